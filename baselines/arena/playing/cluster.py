"""Plays games on a Dask cluster, and says what is wrong when the cluster is."""

import contextlib
import logging
import pickle
import sys
import warnings
from collections.abc import Callable, Collection, Iterator
from concurrent.futures import FIRST_COMPLETED, CancelledError, Future, wait
from typing import Any

from tsc_env import InputError

from ..terms.schedule import GameKey
from .brief import Brief
from .supervisor import check_worker, end_workers, play_group

_CONNECT_SECONDS, _PATIENCE_SECONDS = 10, 2
# Evaluated on each worker, where this package may be missing or have other modules.
_VERSION = "__import__('tsc_env').__version__"


class Cluster:
    queue_length = 1024

    def __init__(self, brief: Brief, address: str) -> None:
        try:
            from distributed import Client
        except ImportError:
            raise InputError(
                "a cluster needs Dask: in tsc-env's folder, pip install '.[cluster]'"
            ) from None
        try:
            self._client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError) as error:
            raise InputError(f"cannot reach a Dask scheduler at {address}: {error}") from None
        self._brief, self._address = brief, address
        self._executor = self._client.get_executor(pure=False)
        self._is_checked = self._is_waiting = False
        # Dask would log a lost scheduler at length, and we say it in one line.
        self._log = logging.getLogger("distributed.client")
        self._was_disabled, self._log.disabled = self._log.disabled, True

    def submit(self, keys: list[GameKey]) -> Future[Any]:
        with self._explaining():
            if not self._is_checked:
                self._check_workers()
            return self._executor.submit(_on_worker, play_group, self._sent, keys)

    def finished(self, futures: Collection[Future[Any]]) -> set[Future[Any]]:
        """Wait for at least one."""
        with self._explaining():
            while not (done := wait(futures, _PATIENCE_SECONDS, FIRST_COMPLETED).done):
                self._workers()
            for future in done:
                future.result()
            return done

    def close(self) -> None:
        with contextlib.suppress(Exception):  # The scheduler may be gone.
            self._executor.shutdown(wait=False)
            if self._client.status == "running":
                self._client.run(end_workers, self._brief.run, on_error="ignore")
        with contextlib.suppress(Exception):
            self._client.close()
        self._log.disabled = self._was_disabled

    def _check_workers(self) -> None:
        """Before any game is stored. A worker that joins later checks itself."""
        while not self._workers():
            with contextlib.suppress(TimeoutError):
                self._client.wait_for_workers(1, _PATIENCE_SECONDS)
        versions = self._client.run(eval, _VERSION, on_error="return")
        for worker, version in versions.items():
            if version != self._brief.package_version:
                has = f"tsc-env {version}" if isinstance(version, str) else "no tsc-env"
                raise InputError(
                    f"the worker {worker} has {has}; install {self._brief.package_version} there"
                )
        # It holds the agents' weights, so each worker fetches it once. Unlike scattered data, a
        # task's result is made again if the workers that hold it are lost.
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Sending large graph")
            self._sent = self._client.submit(pickle.loads, pickle.dumps(self._brief), pure=False)
        checks = {
            self._client.get_executor(
                pure=False, workers=[worker], allow_other_workers=True
            ).submit(_on_worker, check_worker, self._sent)
            for worker in versions
        }
        while checks:
            checks -= self.finished(checks)
        self._is_checked = True

    def _workers(self) -> int:
        if self._client.status != "running":
            raise ConnectionError
        count = len(self._client.nthreads())
        if not count and not self._is_waiting:
            print(
                f"Waiting for a worker to join the scheduler at {self._address}.", file=sys.stderr
            )
        self._is_waiting = not count
        return count

    @contextlib.contextmanager
    def _explaining(self) -> Iterator[None]:
        try:
            yield
        except (InputError, ChildProcessError):
            raise
        except Exception as error:
            # Dask's executor raises ValueError for a result that is lost while it is fetched.
            is_lost = isinstance(error, OSError | CancelledError | ValueError)
            if self._client.status == "running" and not is_lost:
                raise
            raise InputError(
                f"lost the Dask scheduler at {self._address}; with --out, the same command resumes "
                "from the games that were finished"
            ) from None


def _on_worker(task: Callable[..., Any], *arguments: Any) -> Any:
    from distributed import get_worker

    try:
        return task(*arguments)
    except (InputError, ChildProcessError) as error:
        worker = get_worker()
        name = (
            worker.address if worker.name == worker.address else f"{worker.name}, {worker.address}"
        )
        raise type(error)(f"{error} (worker {name}); no game is scored for it") from None
