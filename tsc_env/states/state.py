"""One game at one moment, or many, for agents and for users' own search. Each makes the other."""

from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import Any, overload

import numpy as np

from ..boards.deal import reseed_agents
from ..boards.instance import Instance, trusted_instance
from ..boards.validation import frozen
from ..game.arrays import (
    FINISHED,
    MOVE,
    PLAYING,
    POINT,
    UNSEEN,
    Games,
    Grid,
    bytes_of_a_game,
    new_records,
    select,
)
from ..game.homes import available
from ..game.moves import Move, pack_move, pack_moves
from ..game.outcome import costs_so_far, standing
from ..game.rules import Rules
from ..game.travel_cost import home_charges
from ..guards.checks import InputError, as_array, brief, is_list, is_whole, whole_number
from ..guards.limits import require_memory
from ..jit.compiler import direct
from .snapshots import blanked, copy_board, copy_games, on_board, with_paths, without_paths
from .successors import Stepper


class State:
    """A read-only snapshot of a game. `step` returns a new one.

    Get one from `env.unwrapped.game`, or as an agent. `arrays` and `grid` are the kernels' own
    form of it, for the baselines; they are not part of the public API.
    """

    instance: Instance
    rules: Rules
    arrays: Games
    grid: Grid | None
    _stepper: Stepper

    def __init__(
        self,
        instance: Instance,
        rules: Rules,
        arrays: Games,
        grid: Grid | None,
        stepper: Stepper | None = None,
    ) -> None:
        parts = self.__dict__
        parts["instance"] = instance
        parts["rules"] = rules
        parts["arrays"] = arrays
        parts["grid"] = grid
        parts["_stepper"] = stepper or Stepper()

    @property
    def time(self) -> float:
        """How long the game has lasted."""
        return self.arrays.game["time"].item()

    @property
    def steps(self) -> int:
        """How many steps have been played."""
        return self.arrays.game["steps"].item()

    @cached_property
    def positions(self) -> np.ndarray:
        """(players, 2) x, y."""
        players = self.arrays.players[0]
        return frozen(np.column_stack((players["x"], players["y"])))

    @cached_property
    def scores(self) -> np.ndarray:
        """(players,) the value that each has collected, less any cost of its travel."""
        return frozen(self.arrays.players["score"][0].copy())

    @cached_property
    def travelled(self) -> np.ndarray:
        """(players,) the distance that each has covered."""
        return frozen(self.arrays.players["travelled"][0].copy())

    @cached_property
    def present(self) -> np.ndarray:
        """(objects,) whether each is on the field now."""
        return frozen(self.arrays.worth[0, : len(self.instance.objects)] > 0)

    @cached_property
    def distances(self) -> np.ndarray:
        """(players, objects) path lengths on a grid, and inf for an object that is not there."""
        return frozen(self.arrays.distances[0, :, : len(self.instance.objects)].copy())

    @cached_property
    def available(self) -> np.ndarray:
        """(players, objects) whether each is there, and can be had without missing a deadline."""
        return frozen(available(self.arrays, self.grid)[0, :, : len(self.instance.objects)])

    @cached_property
    def moves(self) -> tuple[Move, ...]:
        """Each seat's move in the last step, and WAIT before the first."""
        return last_moves(self.arrays.players)

    @property
    def over(self) -> bool:
        """Whether the game has ended, by finishing or by the cut-off."""
        return self.arrays.game["status"].item() != PLAYING

    @property
    def finished(self) -> bool:
        """Whether the game has ended without the cut-off."""
        return self.arrays.game["status"].item() == FINISHED

    @property
    def winners(self) -> tuple[int, ...]:
        """The seats of the teams with the most points so far. Several teams mean a draw."""
        teams = self.rules.teams
        return tuple(seat for seat, team in enumerate(teams) if _standing(self.arrays, team) >= 0)

    @property
    def cost(self) -> float | None:
        """The team's cost so far, with any charge at the cut-off, or None where points count."""
        return costs_so_far(self.arrays).item() if self.rules.cooperative else None

    def step(self, moves: Sequence[Move]) -> "State":
        """The state after one step, given `moves`, which lists a move for each seat."""
        if self.over:
            raise InputError("the game is over, so it cannot be stepped")
        players = len(self.rules.teams)
        objects = len(self.instance.objects)
        if not is_list(moves) or len(moves) != players:
            raise InputError(f"step needs a list of {players} moves; got {brief(moves)}")
        on_grid = self.grid is not None
        packed = new_records((1, players), MOVE)
        for seat, move in enumerate(moves):
            packed[0, seat] = pack_move(move, seat, objects, on_grid)
        after = self._stepper.successors(self.arrays, self.grid, packed)
        return State(self.instance, self.rules, after, self.grid, self._stepper)

    def repeat(self, count: int) -> "Batch":
        """A batch of `count` copies. They share the board, and each has its own of `seeds`."""
        count = whole_number("count", count, 1)
        _require_room(self.arrays, count)
        games = select(self.arrays, np.zeros(count, np.intp))
        reseed_agents(games.game)
        return Batch(self.rules, games, self.grid, len(self.instance.objects), self._stepper, self)

    def blanked(self) -> "State":
        """The state as an agent gets it: objects that have yet to appear lie at (0, 0).

        Stepping it still stops at their times, but they never come, since their places are unknown.
        """
        if not self.arrays.game["to_come"].item():
            return self
        arrays = blanked(self.arrays)
        objects = np.column_stack((arrays.object_x[0], arrays.object_y[0]))
        parts = {**vars(self.instance), "objects": objects[: len(self.instance.objects)]}
        return State(trusted_instance(**parts), self.rules, arrays, self.grid, self._stepper)

    def __setattr__(self, name: str, value: Any) -> None:
        raise AttributeError(f"a State is read-only; use step() rather than setting {name}")

    def __reduce__(self) -> tuple[Any, ...]:
        return State, (self.instance, self.rules, self.arrays, self.grid)

    def __repr__(self) -> str:
        return (
            f"<State: time {self.time:g}, scores {self.scores.tolist()}, "
            f"{self.present.sum()} objects on the field>"
        )


