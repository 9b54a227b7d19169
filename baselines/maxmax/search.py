"""The tree search: the paper's Algorithm 1, with alpha-beta where there are two teams.

The stack is explicit, so a search can pause for Python to look at the clock, and go on.
"""

from typing import NamedTuple

import numpy as np

from tsc_env.game.arrays import WAIT, Games, Grid, record
from tsc_env.game.nearest import nearest
from tsc_env.jit.compiler import inline, kernel, unsigned

from .evaluation import evaluate
from .position import (
    Position,
    allocate_position,
    list_moves,
    make_move,
    next_to_move,
    set_up,
)

CONTROL = record(
    depth=np.int64,
    k=np.float64,
    territory=np.float64,  # the radius, as a share of the field's longer side
    softness=np.float64,  # a length, or 0 for the paper's evaluation
    p=(np.float64,3),
    prune=np.bool_,
    job=np.int64,  # game × players + seat: the move being worked on
    level=np.int64,  # where its search has paused, or -1 if it has not begun
    nodes=np.int64,
    is_exhaustive=np.bool_,  # whether every line so far has reached the game's end
)

FRAME = record(
    seat=np.int64,
    count=np.int64,  # of moves
    tried=np.int64,
    best=np.int64,  # the best move so far
    nodes_before=np.int64,  # the move being tried
    worth=np.float64,  # of the object being tried, to put back
)


class Search(NamedTuple):
    control: np.ndarray  # (1,) CONTROL
    position: Position
    frames: np.ndarray  # (levels,) FRAME
    moves: np.ndarray  # (levels, width) int32
    values: np.ndarray  # (levels, teams): each team's value of the best move so far
    assured: np.ndarray  # (levels, 2): what each of two teams can get elsewhere; alpha and -beta
    merit: np.ndarray  # a hash table: how well a move refutes, by level, seat and where from
    expected: np.ndarray  # (games, players) int64: moves that are taken as made, or WAIT
    targets: np.ndarray  # (games, players) int64: the result
    outlooks: np.ndarray  # (games, players): its value for the seat's team


def new_search(
    games: Games, depth: int, width: int, k: float, territory: float, prune: bool, softness: float = 0.0, p=(0,0,0)
) -> Search:
    """Room for searches of up to `depth`. `restart` begins each."""
    teams, levels = int(games.rules["teams"][0]), depth + 2
    slots = games.worth.shape[1]
    return Search(
        control=np.array([(0, k, territory, softness, p, prune and teams == 2, 0, 0, 0, True)], CONTROL),
        position=allocate_position(games, depth, width),
        frames=np.zeros(levels, FRAME),
        moves=np.zeros((levels, max(min(width, slots), 1)), np.int32),
        values=np.zeros((levels, teams)),
        assured=np.zeros((levels, 2)),
        merit=np.zeros(2 ** min(8 + depth, 16), np.int64),
        expected=np.full(games.players.shape, WAIT),
        targets=np.full(games.players.shape, WAIT),
        outlooks=np.zeros(games.players.shape),
    )


def restart(search: Search, depth: int) -> None:
    search.merit[:] = 0  # What was best at a shallower depth is a poor guide at this one.
    control = search.control[0]
    control["depth"], control["job"], control["level"] = depth, 0, -1
    control["is_exhaustive"] = True


