"""Whose fault a failure is, and how it is told."""

import traceback
from pathlib import Path
from types import FrameType

from tsc_env import InputError

from .serving import HandedBack


class SetUpError(HandedBack):
    """A fault of the machine, for which no agent is blamed."""

    @classmethod
    def of(cls, error: BaseException) -> "SetUpError":
        return cls(_text_of(error) if isinstance(error, InputError) else _described(error))


class Forfeit(HandedBack):
    """An agent's fault. Its text is the reason."""


def raised(error: BaseException) -> str:
    return f"raised {_described(error)}{where(error)}"


def illegal(error: BaseException) -> str:
    return f"an illegal move: {_text_of(error)}"


def crashed(status: int) -> str:
    return f"crashed its process, with status {status}"


def where(error: BaseException) -> str:
    """The last line that ran in the file of a user's agent."""
    places = [
        (frame.f_code.co_filename, line)
        for frame, line in traceback.walk_tb(error.__traceback__)
        if not is_our_frame(frame)
    ]
    if not places:
        return ""
    file = places[0][0]
    return f" ({Path(file).name}, line {dict(places)[file]})"


def is_our_frame(frame: FrameType) -> bool:
    return frame.f_globals.get("__name__", "").startswith(("tsc_env.", "tsc_baselines."))


def _described(error: BaseException) -> str:
    return f"{type(error).__name__}: {_text_of(error)}"


def _text_of(error: BaseException) -> str:
    try:
        return str(error)[:480]
    except Exception:  # Its own __str__ has a fault too.
        return "(its message cannot be printed)"
