"""Whose fault a failure is, and how it is told."""

import traceback
from pathlib import Path

from tsc_env import InputError


class SetUpError(Exception):
    """A fault of the machine, for which no agent is blamed."""

    @classmethod
    def of(cls, error: BaseException) -> "SetUpError":
        kind = "" if isinstance(error, InputError) else f"{type(error).__name__}: "
        return cls(f"{kind}{error}"[:500])


class Forfeit(Exception):
    """An agent's fault. Its text is the reason."""


def raised(error: BaseException) -> str:
    return f"raised {type(error).__name__}: {error}"[:500] + where(error)


def where(error: BaseException) -> str:
    """The last line that ran in the file of a user's agent."""
    places = [
        (frame.f_code.co_filename, line)
        for frame, line in traceback.walk_tb(error.__traceback__)
        if not frame.f_globals.get("__name__", "").startswith(("tsc_env.", "tsc_baselines."))
    ]
    if not places:
        return ""
    file = places[0][0]
    return f" ({Path(file).name}, line {dict(places)[file]})"