@kernel
def think(search: Search, games: Games, grid: Grid | None, seats: np.ndarray, nodes: int) -> bool:
    """Work on the moves of `seats` for about this many nodes. Returns whether all are chosen."""
    control, players = search.control[0], seats.shape[1]
    pause_at = control.nodes + nodes
    while control.job < seats.size:
        g, seat = unsigned(control.job // players), unsigned(control.job % players)
        if seats[g, seat]:
            game = games.game[g]
            radius = control.territory * max(game.width, game.height) + game.tolerance
            radius = 0.0 if control.softness > 0.0 else radius  # which spares keeping territories
            if control.level < 0:
                _set_up_root(search, games, grid, seats, g, seat, radius)
            if not _descend(search, games, grid, g, radius, pause_at):
                return False
            target = search.frames[0].best
            if target == WAIT:  # Teammates have set out for all that is left.
                target = nearest(games.distances[g, seat], game.tolerance)
            search.targets[g, seat] = target
            search.outlooks[g, seat] = search.values[0, games.players[g, seat].team]
        control.job += 1
    return True


@inline
def _set_up_root(
    search: Search,
    games: Games,
    grid: Grid | None,
    seats: np.ndarray,
    g: int,
    seat: int,
    radius: float,
) -> None:
    """The position as it stands, after the moves chosen for teammates or expected of rivals."""
    position = search.position
    set_up(position, games, grid, g, radius)
    for other in range(seats.shape[1]):
        is_mate = seats[g, other] and games.players[g, other].team == games.players[g, seat].team
        target = search.targets[g, other] if is_mate and other < seat else search.expected[g, other]
        if target != WAIT and position.worth[target] > 0.0:
            make_move(position, games, grid, g, 0, other, target, radius)
            for each in range(seats.shape[1]):
                position.movers[0, each] = position.movers[1, each]
    search.assured[0, 0] = search.assured[0, 1] = -np.inf
    search.frames[0].seat, search.frames[0].count = seat, -1
    search.control[0].level = 0


@inline
def _descend(
    search: Search, games: Games, grid: Grid | None, g: int, radius: float, pause_at: int
) -> bool:
    """Search on from where it paused. Returns whether the root is done."""
    control, position = search.control[0], search.position
    level, nodes = unsigned(control.level), control.nodes
    while True:
        frame = search.frames[level]
        if frame.count < 0:
            if nodes >= pause_at:
                control.level, control.nodes = level, nodes
                return False
            _open(search, games, grid, g, level)
        if frame.tried < frame.count:
            obj = unsigned(_pick_move(search, level))
            frame.worth, frame.nodes_before = position.worth[obj], nodes
            make_move(position, games, grid, g, level, unsigned(frame.seat), obj, radius)
            nodes += 1
            if level + 1 < control.depth:
                level += 1
                search.frames[level].count = -1
                search.frames[level].seat = next_to_move(position, level, games.game[g].tolerance)
                search.assured[level, 0] = search.assured[level - 1, 0]
                search.assured[level, 1] = search.assured[level - 1, 1]
                continue
            control.is_exhaustive = False
            evaluate(position, games, grid, g, level + 1, control, search.values[level + 1])
        elif level == 0:
            control.level, control.nodes = -1, nodes
            return True
        else:
            if frame.count == 0 and frame.best != WAIT:
                _credit_refutation(search, level, nodes - frame.nodes_before)
            level = unsigned(level - 1)
        _back_up(search, level)


@inline
def _open(search: Search, games: Games, grid: Grid | None, g: int, level: int) -> None:
    """Steps 1 to 4."""
    frame, position = search.frames[level], search.position
    mover = position.movers[level, unsigned(frame.seat)]
    frame.count = list_moves(position, games, grid, g, mover, search.moves[level])
    frame.tried, frame.best = 0, WAIT
    if frame.count == 0:
        evaluate(position, games, grid, g, level, search.control[0], search.values[level])


@inline
def _pick_move(search: Search, level: int) -> int:
    """The next move to try. Pruning gains from trying first what refuted similar lines.

    The root keeps the paper's order, so that the nearest of equally good objects is chosen.
    """
    frame, moves = search.frames[level], search.moves[level]
    place = unsigned(frame.tried)
    if search.control[0].prune and level > 0:
        ranked = -1  # Merit in the high bits and the place in the low, so that `max` finds both.
        for index in range(place, frame.count):
            merit = search.merit[_merit_slot(search, level, moves[unsigned(index)])]
            ranked = max(ranked, merit << 16 | 0xFFFF - index)
        chosen = 0xFFFF - (ranked & 0xFFFF)
        moves[place], moves[chosen] = moves[chosen], moves[place]
    return moves[place]


@inline
def _credit_refutation(search: Search, level: int, nodes: int) -> None:
    """Favour a move that cut the search short, the more the cheaper, over those that did not."""
    frame = search.frames[level]
    for index in range(frame.tried - 1):
        search.merit[_merit_slot(search, level, search.moves[level, index])] >>= 1
    search.merit[_merit_slot(search, level, frame.best)] += 1 + 100_000 // nodes


@inline
def _merit_slot(search: Search, level: int, obj: int) -> int:
    seat = unsigned(search.frames[level].seat)
    context = (search.position.movers[level, seat].on_object * 67 + level) * 5 + seat
    return unsigned((context * 1237 + obj) & (len(search.merit) - 1))


@inline
def _back_up(search: Search, level: int) -> None:
    """Steps 8 and 9: undo the move, and keep it if it is the best for the team that made it."""
    frame, values = search.frames[level], search.values
    obj = search.moves[level, unsigned(frame.tried)]
    team = unsigned(search.position.movers[level, unsigned(frame.seat)].team)
    search.position.worth[unsigned(obj)] = frame.worth
    frame.tried += 1
    if frame.best == WAIT or values[level + 1, team] > values[level, team]:
        frame.best = obj
        for each in range(values.shape[1]):
            values[level, each] = values[level + 1, each]
        if search.control[0].prune:
            # Bounds go by team, not by level, since a team may move twice in a row.
            search.assured[level, team] = max(search.assured[level, team], values[level, team])
            if search.assured[level, team] >= -search.assured[level, 1 - team]:
                frame.count = 0
