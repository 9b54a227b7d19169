"""The one order of objects by distance: within the tolerance, the lower index is nearer."""

import numpy as np

from ..jit import lanes
from ..jit.compiler import inline
from ..jit.lanes import WIDTH
from .arrays import WAIT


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
