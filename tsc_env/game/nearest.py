"""The one order of objects by distance: within the tolerance, the lower index is nearer."""

import numpy as np

from ..jit import lanes
from ..jit.compiler import inline, subroutine, unsigned
from ..jit.lanes import WIDTH
from .arrays import WAIT

_FEW = 32  # slots


@inline
def nearest(distances: np.ndarray, tolerance: float) -> int:
    """The nearest object in a row of distances, or WAIT if all are inf."""
    least = lanes.full(np.inf)
    for block in range(0, len(distances), WIDTH):
        least = lanes.minimum(least, lanes.load(distances, (block,)))
    bound = lanes.least(least) + tolerance
    if bound < np.inf:
        for block in range(0, len(distances), WIDTH):
            near = lanes.bits(lanes.load(distances, (block,)) <= bound)
            if near:
                return block + lanes.lowest_bit(near)
    return WAIT


@inline
def list_nearest(distances: np.ndarray, tolerance: float, listing: np.ndarray, most: int) -> int:
    """List up to `most` objects, nearest first, leaving out those at inf. Returns how many."""
    count = _list_by_rank(distances, tolerance, listing, most) if len(distances) <= _FEW else -1
    return count if count >= 0 else list_by_insertion(distances, tolerance, listing, most)


@inline
def _list_by_rank(distances: np.ndarray, tolerance: float, listing: np.ndarray, most: int) -> int:
    """Count the objects nearer than each, which unlike sorting has no branches to mispredict.

    Those that tie have the same count, and take the ranks from there on in order of index. Returns
    -1 in the rare case that a chain of near ties runs into the ranks of the next.
    """
    there, ranks, firsts, laters, last = 0, 0, 0, 0, -1
    for block in range(0, len(distances), WIDTH):
        there |= lanes.bits(lanes.load(distances, (block,)) < np.inf) << block
    count = lanes.count_bits(there)
    while there:
        obj, nearer = unsigned(lanes.lowest_bit(there)), 0
        there &= there - 1
        for block in range(0, len(distances), WIDTH):
            is_nearer = lanes.load(distances, (block,)) < distances[obj] - tolerance
            nearer |= lanes.bits(is_nearer) << block
        first = lanes.count_bits(nearer)
        rank = first + lanes.lowest_bit(~(ranks >> first))
        ranks, firsts = ranks | 1 << rank, firsts | 1 << first
        laters |= (2 << rank) - (2 << first)
        listing[unsigned(min(rank, most - 1))] = obj  # The last place is put right below.
        last = obj if rank == most - 1 else last
    if last >= 0:
        listing[most - 1] = last
    return -1 if firsts & laters else min(count, most)


@subroutine
def list_by_insertion(
    distances: np.ndarray, tolerance: float, listing: np.ndarray, most: int
) -> int:
    count, bound = 0, np.inf
    for block in range(0, len(distances), WIDTH):
        near = lanes.bits(lanes.load(distances, (block,)) < bound)
        while near:
            obj = block + lanes.lowest_bit(near)
            near &= near - 1
            if distances[obj] >= bound:
                continue
            count = min(count + 1, most)
            place = count - 1
            while place > 0 and distances[obj] < distances[listing[place - 1]] - tolerance:
                listing[place] = listing[place - 1]
                place -= 1
            listing[place] = obj
            if count == most:
                bound = distances[listing[most - 1]] - tolerance
    return count
