"""Plays many games through a `concurrent.futures` executor: threads here, or Dask's."""

import contextlib
import itertools
from collections.abc import Generator, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, Executor, Future, ThreadPoolExecutor, wait

from tsc_env.checks import InputError

from .outcome import Outcome
from .schedule import GameKey, board_seed
from .supervisor import Brief, end_workers, play_game

_QUEUED_ON_CLUSTER = 1024
_CONNECT_SECONDS = 10


def play_games(
    brief: Brief, keys: Iterable[GameKey], seed: int, workers: int, cluster: str | None
) -> Generator[dict[GameKey, Outcome], None, None]:
    """Yield the games as they finish."""
    waiting, running = iter(keys), dict[Future[Outcome], GameKey]()
    most = 8 * workers if cluster is None else _QUEUED_ON_CLUSTER
    with _local(brief, workers) if cluster is None else _dask(brief, cluster) as executor:
        while True:
            for board, names in itertools.islice(waiting, most - len(running)):
                future = executor.submit(play_game, brief, names, board_seed(seed, board))
                running[future] = board, names
            if not running:
                return
            done, _ = wait(running, return_when=FIRST_COMPLETED)
            yield {running.pop(future): future.result() for future in done}


@contextlib.contextmanager
def _local(brief: Brief, workers: int) -> Iterator[Executor]:
    executor = ThreadPoolExecutor(workers)
    try:
        yield executor
    finally:
        end_workers(brief)
        executor.shutdown(cancel_futures=True)


@contextlib.contextmanager
def _dask(brief: Brief, address: str) -> Iterator[Executor]:
    try:
        from distributed import Client
    except ImportError:
        raise InputError(
            "a cluster needs Dask: in tsc-env's folder, pip install '.[cluster]'"
        ) from None
    try:
        client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"cannot reach a Dask scheduler at {address}: {error}") from None
    with client:
        executor = client.get_executor(pure=False)
        try:
            yield executor
        finally:
            executor.shutdown(wait=False)
            with contextlib.suppress(OSError):
                client.run(end_workers, brief, on_error="ignore")
