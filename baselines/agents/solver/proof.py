"""Proves what one seat, the *leader*, can be sure of if it must show each move before its rival's.

Each search asks only whether the leader's final margin can be held at a `goal`, which prunes far
more than asking for its value. The stack is explicit, so that a search can pause and go on.

When both wait, nothing changes but the steps that are left, so a rival can stall until few remain.
More steps than objects are worth no more than as many, though. By induction on the objects, each
further step only holds the value between the same two numbers: the worth of the leader's best
object, and of its waiting while the rival moves. So spare steps are dropped, and lines are short.
"""

from typing import NamedTuple

import numpy as np

from tsc_env import WAIT, State
from tsc_env.kit import (
    MOVE,
    PLAYING,
    Games,
    Grid,
    Record,
    Scratch,
    allocate_scratch,
    beats,
    changing,
    copy_game,
    derive_seed,
    inline,
    kernel,
    record,
    select,
    step,
    unsigned,
)

from ..geometry import from_objects

MOST_OBJECTS = 62  # so that those that are left fit in the bits of a number
_MOST_ENTRIES = 2**20

_CONTROL = record(
    leader=np.int64,
    level=np.int64,
    goal=np.float64,
    has_chains=np.bool_,
)
_FRAME = record(
    count=np.int64,  # of each side's moves, or -1 before they are listed
    tried=np.int64,  # of the leader's moves
    answered=np.int64,  # of the rival's replies to the one being tried
    best=np.float64,  # of the leader's moves so far
    worst=np.float64,  # of the replies so far
    move=np.int64,  # the best
    left=np.int64,  # a bit for each object on the field
    entry=np.int64,  # its row of the table
)
# What is known of a position: bounds on what the leader's margin will still gain.
_ENTRY = record(
    places=(np.float64, 4),
    left=np.int64,
    low=np.float64,
    high=np.float64,
    move=np.int32,
    steps=np.int32,
)


class Proof(NamedTuple):
    control: np.ndarray  # (1,) _CONTROL
    games: Games  # a row for each level of the line
    scratch: Scratch
    moves: np.ndarray  # (levels, 2) MOVE
    frames: np.ndarray  # (levels,) _FRAME
    orders: np.ndarray  # (levels, 2, objects + 1) each seat's moves, in the order of trying
    objects: np.ndarray  # those on the field at the root; bit i stands for the i-th
    gaps: np.ndarray  # (objects, objects) between them
    table: np.ndarray  # (a power of 2,) _ENTRY


def new_proof(state: State, leader: int) -> Proof:
    objects, has_chains = np.flatnonzero(state.present), state.rules.reach == 0
    levels, games = len(objects) + 2, select(state.arrays, np.zeros(len(objects) + 2, np.intp))
    return Proof(
        control=np.array([(leader, 0, 0.0, has_chains)], _CONTROL),
        games=games,
        scratch=allocate_scratch(games, state.grid),
        moves=np.zeros((levels, 2), MOVE),
        frames=np.zeros(levels, _FRAME),
        orders=np.zeros((levels, 2, len(objects) + 1), np.int64),
        objects=objects,
        gaps=np.ascontiguousarray(from_objects(state, objects, state.instance.objects[objects])),
        table=np.zeros(min(4 ** len(objects), _MOST_ENTRIES), _ENTRY),
    )


def set_goal(proof: Proof, state: State, goal: float) -> None:
    """`state` is the one that the proof was made for, or any that follows from it."""
    for levels, root in zip(changing(proof.games), changing(state.arrays), strict=True):
        levels[:1] = root
    proof.control["goal"], proof.control["level"], proof.frames["count"][0] = goal, 0, -1


