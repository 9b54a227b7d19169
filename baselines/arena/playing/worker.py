"""What a worker process holds: a referee, and the agents as they are where the run began."""

import mmap
from dataclasses import replace
from pathlib import Path

import psutil

import tsc_env

from ..entrants.entries import Entry
from ..entrants.identity import identify
from ..terms.outcome import OVERRAN, Outcome
from ..terms.schedule import GameKey
from .brief import Brief
from .faults import SetUpError
from .lockstep import play_in_lockstep
from .referee import Referee
from .stopwatch import Stopwatch


class Worker:
    def __init__(self, brief: Brief, notice: Path) -> None:
        if (version := brief.package_version) != tsc_env.__version__:
            raise SetUpError(f"it has tsc-env {tsc_env.__version__}, and the run has {version}")
        with notice.open("r+b") as file:
            stopwatch = Stopwatch(mmap.mmap(file.fileno(), 1))
        try:
            agents = {name: parcel.opened() for name, parcel in brief.agents.items()}
            found = {name: identify(agent) for name, agent in agents.items()}
            self._referee = Referee(brief, brief.settings.opened(), agents, stopwatch)
        except (Exception, SystemExit) as error:
            raise SetUpError.of(error) from None
        for name, here in found.items():
            there = brief.identities[name]
            # An option that is read off an agent may differ by machine, as a device does.
            bare = replace(here, options={}, contents=None)
            change = bare.change_since(replace(there, options={}))
            if change and isinstance(agents[name], str | Entry):
                raise SetUpError(f"{name!r} is not the same agent there: {change}")
            if here.imports_other_values(there) and not brief.assume_same:
                raise SetUpError(
                    f"{name!r} holds other values there than where the run began. A worker imports "
                    "a module anew, so it lacks weights that were set since. Keep them in the "
                    "agent itself. If those values do not bear on its play, give --assume-same, or "
                    "assume_same=True"
                )

    def play(self, keys: list[GameKey], is_cold: bool) -> tuple[dict[GameKey, Outcome], bool]:
        """The games; and whether this process should go, to end those of an agent that overran."""
        referee = self._referee
        if is_cold:
            referee.warm_up(keys[0])
        if len(keys) > 1:
            outcomes = play_in_lockstep(referee, keys)
        else:
            outcomes = {keys[0]: referee.play(keys[0])}
        has_overrun = any(
            reason == OVERRAN and names[team] not in referee.brief.isolated
            for (_, names), game in outcomes.items()
            for team, reason in game.faults.items()
        )
        return outcomes, has_overrun and bool(psutil.Process().children())
