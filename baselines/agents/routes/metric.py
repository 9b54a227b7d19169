"""Distances between places, as TSPLIB 95 defines them."""

import math
from dataclasses import dataclass

import numpy as np

from tsc_env.kit import geo_degrees, kernel, length, subroutine

EUC_2D, CEIL_2D, ATT, GEO = range(4)
METRICS = {"EUC_2D": EUC_2D, "CEIL_2D": CEIL_2D, "ATT": ATT, "GEO": GEO}
_TSPLIB_PI = 3.141592
_TSPLIB_EARTH_RADIUS = 6378.388


@dataclass(frozen=True, eq=False)
class Places:
    """Points under a metric, or a symmetric table of distances."""

    points: np.ndarray | None = None  # (places, 2); under GEO, TSPLIB's degrees and minutes
    table: np.ndarray | None = None  # (places, places)
    metric: int = EUC_2D
    exact: bool = True  # whether to leave out the metric's rounding

    def __len__(self) -> int:
        return len(np.asarray(self.points if self.table is None else self.table))

    def select(self, indices: np.ndarray) -> "Places":
        if self.table is not None:
            return Places(table=self.table[np.ix_(indices, indices)])
        return Places(np.asarray(self.points)[indices], None, self.metric, self.exact)

    def coordinates(self) -> np.ndarray:
        """The points as `between` takes them."""
        points = np.asarray(self.points, np.float64, order="C")
        return geo_degrees(points) * _TSPLIB_PI / 180 if self.metric == GEO else points.copy()


@subroutine
def between(metric: int, exact: bool, x: float, y: float, to_x: float, to_y: float) -> float:
    if metric == GEO:
        east = math.cos(y - to_y)
        north = math.cos(x - to_x)
        both = math.cos(x + to_x)
        cosine = min(max(0.5 * ((1.0 + east) * north - (1.0 - east) * both), -1.0), 1.0)
        arc = _TSPLIB_EARTH_RADIUS * math.acos(cosine)
        return arc if exact else np.floor(arc + 1.0)
    dx, dy = x - to_x, y - to_y
    apart = math.sqrt((dx * dx + dy * dy) / 10.0) if metric == ATT else length(dx, dy)
    if exact:
        return apart
    return np.floor(apart + 0.5) if metric == EUC_2D else np.ceil(apart)


@kernel
def tabulate(metric: int, exact: bool, points: np.ndarray, table: np.ndarray) -> None:
    for first in range(len(points)):
        x, y = points[first, 0], points[first, 1]
        for second in range(first):
            apart = between(metric, exact, x, y, points[second, 0], points[second, 1])
            table[first, second] = table[second, first] = apart
