"""What a user has asked to train, once it is checked. Nothing here needs torch."""

import importlib.util
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from tsc_env import InputError, make_agent
from tsc_env.kit import AgentLike

from .games import Game, describe_code

METHODS = "ppo", "master"


@dataclass(frozen=True)
class Request:
    method: str
    games: Sequence[Game]  # The first is the one that the curve follows.
    rivals: Sequence[AgentLike]
    teacher: AgentLike | None
    seed: int
    sizes: dict[str, Any]  # those of width, depth and nearest that were given

    def describe(self) -> dict[str, Any]:
        """As plain data, all that makes it this run and no other. Its budget may change."""
        return {
            "method": self.method,
            "games": [game.describe() for game in self.games],
            "rivals": list(map(describe_code, self.rivals)),
            "teacher": None if self.teacher is None else describe_code(self.teacher),
            "seed": self.seed,
            **{name: self.sizes.get(name) for name in ("width", "depth", "nearest")},
        }

    def check(self) -> None:
        """Refuse now whatever would stop the run later."""
        races = [game for game in self.games if not game.rules.is_one_team]
        if self.rivals and not races:
            raise InputError(
                f"a {self.games[0].scenario} has one team, so it has no seat for a rival"
            )
        kinds_of_action = {game.is_compass for game in self.games if not game.rules.meeting}
        if len(kinds_of_action) > 1:
            raise InputError("one network cannot play some games by target and others by compass")
        for game in dict.fromkeys(self.games):
            game.check_learners_view()
        for rival in self.rivals:
            _try_out(rival, races)
        if self.teacher is not None:
            _try_out(self.teacher, self.games)
        if self.method == "master":
            self._check_for_master()

    def _check_for_master(self) -> None:
        first = self.games[0]
        given: dict[str, Any] = {
            "rivals": self.rivals or None,
            "teacher": self.teacher,
            **self.sizes,
        }
        given |= {"reward": first.reward, "sight": first.sight}
        for name, value in given.items():
            if value is not None:
                raise InputError(f"the master learns from its own search, so it takes no {name}")
        if first.is_compass and not first.rules.meeting:
            raise InputError("the master goes for objects, so it takes no actions='compass'")
        _try_out("master:work=0", self.games)


def require_torch(error: type[Exception] = InputError) -> None:
    if importlib.util.find_spec("torch") is None:
        raise error("training needs torch; in a clone, run pip install '.[train]'")


def _try_out(given: AgentLike, games: Sequence[Game]) -> None:
    """An agent that cannot play one of the games says why."""
    for game in dict.fromkeys(games):
        opening = game.settings.live_games(1).start(0).blanked()
        agent = make_agent(given)
        agent.reset(opening, opening.rules.teammates(0), 0)
        agent.act(opening, 0)
