"""Plays one game of a tournament: times each agent, and calls a forfeit on one that fails."""

import contextlib
import copy
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from typing import Any, NoReturn

from tsc_env import Agent, State, make_agent
from tsc_env.internal.toolbox import GameLog, Settings, name_of, turns
from tsc_env.kit import AgentLike, Move, pack_move

from ..terms.boards import digest_dealt
from ..terms.outcome import OVERRAN, Outcome, pack_record
from ..terms.payoffs import ended_at
from ..terms.schedule import GameKey, board_seed
from .brief import Brief
from .draws import private_seed, seed_globals
from .faults import Forfeit, SetUpError, raised, where
from .isolation.isolated import Isolated, make_room
from .stopwatch import Stopwatch

_WARM_UP_STEPS = 4
_WARM_UP_SECONDS = 10.0  # more for a move than usual, for what an agent loads on first use
_TRIALS = 6  # games


class Referee:
    def __init__(
        self, brief: Brief, settings: Settings, agents: dict[str, AgentLike], stopwatch: Stopwatch
    ) -> None:
        self.brief, self.settings, self.stopwatch = brief, settings, stopwatch
        self.live, self._agents = settings.live_games(1), agents
        self._extra_seconds, self._tried = 0.0, set[str]()
        self.isolated = {
            name: Isolated(parcel, brief.move_timeout, brief.memory_limit)
            for name, parcel in brief.agents.items()
            if brief.move_timeout and brief.memory_limit
        }

    def warm_up(self, key: GameKey) -> None:
        """Play a game's first steps, untimed."""
        max_cycles = self.live.rules.max_cycles
        self.live.set_max_cycles(min(_WARM_UP_STEPS, max_cycles))
        self._extra_seconds = _WARM_UP_SECONDS
        self.play(key)
        self._extra_seconds = 0.0
        self.live.set_max_cycles(max_cycles)

    def play(self, key: GameKey) -> Outcome:
        make_room(self.isolated, key[1])
        for name in key[1]:
            if name in self.isolated and name not in self._tried:
                self._tried.add(name)
                self._try_out(name, len(key[1]))
        return self._play(key, {})

    def _play(self, key: GameKey, stand_ins: Mapping[str, Agent]) -> Outcome:
        outcome = Game(self, key, stand_ins).play_out()
        for name in key[1] if self.isolated and outcome.forfeiter is None else ():
            if name not in stand_ins:
                self.isolated[name].has_ended_a_game = True
        return outcome

    def _try_out(self, name: str, teams: int) -> None:
        """Bar one that loses its process on each of the first boards, as each loss takes seconds.

        These games are the same in every worker and every run, and so is the verdict.
        """
        agent, rival = self.isolated[name], f"{name}'s rival"
        for board in range(_TRIALS):
            names = tuple(name if team == board % teams else rival for team in range(teams))
            outcome = self._play((board, names), {rival: make_agent("greedy")})
            if agent.is_running or agent.barred:
                return
        agent.barred = (
            f"{outcome.reason}, and failed all {_TRIALS} trial games, so it was not asked"
        )

    def make(self, name: str, team: int) -> Agent:
        """Anew, so that it keeps nothing from another game."""
        with self.stopwatch.running(team, None):
            try:
                return make_agent(copy.deepcopy(self._agents[name]))
            except Exception as error:  # It could be made when the run began.
                raise SetUpError.of(error) from None

    def timeout_of(self, name: str) -> float | None:
        if self.brief.move_timeout is None or name in self.brief.panel or name not in self._agents:
            return None
        return self.brief.move_timeout + self._extra_seconds


