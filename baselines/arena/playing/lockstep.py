"""Plays a group of games side by side, so that an agent that takes a batch is asked once a step.

The games must be those that `Referee.play` would give. At any sign that they may not be, or of an
agent's fault, they are left out, and each is then played by itself.
"""

import contextlib
import inspect
import math
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from tsc_env import Agent, Batch, PolicyAgent, State
from tsc_env.internal.toolbox import Settings, Stack, as_array, policy_moves
from tsc_env.kit import Adapter, Move

from ...agents.exploiter.agent import Exploiter
from ..entrants.contents import holds_users_code
from ..terms.outcome import OVERRAN, Outcome
from ..terms.schedule import GameKey, board_seed
from .draws import Draws
from .referee import Game, Referee

GROUP = 64  # games. With more, there would be too few groups to keep several workers busy.
_GROUP_BYTES = 2**27


def group_sizes(settings: Settings, made: Mapping[str, Agent]) -> Callable[[frozenset[str]], int]:
    """A function from the names of the agents in a game to how many such are played together."""
    batched = {name for name, agent in made.items() if takes_batches(agent)}
    if not batched or any(isinstance(agent, Exploiter) for agent in made.values()):
        return lambda names: 1  # An exploiter asks its own copies, one line of play at a time.
    size = min(GROUP, max(_GROUP_BYTES // _bytes_of_a_game(settings), 1))
    return lambda names: size if names & batched else 1


def _bytes_of_a_game(settings: Settings) -> int:
    live = settings.live_games(1)
    own = sum(part.nbytes for part in live.games)
    if live.grid is None:
        return own
    return own + live.grid.paths.itemsize * math.prod(live.grid.paths.shape[1:])


def takes_batches(agent: Any) -> bool:
    """Ours play singly, so that no rounding depends on the batch, unless one asks not to.

    An agent that inherits `act_batch` and has its own `act` would differ.
    """
    if not hasattr(agent, "act_batch"):
        return False
    if not (holds_users_code(agent) or getattr(agent, "asks_for_batches", False)):
        return False
    owner = getattr(agent.source, "__self__", agent) if isinstance(agent, Adapter) else agent
    for kind in inspect.getmro(type(owner)):
        if "act_batch" in vars(kind):
            return True
        if "act" in vars(kind) and hasattr(type(owner), "act_batch"):
            return False
    return True


def play_in_lockstep(referee: Referee, keys: list[GameKey]) -> dict[GameKey, Outcome]:
    shared_draws = Draws(board_seed(referee.brief.seed, keys[0][0]))
    with shared_draws.in_use():
        made = {name: referee.make(name, 0) for name in sorted(set(keys[0][1]))}
    batched = {name: agent for name, agent in made.items() if takes_batches(agent)}
    policies = {name for name, agent in batched.items() if _is_policy(agent)}
    has_own_ways = {name for name, agent in made.items() if holds_users_code(agent)} - policies

    stand_ins = {key: {name: _StandIn(agent) for name, agent in batched.items()} for key in keys}
    games = {key: Game(referee, key, stand_ins[key]) for key in keys}
    may_draw = has_own_ways - batched.keys()
    draws = {key: Draws(game.seed) for key, game in games.items() if may_draw}

    def advance() -> GameKey | None:
        """Returns the first game that is forfeited."""
        for key, game in games.items():
            if not game.is_over:
                with draws[key].in_use() if draws else contextlib.nullcontext():
                    game.advance()
                if any(agent.fault for agent in game.agents):
                    return key
        return None

    forfeited = advance()
    askers = [] if forfeited else _askers(referee, batched, games, stand_ins)
    while not forfeited and not all(game.is_over for game in games.values()):
        with shared_draws.in_use():
            if not all(asker.ask() for asker in askers):
                return {}
        forfeited = advance()
    if forfeited:  # A slow move might be quick a second time, and must not get that chance.
        outcome = games[forfeited].outcome()
        return {forfeited: outcome} if outcome.reason == OVERRAN else {}
    if has_own_ways and not _is_the_same_alone(referee, games, stand_ins, policies):
        return {}
    return {key: game.outcome() for key, game in games.items()}


class _StandIn:
    """Plays one game's share of a batch's answers."""

    def __init__(self, agent: Agent) -> None:
        self._agent = agent
        self.answers: list[list[Any]] = []  # (steps, players)

    def reset(self, state: State, seats: tuple[int, ...], seed: int) -> None:
        if isinstance(self._agent, PolicyAgent):  # It may refuse the game, and remembers nothing.
            self._agent.reset(state, seats, seed)

    def act(self, state: State, seat: int) -> Move:
        return self.answers[state.steps][seat]


StandIns = Mapping[GameKey, Mapping[str, _StandIn]]


class _Asker:
    """Asks one agent for its moves in some games. Each keeps its row to the end."""

    def __init__(
        self,
        referee: Referee,
        name: str,
        agent: Any,
        games: Mapping[Game, _StandIn],
        objects: int,
    ) -> None:
        self._name, self._agent, self._games = name, agent, games
        self._stopwatch, self._timeout = referee.stopwatch, referee.timeout_of(name)
        self._stack = Stack([game.log.opening for game in games], objects)
        self._teams = referee.settings.rules.teams
        self._held = np.array([game.log.names for game in games], object) == name

    def ask(self) -> bool:
        """False if it fails, or takes longer than one move may."""
        seats = self._held & [[not game.is_over] for game in self._games]
        if not seats.any():
            return True
        batch = self._stack.batch([game.log.latest for game in self._games])
        with self._stopwatch.running(0, self._timeout):
            try:
                answers = self._moves(batch, seats)
            except BaseException:
                return False
        seconds = self._stopwatch.elapsed
        if seconds > (self._timeout or np.inf):
            return False
        share = seconds / seats.sum()
        rows = zip(self._games.items(), answers, seats.tolist(), strict=True)
        for (game, stand_in), moves, asked in rows:
            stand_in.answers.append(moves)
            for team, is_asked in zip(self._teams, asked, strict=True):
                game.agents[team].seconds += float(share) * is_asked
        return True

    def _moves(self, batch: Batch, seats: np.ndarray) -> list[list[Move]]:
        if _is_policy(self._agent):
            return policy_moves(self._agent, batch, seats)
        answers = as_array(self._agent.act_batch(batch, seats.copy()))
        if answers.shape[:2] != seats.shape:
            raise ValueError
        return answers.tolist()


def _is_policy(agent: Any) -> bool:
    return getattr(type(agent), "act_batch", None) is PolicyAgent.act_batch


def _askers(
    referee: Referee,
    batched: Mapping[str, Agent],
    games: Mapping[GameKey, Game],
    stand_ins: StandIns,
) -> list[_Asker]:
    """A policy that lists every object sees a board unpadded, so each size is asked by itself."""
    sets: dict[tuple[str, int], dict[Game, _StandIn]] = {}
    for name, agent in batched.items():
        for key, game in games.items():
            objects = referee.settings.codec.objects
            if isinstance(agent, PolicyAgent) and agent.nearest is None:
                own = len(game.log.opening.instance.objects)
                objects = min(max(agent.objects, own), objects)
            sets.setdefault((name, objects), {})[game] = stand_ins[key][name]
    return [
        _Asker(referee, name, batched[name], own, objects) for (name, objects), own in sets.items()
    ]


def _is_the_same_alone(
    referee: Referee, games: Mapping[GameKey, Game], stand_ins: StandIns, policies: set[str]
) -> bool:
    """Plays the longest game again, by itself and through `act`.

    That shows an `act_batch` that plays otherwise, and an agent whose memory all games share. The
    `policies` only repeat their answers, since they may sample.
    """
    key = max(games, key=lambda each: len(games[each].log.moves))
    again = Game(referee, key, {name: stand_ins[key][name] for name in policies})
    return again.play_out().forfeiter is None and again.log.moves == games[key].log.moves
