"""Clusters of objects, and the place where the objects of one would meet."""

import numpy as np

from tsc_env import State

from ..geometry import cells_of, from_objects
from .graph import board_graph, edge_graph
from .meeting import meet_on

_MOST_OBJECTS = 200  # the nearest, among which clusters are sought


def richest_cluster(
    state: State, seat: int, objects: np.ndarray, size: int, radius: float
) -> np.ndarray:
    """Among these objects, the cluster with the most value for the time that it takes to clear."""
    objects = objects[np.argsort(state.distances[seat, objects], kind="stable")[:_MOST_OBJECTS]]
    apart = from_objects(state, objects, state.instance.objects[objects])
    nearest = np.argsort(apart, axis=1, kind="stable")[:, :size]
    spokes = np.take_along_axis(apart, nearest, axis=1)
    is_member = spokes <= radius
    value = (state.instance.values[objects][nearest] * is_member).sum(axis=1)
    # The radius stands for getting to the next cluster, or one object underfoot would always win.
    time = state.distances[seat, objects] + (spokes * is_member).sum(axis=1) / 2 + radius
    best = (value / np.maximum(time, 1e-300)).argmax()
    return np.sort(objects[nearest[best, is_member[best]]])


def meeting_place(state: State, members: np.ndarray) -> np.ndarray:
    """The (x, y) with the least total distance to the members: any cell, or else one of them."""
    points = state.instance.objects[members]
    if state.grid is not None:
        graph = board_graph(state)
        return np.array(meet_on(graph, cells_of(graph.stride, points), "distance").meeting)
    tails, heads = np.divmod(np.arange(len(members) ** 2), len(members))
    graph = edge_graph(len(members), tails, heads, from_objects(state, members, points).ravel())
    return points[meet_on(graph, np.arange(len(members)), "distance", "none").meeting]
