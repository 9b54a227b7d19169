"""Monte Carlo tree search through the real rules, in which all seats move at once.

At each node every seat picks its own move by Rosin's PUCT, from its own counts, and the joint move
leads to the child. A new node is judged by the network, whose urges are the priors.
"""

import math
from typing import NamedTuple

import numpy as np

from tsc_env import WAIT, Batch, State
from tsc_env.kit import (
    MOVE,
    PLAYING,
    Games,
    Grid,
    Scratch,
    allocate_scratch,
    changing,
    copy_game,
    inline,
    kernel,
    record,
    require_memory,
    select,
    step,
    subroutine,
    unsigned,
)

from .features import View, describe, list_objects, new_view, object_of
from .network import Network, Weights, judge, new_network, soft_exp

CHOICES = 7  # for each seat at a node: the objects with the most urge
_DEEPEST = 64
_NONE = -1

_NODE = record(visits=np.int64, choices=np.int64, child=np.int64, sibling=np.int64, key=np.int64)
_EDGE = record(target=np.int32, visits=np.int32, prior=np.float64, rewards=np.float64)


class Style(NamedTuple):
    """How a search weighs things. A win is worth 1."""

    exploration: float = 0.2
    greed: float = 0.02  # the worth of a usual object's lead, which guides a decided game too
    doubt: float = 0.25  # the lead that multiplies the odds by e, over the root of Σ value² left
    evenness: float = 0.25  # the share of the priors that is spread evenly


class Tree(NamedTuple):
    nodes: np.ndarray  # (nodes,) _NODE
    edges: np.ndarray  # (nodes, players, CHOICES) _EDGE
    totals: np.ndarray  # (nodes, players) the rewards of all visits
    trail: np.ndarray  # (_DEEPEST,) the nodes of the line being played
    picks: np.ndarray  # (_DEEPEST, players) the choices made there
    points: np.ndarray  # (players,) that each can expect to end with, at the end of the line
    standings: np.ndarray  # (teams,) the same for teams
    rewards: np.ndarray  # (players,)


class Search(NamedTuple):
    games: Games  # the roots, and last the game that is played ahead
    scratch: Scratch
    moves: np.ndarray  # (games, players) MOVE
    sight: View  # Numba takes a field named `view` for numpy's method.
    network: Network
    tree: Tree
    style: Style


class Findings(NamedTuple):
    targets: np.ndarray  # (games, players, CHOICES) by falling prior; WAIT where there is none
    visits: np.ndarray  # (games, players, CHOICES) with the prior added, which settles ties
    merits: np.ndarray  # (games, players, CHOICES) the mean reward; NaN if it was not tried
    points: np.ndarray  # (games, players) the mean final score of the lines

    @property
    def best(self) -> np.ndarray:
        """(games, players) the most tried targets."""
        return np.take_along_axis(self.targets, self.visits.argmax(axis=2)[..., None], 2)[..., 0]

    def drawn(self, rng: np.random.Generator, sharpness: float) -> np.ndarray:
        """(games, players) targets, whose chances go with their visits to the power `sharpness`."""
        # Of several exponential waits, each ends first with a chance in proportion to its rate.
        waits = rng.exponential(size=self.visits.shape)
        return self._replace(visits=self.visits**sharpness / waits).best


