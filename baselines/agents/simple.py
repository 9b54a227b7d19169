"""The agents that look no further than this step."""

import numpy as np

from tsc_env import WAIT, Batch, State
from tsc_env.kit import (
    COMPASS_X,
    COMPASS_Y,
    DEADLINE,
    WIDTH,
    Games,
    Grid,
    Move,
    check_mask,
    check_reset,
    check_seat,
    derive_seed,
    direct,
    inline,
    is_available,
    lanes,
    nearest,
    seat_mask,
    to_fraction,
    would_be_first,
)

from .worthwhile import nearest_worthwhile

_DIRECTIONS = 4  # of the compass. Standing still is one more way to go.


class Reflex:
    """An agent whose one kernel serves a batch, and a single game as a batch of one."""

    _seed = 0

    def reset(self, state: State, seats: tuple[int, ...], seed: int) -> None:
        self._seed = check_reset(state, seats, seed)[1]

    def act(self, state: State, seat: int) -> Move:
        seat = check_seat(state, seat)
        moves = self._moves_with(state, seat)
        are_objects = moves.ndim == 2
        return moves.item(seat) if are_objects else tuple(moves[0, seat].tolist())

    def act_batch(self, batch: Batch, seats: np.ndarray) -> np.ndarray:
        return self._choose(batch, check_mask(batch, seats))

    def _moves_with(self, state: State, seat: int) -> np.ndarray:
        """`_choose`'s moves in one game, of which this seat's must count."""
        return self._choose(state, seat_mask(state, seat))

    def _choose(self, games: State | Batch, seats: np.ndarray) -> np.ndarray:
        """Moves for the seats in a (games, players) mask.

        Returns (games, players) objects, or in a meeting (games, players, 2) points.
        """
        raise NotImplementedError

    def _seeds_of(self, games: State | Batch) -> np.ndarray:
        """(games,) the seeds of its own draws."""
        return np.array(games.seeds if isinstance(games, Batch) else [self._seed], np.uint64)


class Random(Reflex):
    """Any object that it can still have, or in a meeting any way at all, chosen anew each step."""

    def _choose(self, games: State | Batch, seats: np.ndarray) -> np.ndarray:
        seeds = self._seeds_of(games)
        if games.rules.meeting:
            points = np.zeros((*seats.shape, 2))
            _random_ways(games.arrays, seeds, points)
            return points
        targets = np.full(seats.shape, WAIT)
        grid = games.grid if games.rules.has_deadline else None  # Its tables take time to fill.
        _random_objects(games.arrays, grid, seats, seeds, targets)
        return targets


class Greedy(Reflex):
    """The nearest object. It passes over one that is too late, or not worth the way.

    Where travel costs, it leaves an object to a teammate who would be there sooner.
    """

    version = 2

    def _choose(self, games: State | Batch, seats: np.ndarray) -> np.ndarray:
        if games.rules.extras:
            return nearest_worthwhile(games, seats, is_voronoi=False)
        targets = np.empty(seats.shape, np.int64)
        _greedy(games.arrays, seats, targets)
        return targets


class Voronoi(Reflex):
    """The nearest object that it would reach first. With none: waits in a team, else is greedy."""

    version = 2

    def _choose(self, games: State | Batch, seats: np.ndarray) -> np.ndarray:
        if games.rules.extras:
            return nearest_worthwhile(games, seats, is_voronoi=True)
        targets = np.empty(seats.shape, np.int64)
        slots = games.arrays.worth.shape[1]
        _voronoi(games.arrays, seats, games.rules.cooperative, np.empty(slots), targets)
        return targets


@inline
def chance_at(seed: np.uint64, seat: int, step: int) -> float:
    """A number in [0, 1) for this seat and step, so that nothing need be remembered."""
    return to_fraction(derive_seed(derive_seed(seed, seat), step))


@direct
def _random_objects(
    games: Games, grid: Grid | None, seats: np.ndarray, seeds: np.ndarray, targets: np.ndarray
) -> None:
    """Write into `targets` an object that is still available to each of `seats`."""
    for g in range(len(seats)):
        for seat in range(seats.shape[1]):
            if seats[g, seat]:
                count = games.game[g].on_field
                if games.rules[0].extras & DEADLINE:
                    count = 0
                    for obj in range(games.game[g].objects):
                        count += is_available(games, grid, g, seat, obj)
                to_skip = int(chance_at(seeds[g], seat, games.game[g].steps) * count)
                for obj in range(games.game[g].objects):
                    to_skip -= is_available(games, grid, g, seat, obj)
                    if to_skip < 0:
                        targets[g, seat] = obj
                        break


@direct
def _random_ways(games: Games, seeds: np.ndarray, points: np.ndarray) -> None:
    """Write into `points` a neighbouring cell for each player, or its own."""
    for g in range(len(points)):
        for seat in range(points.shape[1]):
            player = games.players[g, seat]
            way = int(chance_at(seeds[g], seat, games.game[g].steps) * (_DIRECTIONS + 1))
            points[g, seat, 0] = player.x + (COMPASS_X[way] if way < _DIRECTIONS else 0)
            points[g, seat, 1] = player.y + (COMPASS_Y[way] if way < _DIRECTIONS else 0)


@direct
def _greedy(games: Games, seats: np.ndarray, targets: np.ndarray) -> None:
    for g in range(len(seats)):
        for seat in range(seats.shape[1]):
            targets[g, seat] = WAIT
            if seats[g, seat]:
                targets[g, seat] = nearest(games.distances[g, seat], games.game[g].tolerance)


@direct
def _voronoi(
    games: Games, seats: np.ndarray, may_wait: bool, scratch: np.ndarray, targets: np.ndarray
) -> None:
    for g in range(len(seats)):
        for seat in range(seats.shape[1]):
            targets[g, seat] = WAIT
            if seats[g, seat]:
                targets[g, seat] = voronoi_target(games, g, seat, may_wait, scratch)


@inline
def voronoi_target(games: Games, g: int, seat: int, may_wait: bool, mine: np.ndarray) -> int:
    """The nearest object that the seat would reach first.

    With none, returns WAIT if it `may_wait`, and else the nearest of all. `mine` is working space,
    shaped (slots,).
    """
    tolerance = games.game[g].tolerance
    for block in range(0, len(mine), WIDTH):
        own = lanes.load(games.distances, (g, seat, block))
        is_mine = would_be_first(games, g, seat, block)
        lanes.store(mine, (block,), lanes.where(is_mine, own, np.inf), WIDTH)
    target = nearest(mine, tolerance)
    if target == WAIT and not may_wait:
        return nearest(games.distances[g, seat], tolerance)
    return target
