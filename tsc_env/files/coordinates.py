"""Brings a file's coordinates onto a field, which is flat and starts at the origin."""

import numpy as np

from ..guards.checks import InputError
from ..guards.limits import MAX_MAGNITUDE

EARTH_RADIUS_KM = 6371.0088
# The tolerance and the observations scale with the field, so most of it must not be empty margin.
_WIDEST_MARGIN = 10


def within_limit(points: np.ndarray) -> np.ndarray:
    if np.abs(points).max(initial=0) > MAX_MAGNITUDE:
        raise InputError(f"a coordinate is beyond the limit of {MAX_MAGNITUDE:g}")
    return points


def onto_field(points: np.ndarray) -> tuple[np.ndarray, bool]:
    """Shift each axis to start at 0 if it goes negative or starts far off. Says whether any did."""
    if not len(points):
        return points, False
    within_limit(points)
    low, extent = points.min(axis=0), np.ptp(points, axis=0).max()
    is_far = (low > _WIDEST_MARGIN * extent) & (extent > 0)
    shift = np.where((low < 0) | is_far, low, 0)
    return points - shift, bool(shift.any())


def on_sphere(north: np.ndarray, east: np.ndarray) -> np.ndarray:
    """Latitudes and longitudes, in radians, as points in space."""
    across = np.cos(north)
    return np.column_stack((across * np.cos(east), across * np.sin(east), np.sin(north)))


def project(latitudes: np.ndarray, longitudes: np.ndarray) -> np.ndarray:
    """Degrees as kilometres east and north, by the azimuthal equidistant map about their centre."""
    north, east = np.radians(latitudes), np.radians(longitudes)
    x, y, z = on_sphere(north, east).sum(axis=0)
    mid_north, mid_east = np.arctan2(z, np.hypot(x, y)), np.arctan2(y, x)
    east = east - mid_east
    right = np.cos(north) * np.sin(east)
    up = np.cos(mid_north) * np.sin(north) - np.sin(mid_north) * np.cos(north) * np.cos(east)
    toward = np.sin(mid_north) * np.sin(north) + np.cos(mid_north) * np.cos(north) * np.cos(east)
    distance = EARTH_RADIUS_KM * np.arctan2(np.hypot(right, up), toward)
    bearing = np.arctan2(right, up)
    return np.column_stack((distance * np.sin(bearing), distance * np.cos(bearing)))