def search(
    roots: State | Batch,
    seats: np.ndarray,
    weights: Weights,
    lines: np.ndarray,
    style: Style,
    whims: np.ndarray | None = None,
) -> Findings:
    """Play `lines` (games,) ahead from each game, or fewer once the moves of `seats` are sure.

    `seats` is a (games, players) mask. For training, `whims` (games, players, slots) multiply the
    urges at the root, and every line is then played.
    """
    count, players, slots = roots.arrays.distances.shape
    nodes = int(lines.max(initial=0)) + 1
    require_memory("the search", nodes * players * CHOICES * 32, "use less work")
    games = select(roots.arrays._replace(rules=roots.arrays.rules.copy()), [*range(count), 0])
    # Lines go from one collection to the next, among the objects that are there now.
    games.rules["max_dt"], games.game["next_arrival"], games.game["to_come"] = np.inf, np.inf, 0
    view = new_view(games)
    tree = Tree(
        nodes=np.empty(nodes, _NODE),
        edges=np.empty((nodes, players, CHOICES), _EDGE),
        totals=np.empty((nodes, players)),
        trail=np.zeros(_DEEPEST, np.int64),
        picks=np.zeros((_DEEPEST, players), np.int64),
        points=np.zeros(players),
        standings=np.zeros(max(roots.rules.teams) + 1),
        rewards=np.zeros(players),
    )
    moves, scratch = np.zeros(games.players.shape, MOVE), allocate_scratch(games, roots.grid)
    tools = Search(games, scratch, moves, view, new_network(weights, view), tree, style)
    shape = count, players, CHOICES
    found = Findings(
        np.full(shape, WAIT), np.zeros(shape), np.full(shape, np.nan), np.zeros((count, players))
    )
    whims = np.ones((0, players, slots)) if whims is None else whims
    _search_all(tools, roots.grid, np.array(seats), lines, whims, found)
    return found


@kernel
def _search_all(
    search: Search,
    grid: Grid | None,
    seats: np.ndarray,
    budgets: np.ndarray,
    whims: np.ndarray,
    found: Findings,
) -> None:
    games, tree, players = search.games, search.tree, seats.shape[1]
    for g in range(len(seats)):
        is_asked = False
        for seat in range(players):
            is_asked |= seats[g, seat]
        if not is_asked or games.game[g].status != PLAYING or games.game[g].on_field == 0:
            continue
        list_objects(search.sight, games, grid, g)
        _evaluate(search, g)
        if len(whims):
            _add_whims(search, whims[g])
        _open(search, 0)
        lines, used = budgets[g], 1
        for line in range(lines + 1):
            for seat in range(players):
                found.points[g, seat] += (tree.points[seat] - found.points[g, seat]) / (line + 1)
            if line == lines or (len(whims) == 0 and _is_settled(tree, seats[g], lines - line)):
                break
            used = _play_line(search, grid, g, used)
        for seat in range(players):
            for choice in range(tree.nodes[0].choices):
                edge = tree.edges[0, seat, choice]
                found.targets[g, seat, choice] = edge.target
                found.visits[g, seat, choice] = edge.visits + edge.prior
                if edge.visits:
                    found.merits[g, seat, choice] = edge.rewards / edge.visits


@inline
def _play_line(search: Search, grid: Grid | None, root: int, used: int) -> int:
    """Go down the tree to a new node, and tell those above it. Returns how many nodes there are."""
    games, tree, g = search.games, search.tree, len(search.moves) - 1
    copy_game(changing(games), root, changing(games), g)
    node, depth, key = 0, 0, 0
    while node != _NONE and depth < _DEEPEST and games.game[g].status == PLAYING:
        tree.trail[depth], key = node, 0
        for seat in range(len(tree.points)):
            choice = tree.picks[depth, seat] = _most_promising(search, unsigned(node), seat)
            search.moves[g, seat].target = tree.edges[node, seat, choice].target
            key = (key * CHOICES + choice) % (2**59 - 55)  # Exact for up to 21 players.
        step(games, grid, search.scratch, search.moves, g, g + 1)
        node, depth = tree.nodes[node].child, depth + 1
        while node != _NONE and tree.nodes[node].key != key:
            node = tree.nodes[node].sibling
    if _evaluate(search, g) and node == _NONE:
        _open(search, used)
        parent, child = tree.nodes[tree.trail[depth - 1]], tree.nodes[used]
        child.key, child.sibling, parent.child = key, parent.child, used
        used += 1
    for level in range(depth):
        node = tree.trail[level]
        tree.nodes[node].visits += 1
        for seat in range(len(tree.points)):
            edge = tree.edges[node, seat, tree.picks[level, seat]]
            edge.visits += 1
            edge.rewards += tree.rewards[seat]
            tree.totals[node, seat] += tree.rewards[seat]
    return used


