"""The process in which games are played. `supervisor.py` starts it and talks to it in pickles."""

import mmap
import pickle
import threading
from dataclasses import replace
from pathlib import Path

import tsc_env
from tsc_env import InputError

from ..entrants.identity import identify
from ..entrants.submissions import Submission
from ..terms.outcome import OVERRAN, Outcome
from ..terms.schedule import GameKey
from .brief import Brief
from .faults import SetUpError
from .lockstep import play_in_lockstep
from .processes import leave, leave_with_parent, may_have_children, take_pipes
from .referee import Referee
from .stopwatch import Stopwatch


def serve(notice_path: str) -> None:
    threading.Thread(target=leave_with_parent, daemon=True).start()
    requests, replies = take_pipes()
    with Path(notice_path).open("r+b") as file:
        stopwatch = Stopwatch(mmap.mmap(file.fileno(), 1))

    def reply(message: object) -> None:
        replies.write(pickle.dumps(message))
        replies.flush()

    try:
        if (version := pickle.load(requests)) != tsc_env.__version__:
            raise SetUpError(f"it has tsc-env {tsc_env.__version__}, and the run has {version}")
        brief, request = pickle.load(requests), pickle.load(requests)
        referee = _set_up(brief, stopwatch)
        while True:
            outcomes = {} if request is None else _play(referee, *request)  # None tries the set-up.
            reply(outcomes)
            has_overrun = any(game.reason == OVERRAN for game in outcomes.values())
            if has_overrun and not referee.isolated and may_have_children():
                break  # The supervisor starts another worker.
            request = pickle.load(requests)
    except SetUpError as error:
        reply(InputError(f"a worker cannot set up the game: {error}"))
    except (EOFError, BrokenPipeError, pickle.UnpicklingError):  # The supervisor has gone.
        pass
    leave()


def _play(referee: Referee, keys: list[GameKey], is_cold: bool) -> dict[GameKey, Outcome]:
    if is_cold and not referee.isolated:  # Those warm up as their processes start.
        referee.warm_up(keys[0])
    return play_in_lockstep(referee, keys) if len(keys) > 1 else {keys[0]: referee.play(keys[0])}


def _set_up(brief: Brief, stopwatch: Stopwatch) -> Referee:
    """Each agent must be here as it is where the run began."""
    try:
        agents = {name: parcel.opened() for name, parcel in brief.agents.items()}
        found = {name: identify(agent) for name, agent in agents.items()}
        referee = Referee(brief, brief.settings.opened(), agents, stopwatch)
    except (Exception, SystemExit) as error:
        raise SetUpError.of(error) from None
    for name, here in found.items():
        there = brief.identities[name]
        # An option that is read off an agent may differ by machine, as a device does.
        change = replace(here, options={}, contents=None).change_since(replace(there, options={}))
        if change and isinstance(agents[name], str | Submission):
            raise SetUpError(f"{name!r} is not the same agent there: {change}")
        if here.imports_other_values(there) and not brief.assume_same:
            raise SetUpError(
                f"{name!r} holds other values there than where the run began. A worker imports a "
                "module anew, so it lacks weights that were set since. Keep them in the agent "
                "itself. If those values do not bear on its play, give --assume-same, or "
                "assume_same=True"
            )
    return referee
