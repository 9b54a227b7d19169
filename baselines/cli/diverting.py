"""Keeps `--json` JSON, whatever an agent prints: all else goes to stderr."""

import contextlib
import json
import os
import sys
from collections.abc import Iterator
from contextvars import ContextVar
from typing import Any, TextIO

_FOR_JSON = ContextVar[TextIO]("the real stdout")


@contextlib.contextmanager
def only_json_on_stdout(owns_the_process: bool) -> Iterator[None]:
    """Compiled code, a child process and an exit handler all print past `sys.stdout`.

    So a command that has its process to itself diverts the file descriptor too, and for good.
    """
    with contextlib.ExitStack() as stack:
        stream: Any = sys.stdout
        if owns_the_process:
            stream = stack.enter_context(os.fdopen(os.dup(1), "w"))
            os.dup2(2, 1)
        stack.callback(_FOR_JSON.reset, _FOR_JSON.set(stream))
        stack.enter_context(contextlib.redirect_stdout(sys.stderr))
        yield


def print_json(document: Any) -> None:
    print(json.dumps(document), file=_FOR_JSON.get(sys.stdout))