@kernel
def prove(proof: Proof, grid: Grid | None, steps: int) -> bool:
    """Search for about this many steps. Returns whether the goal is settled.

    The root's `best` is then a bound: from below if it reaches the goal, and else from above.
    """
    control, games = proof.control[0], proof.games
    level, leader, goal = unsigned(control.level), unsigned(control.leader), control.goal
    for _ in range(steps):
        frame = proof.frames[level]
        if frame.count < 0:
            _open(proof, level)
        if frame.best >= goal or frame.tried == frame.count:
            _remember(proof, level)
            if level == 0:
                return True
            level -= 1
            _back_up(proof, level, frame.best)
            continue
        own = proof.orders[level, leader, frame.tried]
        if own == WAIT and frame.answered == 0:
            # Stalling takes the longest to search, so any other refutation is looked for first.
            _put_last(proof.orders[level, 1 - leader], frame.count, WAIT)
        reply = proof.orders[level, 1 - leader, frame.answered]
        proof.moves[level + 1, leader].target = own
        proof.moves[level + 1, 1 - leader].target = reply
        copy_game(changing(games), level, changing(games), level + 1)
        games.game[level + 1].steps = games.rules[0].max_cycles - _steps_left(games, level)
        step(games, grid, proof.scratch, proof.moves, level + 1, level + 2)
        low, high = _bounds(proof, level + 1)
        if low >= goal or high < goal:
            _back_up(proof, level, low if low >= goal else high)
        else:
            level += 1
            proof.frames[level].count = -1
    control.level = level
    return False


@inline
def _back_up(proof: Proof, level: int, value: float) -> None:
    frame, leader = proof.frames[level], unsigned(proof.control[0].leader)
    replies, is_refuted = proof.orders[level, 1 - leader], value < proof.control[0].goal
    frame.worst = min(frame.worst, value)
    if is_refuted:  # What refutes one move often refutes the next.
        _put_first(replies, frame.count, replies[frame.answered])
    frame.answered += 1
    if is_refuted or frame.answered == frame.count:
        if frame.worst > frame.best:
            frame.best, frame.move = frame.worst, proof.orders[level, leader, frame.tried]
        frame.tried, frame.answered, frame.worst = frame.tried + 1, 0, np.inf


@inline
def _open(proof: Proof, level: int) -> None:
    """List each seat's moves: first the near and valuable objects that it would win."""
    frame, games, leader = proof.frames[level], proof.games, unsigned(proof.control[0].leader)
    entry = _look_up(proof, level)
    favourite = entry.move if _is_of(entry, proof, level) else WAIT
    for seat in range(2):
        order, count = proof.orders[level, seat], 0
        for obj in proof.objects:
            if games.worth[level, obj] > 0.0:
                place, burden = count, _burden(games, level, seat, obj)
                while place and burden < _burden(games, level, seat, order[place - 1]):
                    order[place] = order[place - 1]
                    place -= 1
                order[place] = obj
                count += 1
        order[count], frame.count = WAIT, count + 1
    # An object that reached a goal before is tried first.
    _put_first(proof.orders[level, leader], frame.count - 1, favourite)
    frame.tried = frame.answered = 0
    frame.best, frame.worst = -np.inf, np.inf


@inline
def _put_first(order: np.ndarray, count: int, move: int) -> None:
    for place in range(count - 1, 0, -1):
        if order[place] == move:
            order[place], order[place - 1] = order[place - 1], order[place]


@inline
def _put_last(order: np.ndarray, count: int, move: int) -> None:
    for place in range(count - 1):
        if order[place] == move:
            order[place], order[place + 1] = order[place + 1], order[place]


@inline
def _burden(games: Games, level: int, seat: int, obj: int) -> float:
    own, theirs = _time_to(games, level, seat, obj), _time_to(games, level, 1 - seat, obj)
    is_first = beats(own, seat == 0, theirs, games.game[level].tolerance)
    return (own + 0.3 * theirs) / games.worth[level, obj] * (1.0 if is_first else 4.0)


@inline
def _time_to(games: Games, level: int, seat: int, obj: int) -> float:
    return games.distances[level, seat, obj] / games.rules[0].speeds[seat]


