"""Actions: what each means as a move, which are legal, and the way back from a move."""

import numpy as np

from ..game.arrays import POINT, WAIT, Games, Grid, Record
from ..game.moves import Move
from ..game.open_field import length
from ..game.paths import COMPASS_X, COMPASS_Y, cell_at, offset_of
from ..guards.checks import InputError
from ..jit import lanes
from ..jit.compiler import inline, unsigned
from ..jit.lanes import WIDTH
from ..states.state import State
from .layout import COMPASS, TARGET, Learners
from .sight import hide_from_mask, sees


@inline
def decode(games: Games, learners: Learners, moves: np.ndarray, g: int, row: int) -> None:
    """Write the learner's action into `moves`."""
    seat = unsigned(learners.seats[g, row])
    player, move = games.players[g, seat], moves[g, seat]
    if learners.actions == TARGET:
        choice = learners.choices[g, row]
        target = _chosen_object(games.game[g], learners.listing, learners.listed, g, row, choice)
        is_seen = target == WAIT or sees(games, learners.sight, g, seat, target)
        move.target = target if is_seen else WAIT
    elif learners.actions == COMPASS:
        way = learners.choices[g, row] - 1
        move.target = WAIT if way < 0 else POINT
        dx, dy = offset_of(way)
        move.x, move.y = player.x + dx, player.y + dy
    else:
        across, down = learners.velocities[g, row, 0], learners.velocities[g, row, 1]
        scale = games.rules[0].max_dt / max(length(across, down), 1.0)
        move.target, move.x, move.y = POINT, player.x + across * scale, player.y + down * scale


@inline
def _chosen_object(
    game: Record, listing: np.ndarray | None, listed: int, g: int, row: int, choice: int
) -> int:
    if listing is None:
        return choice if choice < game.objects else WAIT
    return listing[g, row, choice] if choice < min(listed, game.on_field) else WAIT


@inline
def write_mask(
    games: Games, grid: Grid | None, learners: Learners, masks: np.ndarray, g: int, row: int
) -> None:
    game, listed = games.game[g], learners.listed
    if learners.actions == TARGET:
        if learners.listing is None:
            for block in range(0, listed, WIDTH):
                there = lanes.load(games.worth, (g, block)) > 0.0
                lanes.store(masks, (g, row, block), there, listed - block)
        else:
            for place in range(listed):
                masks[g, row, place] = place < game.on_field
        hide_from_mask(games, learners, learners.sight, masks, g, row)
        masks[g, row, listed] = 1
    elif grid is not None:
        player = games.players[g, learners.seats[g, row]]
        masks[g, row, 0] = 1
        for way in range(4):
            dx, dy = offset_of(way)
            cell = cell_at(grid.stride, player.x + dx, player.y + dy)
            masks[g, row, 1 + way] = not grid.walls[unsigned(game.map), cell]


def target_action(move: Move, state: State, seat: int, listing: list[int], wait: int) -> int:
    """The target action for a move, where action i goes to `listing[i]`."""
    if isinstance(move, tuple):
        if move == tuple(state.positions[seat]):
            return wait
        raise InputError(f"the move goes to the point {move}, and target actions name only objects")
    if move != WAIT and move in listing:
        return listing.index(move)
    if move == WAIT or not state.present[move]:
        return wait
    raise InputError(f"the move goes to object {move}, which is unseen or past nearest={wait}")


def compass_action(move: Move, state: State, seat: int) -> int:
    """The first cell of the way that the rules would take."""
    moves: list[Move] = [WAIT] * len(state.positions)
    moves[seat] = move
    offset = tuple(state.step(moves).positions[seat] - state.positions[seat])
    return [(0, 0), *zip(COMPASS_X, COMPASS_Y, strict=True)].index(offset)


def heading_action(move: Move, state: State, seat: int) -> np.ndarray:
    if isinstance(move, tuple):
        goal = np.clip(move, 0, state.instance.size)
    elif move != WAIT and state.present[move]:
        goal = state.instance.objects[move]
    else:
        goal = state.positions[seat]
    offset = goal - state.positions[seat]
    return (offset / max(np.hypot(*offset), state.rules.max_dt or 1.0)).astype(np.float32)
