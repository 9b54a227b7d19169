"""The baselines of tsc-env. Get the agents by name, through `tsc_env.make_agent`."""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from .exploiter.run import exploit
    from .mmstar.meeting import Meeting, find_meeting
    from .planning import Plan, plan_routes
    from .scorecard.run import Scorecard, run_scorecard
    from .solver.solving import Solution, solve
    from .tournament.comparison import Comparison
    from .tournament.run import run_tournament
    from .tournament.standings import Standings
    from .tournament.suites import Suite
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
    **dict.fromkeys(("Meeting", "find_meeting"), ".mmstar.meeting"),
    **dict.fromkeys(("Plan", "plan_routes"), ".planning"),
    **dict.fromkeys(("Scorecard", "run_scorecard"), ".scorecard.run"),
    **dict.fromkeys(("Solution", "solve"), ".solver.solving"),
    "Comparison": ".tournament.comparison",
    "exploit": ".exploiter.run",
    "run_tournament": ".tournament.run",
    "Standings": ".tournament.standings",
    "Suite": ".tournament.suites",
    "train": ".training.run",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(importlib.import_module(_HOMES[name], __name__), name)


def __dir__() -> list[str]:
    return __all__
