"""The baselines of tsc-env. Get the agents by name, through `tsc_env.make_agent`."""

from .tournament.run import run_tournament
from .tournament.standings import Standings

__all__ = ["Standings", "run_tournament"]
