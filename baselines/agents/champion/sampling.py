"""Monte Carlo tree search through the real rules, for three or more teams, or extra rules.

Minimax cannot prune there, and sees little more than one move of its own. Here each seat grows a
tree of its own targets, and all learn at once, from the same sampled games, what pays their team.
Where travel costs, a team is after its own score and not a win, and a seat may choose to wait.
"""

import math
from typing import NamedTuple

import numpy as np

from tsc_env import WAIT, State
from tsc_env.kit import (
    PLAYING,
    SHARED_TIES,
    WIDTH,
    Games,
    Grid,
    beats,
    derive_seed,
    inline,
    is_available,
    kernel,
    lanes,
    lead_of,
    list_nearest,
    record,
    step,
    subroutine,
    uniform,
    would_be_first,
)

from ..detours import detour_to, way_to_go
from .simulation import HORIZON, Shelf, Simulator, new_shelf, new_simulator, restore, save

_CHOICES, _CHOICES_PAST_TREE = 6, 3
_EXPLORATION = 0.6
_EVEN_SHARE = 0.25  # of the exploration, whatever the odds
_RIVALS_WHIM = 0.25  # how often a rival goes by the odds alone, since it may not be searching
_OWN_POINTS = 0.03  # for a usual object, beside 1 for a win
# An object's burden is its distance, and these. The odds of going for it fall with its cube.
_STOP, _CONTESTED, _CLAIMED, _VALUE_POWER = 0.3, 1.6, 2.0, -0.3
_PAYOFF = 0.15  # for a usual object, where travel costs
_WAITING = 1.0  # its burden, as a share of the way that a usual object pays for

NODE = record(visits=np.float32, rewards=np.float32)
WALKER = record(
    place=np.int64,  # its node's children are in the table from here, by object
    depth=np.int64,
    in_tree=np.bool_,
    is_ours=np.bool_,
    expected=np.int64,  # a first target that is taken as chosen, or WAIT
)
SCALES = record(
    stop=np.float64,  # a length
    usual_value=np.float64,
    waiting=np.float64,  # its burden, or inf where it is no choice
    doubt=np.float64,  # a lead that is only half safe at the horizon
    last_objects=np.int64,  # how many are on the field there
    random=np.uint64,
)


class Forest(NamedTuple):
    nodes: np.ndarray  # NODE: a hash table of every tree, in which a collision only adds noise
    walkers: np.ndarray  # (players,) WALKER
    trails: np.ndarray  # (players, HORIZON) the nodes that this game has passed
    votes: np.ndarray  # (players, slots + 1) how often each was the first target; WAIT is last
    scales: np.ndarray  # (1,) SCALES
    discounts: np.ndarray  # (slots,) of a burden, for value
    choices: np.ndarray  # (_CHOICES + 1,) int32
    odds: np.ndarray  # (_CHOICES + 1,)
    root: Shelf


def best_targets(
    state: State,
    seats: tuple[int, ...],
    expected: np.ndarray,
    spacing: float,
    steps: int,
    seed: int,
) -> list[int]:
    """Each seat's most tried target, after about `steps` steps. `spacing` is the objects' gap."""
    players, worth = len(expected), state.arrays.worth[0]
    simulator = new_simulator(state, np.zeros(players, np.int64))
    usual, beyond = worth[worth > 0].mean(), max(int(state.present.sum()) - HORIZON, 0)
    doubt = usual * (1 + math.sqrt(beyond))
    waiting = _WAITING * usual / state.rules.travel_cost if state.rules.travel_cost else np.inf
    last_objects = -1 if state.rules.has_home and not beyond else beyond  # The way home counts.
    scales = _STOP * spacing, usual, waiting, doubt, last_objects, seed % 2**64
    walkers = np.zeros(players, WALKER)
    walkers["expected"], walkers["is_ours"][list(seats)] = expected, True
    forest = Forest(
        nodes=np.zeros(2 ** min(max(steps, 2**12).bit_length() + 1, 24), NODE),
        walkers=walkers,
        trails=np.zeros((players, HORIZON), np.int64),
        votes=np.zeros((players, len(worth) + 1), np.int64),
        scales=np.array([scales], SCALES),
        discounts=np.where(worth > 0, worth / usual, 1.0) ** _VALUE_POWER,
        choices=np.zeros(_CHOICES + 1, np.int32),
        odds=np.zeros(_CHOICES + 1),
        root=new_shelf(simulator.games, 1),
    )
    _grow(forest, simulator, state.grid, max(steps, 1))
    targets = forest.votes.argmax(axis=1)
    return np.where(targets < len(worth), targets, WAIT).tolist()


