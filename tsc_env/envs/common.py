"""What every form of environment offers beside its framework's own interface."""

from typing import TYPE_CHECKING, Any

import numpy as np
from gymnasium import spaces

from ..agents.lineup import own_agent
from ..agents.protocol import Agent, AgentLike
from ..checks import InputError, one_of
from ..encoding.global_state import global_states, state_size
from ..game.arrays import POINT
from ..game.moves import pack_move
from ..game.state import State
from ..replay import Replay
from ..view.pace import check_speed
from ..view.text import describe
from .engine import Engine
from .seating import seat_of
from .watched import WatchedEngine

if TYPE_CHECKING:
    from ..view.live import LiveView

RENDER_MODES = ["human", "rgb_array", "ansi"]


class EngineEnv:
    """Any environment over an engine."""

    render_mode: str | None

    def _attach(self, engine: Engine) -> None:
        self._engine, self._codec = engine, engine.settings.codec
        mode = engine.settings.options.render_mode
        self.render_mode = one_of("render_mode", mode, [None, *RENDER_MODES])
        self._state_spaces: dict[int, spaces.Box] = {}
        self._view: LiveView | None = None
        if self.render_mode in ("human", "rgb_array"):
            from ..view import live  # It needs the extra `render`.

            self._view = live.LiveView(self.render_mode)
            self.watched_engine().watchers.append(self._view.follow)

    def watched_engine(self) -> WatchedEngine:
        """The engine, which from now on logs its games. Until this is called, none is logged."""
        if not isinstance(self._engine, WatchedEngine):
            self._engine = WatchedEngine(self._engine)
        return self._engine

    @property
    def render_speed(self) -> float:
        """How many times the usual pace the window moves at."""
        return 1.0 if self._view is None else self._view.speed

    @render_speed.setter
    def render_speed(self, value: float) -> None:
        speed = check_speed(value)
        if self._view is not None:
            self._view.speed = speed

    @property
    def max_cycles(self) -> int:
        return self._engine.arena.rules.max_cycles

    @max_cycles.setter
    def max_cycles(self, value: int) -> None:
        self._engine.set_max_cycles(value)

    @property
    def state_space(self) -> spaces.Box:
        """The space of one game's `state()`. A board given to `reset` may change it."""
        size = state_size(self._engine.settings.codec, self._engine.arena)
        if size not in self._state_spaces:
            self._state_spaces[size] = spaces.Box(-1, 1, (size,), np.float32)
        return self._state_spaces[size]

    def split(self, observation: Any) -> dict[str, Any]:
        """Name the parts of an observation, or a batch of them: header, players, objects, walls."""
        return self._codec.split(observation)

    def close(self) -> None:
        self._engine.close()
        if self._view is not None:
            self._view.close()

    def _present(self, flat: np.ndarray, mask: np.ndarray, dt: Any) -> tuple[Any, dict[str, Any]]:
        """The observation and the info, with the mask where the options put it."""
        if self._codec.mask == "observation":
            return {"observation": flat, "action_mask": mask}, {"dt": dt}
        return flat, {"dt": dt, "action_mask": mask} if self._codec.mask == "info" else {"dt": dt}

    def _global_states(self) -> np.ndarray:
        self._engine.require_started()
        return global_states(self._engine.settings.codec, self._engine.arena)

    def _render(self, g: int) -> Any:
        if self._view is not None:
            return self._view.render(g, self.watched_engine().log_of(g))
        return None if self.render_mode is None else describe(self._engine.snapshot(g))


class OneGameEnv(EngineEnv):
    """An environment of one game."""

    def _attach(self, engine: Engine) -> None:
        super()._attach(engine)
        # The agents that `action_of` has reset in this game, by what was given and their team.
        self._advisers: list[tuple[AgentLike, int, Agent]] = []

    @property
    def game(self) -> State:
        """A read-only snapshot of the game."""
        return self._engine.snapshot(0)

    @property
    def replay(self) -> Replay:
        """The game so far, once `tsc_env.record_replays` has been given the environment."""
        if not isinstance(self._engine, WatchedEngine):
            raise InputError("this environment keeps no moves; give it to record_replays first")
        return self._engine.log_of(0).replay()

    def state(self) -> np.ndarray:
        """The whole board, for a central critic."""
        return self._global_states()[0]

    def render(self) -> Any:
        return self._render(0)

    def action_of(self, agent: AgentLike, player: str | int | None = None) -> Any:
        """The agent's move for this player, as an action. Raises if no action can say it.

        The agent is reset the first time that it is asked in a game. With one learner, `player`
        can be left out.
        """
        state, learners = self.game.blanked(), self._engine.learners.seats[0].tolist()
        if state.over:
            raise InputError("the game is over, so there is no move to make; call reset()")
        if player is None and len(learners) == 1:
            player = learners[0]
        seat = seat_of(player, self._codec.players)
        move = self._adviser(agent, state, seat, learners).act(state, seat)
        target, x, y = pack_move(move, seat, len(state.present), state.grid is not None)
        return self._codec.action_of((x, y) if target == POINT else int(target), state, seat)

    def _begin(self, seed: int | None, options: Any) -> tuple[np.ndarray, np.ndarray]:
        views = self._engine.reset(seed, options)
        self._advisers = []
        return views

    def _refuse_step(self) -> None:
        self._engine.require_started()
        raise InputError("the game is over, so it cannot be stepped; call reset()")

    def _adviser(self, given: AgentLike, state: State, seat: int, learners: list[int]) -> Agent:
        team = state.rules.teams[seat]
        known = [(t, agent) for g, t, agent in self._advisers if g is given or g == given]
        for known_team, agent in known:
            if known_team == team:
                return agent
        agent = own_agent(given, as_copy=bool(known))
        seats = tuple(s for s in state.rules.teammates(seat) if s in learners or s == seat)
        agent.reset(state, seats, self._engine.arena.agent_seed(0))
        self._advisers.append((given, team, agent))
        return agent
