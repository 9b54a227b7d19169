"""The scorecard's editions. None of them ever changes, and neither may the play of its rivals."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from tsc_env.kit import AgentLike, Rules, whole_number

from ..solver.agent import FirstPerfect
from ..tournament.suites import FIRST_SUITES, Suite
from .rivals import DrawingMaster, Fickle

BOARDS = 216  # In edition 1, each rival meets each of 2, 3 or 4 seats equally often.
ENDGAME = "endgame-v1"

# The rivals that are not simply the baseline of their name.
_RIVALS: dict[str, AgentLike] = {
    "perfect": FirstPerfect,
    "drawing master": DrawingMaster,
    "searchers": Fickle(["champion:work=30000", "ppo", "maxmax:depth=4"]),
    "planners": Fickle(["champion:work=300000", "lns"]),
    "reflexes": Fickle(["greedy", "voronoi"]),
}


@dataclass(frozen=True, eq=False)
class Edition:
    """A panel lists the rivals in the order in which they take the boards."""

    number: int
    suites: tuple[str, ...]
    panel: tuple[str, ...]
    extra_rules_panel: tuple[str, ...]  # MAX-MAX and the master do not know those.
    endgame_rival: str
    plays_every_seat: bool
    boards: int  # of a competition. A team with no rivals plays BOARDS in every edition.
    boards_by_suite: Mapping[str, int] = field(default_factory=dict)

    def panel_for(self, suite: Suite, rules: Rules) -> tuple[str, ...]:
        if suite.scenario != "competition":
            return ()
        if suite.name == ENDGAME:
            return (self.endgame_rival,)
        return self.extra_rules_panel if rules.extras else self.panel

    def boards_for(self, suite: Suite) -> int:
        is_competition = suite.scenario == "competition"
        return self.boards_by_suite.get(suite.name, self.boards) if is_competition else BOARDS

    def to_dict(self) -> dict[str, Any]:
        return {"version": self.number, "boards": self.boards, "panel": list(self.panel)}


FIRST = Edition(
    number=1,
    suites=FIRST_SUITES,
    panel=("greedy", "voronoi", "maxmax:depth=4"),
    extra_rules_panel=("greedy", "voronoi"),
    endgame_rival="perfect",
    plays_every_seat=False,
    boards=BOARDS,
)
SECOND = Edition(
    number=2,
    suites=(*FIRST_SUITES, "minmax100-v1", "orienteering-v1", "profit-v1"),
    # The master leaves room at the top. The others tell apart the agents that never beat it.
    panel=("drawing master", "searchers", "drawing master", "reflexes", "drawing master"),
    extra_rules_panel=("planners", "reflexes"),
    endgame_rival="perfect:mixed=true",
    plays_every_seat=True,
    boards=60,
    boards_by_suite={"objects100-v1": 40},  # Its games are long.
)
EDITIONS = FIRST, SECOND


def find_edition(number: int) -> Edition:
    return EDITIONS[whole_number("edition", number, 1, len(EDITIONS)) - 1]


def rival_named(name: str) -> AgentLike:
    return _RIVALS.get(name, name)
