"""Plays many games at once: from threads here, or on a cluster."""

import contextlib
from collections import deque
from collections.abc import Collection, Generator, Iterable
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from typing import Any

from ..terms.outcome import Outcome
from ..terms.schedule import GameKey
from .brief import Brief
from .cluster import Cluster
from .supervisor import end_workers, play_group


def play_games(
    brief: Brief, groups: Iterable[list[GameKey]], workers: int, cluster: str | None
) -> Generator[dict[GameKey, Outcome], None, None]:
    """Yield the games as they finish. Those of a group are played together, if they can be."""
    waiting, running = deque(groups), dict[Future[Any], list[GameKey]]()
    with contextlib.closing(
        _Threads(brief, workers) if cluster is None else Cluster(brief, cluster)
    ) as place:
        while waiting or running:
            while waiting and len(running) < place.queue_length:
                group = waiting.popleft()
                running[place.submit(group)] = group
            outcomes: dict[GameKey, Outcome] = {}
            for future in place.finished(running):
                outcomes |= future.result()
                left_out = [[key] for key in running.pop(future) if key not in outcomes]
                waiting.extendleft(reversed(left_out))
            yield outcomes


class _Threads:
    def __init__(self, brief: Brief, workers: int) -> None:
        self._brief, self._executor = brief, ThreadPoolExecutor(workers)
        self.queue_length = 8 * workers

    def submit(self, keys: list[GameKey]) -> Future[Any]:
        return self._executor.submit(play_group, self._brief, keys)

    def finished(self, futures: Collection[Future[Any]]) -> set[Future[Any]]:
        return wait(futures, return_when=FIRST_COMPLETED).done

    def close(self) -> None:
        end_workers(self._brief.run)
        self._executor.shutdown(cancel_futures=True)
