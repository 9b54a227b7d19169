"""Gymnasium's API: one learner among bots."""

from typing import Any

import gymnasium
import numpy as np

from ..checks import InputError, seed_number
from ..setup.options import or_default, read_options
from ..setup.settings import settle
from .common import RENDER_MODES, OneGameEnv
from .engine import Engine
from .seating import seat_one


def one_learner_engine(
    scenario: str, seat: int | None, options: dict[str, Any], games: int = 1, threads: int = 1
) -> Engine:
    settings = settle(scenario, read_options(options))
    bots = or_default(settings.options.bots, settings.scenario.bots)
    return Engine(settings, seat_one(bots, seat, settings.codec.players), games, threads)


class SingleGame(OneGameEnv, gymnasium.Env):
    """`seat` fixes the learner's seat. Otherwise each game draws it."""

    metadata = {"render_modes": RENDER_MODES, "render_fps": 4}  # noqa: RUF012 - Gymnasium's own

    def __init__(self, scenario: str, seat: int | None = None, **options: Any) -> None:
        self._attach(one_learner_engine(scenario, seat, options))
        self.observation_space = self._codec.observation_space()
        self.action_space = self._codec.action_space()
        self._choices = self._codec.choices

    @property
    def seat(self) -> int:
        """The learner's seat in this game."""
        return int(self._engine.learners.seats[0, 0])

    def reset(
        self, *, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[Any, dict[str, Any]]:
        seed = None if seed is None else seed_number(seed)
        views = self._begin(seed, options)
        gymnasium.Env.reset(self, seed=seed)
        return self._report(*views)

    def step(self, action: Any) -> tuple[Any, float, bool, bool, dict[str, Any]]:
        engine = self._engine
        if not engine.started or engine.terminated.item() or engine.truncated.item():
            self._refuse_step()
        if not isinstance(action, np.integer) or not 0 <= action < self._choices:
            action = self._codec.check_actions(action, (), "the action")
        engine.inputs[0, 0] = action
        observation, info = self._report(*engine.step())
        terminated, truncated = engine.terminated.item(), engine.truncated.item()
        return observation, engine.rewards.item(), terminated, truncated, info

    def action_masks(self) -> np.ndarray:
        """Which actions are legal now, where sb3-contrib's MaskablePPO looks for them."""
        self._engine.require_started()
        if self._codec.mask is None:
            raise InputError("heading actions have no mask")
        return self._legal.copy()

    def _report(self, flat: np.ndarray, masks: np.ndarray) -> tuple[Any, dict[str, Any]]:
        self._legal = masks[0, 0].astype(np.bool_)
        return self._present(flat[0, 0], masks[0, 0], self._engine.dt.item())