@inline
def _most_promising(search: Search, node: int, seat: int) -> int:
    """A choice that has not been tried is taken to be as good as the node."""
    tree, visits = search.tree, search.tree.nodes[node].visits
    usual = tree.totals[node, seat] / visits
    best, most, bonus = 0, -np.inf, search.style.exploration * math.sqrt(visits)
    for choice in range(tree.nodes[node].choices):
        edge = tree.edges[node, seat, choice]
        mean = edge.rewards / edge.visits if edge.visits else usual
        promise = mean + bonus * edge.prior / (edge.visits + 1)
        if promise > most:
            best, most = choice, promise
    return best


@subroutine
def _evaluate(search: Search, g: int) -> bool:
    """Write each seat's points, reward and urges. Returns whether the game goes on."""
    games, view, network, tree = search.games, search.sight, search.network, search.tree
    players, spread = games.players[g], 0.0
    rows = describe(view, games, g) if games.game[g].status == PLAYING else 0
    for seat in range(len(players)):
        tree.points[seat] = players[seat].score
        if rows:
            judge(network, view, seat, row_of(view, players[seat].target))
    for row in range(rows):
        worth, claims = games.worth[g, object_of(view, row)], 0.0
        for seat in range(len(players)):
            claims += network.claims[seat, row]
        for seat in range(len(players)):
            tree.points[seat] += worth * network.claims[seat, row] / claims
        spread += worth * worth
    usual = 1.0 / (games.game[g].per_total_value * games.game[g].objects)
    _reward(search, players, search.style.doubt * math.sqrt(spread) + 1e-6 * usual, usual)
    return rows > 0


@inline
def row_of(view: View, target: int) -> int:
    for row in range(view.sizes[0].left):
        if object_of(view, row) == target:
            return row
    return _NONE


@inline
def _reward(search: Search, players: np.ndarray, doubt: float, usual_value: float) -> None:
    """Mostly the team's chance of winning, and a little for its lead."""
    tree, standings = search.tree, search.tree.standings
    for team in range(len(standings)):
        standings[team] = 0.0
    for seat in range(len(players)):
        standings[players[seat].team] += tree.points[seat]
    for seat in range(len(players)):
        own, odds_against, lead = standings[players[seat].team], 0.0, np.inf
        for team in range(len(standings)):
            if team != players[seat].team:
                odds_against += soft_exp((standings[team] - own) / doubt)
                lead = min(lead, own - standings[team])
        tree.rewards[seat] = 1.0 / (1.0 + odds_against) + search.style.greed * lead / usual_value


@subroutine
def _open(search: Search, index: int) -> None:
    """Make a node of the position just judged."""
    tree, view, evenness = search.tree, search.sight, search.style.evenness
    node, rows = tree.nodes[index], view.sizes[0].left
    node.visits, node.choices, node.child = 1, min(rows, CHOICES), _NONE
    for seat in range(len(tree.points)):
        urges, edges, total = search.network.urges[seat], tree.edges[index, seat], 0.0
        tree.totals[index, seat] = tree.rewards[seat]
        for choice in range(node.choices):
            best = 0
            for row in range(1, rows):
                best = row if urges[row] > urges[best] else best
            edge = edges[choice]
            edge.target, edge.prior = object_of(view, best), urges[best]
            edge.visits, edge.rewards = 0, 0.0
            total, urges[best] = total + urges[best], -1.0
        for choice in range(node.choices):
            share = edges[choice].prior / total
            edges[choice].prior = (1.0 - evenness) * share + evenness / node.choices


@inline
def _add_whims(search: Search, whims: np.ndarray) -> None:
    """The urges are flattened too, or else each round of training would sharpen them."""
    urges = search.network.urges
    for seat in range(len(whims)):
        for row in range(search.sight.sizes[0].left):
            urges[seat, row] = urges[seat, row] ** 0.75 * whims[seat, object_of(search.sight, row)]


@inline
def _is_settled(tree: Tree, seats: np.ndarray, lines_left: int) -> bool:
    """Whether the lines that are left could change no move of these seats."""
    for seat in range(len(seats)):
        most = second = 0
        for choice in range(tree.nodes[0].choices):
            visits = tree.edges[0, seat, choice].visits
            most, second = max(most, visits), max(second, min(most, visits))
        if seats[seat] and tree.nodes[0].choices > 1 and most - second <= lines_left:
            return False
    return True
