"""Our own processes. Each leads a group, so that those that agents start can be ended with it."""

import contextlib
import json
import os
import signal
import subprocess
import sys
import time
from typing import Any, BinaryIO, NoReturn

_BOOT = (
    "import importlib, json, sys; sys.path[:] = json.loads(sys.argv[1]); "
    "importlib.import_module(sys.argv[2]).serve(sys.argv[3])"
)


def start_python(module: str, argument: str, **options: Any) -> Any:
    """A process that calls the module's `serve`, with a pipe each way."""
    paths = json.dumps([str(path) for path in sys.path])
    command = [sys.executable, "-P", "-c", _BOOT, paths, module, argument]
    return subprocess.Popen(
        command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, start_new_session=True, **options
    )


def take_pipes() -> tuple[BinaryIO, BinaryIO]:
    """Those of the requests and the replies. What an agent prints or reads then touches neither."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Whoever started us decides when to stop.
    requests, replies = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    sys.stdout = sys.stderr
    return requests, replies


def end_group(leader: int) -> None:
    if hasattr(os, "killpg"):  # Windows has no such groups.
        with contextlib.suppress(OSError):
            os.killpg(leader, signal.SIGKILL)


def leave() -> NoReturn:
    """End this process and all that it started."""
    end_group(os.getpid())
    os._exit(0)


def leave_with_parent() -> NoReturn:
    parent = os.getppid()
    while os.getppid() == parent:
        time.sleep(1)
    leave()


def may_have_children() -> bool:
    if not hasattr(os, "waitid"):
        return True
    try:
        os.waitid(os.P_ALL, 0, os.WEXITED | os.WNOHANG | os.WNOWAIT)
    except ChildProcessError:
        return False
    return True
