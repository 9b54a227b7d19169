"""What the scorecard plays: its suites, its boards and its rivals.

A results file knows a rival by its name alone. So a rival whose play changes needs a new name.
"""

from tsc_env import InputError
from tsc_env.kit import AgentLike, Rules, whole_number

from ..terms.suites import SUITES, Suite
from .rivals import DrawingMaster, Fickle, SecondPpo

EDITION = 2
ENDGAME = "endgame-v1"
# Waiting for the last object to appear gives the least distance, so dispatch-v1 is left out.
CARD_SUITES = tuple(name for name in SUITES if name != "dispatch-v1")
COMPETITION_BOARDS = 60
TEAM_BOARDS = 216  # for a team that has no rivals
_FEWER_BOARDS = {"objects100-v1": 40}  # Its games are long.

# A panel lists the rivals in the order in which they take the boards. The master leaves room at the
# top. The others tell apart the agents that never beat it.
PANEL = ("drawing master", "searchers", "drawing master", "reflexes", "drawing master")
EXTRA_RULES_PANEL = ("planners", "reflexes")  # MAX-MAX and the master do not know those rules.
_ENDGAME_PANEL = ("perfect:mixed=true",)

# The rivals that are not simply the baseline of their name.
_RIVALS: dict[str, AgentLike] = {
    "drawing master": DrawingMaster,
    "searchers": Fickle(["champion:work=30000", SecondPpo, "maxmax:depth=4"]),
    "planners": Fickle(["champion:work=300000", "lns"]),
    "reflexes": Fickle(["greedy", "voronoi"]),
}


def check_edition(number: int) -> None:
    if whole_number("edition", number, 1, EDITION) != EDITION:
        raise InputError(
            "edition 1 has been withdrawn: its rivals were weak and predictable, so an agent that "
            f"only exploited them could outscore a stronger one. Use edition {EDITION}, the "
            "default. The games that you stored still open in tsc-env view"
        )


def panel_for(suite: Suite, rules: Rules) -> tuple[str, ...]:
    if suite.scenario != "competition":
        return ()
    if suite.name == ENDGAME:
        return _ENDGAME_PANEL
    return EXTRA_RULES_PANEL if rules.extras else PANEL


def boards_for(suite: Suite) -> int:
    if suite.scenario != "competition":
        return TEAM_BOARDS
    return _FEWER_BOARDS.get(suite.name, COMPETITION_BOARDS)


def rival_named(name: str) -> AgentLike:
    return _RIVALS.get(name, name)
