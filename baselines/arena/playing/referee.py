"""Plays one game of a tournament: times each agent, and calls a forfeit on one that fails."""

import contextlib
import copy
from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from functools import partial
from typing import Any, NoReturn

from tsc_env import Agent, State, make_agent
from tsc_env.internal.toolbox import GameLog, Settings, name_of, turns
from tsc_env.kit import AgentLike, Move, pack_move

from ..terms.boards import digest_dealt
from ..terms.measures import ended_at
from ..terms.outcome import OVERRAN, Outcome, pack_record
from ..terms.schedule import GameKey, board_seed
from .brief import Brief
from .draws import private_seed, seed_globals
from .faults import Forfeit, SetUpError, illegal, raised, where
from .host import CHANGING
from .isolation import FIRST_MOVE_SECONDS, Hosts
from .processes import Process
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
        self.hosts = Hosts(brief, agents, lambda: settings.live_games(1).start(0).blanked())
        self.barred: dict[str, str] = {}  # why each forfeits every game without being asked
        self.first_move_seconds = FIRST_MOVE_SECONDS

    def warm_up(self, key: GameKey) -> None:
        """Play a game's first steps, untimed. Those in their own processes gain nothing by it."""
        max_cycles = self.live.rules.max_cycles
        self.live.set_max_cycles(min(_WARM_UP_STEPS, max_cycles))
        self._extra_seconds = _WARM_UP_SECONDS
        Game(self, key, {name: make_agent("random") for name in self.brief.isolated}).play_out()
        self._extra_seconds = 0.0
        self.live.set_max_cycles(max_cycles)

    def play(self, key: GameKey) -> Outcome:
        names = key[1]
        for name in sorted(self.brief.isolated.intersection(names) - self._tried):
            self._tried.add(name)
            self._try_out(name, len(names))
        outcome = Game(self, key, {}).play_out()
        by_team = zip(names, outcome.logs, strict=True)
        logs = [self.hosts.printed.pop(name, "") + log for name, log in by_team]
        return replace(outcome, logs=logs if any(logs) else [])

    def _try_out(self, name: str, teams: int) -> None:
        """Bar one that does not load, or that loses its process on each of the first boards.

        Each such loss may take seconds. These games are the same in every worker and every run, and
        so is the verdict.
        """
        rival = f"{name}'s rival"
        for board in range(_TRIALS):
            own = board % teams
            names = tuple(name if team == own else rival for team in range(teams))
            game = Game(self, (board, names), {rival: make_agent("greedy")})
            outcome, agent = game.play_out(), game.agents[own]
            if not agent.has_loaded:
                self.barred[name] = agent.fault
            if not agent.has_loaded or not agent.is_lost:
                break
            if agent.fault == OVERRAN and agent.moves <= 1:  # One long wait for it is enough.
                self.first_move_seconds = 0.0
        else:
            self.hosts.printed[name] = self.hosts.printed.get(name, "") + outcome.logs[own]
            self.barred[name] = (
                f"{agent.fault}, and failed all {_TRIALS} trial games, so it was barred"
            )
        self.first_move_seconds = FIRST_MOVE_SECONDS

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
            if name in referee.brief.isolated and name not in stand_ins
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
        if any(agent.fault for agent in self.agents):
            self._turns = self._called_off(referee)
        self.is_over = False

    def _called_off(self, referee: Referee) -> Iterator[State]:
        """Nobody is asked, so one that is barred cannot win by a rival's failing first."""
        self.log.add(referee.live.start(self.seed))
        raise Forfeit
        yield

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
        """This ends the agents' processes."""
        end = self.log.latest
        game = Outcome(
            seed=self.seed,
            seconds=[agent.seconds for agent in self.agents],
            moves=[agent.moves for agent in self.agents],
            record=pack_record(self.log.replay()),
            dealt=digest_dealt(end.instance) if self._settings.maker else None,
            logs=[agent.end() for agent in self.agents],
        )
        faults = [[team, agent.fault] for team, agent in enumerate(self.agents) if agent.fault]
        if not faults:
            return ended_at(game, end)
        first: Any = faults[0]
        return replace(game, forfeiter=first[0], reason=first[1], also_forfeited=faults[1:])


class _TimedAgent:
    """One team's agent, made anew for the game unless it has a stand-in."""

    _agent: Agent
    own_seed: int | None = None  # in place of the one that all agents are told
    has_loaded, is_lost = True, False  # the latter, if it overran or its process ended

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
            self._forfeit(illegal(error))
        return move

    def end(self) -> str:
        """Returns what it printed, if that was kept."""
        return ""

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
        self._hosts, self._name = referee.hosts, name
        self._extra_seconds = referee.first_move_seconds
        self._process: Process | None = None
        self.fault = referee.barred.get(name, "")

    def reset(self, state: State, seats: tuple[int, ...], seed: int) -> None:
        try:
            self._process = self._hosts.start(self._name)
            self._shown = _without_secrets(state)
            self._hosts.ask(self._process, "show", state, seed)
        except Forfeit as fault:
            self._forfeit(str(fault))
        self._asked("reset", seats, seed)

    def end(self) -> str:
        if self._process is None:
            return ""
        self._process.close()
        return self._hosts.log_of(self._name, self._process)

    def _move(self, state: State, seat: int) -> Any:
        shown, self._shown = self._shown, _without_secrets(state)
        news: Any = None
        if state.instance is not shown.instance:
            news = state.instance, state.arrays
        elif state is not shown:
            news = [getattr(state.arrays, name).tobytes() for name in CHANGING]
        move = self._asked("act", seat, news)
        self._extra_seconds = 0.0
        return move

    def _asked(self, method: str, *arguments: Any) -> Any:
        assert self._process is not None
        limit = self._hosts.seconds + self._extra_seconds
        try:
            answer, took = self._hosts.ask(self._process, method, limit, *arguments, seconds=limit)
        except Forfeit as fault:
            self._forfeit(str(fault))
        self._extra_seconds = max(self._extra_seconds - max(took - self._hosts.seconds, 0), 0)
        self.seconds += took
        return answer

    def _forfeit(self, reason: str) -> NoReturn:
        self.has_loaded = self._process is not None
        self.is_lost = not (self._process and self._process.is_open) or reason == OVERRAN
        super()._forfeit(reason)


def _without_secrets(state: State) -> State:
    """With the game's seed, an agent could deal the board again and see what is yet to appear.

    The state is already the agent's own copy.
    """
    state.arrays.game["seed"] = state.arrays.game["random"] = 0
    return state
