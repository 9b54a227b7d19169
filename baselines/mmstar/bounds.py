"""The paper's heuristics, and the lower bound f that they give for an agent at a node.

Each heuristic sees a node as a point: its cell, the user's coordinates, or FastMap's.
"""

import math
from typing import NamedTuple

import numpy as np

from tsc_env.checks import InputError
from tsc_env.jit.compiler import inline, unsigned

from .fastmap import embedding
from .graph import Graph, tails_of

HEURISTICS = ("auto", "none", "clique", "median", "fastmap")
_ROUNDING = 1e-12


class Bounds(NamedTuple):
    is_makespan: bool
    is_clique: bool  # and otherwise the median, which with no dimensions is no heuristic at all
    is_euclidean: bool  # whether a pair's distance is a straight line, and not L1
    points: np.ndarray  # (nodes, dimensions), or no rows if a grid's cells are the points
    starts: np.ndarray  # (agents, dimensions)
    others_cost: np.ndarray  # (agents,) the part of h that does not depend on the agent's node
    low: np.ndarray  # (agents, dimensions) the ends of the other agents' median interval
    high: np.ndarray


def make_bounds(
    graph: Graph, starts: np.ndarray, objective: str, heuristic: str, points: np.ndarray | None
) -> Bounds:
    heuristic, is_euclidean = _choose(graph, heuristic, points)
    if heuristic == "fastmap":
        points = embedding(graph, starts[0])
    if heuristic == "none" or len(starts) == 1:
        points = np.zeros((graph.nodes, 0))
    if points is None:
        points, places = np.zeros((0, 2)), np.column_stack(np.divmod(starts, graph.stride)) * 1.0
    else:
        places = points[starts]

    agents = len(starts)
    apart = np.linalg.norm(places[:, None] - places, ord=1 + is_euclidean, axis=2)
    others = np.sort([np.delete(places, agent, axis=0) for agent in range(agents)], axis=1)
    low, high = (
        (others[:, (agents - 2) // 2].copy(), others[:, (agents - 1) // 2].copy())
        if agents > 1
        else (places, places)
    )
    is_clique = heuristic == "clique" and agents > 1
    if is_clique:
        others_cost = (apart.sum() / 2 - apart.sum(axis=1)) / (agents - 1)
    else:
        others_cost = np.abs(others - low[:, None]).sum(axis=(1, 2))
    is_makespan = objective == "makespan"
    return Bounds(is_makespan, is_clique, is_euclidean, points, places, others_cost, low, high)


def _choose(graph: Graph, heuristic: str, points: np.ndarray | None) -> tuple[str, bool]:
    """The heuristic to use, and whether it must measure in straight lines to be admissible."""
    if heuristic in ("none", "fastmap"):
        return heuristic, False
    if graph.stride:
        return ("median" if heuristic == "auto" else heuristic), False
    if points is None:
        if heuristic == "auto":
            return "none", False
        raise InputError(
            f"the {heuristic} heuristic is not admissible on a graph without coordinates; "
            "give coordinates, or use fastmap or none"
        )
    tails = tails_of(graph)
    for name, norm in (("median", 1), ("clique", 1), ("clique", 2)):
        if heuristic in (name, "auto"):
            lengths = np.linalg.norm(points[tails] - points[graph.heads], ord=norm, axis=1)
            cheap = np.flatnonzero(lengths * (1 - _ROUNDING) > graph.costs)
            if not cheap.size:
                return name, norm == 2
    if heuristic == "auto":
        return "none", False
    edge = cheap[0]
    raise InputError(
        f"the {heuristic} heuristic is not admissible here: the edge from {tails[edge]} to "
        f"{graph.heads[edge]} costs {graph.costs[edge]:g}, but its ends are {lengths[edge]:g} apart"
    )


@inline
def lower_bound(bounds: Bounds, stride: int, agent: int, node: int, cost: float) -> float:
    """f, for an agent that has come to a node at this cost. Equations 1 and 3 to 6."""
    agents, total = len(bounds.starts), cost + bounds.others_cost[agent]
    if not bounds.is_clique:
        # The best place is in the others' median interval, at the end nearest this agent.
        for axis in range(bounds.starts.shape[1]):
            here = _coordinate(bounds, stride, node, axis)
            total += max(bounds.low[agent, axis] - here, here - bounds.high[agent, axis], 0.0)
        if not bounds.is_makespan:
            return total
    to_others, farthest = 0.0, 0.0
    for other in range(agents):
        if other != agent:
            apart = _apart(bounds, stride, node, other)
            to_others, farthest = to_others + apart, max(farthest, apart)
    if bounds.is_clique:
        total += to_others / (agents - 1)
    return max(cost, total / agents, (cost + farthest) / 2) if bounds.is_makespan else total


@inline
def _apart(bounds: Bounds, stride: int, node: int, other: int) -> float:
    total = 0.0
    for axis in range(bounds.starts.shape[1]):
        offset = _coordinate(bounds, stride, node, axis) - bounds.starts[other, axis]
        total += offset * offset if bounds.is_euclidean else abs(offset)
    return math.sqrt(total) if bounds.is_euclidean else total


@inline
def _coordinate(bounds: Bounds, stride: int, node: int, axis: int) -> float:
    if len(bounds.points):
        return bounds.points[node, axis]
    row = int((node + 0.5) * (1.0 / stride))  # Far quicker than whole-number division.
    return float(unsigned(node - row * stride) if axis else row)
