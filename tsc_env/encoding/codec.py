"""The encoding as Python sees it: spaces, checks of actions, and single states."""

import copy
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from gymnasium import spaces

from ..game.arrays import GROUP, HOME, MOVE, UNSEEN, Games, Grid, Scratch, allocate_scratch
from ..game.moves import Move, pack_move
from ..guards.checks import InputError, as_array, brief
from ..jit.compiler import kernel
from ..jit.lanes import padded
from ..states.state import Batch, State
from . import actions
from .extra_features import count_features
from .layout import ACTIONS, FIRST_WAY, POINTS, REWARDS, WAYS, WINDOW_SIDE, Learners
from .listing import list_objects
from .moves_as_actions import compass_actions, heading_actions, target_actions
from .observations import observe
from .own_observations import Encoder, Seen, encode, space_of
from .seen_batch import seen_batch

HEADING_REACH = 0.5  # by default, since no heading would ever hit a point exactly


def mask_place(actions: str, mask: str) -> str | None:
    """Where the mask goes, given the options `actions` and `mask`. Headings have none."""
    return None if actions == "heading" else mask


@dataclass(frozen=True)
class Codec:
    """How a game is shown to a learner, and how its actions are read."""

    actions: str
    nearest: int | None
    mask: str | None  # where it goes: "observation", "info" or nowhere
    players: int
    objects: int  # the most that a board has
    on_grid: bool
    sight: float | None = None
    observation: str | Encoder = "flat"
    extras: int = 0  # the extra rules, as bits

    @property
    def listed(self) -> int:
        """How many objects an observation has rows for."""
        return self.nearest or self.objects

    @property
    def observation_size(self) -> int:
        """How many entries a flat observation has."""
        header, of_a_player, of_an_object = count_features(self.extras)
        return (
            header
            + of_a_player * self.players
            + of_an_object * self.listed
            + self.on_grid * WINDOW_SIDE**2
        )

    @property
    def choices(self) -> int:
        """How many discrete actions there are."""
        return {"target": self.listed + 1, "compass": FIRST_WAY + WAYS, "heading": 0}[self.actions]

    @property
    def encoder(self) -> Encoder | None:
        """The user's own, if there is one."""
        return None if isinstance(self.observation, str) else self.observation

    def seen_space(self, sample: Callable[[], Batch]) -> spaces.Space:
        """An observation's, without the mask. Only a user's encoder needs the sample of games."""
        if self.encoder is not None:
            return space_of(self.encoder, self._seen_batch(sample(), 0))
        if self.observation == "flat":
            return spaces.Box(-1, 1, (self.observation_size,), np.float32)
        parts = self.split(np.empty(self.observation_size))
        return spaces.Dict({k: spaces.Box(-1, 1, v.shape, np.float32) for k, v in parts.items()})

    def observation_space(self, seen: spaces.Space | None = None) -> spaces.Space:
        """With the mask, if it goes there. A user's encoder needs its `seen_space` given."""
        seen = self.seen_space(_no_sample) if seen is None else copy.deepcopy(seen)
        if self.mask != "observation":
            return seen
        return spaces.Dict(self.with_mask(seen, spaces.Box(0, 1, (self.choices,), np.int8)))

    def with_mask(self, seen: Any, mask: Any) -> dict[str, Any]:
        """The dict that holds both. It serves for observations and for their spaces."""
        parts = seen if self.observation == "entities" else {"observation": seen}
        return {**parts, "action_mask": mask}

    def encode(self, space: spaces.Space, batch: Batch, seats: np.ndarray) -> Seen:
        """What the user's encoder shows these (games, learners) seats."""
        assert self.encoder is not None
        return encode(self.encoder, space, partial(self._seen_batch, batch), seats)

    def action_space(self) -> spaces.Space:
        if self.actions == "heading":
            return spaces.Box(-1, 1, (2,), np.float32)
        return spaces.Discrete(self.choices)

    def split(self, observation: Any) -> dict[str, Any]:
        """Name the parts of an observation, or of a batch of them. Arrays and tensors both work."""
        if hasattr(observation, "keys") and "header" in observation.keys():  # noqa: SIM118
            return {name: part for name, part in observation.items() if name != "action_mask"}
        flat = observation.get("observation") if hasattr(observation, "keys") else observation
        if not getattr(flat, "shape", ()):
            raise InputError(f"split needs an observation; got {brief(observation)}")
        *batch, size = flat.shape
        if size != self.observation_size:
            raise InputError(f"an observation has {self.observation_size} entries; got {size}")
        start, of_a_player, of_an_object = count_features(self.extras)
        parts = {"header": flat[..., :start]}
        tables = (
            ("players", of_a_player, self.players),
            ("objects", of_an_object, self.listed),
        )
        for name, features, rows in tables:
            part = flat[..., start : start + features * rows]
            parts[name] = part.reshape(*batch, features, rows).swapaxes(-1, -2)
            start += features * rows
        if self.on_grid:
            parts["walls"] = flat[..., start:].reshape(*batch, WINDOW_SIDE, WINDOW_SIDE)
        return parts

    def allocate(self, games: int, seats: tuple[int, ...], reward: Any = "points") -> Learners:
        """The kernels' arrays for learners in these `seats` of so many `games`."""
        shape = games, len(seats)
        return Learners(
            actions=ACTIONS.index(self.actions),
            # What a user's function pays is written over the kernel's reward.
            reward=POINTS if callable(reward) else REWARDS.index(reward),
            listed=self.listed,
            seats=np.tile(np.array(seats, np.int64), (games, 1)),
            listing=np.zeros((*shape, padded(self.nearest)), np.int64) if self.nearest else None,
            sight=self.sight,
            choices=np.zeros(shape, np.int64),
            velocities=np.zeros((*shape, 2)),
            extras=self.extras or None,
        )

    def check_actions(self, given: Any, shape: tuple[int, ...], whose: str) -> np.ndarray:
        """Actions as an array of this shape (headings add an axis of 2), all in the space."""
        array = as_array(given)
        is_heading = self.actions == "heading"
        wanted = (*shape, 2) if is_heading else shape
        if array.shape == (*wanted, 1) and not is_heading:
            array = array[..., 0]
        low, high = (-1, 1) if is_heading else (0, self.choices - 1)
        if array.shape != wanted or array.dtype.kind not in ("iuf" if is_heading else "iu"):
            got = f"{array.dtype} shaped {array.shape}" if shape else brief(given)
        elif not array.size or (low <= array.min() and array.max() <= high):
            return array
        else:
            place = tuple(np.argwhere(~((array >= low) & (array <= high)))[0].tolist())
            got = f"{array[place]} at {list(place)}" if shape else brief(given)
        each = "two numbers" if is_heading else "a whole number"
        form = f"shaped {wanted}, each " if shape else ""
        raise InputError(f"{whose} must be {form}{each} from {low} to {high}; got {got}")

    def view(self, state: State, seat: int) -> tuple[np.ndarray, np.ndarray, Learners]:
        """A seat's observation and mask in any state, and what `moves_of` needs to decode."""
        observations, masks, learners = self.view_all(state.arrays, state.grid, seat)
        return observations[0, 0], masks[0, 0], learners

    def view_all(
        self, games: Games, grid: Grid | None, seat: int | np.ndarray
    ) -> tuple[np.ndarray, np.ndarray, Learners]:
        """The observations and masks of one seat in every game, or of a seat for each.

        Both are shaped (games, 1, …). The third result is what `moves_of` needs to decode.
        """
        count = len(games.game)
        learners = self.allocate(count, (0,))
        learners.seats[:, 0] = seat
        observations = np.empty((count, 1, self.observation_size), np.float32)
        masks = np.empty((count, 1, self.choices), np.int8)
        games, grid = _widened(games, grid, padded(self.objects), self.extras)
        _view(games, grid, allocate_scratch(games, grid), learners, observations, masks)
        return observations, masks, learners

    def moves_of(self, chosen: np.ndarray, games: Games, learners: Learners) -> np.ndarray:
        """(games,) MOVE, for checked actions in answer to `view_all`."""
        inputs = learners.velocities if self.actions == "heading" else learners.choices
        inputs[:, 0] = chosen
        moves = np.zeros(games.players.shape, MOVE)
        _decode(games, learners, moves)
        return moves[np.arange(len(moves)), learners.seats[:, 0]]

    def action_of(self, move: Move, state: State, seat: int) -> Any:
        """The action that says a seat's `move`. Raises if none can."""
        moves = np.array([pack_move(move, seat, len(state.present), self.on_grid)], MOVE)
        action = self.actions_of(moves, state.arrays, state.grid, np.array([seat]))[0]
        return action if self.actions == "heading" else int(action)

    def actions_of(
        self, moves: np.ndarray, games: Games, grid: Grid | None, seats: np.ndarray
    ) -> np.ndarray:
        """The action that says each of the (games,) MOVE, for that game's one of `seats`."""
        if self.actions == "compass":
            return compass_actions(moves, games, grid, seats)
        if self.actions == "heading":
            return heading_actions(moves, games, seats)
        _, masks, learners = self.view_all(games, grid, seats)
        listing = np.arange(self.listed) if learners.listing is None else learners.listing[:, 0]
        offered = np.where(masks[:, 0, :-1], listing[..., : self.listed], UNSEEN)
        return target_actions(moves, games, grid, seats, offered=offered)

    def _seen_batch(self, batch: Batch, seat: int) -> Batch:
        is_ranked = self.nearest is not None
        return seen_batch(batch, seat, listed=self.listed, is_ranked=is_ranked, sight=self.sight)


