"""Says that a kernel is being compiled, since a run would otherwise seem to hang."""

import contextlib
import functools
import multiprocessing
import sys
from collections.abc import Iterator
from contextvars import ContextVar

_cause: ContextVar[str | None] = ContextVar("cause", default=None)


@contextlib.contextmanager
def naming_the_cause(cause: str) -> Iterator[None]:
    """For what may come in the middle of a run: if it compiles, say so again, in a worker too."""
    token = _cause.set(cause)
    try:
        yield
    finally:
        _cause.reset(token)


def announce_compiling() -> None:
    if (cause := _cause.get()) is None:
        _announce_the_first()
    else:
        _cause.set(None)
        _say(cause)


@functools.cache
def _announce_the_first() -> None:
    if multiprocessing.parent_process() is None:
        _say("this machine")


def _say(cause: str) -> None:
    print(f"tsc-env: compiling for {cause}; each part compiles only once.", file=sys.stderr)
