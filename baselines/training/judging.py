"""How good the agent is: quickly while it trains, and beside two baselines at the end."""

import shlex
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from tsc_env import Agent, make_agent
from tsc_env.internal.toolbox import is_list
from tsc_env.kit import AgentLike

from ..agents.ppo.agent import Ppo
from ..arena.figures.standings import Standing
from ..arena.terms.statistics import LEAST_BOARDS
from ..arena.terms.suites import SUITES
from ..arena.tournament import run_tournament
from .games import Game
from .request import Request

# About how many of the agent's moves a point of the curve takes, and how many the verdict does.
_MOVES_FOR_A_POINT, _MOVES_FOR_THE_VERDICT = 6_000, 20_000
_MOST_MOVES = 500_000  # of all the players in a closing match
_FEWEST_GAMES = 8


class Yardstick:
    """The same few boards each time, which no training sees. In a race, `greedy` is the rival."""

    def __init__(self, game: Game) -> None:
        self._game = game
        teams = game.rules.teams
        sides = sorted({0, max(teams)})  # The first team has the advantage, and the last has none.
        games = max(_count_games(game, _MOVES_FOR_A_POINT) // len(sides), 1)
        self._envs = [
            game.env(
                games,
                sight=None,  # The agent limits its own.
                bots={seat: "greedy" for seat, team in enumerate(teams) if team != side},
            )
            for side in sides
        ]
        self.label = game.figure + ("" if game.rules.is_one_team else " against greedy")

    def measure(self, agent: Agent) -> float:
        """The mean of the game's figure."""
        key = {"score": "outcome", "payoff": "points"}.get(self._game.figure, "cost")
        figures = []
        for env in self._envs:
            env.reset(seed=0)
            playing = np.ones(env.num_envs, bool)
            while playing.any():
                _, _, finished, cut_off, infos = env.step(env.action_of(_Only(agent, playing)))
                has_ended = playing & (finished | cut_off)[:, 0]
                figures += infos[key][has_ended, 0].tolist()
                playing &= ~has_ended
        mean = float(np.mean(figures))
        return (mean + 1) / 2 if key == "outcome" else mean


class _Only:
    """An agent that is not asked about the games that a batch deals after its first."""

    def __init__(self, agent: Any, playing: np.ndarray) -> None:
        self._agent, self._playing = agent, playing
        self.reset, self.act = agent.reset, agent.act

    def act_batch(self, batch: Any, seats: np.ndarray) -> np.ndarray:
        return self._agent.act_batch(batch, seats & self._playing[:, None])


class _PpoInBatches(Ppo):
    """Many times quicker in a tournament. A rare game then depends on its batch, by rounding."""

    asks_for_batches = True


def verdict(request: Request, weights: Path) -> Iterator[str]:
    """Lines that say how to watch the agent, and how it does in each of its games."""
    name = _name_of(request.method, weights)
    yield f"The agent is {name}"
    page = weights.with_name("game.html").as_posix()
    yield f"To watch it: {_how_to_watch(name, request.games[0], page)}"
    is_master = request.method == "master"
    agent = make_agent("master", weights=weights) if is_master else _PpoInBatches(weights)
    # The master searches, so each of its moves takes as long as a whole game of ppo's.
    moves = _MOVES_FOR_THE_VERDICT // (20 if is_master else 1)
    for game in request.games[:1] if request.games[0].in_a_round else dict.fromkeys(request.games):
        judge = _beside_teams if game.rules.is_one_team else _against_rivals
        yield from judge(agent, game, _count_games(game, moves))
        if (
            not game.suite
            and not game.settings.maker
            and game.settings.boards[0].objects is not None
        ):
            yield "  Those are the boards that it trained on. On others it may do worse."


def _beside_teams(agent: Agent, game: Game, games: int) -> Iterator[str]:
    simple = "mmstar" if game.rules.meeting else "voronoi"
    yield f"{game.name}: {game.figure} [95% interval] on {games} boards; {game.measure.direction}"
    found = _play({"yours": agent, simple: simple, "ppo": _PpoInBatches()}, game, games)
    for standing, figure in zip(found, _figures_of(found, game), strict=True):
        yield f"  {standing.name:8}{figure}"


def _against_rivals(agent: Agent, game: Game, games: int) -> Iterator[str]:
    teams = max(game.rules.teams) + 1
    # Each plays alone among the other, from every seat.
    on_a_board = 2 if teams == 2 else 2 * teams
    boards = max(games // on_a_board, LEAST_BOARDS)
    if boards * on_a_board * game.usual_steps * len(game.rules.teams) > _MOST_MOVES:
        yield f"{game.name}: a fair match would take long. To play one, use tsc-env match"
        return
    games = boards * on_a_board
    meaning = game.measure.direction if game.figure == "payoff" else "0.5 is even"
    yield f"{game.name}: {game.figure} [95% interval] in {games} games; {meaning}"
    rivals: dict[str, AgentLike] = {"greedy": "greedy", "ppo": _PpoInBatches()}
    for name, rival in rivals.items():
        yours, theirs = _figures_of(_play({"yours": agent, name: rival}, game, games), game)
        beside = f", where {name} has {theirs}" if game.figure == "payoff" else ""
        yield f"  against {name:8}{yours}{beside}"


def _play(entrants: dict[str, AgentLike], game: Game, games: int) -> list[Standing]:
    where = {"suite": game.suite} if game.suite else {"scenario": game.scenario, **game.options}
    return run_tournament(entrants, games=games, **where).agents


def _figures_of(found: list[Standing], game: Game) -> list[str]:
    return game.measure.cells(list(map(game.measure.read, found)))


def _count_games(game: Game, moves: int) -> int:
    """How many games take about this many of one team's moves."""
    in_a_game = game.usual_steps * len(game.rules.teammates(0))
    return min(max(round(moves / in_a_game), _FEWEST_GAMES), 1000)


def _name_of(method: str, weights: Path) -> str:
    path = weights.as_posix()
    quote = "" if "," not in path else "'" if '"' in path else '"'
    return f"{method}:weights={quote}{path}{quote}"


def _how_to_watch(agent: str, game: Game, page: str) -> str:
    """A command that writes a game to `page`; or Python, for a game that flags cannot say."""
    agents = [agent] + ["greedy"] * max(game.rules.teams)
    if game.suite is not None and game.suite is SUITES.get(game.suite.name):
        flags = {"suite": game.suite.name}
    else:
        flags = {"scenario": game.scenario} if game.scenario != "competition" else {}
        flags |= game.options
    if (words := _as_flags(flags)) is None:
        call = f"tsc_env.run_game({agents!r}, scenario={game.scenario!r}, **your_options)"
        return f"{call}.replay.save({page!r})"
    return shlex.join(["tsc-env", "match", *agents[:2], *words, "--games", "1", "--replay", page])


def _as_flags(options: Mapping[str, Any]) -> list[str] | None:
    words = []
    for name, value in options.items():
        is_files = name == "instance" and is_list(value)
        for each in value if is_files else [value]:
            text = _as_text(each)
            if text is None or (name == "instance" and not isinstance(each, str | Path)):
                return None
            words += [f"--{name.replace('_', '-')}", text]
    return words


def _as_text(value: Any) -> str | None:
    """Numbers in a list have commas between them, and points have spaces."""
    if isinstance(value, bool):
        return None
    if isinstance(value, str | Path | int | float):
        return str(value)
    if not isinstance(value, list | tuple) or not value:
        return None
    parts = [text for text in map(_as_text, value) if text is not None]
    return (" " if is_list(value[0]) else ",").join(parts) if len(parts) == len(value) else None
