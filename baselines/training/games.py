"""The kinds of game that a run trains on, from a user's options or suites."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass
from functools import cached_property
from typing import Any

import numpy as np

import tsc_env
from tsc_env import InputError
from tsc_env.internal.toolbox import Settings, game_settings, is_list, labelled, unfitted
from tsc_env.kit import AgentLike, Rules, brief, real_number

from ..arena.entrants.identity import identify
from ..arena.terms.boards import board_options, digest_boards, digest_dealt
from ..arena.terms.measures import Measure, measure_of
from ..arena.terms.suites import Suite, SuiteLike, find_suite
from ..arena.tournament import apply_suite

_CHOSEN_FOR_YOU = "mask", "observation", "outcome", "bots", "render_mode"
_SAMPLE_GAMES = 32


@dataclass(frozen=True, eq=False)
class Game:
    """One kind of game. `options` are a tournament's; `reward` and `sight` are the learner's."""

    scenario: str
    options: Mapping[str, Any]
    reward: Any = None
    sight: float | None = None
    suite: Suite | None = None  # the one whose boards it must not see, and that judges it
    in_a_round: int | None = None  # how many the master plays, where that is fixed

    @property
    def name(self) -> str:
        return self.suite.name if self.suite else self.scenario

    @cached_property
    def settings(self) -> Settings:
        return game_settings(
            self.scenario, self.options, 2 if self.scenario == "competition" else 1
        )

    @property
    def rules(self) -> Rules:
        return self.settings.rules

    @property
    def is_compass(self) -> bool:
        return self.settings.codec.actions == "compass"

    @property
    def measure(self) -> Measure:
        return measure_of(self.rules)

    @property
    def figure(self) -> str:
        """What it is judged by: "score", "payoff", or the objective of a team's cost."""
        return self.measure.name if self.rules.cooperative else self.measure.kind

    @property
    def usual_steps(self) -> int:
        """About how many steps a game lasts."""
        objects, max_dt = self.settings.codec.objects, self.rules.max_dt
        steps = float(objects)
        if max_dt is not None:
            span = float(self.settings.recipes.headers["span"].mean())
            steps = max(steps, 0.25 * span * (1 + objects) ** 0.5 / max_dt)
        return max(round(min(steps, self.rules.max_cycles)), 1)

    def env(self, games: int, **options: Any) -> Any:
        """A batch of it, with more `options`."""
        module = getattr(tsc_env, f"{self.scenario}_v0")
        return unfitted(module.batch_env(games, **{**self.options, "sight": self.sight, **options}))

    def describe(self) -> dict[str, Any]:
        """As plain data, all that tells it from another game."""
        settings = self.settings
        boards = digest_boards(settings.boards)
        if settings.maker:
            boards = digest_dealt(settings.live_games(1).start(1).instance)
        return {
            "name": self.name,
            **vars(self.rules),
            "extras": self.rules.extras,
            "objects": settings.codec.objects,
            "actions": settings.codec.actions,
            "sight": self.sight,
            "reward": describe_code(self.reward) if callable(self.reward) else self.reward,
            **board_options(settings, self.options),
            "boards": boards,
        }

    def check_learners_view(self) -> None:
        """Refuse a reward that does not suit the game, and a sight that leaves a player stuck."""
        if self.reward is None and self.sight is None:
            return
        env = self.env(_SAMPLE_GAMES, reward=self.reward)
        masks = env.reset(seed=0)[0]["action_mask"]
        env.step(masks.argmax(axis=-1))
        is_by_default = not self.is_compass and "actions" not in self.options
        if self.sight is not None and is_by_default and (masks.sum(axis=-1) == 1).any():
            raise InputError(
                f"with sight={self.sight:g} a player may see no object, and with target actions it "
                "could then only wait. Give actions='compass', with which it can explore"
            )


def describe_code(given: AgentLike) -> dict[str, Any]:
    """An agent, or a reward, by its code and all that it holds. A file counts wherever it lies."""
    return {"name": labelled(given)[0].partition(":")[0], **asdict(identify(given))}


def games_of(
    scenario: str | None, suites: Sequence[SuiteLike] | None, options: Mapping[str, Any]
) -> list[Game]:
    """Checked. A suite that is given twice is there twice."""
    options = {name: value for name, value in options.items() if value is not None}
    for name in _CHOSEN_FOR_YOU:
        if name in options:
            hint = "; give rivals" if name == "bots" else ""
            raise InputError(f"train sets {name} itself, so it cannot be given{hint}")
    learners = {"reward": options.pop("reward", None), "sight": options.pop("sight", None)}
    if learners["sight"] is not None:
        learners["sight"] = real_number("sight", learners["sight"])
    if suites is None:
        games = [Game(apply_suite(None, scenario, None, options)[0], options, **learners)]
    elif not is_list(suites) or not len(suites):
        raise InputError(f"suites must list at least one suite; got {brief(suites)}")
    else:
        found = list(map(find_suite, suites))
        apply_suite(found[0], scenario, None, options)  # It refuses options beside a suite.
        by_suite = {suite: _like(suite, **learners) for suite in found}
        if len({suite.name for suite in by_suite}) < len(by_suite):
            raise InputError("two of the suites have the same name; each needs its own")
        games = [by_suite[suite] for suite in found]
    for game in games:
        game.env(1, reward=game.reward)  # It checks the reward's kind and its arguments.
        if game.settings.codec.actions == "heading":
            raise InputError("the network cannot play actions='heading'; use target or compass")
        if game.scenario == "competition" and game.rules.is_one_team:
            raise InputError("a competition needs two teams; for one team, train orienteering")
    return games


def _like(suite: Suite, reward: Any, sight: float | None) -> Game:
    """The suite's game, on other boards. Fresh seeds see to that, unless its objects are fixed."""
    game = Game(suite.scenario, suite.options, reward, sight, suite)
    if game.settings.maker or all(board.objects is None for board in game.settings.boards):
        return game
    board = game.settings.live_games(1).start(0).instance
    is_whole = board.walls is not None or suite.scenario == "competition"
    at_first = int((board.appear == 0).sum())
    later = len(board.objects) - at_first
    drawn = {
        "players": len(board.starts),
        "objects": at_first,
        "size": tuple(np.ceil(board.size).astype(int).tolist()) if is_whole else board.size,
        "values": board.values.tolist() or None,
        "wall_density": None if board.walls is None else min(board.walls.mean(), 0.5),
        "arrivals": later,
        "arrival_interval": float(np.ceil(board.appear.max() / later)) if later else None,
        "starts": "depot"
        if len(board.starts) > 1 == len(np.unique(board.starts, axis=0))
        else None,
        "home": None if board.homes is None else "start",
        "deadline": board.deadline,
    }
    kept = {k: v for k, v in suite.options.items() if k not in ("instance", "order")}
    options = {name: value for name, value in drawn.items() if value is not None} | kept
    return Game(suite.scenario, options, reward, sight, suite)


def masters_games() -> list[Game]:
    """Those that made the master's shipped weights."""
    boards: list[tuple[int, dict[str, Any]]] = [
        (72, {}),
        (32, {"objects": 41}),
        (4, {"objects": 70}),
        (3, {"objects": 100}),
        (24, {"wall_density": 0.2}),
        (16, {"players": 3}),
        (4, {"players": 4}),
        (6, {"teams": [0, 1, 0, 1]}),
        (4, {"teams": [0, 1, 0, 1], "objects": 41}),
    ]
    return [Game("competition", options, in_a_round=count) for count, options in boards]