@inline
def _bounds(proof: Proof, level: int) -> tuple[float, float]:
    """On the leader's final margin, with no search."""
    games, leader, goal = proof.games, unsigned(proof.control[0].leader), proof.control[0].goal
    game, margin = games.game[level], _margin(games, level, leader)
    if game.status != PLAYING:
        return margin, margin
    low, high = margin - game.value_on_field, margin + game.value_on_field
    if low >= goal or high < goal:
        return low, high
    entry = _look_up(proof, level)
    if _is_of(entry, proof, level):
        low, high = max(low, margin + entry.low), min(high, margin + entry.high)
    has_time = _steps_left(games, level) == game.on_field
    if low < goal <= high and proof.control[0].has_chains and has_time:
        low = max(low, margin - game.value_on_field + 2.0 * _safe_value(proof, level, leader))
        high = min(high, margin + game.value_on_field - 2.0 * _safe_value(proof, level, 1 - leader))
    return low, high


@inline
def _safe_value(proof: Proof, level: int, seat: int) -> float:
    """Of a chain of objects, each of which the seat reaches before its rival could go straight."""
    games, left, last, time, value = proof.games, proof.frames[level].left, -1, 0.0, 0.0
    # Clear of the tolerance, so that no order of other events could turn it into a tie.
    speeds = games.rules[0].speeds
    lead = games.game[level].tolerance * (2.0 + MOST_OBJECTS) / min(speeds[0], speeds[1])
    while True:
        chosen, least, arrival = -1, np.inf, 0.0
        for index in range(len(proof.objects)):
            if left >> index & 1:
                obj = unsigned(proof.objects[index])
                way = games.distances[level, seat, obj] if last < 0 else proof.gaps[last, index]
                leg, theirs = way / speeds[seat], _time_to(games, level, 1 - seat, obj)
                burden = (leg + theirs - time) / games.worth[level, obj]
                if time + leg + lead < theirs and burden < least:
                    chosen, least, arrival = index, burden, time + leg
        if chosen < 0:
            return value
        left, last, time = left & ~(1 << chosen), chosen, arrival
        value += games.worth[level, proof.objects[chosen]]


@inline
def _look_up(proof: Proof, level: int) -> Record:
    """Note the position's objects and its row of the table, which may hold another position."""
    games, frame, left = proof.games, proof.frames[level], 0
    for index in range(len(proof.objects)):
        left |= int(games.worth[level, unsigned(proof.objects[index])] > 0.0) << index
    first, second = games.players[level, 0], games.players[level, 1]
    mixed = first.x * 1.1e9 + first.y * 1.3e8 + second.x * 1.7e7 + second.y * 1.9e6
    key = derive_seed(np.uint64(left), int(mixed * games.game[level].per_span))
    frame.left, frame.entry = left, key & np.uint64(len(proof.table) - 1)
    return proof.table[frame.entry]


@inline
def _is_of(entry: Record, proof: Proof, level: int) -> bool:
    """The whole position is compared, so that no clash of hashes can spoil a proof."""
    first, second = proof.games.players[level, 0], proof.games.players[level, 1]
    return (
        entry.left == proof.frames[level].left
        and entry.steps == _steps_left(proof.games, level)
        and (entry.places[0] == first.x and entry.places[1] == first.y)
        and (entry.places[2] == second.x and entry.places[3] == second.y)
    )


@inline
def _remember(proof: Proof, level: int) -> None:
    frame, games = proof.frames[level], proof.games
    entry, first, second = (
        proof.table[frame.entry],
        games.players[level, 0],
        games.players[level, 1],
    )
    if not _is_of(entry, proof, level):
        entry.left, entry.steps, entry.move = frame.left, _steps_left(games, level), WAIT
        entry.places[0], entry.places[1] = first.x, first.y
        entry.places[2], entry.places[3] = second.x, second.y
        entry.low, entry.high = -np.inf, np.inf
    gain = frame.best - _margin(games, level, unsigned(proof.control[0].leader))
    if frame.best >= proof.control[0].goal:
        entry.low, entry.move = max(entry.low, gain), frame.move
    else:
        entry.high = min(entry.high, gain)


@inline
def _margin(games: Games, level: int, seat: int) -> float:
    return games.players[level, seat].score - games.players[level, 1 - seat].score


@inline
def _steps_left(games: Games, level: int) -> int:
    """Before the cut-off, without the spare ones."""
    return min(games.rules[0].max_cycles - games.game[level].steps, games.game[level].on_field)