class Batch:
    """Many games at one moment, as read-only arrays. `step` and indexing return a new batch.

    Get one from `State.repeat` or an environment's `as_batch`. One that `act_batch` is handed is
    good until that returns, and any other is yours to keep. Boards with fewer objects than the
    largest are padded with objects that are never there. `arrays` and `grid` are the kernels' own.
    """

    def __init__(
        self,
        rules: Rules,
        arrays: Games,
        grid: Grid | None,
        objects: int,
        stepper: Stepper | None = None,
        origin: State | None = None,
    ) -> None:
        """With no `stepper`, the arrays are an environment's. All are copies of any `origin`."""
        self.rules = rules
        self.arrays = arrays
        self._objects = objects
        self.terrain = grid  # It may lack its path tables, which `grid` then works out.
        self._stepper = stepper
        self._origin = origin

    def __reduce__(self) -> tuple[Any, ...]:
        """Without what has been read from it, which would come back writable."""
        own = self._lasting
        return Batch, (own.rules, own.arrays, own.terrain, own._objects, Stepper(), own._origin)

    def __len__(self) -> int:
        return len(self.arrays.game)

    def __iter__(self) -> Iterator[State]:
        return map(self.__getitem__, range(len(self)))

    @overload
    def __getitem__(self, index: int) -> State: ...

    @overload
    def __getitem__(self, index: slice | Sequence[int] | np.ndarray) -> "Batch": ...

    def __getitem__(self, index: Any) -> "State | Batch":
        """One game by its number; or a batch by a slice, an array of numbers or a mask."""
        rows = _check_index(index, len(self))
        if rows.ndim:
            _require_room(self.arrays, len(rows))
            return self._lasting._holding(select(self._lasting.arrays, rows))
        if (origin := self._origin) is not None:
            arrays = on_board(origin.arrays, self.arrays, int(rows))
            return State(origin.instance, self.rules, arrays, self.grid, self._stepper)
        instance, arrays, grid = copy_board(self.arrays, self.grid, int(rows))
        state = State(instance, self.rules, arrays, grid, Stepper())
        return state if self._stepper else state.blanked()

    def step(self, moves: Any) -> "Batch":
        """The batch after one step. A game that is over stays as it is.

        `moves` holds objects or WAIT, shaped (games, players), or points, (games, players, 2).
        """
        lasting = self._lasting
        shape = self.arrays.players.shape
        packed = np.empty(shape, MOVE)
        pack_moves(moves, np.ones(shape, np.bool_), self.arrays, self.terrain, packed)
        assert lasting._stepper is not None
        return lasting._holding(lasting._stepper.successors(lasting.arrays, lasting.grid, packed))

    @cached_property
    def grid(self) -> Grid | None:
        """The kernels' own form of the walls and paths, or None on an open field."""
        return with_paths(self.arrays, self.terrain)

    @cached_property
    def positions(self) -> np.ndarray:
        """(games, players, 2) x, y."""
        return frozen(np.stack((self.arrays.players["x"], self.arrays.players["y"]), axis=-1))

    @cached_property
    def scores(self) -> np.ndarray:
        """(games, players) the value that each has collected, less any cost of its travel."""
        return frozen(self.arrays.players["score"].copy())

    @cached_property
    def travelled(self) -> np.ndarray:
        """(games, players) the distance that each has covered."""
        return frozen(self.arrays.players["travelled"].copy())

    @cached_property
    def values(self) -> np.ndarray:
        """(games, objects), and 0 for an object that is not there."""
        return frozen(self.arrays.worth[:, : self._objects])

    @cached_property
    def present(self) -> np.ndarray:
        """(games, objects) whether each is on the field now."""
        return frozen(self.values > 0)

    @cached_property
    def objects(self) -> np.ndarray:
        """(games, objects, 2) x, y, and (0, 0) for an object that is not there."""
        places = np.stack((self.arrays.object_x, self.arrays.object_y), axis=-1)
        return frozen(places[self.arrays.game["board"], : self._objects] * self.present[..., None])

    @cached_property
    def distances(self) -> np.ndarray:
        """(games, players, objects), and inf for an object that is not there."""
        return frozen(self.arrays.distances[:, :, : self._objects])

    @cached_property
    def available(self) -> np.ndarray:
        """(games, players, objects) whether each is there, and can be had by any deadline."""
        grid = self.grid if self.rules.has_deadline else None
        return frozen(available(self.arrays, grid)[:, :, : self._objects])

    @cached_property
    def homes(self) -> np.ndarray | None:
        """(games, players, 2) x, y, or None without that rule."""
        homes = self.arrays.players["home_x"], self.arrays.players["home_y"]
        return frozen(np.stack(homes, axis=-1)) if self.rules.has_home else None

    @cached_property
    def deadline(self) -> np.ndarray | None:
        """(games,), or None without that rule."""
        return frozen(self.arrays.game["deadline"].copy()) if self.rules.has_deadline else None

    @cached_property
    def steps(self) -> np.ndarray:
        """(games,), and 0 marks a game that has just begun."""
        return frozen(self.arrays.game["steps"].copy())

    @cached_property
    def time(self) -> np.ndarray:
        """(games,) how long each has lasted."""
        return frozen(self.arrays.game["time"].copy())

    @cached_property
    def over(self) -> np.ndarray:
        """(games,) whether each has ended, by finishing or by the cut-off."""
        return frozen(self.arrays.game["status"] != PLAYING)

    @cached_property
    def finished(self) -> np.ndarray:
        """(games,) whether each has ended without the cut-off."""
        return frozen(self.arrays.game["status"] == FINISHED)

    @cached_property
    def visible(self) -> np.ndarray:
        """(games, players) false for one that `sight` hides from an encoder, and else true."""
        return frozen(self.arrays.players["target"] != UNSEEN)

    @cached_property
    def span(self) -> np.ndarray:
        """(games,) a bound on each board's longest trip. Our observations divide lengths by it."""
        return frozen(self.arrays.game["span"].copy())

    @cached_property
    def cost(self) -> np.ndarray | None:
        """(games,) the team's cost so far, with any cut-off's charge; None where points count."""
        return frozen(costs_so_far(self.arrays)) if self.rules.cooperative else None

    @cached_property
    def size(self) -> np.ndarray:
        """(games, 2) each field's width and height."""
        return frozen(np.column_stack((self.arrays.game["width"], self.arrays.game["height"])))

    @cached_property
    def walls(self) -> np.ndarray | None:
        """(games, height, width), or None on an open field. A smaller map is padded with walls."""
        if (grid := self.terrain) is None:
            return None
        rows = grid.walls.shape[1] // grid.stride
        maps = grid.walls.reshape(-1, rows, grid.stride)[:, 1:-1, 1:-1]
        if len(maps) == 1:
            return np.broadcast_to(maps, (len(self), *maps.shape[1:]))
        return frozen(maps[self.arrays.game["map"]])

    @cached_property
    def seeds(self) -> np.ndarray:
        """(games,) uint64: the seed that `reset` would have been given in each game."""
        return frozen(self.arrays.game["agent_seed"].astype(np.uint64))

    def __repr__(self) -> str:
        return f"<Batch: {len(self)} games, {self.over.sum()} of them over>"

    @property
    def _lasting(self) -> "Batch":
        return self if self._stepper else self._copied

    @cached_property
    def _copied(self) -> "Batch":
        """Apart from the environment, which deals over its arrays, and with its secrets blanked."""
        arrays = blanked(copy_games(self.arrays))
        grid = without_paths(self.terrain)
        return Batch(self.rules, arrays, grid, self._objects, Stepper())

    def _holding(self, arrays: Games) -> "Batch":
        grid = vars(self).get("grid", self.terrain)
        return Batch(self.rules, arrays, grid, self._objects, self._stepper, self._origin)


