"""Which stretch of an axis a plot shows, so that one far-off row does not squash the rest."""

from collections.abc import Sequence

import numpy as np

from ..terms.measures import Figure

_FAR_OFF = 3  # times the spread of the better rows


def span_of(figures: Sequence[Figure]) -> tuple[float, float]:
    """`figures` has the best first. A plot writes those beyond the span at its edge."""
    known = [
        (v, v if a is None else a, v if b is None else b) for v, a, b in figures if v is not None
    ]
    if not known:
        return 0.0, 1.0
    values, lows, highs = np.array(known).T
    kept, least_spread = 1, max(abs(values[0]) / 2, float(np.min(highs - lows))) or np.inf
    while kept < len(values):
        spread = max(np.ptp(values[:kept]), least_spread)
        if abs(values[kept] - values[kept - 1]) > _FAR_OFF * spread:
            break
        kept += 1
    reach = max(np.ptp(values[:kept]), least_spread)  # A vast interval would squash them too.
    low = max(lows[:kept].min(), values[:kept].min() - reach)
    high = min(highs[:kept].max(), values[:kept].max() + reach)
    margin = (high - low) / 20 or abs(high) / 10 or 1.0
    return float(low - margin), float(high + margin)
