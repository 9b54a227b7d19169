"""The encoding as Python sees it: spaces, checks of actions, and single states."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from gymnasium import spaces

from ..checks import InputError, brief, one_of, whole_number
from ..game.arrays import MOVE, POINT, Games, Grid
from ..game.moves import Move
from ..game.state import State
from ..jit.compiler import kernel
from ..jit.lanes import padded
from ..limits import MAX_OBJECTS
from . import actions
from .layout import (
    ACTIONS,
    HEADER_FEATURES,
    OBJECT_FEATURES,
    PLAYER_FEATURES,
    REWARDS,
    WINDOW_SIDE,
    Learners,
)
from .observations import observe


def check_encoding(actions: Any, nearest: Any, mask: Any) -> tuple[str, int | None, str | None]:
    """The options as `Codec` takes them. Headings have no mask, and it is None for them."""
    actions = one_of("actions", actions, ACTIONS)
    nearest = None if nearest is None else whole_number("nearest", nearest, 1, MAX_OBJECTS)
    mask = one_of("mask", "observation" if mask is None else mask, ("observation", "info"))
    return actions, nearest, None if actions == "heading" else mask


@dataclass(frozen=True)
class Codec:
    actions: str
    nearest: int | None
    mask: str | None  # where it goes: "observation", "info" or nowhere
    players: int
    objects: int  # the most that a board has
    on_grid: bool

    @property
    def listed(self) -> int:
        return self.nearest or self.objects

    @property
    def observation_size(self) -> int:
        rows = PLAYER_FEATURES * self.players + OBJECT_FEATURES * self.listed
        return HEADER_FEATURES + rows + self.on_grid * WINDOW_SIDE**2

    @property
    def choices(self) -> int:
        """How many discrete actions there are."""
        return {"target": self.listed + 1, "compass": 5, "heading": 0}[self.actions]

    def observation_space(self) -> spaces.Space:
        flat = spaces.Box(-1, 1, (self.observation_size,), np.float32)
        if self.mask != "observation":
            return flat
        mask = spaces.Box(0, 1, (self.choices,), np.int8)
        return spaces.Dict({"observation": flat, "action_mask": mask})

    def action_space(self) -> spaces.Space:
        if self.actions == "heading":
            return spaces.Box(-1, 1, (2,), np.float32)
        return spaces.Discrete(self.choices)

    def split(self, observation: Any) -> dict[str, Any]:
        """Name the parts of an observation, or of a batch of them. Arrays and tensors both work."""
        flat = observation["observation"] if hasattr(observation, "keys") else observation
        *batch, size = flat.shape
        if size != self.observation_size:
            raise InputError(f"an observation has {self.observation_size} entries; got {size}")
        parts, start = {"header": flat[..., :HEADER_FEATURES]}, HEADER_FEATURES
        tables = (
            ("players", PLAYER_FEATURES, self.players),
            ("objects", OBJECT_FEATURES, self.listed),
        )
        for name, features, rows in tables:
            part = flat[..., start : start + features * rows]
            parts[name] = part.reshape(*batch, features, rows).swapaxes(-1, -2)
            start += features * rows
        if self.on_grid:
            parts["walls"] = flat[..., start:].reshape(*batch, WINDOW_SIDE, WINDOW_SIDE)
        return parts

    def allocate(self, games: int, seats: tuple[int, ...], reward: str = "points") -> Learners:
        shape = games, len(seats)
        return Learners(
            actions=ACTIONS.index(self.actions),
            reward=REWARDS.index(reward),
            listed=self.listed,
            seats=np.tile(np.array(seats, np.int64), (games, 1)),
            listing=np.zeros((*shape, padded(self.nearest)), np.int64) if self.nearest else None,
            choices=np.zeros(shape, np.int64),
            velocities=np.zeros((*shape, 2)),
        )

    def check_actions(self, given: Any, shape: tuple[int, ...], whose: str) -> np.ndarray:
        """Actions as an array of this shape (headings add an axis of 2), all in the space."""
        try:
            array = np.asarray(given)
        except ValueError:
            array = np.asarray(None)
        is_heading = self.actions == "heading"
        wanted = (*shape, 2) if is_heading else shape
        if array.shape == (*wanted, 1) and not is_heading:
            array = array[..., 0]
        low, high = (-1, 1) if is_heading else (0, self.choices - 1)
        if array.shape != wanted or array.dtype.kind not in ("iuf" if is_heading else "iu"):
            got = f"{array.dtype} shaped {array.shape}" if shape else brief(given)
        elif low <= array.min() and array.max() <= high:
            return array
        else:
            place = tuple(np.argwhere(~((array >= low) & (array <= high)))[0].tolist())
            got = f"{array[place]} at {list(place)}" if shape else brief(given)
        each = "two numbers" if is_heading else "a whole number"
        form = f"shaped {wanted}, each " if shape else ""
        raise InputError(f"{whose} must be {form}{each} from {low} to {high}; got {got}")

    def view(self, state: State, seat: int) -> tuple[np.ndarray, np.ndarray, Learners]:
        """A seat's observation and mask in any state, and what `move_of` needs to decode."""
        observations, masks, learners = self.view_all(state.arrays, state.grid, seat)
        return observations[0, 0], masks[0, 0], learners

    def view_all(
        self, games: Games, grid: Grid | None, seat: int
    ) -> tuple[np.ndarray, np.ndarray, Learners]:
        count = len(games.game)
        learners = self.allocate(count, (seat,))
        observations = np.empty((count, 1, self.observation_size), np.float32)
        masks = np.empty((count, 1, self.choices), np.int8)
        _view(_widened(games, padded(self.objects)), grid, learners, observations, masks)
        return observations, masks, learners

    def move_of(self, action: Any, state: State, learners: Learners) -> Move:
        inputs = learners.velocities if self.actions == "heading" else learners.choices
        inputs[0, 0] = self.check_actions(action, (), "the policy's action")
        moves = np.zeros((1, self.players), MOVE)
        _decode(state.arrays, learners, moves)
        target, x, y = moves[0, learners.seats[0, 0]].tolist()
        return (x, y) if target == POINT else target

    def action_of(self, move: Move, state: State, seat: int) -> Any:
        if self.actions == "compass":
            return actions.compass_action(move, state, seat)
        if self.actions == "heading":
            return actions.heading_action(move, state, seat)
        _, mask, learners = replace(self, objects=len(state.present)).view(state, seat)
        listing = list(range(len(state.present)))
        if learners.listing is not None:
            listing = learners.listing[0, 0, : mask[:-1].sum()].tolist()
        return actions.target_action(move, state, seat, listing, wait=self.listed)


def _widened(games: Games, slots: int) -> Games:
    """With at least this many slots, as an environment has that also holds larger boards."""
    if (spare := slots - games.worth.shape[1]) <= 0:
        return games
    x, y, worth = (
        np.pad(rows, ((0, 0), (0, spare))) for rows in (games.object_x, games.object_y, games.worth)
    )
    distances = np.pad(games.distances, ((0, 0), (0, 0), (0, spare)), constant_values=np.inf)
    return games._replace(object_x=x, object_y=y, worth=worth, distances=distances)


@kernel
def _view(
    games: Games, grid: Grid | None, learners: Learners, observations: np.ndarray, masks: np.ndarray
) -> None:
    for g in range(len(games.game)):
        observe(games, grid, learners, observations, g, 0)
        actions.write_mask(games, grid, learners, masks, g, 0)


@kernel
def _decode(games: Games, learners: Learners, moves: np.ndarray) -> None:
    actions.decode(games, learners, moves, 0, 0)
