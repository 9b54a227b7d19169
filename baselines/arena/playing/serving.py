"""What runs in a process of ours: it holds one object, and answers calls of its methods.

It imports only the standard library, so that it can fork before any library starts a thread.
"""

import contextlib
import faulthandler
import os
import signal
import sys
import threading
import traceback
from multiprocessing import connection, reduction
from typing import Any, ClassVar, NamedTuple, NoReturn

CAN_FORK = hasattr(os, "fork")
_FAILED = 70  # the exit status after an error that is not handed back


class HandedBack(Exception):
    """An error that is raised again in the caller's process. Any other ends this one."""


class Compiling(NamedTuple):
    """Sent ahead of an answer, so that a caller who times us can stop its clock."""

    has_begun: bool

    def tell(self) -> None:
        with contextlib.suppress(OSError):  # An agent's own child has no caller.
            _Server.caller.send(self)


def serve(handle: int) -> NoReturn:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Whoever started us decides when to stop.
    if CAN_FORK:
        _leave_a_keeper(handle)
        faulthandler.register(signal.SIGUSR2, 2, chain=True)  # It prints where we are, and ends us.
        # Or an agent's own children would hide its death, by keeping the pipe open.
        os.register_at_fork(after_in_child=lambda: _Server.caller.close())
    # What an agent reads or prints must touch neither the keeper's pipe nor the user's JSON.
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    sys.stdout = sys.stderr
    _Server().run(handle)


def _leave_a_keeper(handle: int) -> None:
    """Returns in a new process. The old one ends it, and all that it started, once stdin closes.

    The keeper runs no agent's code, so no agent that hangs can hold it up.
    """
    if not (server := os.fork()):
        os.setpgid(0, 0)
        return

    def end_with_the_caller() -> None:
        os.read(0, 1)
        os.kill(server, signal.SIGKILL)

    import psutil

    os.close(handle)
    threading.Thread(target=end_with_the_caller, daemon=True).start()
    status = _status_of(server)
    for pid in set(psutil.pids()) - {os.getpid()}:
        with contextlib.suppress(OSError):
            if pid and os.getsid(pid) == os.getpid():
                os.kill(pid, signal.SIGKILL)
    os._exit(status)


def _status_of(child: int) -> int:
    """As a shell gives it, with 128 added to a signal's number."""
    status = os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])
    return status if status >= 0 else 128 - status


class _Server:
    caller: ClassVar[Any]
    _held: Any = None

    def run(self, handle: int) -> NoReturn:
        kind = getattr(connection, "PipeConnection", connection.Connection)
        _Server.caller = kind(handle)
        try:
            self.caller.send(os.getpid())
            while True:
                self.caller.send(self._answer(*self.caller.recv()))
        except (EOFError, ConnectionError):
            pass
        except BaseException:
            traceback.print_exc()
        os._exit(_FAILED)

    def _answer(self, method: str, arguments: tuple[Any, ...]) -> Any:
        try:
            return (getattr(self, method, None) or getattr(self._held, method))(*arguments)
        except HandedBack as error:
            return error

    def hold(self, kind: type, *arguments: Any) -> None:
        self._held = kind(*arguments)

    def fork(self) -> None:
        """The copy answers on a pipe of its own, and prints to a file of its own."""
        pipe, log = reduction.recv_handle(self.caller), reduction.recv_handle(self.caller)
        if not (copy := os.fork()):
            os.set_inheritable(pipe, False)
            os.dup2(log, 1)
            os.dup2(log, 2)
            self.run(pipe)
        os.setpgid(copy, copy)  # Before we answer, or it would be stopped with us.
        os.close(pipe)
        os.close(log)

    def reap(self, copy: int) -> int:
        return _status_of(copy)