def paid_for_travel(state: State) -> np.ndarray:
    """(players,) all that has been taken from each one's score."""
    return state.rules.travel_cost * state.travelled + home_charges(state.arrays, state.grid)


def last_moves(players: np.ndarray) -> tuple[Move, ...]:
    """Of one game's (1, players) PLAYER."""
    targets = players["target"][0].tolist()
    if POINT not in targets:
        return tuple(targets)
    goals = zip(players["goal_x"][0].tolist(), players["goal_y"][0].tolist(), strict=True)
    return tuple(goal if each == POINT else each for each, goal in zip(targets, goals, strict=True))


def _check_index(index: Any, count: int) -> np.ndarray:
    if isinstance(index, slice):
        ends = index.start, index.stop, index.step
        if index.step != 0 and all(end is None or is_whole(end) for end in ends):
            return np.arange(count)[index]
    rows = as_array(None if isinstance(index, tuple) else index)
    if rows.dtype == np.bool_ and rows.shape == (count,):
        return np.flatnonzero(rows)
    if rows.shape == (0,) and rows.dtype != np.bool_:
        return np.zeros(0, np.intp)
    if rows.dtype.kind not in "iu" or rows.ndim > 1:
        raise InputError(
            f"index a batch by a game's number, a list of them, or {count} booleans; "
            f"got {brief(index)}"
        )
    if not -count <= int(rows.min()) <= int(rows.max()) < count:
        wrong = rows.max() if rows.max() >= count else rows.min()
        raise _NoSuchGame(f"there is no game {wrong} in a batch of {count}")
    return rows.astype(np.intp, copy=False)


class _NoSuchGame(InputError, IndexError):
    pass


def _require_room(games: Games, count: int) -> None:
    needed = count * bytes_of_a_game(*games.distances.shape[1:])
    require_memory(f"a batch of {count:,} games", needed, "use fewer games")


@direct
def _standing(games: Games, team: int) -> int:
    return standing(games, 0, team)