@kernel
def _grow(forest: Forest, simulator: Simulator, grid: Grid | None, steps: int) -> None:
    games, moves = simulator.games, simulator.moves[0]
    game = games.game[0]
    save(games, forest.root, 0)
    while steps > 0:
        restore(games, forest.root, 0)
        for seat in range(len(moves)):
            walker = forest.walkers[seat]
            walker.place, walker.depth, walker.in_tree = _child_place(-1, seat), 0, True
            moves[seat].target = walker.expected
            if not _is_open(games, grid, seat, walker.expected):
                moves[seat].target = _choose(forest, simulator, grid, seat)
            forest.votes[seat, moves[seat].target] += 1
        while True:
            step(games, grid, simulator.scratch, simulator.moves, 0, 1)
            steps -= 1
            if game.status != PLAYING or game.on_field <= forest.scales[0].last_objects:
                break
            for seat in range(len(moves)):
                if not _is_open(games, grid, seat, moves[seat].target):
                    if games.players[0, seat].gained <= 0.0:  # Being beaten to it is another line.
                        forest.walkers[seat].place = _child_place(forest.walkers[seat].place, -1)
                    moves[seat].target = _choose(forest, simulator, grid, seat)
        _pay(forest, games)


@inline
def _is_open(games: Games, grid: Grid | None, seat: int, target: int) -> bool:
    return target != WAIT and is_available(games, grid, 0, seat, target)


@subroutine
def _choose(forest: Forest, simulator: Simulator, grid: Grid | None, seat: int) -> int:
    """The seat's next target, which takes it a node down its tree."""
    walker, burdens, choices = forest.walkers[seat], simulator.room, forest.choices
    if simulator.games.rules[0].extras:
        _weigh_by_extra_rules(forest, simulator, grid, seat, burdens)
    else:
        _weigh(forest, simulator.games, seat, burdens)
    count = list_nearest(burdens, 0.0, choices, _CHOICES if walker.in_tree else _CHOICES_PAST_TREE)
    if count == 0:
        return WAIT
    total = 0.0
    for index in range(count):
        forest.odds[index] = (burdens[choices[0]] / burdens[choices[index]]) ** 3
        total += forest.odds[index]
    if forest.scales[0].waiting < np.inf:
        choices[count] = WAIT
        forest.odds[count] = (burdens[choices[0]] / forest.scales[0].waiting) ** 3
        total += forest.odds[count]
        count += 1
    for index in range(count):
        forest.odds[index] /= total
    if not walker.in_tree:
        return _by_odds(forest, count)

    on_a_whim = not walker.is_ours and uniform(forest.scales[0]) < _RIVALS_WHIM
    target = _by_odds(forest, count) if on_a_whim else _most_promising(forest, seat, count)
    node = forest.trails[seat, walker.depth] = _node_of(forest, seat, target)
    walker.place, walker.depth = _child_place(walker.place, target), walker.depth + 1
    walker.in_tree = forest.nodes[node].visits > 0 and walker.depth < HORIZON
    return target


@inline
def _weigh(forest: Forest, games: Games, seat: int, burdens: np.ndarray) -> None:
    players, tolerance = games.players.shape[1], games.game[0].tolerance
    for block in range(0, len(burdens), WIDTH):
        own = lanes.load(games.distances, (0, seat, block))
        burden = (own + forest.scales[0].stop) * lanes.load(forest.discounts, (block,))
        contest = lanes.where(would_be_first(games, 0, seat, block), 1.0, _CONTESTED)
        lanes.store(burdens, (block,), burden * contest, WIDTH)
    for other in range(players):
        target = games.players[0, other].target
        if target >= 0 and other != seat:
            theirs, mine = games.distances[0, other, target], games.distances[0, seat, target]
            if beats(theirs, other < seat, mine, tolerance):
                burdens[target] *= _CLAIMED


