"""Plays one game of a tournament: times each agent, and calls a forfeit on one that fails."""

import contextlib
import copy
import random
import traceback
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from tsc_env import Agent, InputError, State, make_agent
from tsc_env.internal.toolbox import GameLog, Settings, play
from tsc_env.kit import AgentLike, Move, pack_move

from .outcome import OVERRAN, Outcome, pack_record
from .stopwatch import Stopwatch

_WARM_UP_STEPS = 4
_WARM_UP_SECONDS = 10.0  # more for a move than usual, for what an agent loads on first use


class SetUpError(Exception):
    """A fault of the machine, for which no agent is blamed."""

    @classmethod
    def of(cls, error: BaseException) -> "SetUpError":
        kind = "" if isinstance(error, InputError) else f"{type(error).__name__}: "
        return cls(f"{kind}{error}"[:500])


class _Forfeit(Exception):
    pass


class Referee:
    def __init__(
        self,
        settings: Settings,
        agents: dict[str, AgentLike],
        move_timeout: float | None,
        stopwatch: Stopwatch,
        is_remote: bool,
    ) -> None:
        # On another machine, what an agent loads as it plays may simply not have been put there.
        self._excused = (ImportError, FileNotFoundError) if is_remote else ()
        self._live, self._agents = settings.live_games(1), agents
        self._scenario = settings.scenario.name
        self._timeout, self._stopwatch = move_timeout, stopwatch

    def warm_up(self, names: tuple[str, ...], seed: int) -> None:
        """Play a game's first steps, untimed."""
        max_cycles = self._live.rules.max_cycles
        self._live.set_max_cycles(min(_WARM_UP_STEPS, max_cycles))
        self._play(names, seed, self._timeout and self._timeout + _WARM_UP_SECONDS)
        self._live.set_max_cycles(max_cycles)

    def play(self, names: tuple[str, ...], seed: int) -> Outcome:
        return self._play(names, seed, self._timeout)

    def _play(self, names: tuple[str, ...], seed: int, timeout: float | None) -> Outcome:
        # Agents that use the global generators, or keep things between games, would otherwise
        # depend on which worker played what before.
        random.seed(seed)
        np.random.seed(divmod(seed, 2**32))  # noqa: NPY002
        timed = [
            _TimedAgent(self._agents[name], team, timeout, self._stopwatch, self._excused)
            for team, name in enumerate(names)
        ]
        teams = self._live.rules.teams
        log = GameLog(self._scenario, [names[team] for team in teams])
        with contextlib.suppress(_Forfeit):
            end = play([timed[team] for team in teams], self._live, seed, log.add)
        seconds, moves = [agent.seconds for agent in timed], [agent.moves for agent in timed]
        outcome = partial(Outcome, seed, seconds, moves, record=pack_record(log.replay()))
        for team, agent in enumerate(timed):
            if agent.fault:
                return outcome(forfeiter=team, reason=agent.fault)
        points = np.bincount(teams, end.scores).tolist()
        winners = sorted({teams[seat] for seat in end.winners})
        return outcome(points, winners, end.cost, end.finished, end.time)


class _TimedAgent:
    """One team's agent, made anew for the game."""

    _agent: Agent

    def __init__(
        self,
        given: AgentLike,
        team: int,
        timeout: float | None,
        stopwatch: Stopwatch,
        excused: tuple[type[Exception], ...],
    ) -> None:
        self._excused = excused
        self._given, self._team, self._timeout, self._stopwatch = given, team, timeout, stopwatch
        self.seconds, self.moves, self.fault = 0.0, 0, ""

    def reset(self, state: State, seats: tuple[int, ...], seed: int) -> None:
        with self._stopwatch.running(self._team, None):
            try:
                self._agent = make_agent(copy.deepcopy(self._given))
            except Exception as error:  # It could be made when the run began.
                raise SetUpError.of(error) from None
        self._timed(lambda: self._agent.reset(state, seats, seed))

    def act(self, state: State, seat: int) -> Move:
        self.moves += 1
        move = self._timed(lambda: self._agent.act(state, seat))
        try:
            pack_move(move, seat, len(state.instance.objects), state.grid is not None)
        except Exception as error:
            self._forfeit(f"an illegal move: {error}")
        return move

    def _timed(self, call: Callable[[], Any]) -> Any:
        with self._stopwatch.running(self._team, self._timeout):
            answer = self._guarded(call)
        self.seconds += self._stopwatch.elapsed
        if self._timeout is not None and self._stopwatch.elapsed > self._timeout:
            self._forfeit(OVERRAN)
        return answer

    def _guarded(self, call: Callable[[], Any]) -> Any:
        try:
            return call()
        except self._excused as error:
            raise SetUpError.of(error) from None
        except BaseException as error:  # sys.exit() in an agent must not end the run either.
            self._forfeit(f"raised {type(error).__name__}: {error}"[:500] + _where(error))

    def _forfeit(self, reason: str) -> None:
        self.fault = reason.encode(errors="replace").decode()
        raise _Forfeit


def _where(error: BaseException) -> str:
    """The last line that ran in the file of a user's agent."""
    places = [
        (frame.f_code.co_filename, line)
        for frame, line in traceback.walk_tb(error.__traceback__)
        if not frame.f_globals.get("__name__", "").startswith(("tsc_env.", "tsc_baselines."))
    ]
    if not places:
        return ""
    file = places[0][0]
    return f" ({Path(file).name}, line {dict(places)[file]})"
