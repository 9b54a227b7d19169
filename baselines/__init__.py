"""The baselines of tsc-env. Get the agents by name, through `tsc_env.make_agent`."""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from .agents.mmstar.meeting import Meeting, find_meeting
    from .agents.planning import Plan, plan_routes
    from .agents.solver.solving import Solution, solve
    from .arena.exploit import exploit
    from .arena.figures.comparison import Comparison
    from .arena.figures.standings import Standings
    from .arena.scorecard.run import Scorecard, run_scorecard
    from .arena.terms.suites import Suite
    from .arena.tournament import run_tournament
    from .training.run import train

__all__ = [
    "Comparison",
    "Meeting",
    "Plan",
    "Scorecard",
    "Solution",
    "Standings",
    "Suite",
    "exploit",
    "find_meeting",
    "plan_routes",
    "run_scorecard",
    "run_tournament",
    "solve",
    "train",
]

# Imported on first use, so that an environment with a greedy bot does not wait for scipy.
_HOMES = {
    **dict.fromkeys(("Meeting", "find_meeting"), ".agents.mmstar.meeting"),
    **dict.fromkeys(("Plan", "plan_routes"), ".agents.planning"),
    **dict.fromkeys(("Scorecard", "run_scorecard"), ".arena.scorecard.run"),
    **dict.fromkeys(("Solution", "solve"), ".agents.solver.solving"),
    "Comparison": ".arena.figures.comparison",
    "exploit": ".arena.exploit",
    "run_tournament": ".arena.tournament",
    "Standings": ".arena.figures.standings",
    "Suite": ".arena.terms.suites",
    "train": ".training.run",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(importlib.import_module(_HOMES[name], __name__), name)


def __dir__() -> list[str]:
    return __all__