@subroutine
def _weigh_by_extra_rules(
    forest: Forest, simulator: Simulator, grid: Grid | None, seat: int, burdens: np.ndarray
) -> None:
    """As `_weigh`, with races run at each seat's speed, and no object that would be late."""
    games = simulator.games
    rules, players, tolerance = games.rules[0], games.players[0], games.game[0].tolerance
    to_go = way_to_go(games, grid, simulator.scratch, 0, seat)
    for obj in range(len(burdens)):
        burdens[obj] = np.inf
        if not is_available(games, grid, 0, seat, obj):
            continue
        way, rivalry = games.distances[0, seat, obj], 1.0
        for other in range(len(players)):
            theirs = games.distances[0, other, obj] * rules.speeds[seat] / rules.speeds[other]
            wins_a_tie = other < seat and not rules.extras & SHARED_TIES
            if other != seat and beats(theirs, wins_a_tie, way, tolerance):
                rivalry = max(
                    rivalry, _CONTESTED * (_CLAIMED if players[other].target == obj else 1.0)
                )
        way = 0.5 * (way + detour_to(games, grid, 0, seat, obj, to_go))  # It pays only for that.
        burdens[obj] = (way + forest.scales[0].stop) * forest.discounts[obj] * rivalry


@inline
def _by_odds(forest: Forest, count: int) -> int:
    chance = uniform(forest.scales[0])
    for index in range(count - 1):
        chance -= forest.odds[index]
        if chance < 0.0:
            return forest.choices[index]
    return forest.choices[count - 1]


@inline
def _most_promising(forest: Forest, seat: int, count: int) -> int:
    """Rosin's PUCT, in which each choice begins with one visit at its siblings' mean."""
    visits = rewards = 0.0
    for index in range(count):
        node = forest.nodes[_node_of(forest, seat, forest.choices[index])]
        visits, rewards = visits + node.visits, rewards + node.rewards
    if visits == 0.0:
        return _by_odds(forest, count)
    best, most, bonus = forest.choices[0], -np.inf, _EXPLORATION * math.sqrt(visits)
    for index in range(count):
        node = forest.nodes[_node_of(forest, seat, forest.choices[index])]
        share = (1 - _EVEN_SHARE) * forest.odds[index] + _EVEN_SHARE / count
        promise = (node.rewards + rewards / visits + bonus * share) / (node.visits + 1)
        if promise > most:
            best, most = forest.choices[index], promise
    return best


@inline
def _pay(forest: Forest, games: Games) -> None:
    """Mostly for the chance of winning, and a little for points, which guide a lost game too."""
    scales = forest.scales[0]
    for seat in range(len(forest.walkers)):
        player = games.players[0, seat]
        lead = lead_of(games, 0, player.team)
        gained = player.score - forest.root.players[0, seat].score
        reward = 0.5 * lead / (abs(lead) + scales.doubt) + _OWN_POINTS * gained / scales.usual_value
        if games.rules[0].travel_cost > 0.0:
            reward = _PAYOFF * _gain_of(forest, games, player.team) / scales.usual_value
        for depth in range(forest.walkers[seat].depth):
            node = forest.nodes[forest.trails[seat, depth]]
            node.visits += 1
            node.rewards += reward


@inline
def _gain_of(forest: Forest, games: Games, team: int) -> float:
    gain = 0.0
    for seat in range(len(forest.walkers)):
        if games.players[0, seat].team == team:
            gain += games.players[0, seat].score - forest.root.players[0, seat].score
    return gain


@inline
def _node_of(forest: Forest, seat: int, target: int) -> int:
    return (forest.walkers[seat].place + target) & (len(forest.nodes) - 1)


@inline
def _child_place(place: int, branch: int) -> int:
    return int(np.int64(derive_seed(np.uint64(place + 1), branch + 1) >> np.uint64(2)))