def _no_sample() -> Batch:
    raise InputError("the space of a user's encoder depends on the games; ask the environment")


def _widened(games: Games, grid: Grid | None, slots: int, extras: int) -> tuple[Games, Grid | None]:
    """With at least this many slots, as an environment has that also holds larger boards."""
    if (spare := slots - games.worth.shape[1]) <= 0:
        return games, grid
    if grid is not None and extras & HOME:  # The ways home are read from its tables.
        grid = grid._replace(paths=_with_spare(grid.paths, spare))
    widened = games._replace(
        object_x=_with_spare(games.object_x, spare),
        object_y=_with_spare(games.object_y, spare),
        worth=_with_spare(games.worth, spare),
        distances=_with_spare(games.distances, spare, filling=np.inf),
    )
    return widened, grid


def _with_spare(array: np.ndarray, spare: int, filling: float = 0) -> np.ndarray:
    """With so many more entries on its last axis."""
    widths = [(0, 0)] * (array.ndim - 1) + [(0, spare)]
    return np.pad(array, widths, constant_values=filling)


@kernel
def _view(
    games: Games,
    grid: Grid | None,
    scratch: Scratch,
    learners: Learners,
    observations: np.ndarray,
    masks: np.ndarray,
) -> None:
    for first in range(0, len(games.game), GROUP):
        last = min(first + GROUP, len(games.game))
        list_objects(games, grid, scratch, learners, learners.listing, first, last)
        for g in range(first, last):
            observe(games, grid, scratch, learners, observations, g, 0)
            actions.write_mask(games, grid, learners, masks, g, 0)


@kernel
def _decode(games: Games, learners: Learners, moves: np.ndarray) -> None:
    for g in range(len(moves)):
        actions.decode(games, learners, moves, g, 0)