class Game:
    """A game that is played a step at a time. `stand_ins` play for the agents of those names."""

    def __init__(self, referee: Referee, key: GameKey, stand_ins: Mapping[str, Agent]) -> None:
        board, names = key
        self.seed, self._settings = board_seed(referee.brief.seed, board), referee.settings
        self.agents = [
            _IsolatedAgent(referee, name, team)
            if referee.isolated and name not in stand_ins
            else _TimedAgent(referee, name, team, stand_ins.get(name))
            for team, name in enumerate(names)
        ]
        for team, name in enumerate(names):
            if name in referee.brief.panel:
                self.agents[team].own_seed = private_seed(self.seed, team)
        teams = self._settings.rules.teams
        self.log = GameLog(self._settings.scenario.name, [names[team] for team in teams])
        seated = [self.agents[team] for team in teams]
        self._turns = turns(seated, referee.live, self.seed, self.log.add)
        self.is_over = False

    def advance(self) -> None:
        """First deal the board and reset the agents. Each later call plays a step."""
        self.is_over = True
        try:
            with contextlib.suppress(Forfeit):
                self.is_over = next(self._turns).over
        except (Exception, SystemExit) as error:
            if (maker := self._settings.maker) is None or hasattr(self.log, "opening"):
                raise
            raise SetUpError(
                f"the board function {name_of(maker.function)} failed for seed {self.seed}: "
                f"{SetUpError.of(error)}{where(error)}"
            ) from None

    def play_out(self) -> Outcome:
        seed_globals(self.seed)
        while not self.is_over:
            self.advance()
        return self.outcome()

    def outcome(self) -> Outcome:
        end = self.log.latest
        game = Outcome(
            seed=self.seed,
            seconds=[agent.seconds for agent in self.agents],
            moves=[agent.moves for agent in self.agents],
            record=pack_record(self.log.replay()),
            dealt=digest_dealt(end.instance) if self._settings.maker else None,
        )
        for team, agent in enumerate(self.agents):
            if agent.fault:
                return replace(game, forfeiter=team, reason=agent.fault)
        return ended_at(game, end)


class _TimedAgent:
    """One team's agent, made anew for the game unless it has a stand-in."""

    _agent: Agent
    own_seed: int | None = None  # in place of the one that all agents are told

    def __init__(self, referee: Referee, name: str, team: int, stand_in: Agent | None) -> None:
        self._make = (lambda: stand_in) if stand_in else partial(referee.make, name, team)
        self._team, self._timeout = team, referee.timeout_of(name)
        self._stopwatch = referee.stopwatch
        # On another machine, what an agent loads as it plays may simply not have been put there.
        self._excused = (ImportError, FileNotFoundError) if referee.brief.is_remote else ()
        self.seconds, self.moves, self.fault = 0.0, 0, ""

    def reset(self, state: State, seats: tuple[int, ...], seed: int) -> None:
        self._agent = self._make()
        seed = seed if self.own_seed is None else self.own_seed
        self._timed(lambda: self._agent.reset(state, seats, seed))

    def act(self, state: State, seat: int) -> Move:
        self.moves += 1
        move = self._move(state, seat)
        try:
            pack_move(move, seat, len(state.instance.objects), state.grid is not None)
        except Exception as error:
            self._forfeit(f"an illegal move: {error}")
        return move

    def _move(self, state: State, seat: int) -> Any:
        return self._timed(lambda: self._agent.act(state, seat))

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
            self._forfeit(raised(error))

    def _forfeit(self, reason: str) -> NoReturn:
        self.fault = reason.encode(errors="replace").decode()
        raise Forfeit


class _IsolatedAgent(_TimedAgent):
    """One that is made and timed in a process of its own. Its moves are still checked here."""

    def __init__(self, referee: Referee, name: str, team: int) -> None:
        super().__init__(referee, name, team, None)
        self._isolated = referee.isolated[name]

    def reset(self, state: State, seats: tuple[int, ...], seed: int) -> None:
        try:
            self.seconds += self._isolated.reset(self._team, state, seats, seed)
        except Forfeit as fault:
            self._forfeit(str(fault))

    def _move(self, state: State, seat: int) -> Any:
        try:
            move, seconds = self._isolated.act(self._team, state, seat)
        except Forfeit as fault:
            self._forfeit(str(fault))
        self.seconds += seconds
        return move
