"""The open list: a radix heap (Ahuja, Mehlhorn, Orlin and Tarjan, 1990).

A key is never below the last one taken. Bucket b then holds the keys whose highest bit that differs
from that one is bit b, so adding takes constant time. Equal keys leave newest first, which sends
the search straight across a plateau of equally good cells.
"""

from typing import NamedTuple

import numpy as np

from tsc_env.kit import bit_length, inline, record, unsigned

_END = -1
_ENTRY = record(key=np.float64, node=np.int32, agent=np.int32, next=np.int64)
_COUNTS = record(last_key=np.float64, waiting=np.int64, used=np.int64, spare=np.int64)


class Frontier(NamedTuple):
    counts: np.ndarray  # (1,) _COUNTS; `spare` heads a list of the entries that are free again
    buckets: np.ndarray  # (65,) the first entry of each
    entries: np.ndarray  # (room,) _ENTRY


def new_frontier(room: int) -> Frontier:
    counts = np.array([(0.0, 0, 0, _END)], _COUNTS)
    return Frontier(counts, np.full(65, _END), np.empty(room, _ENTRY))


def enlarged(frontier: Frontier) -> Frontier:
    return frontier._replace(entries=np.tile(frontier.entries, 2))


@inline
def clear_frontier(frontier: Frontier) -> None:
    counts = frontier.counts[0]
    counts.last_key, counts.waiting, counts.used, counts.spare = 0.0, 0, 0, _END
    for bucket in range(len(frontier.buckets)):
        frontier.buckets[bucket] = _END


@inline
def has_room(frontier: Frontier, wanted: int) -> bool:
    return frontier.counts[0].waiting + wanted <= len(frontier.entries)


@inline
def push(frontier: Frontier, key: float, agent: int, node: int) -> None:
    counts = frontier.counts[0]
    index = counts.spare
    if index == _END:
        index = counts.used
        counts.used += 1
    else:
        counts.spare = frontier.entries[index].next
    counts.waiting += 1
    entry = frontier.entries[unsigned(index)]
    entry.key, entry.agent, entry.node = max(key, counts.last_key), agent, node  # if rounded down
    _file(frontier, index)


@inline
def pop(frontier: Frontier) -> tuple[float, int, int]:
    """The least key, with its agent and node."""
    counts, buckets, entries = frontier.counts[0], frontier.buckets, frontier.entries
    if buckets[0] == _END:
        _spread_lowest_bucket(frontier)
    index = unsigned(buckets[0])
    entry = entries[index]
    buckets[0], entry.next, counts.spare = entry.next, counts.spare, index
    counts.waiting -= 1
    return entry.key, unsigned(entry.agent), unsigned(entry.node)


@inline
def _spread_lowest_bucket(frontier: Frontier) -> None:
    buckets, entries, bucket = frontier.buckets, frontier.entries, 1
    while buckets[bucket] == _END:
        bucket += 1
    least, index = np.inf, buckets[bucket]
    while index != _END:
        least, index = min(least, entries[unsigned(index)].key), entries[unsigned(index)].next
    frontier.counts[0].last_key = least
    index, buckets[bucket] = buckets[bucket], _END
    while index != _END:
        following = entries[unsigned(index)].next
        _file(frontier, index)
        index = following


@inline
def _file(frontier: Frontier, index: int) -> None:
    entry = frontier.entries[unsigned(index)]
    # Floats that are not negative have the same order as their bits.
    key, last = np.float64(entry.key), np.float64(frontier.counts[0].last_key)
    bucket = unsigned(bit_length(key.view(np.int64) ^ last.view(np.int64)))
    entry.next, frontier.buckets[bucket] = frontier.buckets[bucket], index
