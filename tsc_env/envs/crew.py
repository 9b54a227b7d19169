"""Threads that wait for work, with less delay between calls than a thread pool has."""

import os
import threading
import weakref
from collections.abc import Callable, Sequence
from queue import SimpleQueue

Job = Callable[[], None]


class Crew:
    """Runs jobs at once, the first on the calling thread. They must release the GIL to gain."""

    def __init__(self) -> None:
        self._process = os.getpid()
        self._inboxes: list[SimpleQueue[Job | None]] = []
        self._done: SimpleQueue[BaseException | None] = SimpleQueue()
        weakref.finalize(self, _dismiss, self._inboxes)

    def run(self, jobs: Sequence[Job]) -> None:
        self._hire(len(jobs) - 1)
        for inbox, job in zip(self._inboxes, jobs[1:], strict=True):
            inbox.put(job)
        try:
            jobs[0]()
        finally:
            failures = [self._done.get() for _ in jobs[1:]]
        for failure in failures:
            if failure is not None:
                raise failure

    def close(self) -> None:
        _dismiss(self._inboxes)

    def _hire(self, count: int) -> None:
        if self._process != os.getpid():  # A forked child has the queues, but not the threads.
            self._process, self._done = os.getpid(), SimpleQueue()
            self._inboxes.clear()
        while len(self._inboxes) < count:
            self._inboxes.append(SimpleQueue())
            arguments = self._inboxes[-1], self._done
            threading.Thread(target=_work, args=arguments, name="tsc-env", daemon=True).start()


def _work(inbox: "SimpleQueue[Job | None]", done: "SimpleQueue[BaseException | None]") -> None:
    while (job := inbox.get()) is not None:
        failure = None
        try:
            job()
        except BaseException as error:
            failure = error
        del job  # It holds the last outputs, which the caller may be done with.
        done.put(failure)


def _dismiss(inboxes: "list[SimpleQueue[Job | None]]") -> None:
    while inboxes:
        inboxes.pop().put(None)
