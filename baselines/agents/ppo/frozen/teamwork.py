"""Describes a team's objects by how the work would be shared.

The *forest* is the shortest set of links that joins every object to some player. A player's *tree*
in it is a first guess at that player's share, and its length at how long that will take. Lengths
are counted in *hops*, the forest's mean link.
"""

import math
from typing import NamedTuple

import numpy as np

from tsc_env.kit import Record, beats, inline, kernel, record

from .objects import (
    FAR,
    HAS_ADVANTAGE,
    IS_THERE,
    MY_DISTANCE,
    ROW_FEATURES,
    THEIR_DISTANCE,
    TIE,
    X,
    Y,
    apart,
    closeness,
    squash,
)

CHOICES = 16  # A player chooses among its nearest objects, though it sees them all.
WORKLOAD_FEATURES = 10
_ME, _PLAYER = 0, -1

_NODE = record(
    x=np.float64,
    y=np.float64,
    mine=np.float64,  # my distance
    theirs=np.float64,  # the nearest teammate's
    next_theirs=np.float64,  # and the second nearest's
    link=np.float64,  # to its parent
    depth=np.float64,  # along the tree from its player
    below=np.float64,  # the length of the links that hang from it
    count=np.float64,  # of itself and the objects that hang from it
    parent=np.int64,  # an object, or _PLAYER
    branch=np.int64,  # its ancestor that hangs from the player
    owner=np.int64,
    is_joined=np.bool_,
    is_first=np.bool_,  # whether I would reach it first
    is_target=np.bool_,  # whether it is some teammate's nearest
)
_TREE = record(length=np.float64, count=np.float64, x=np.float64, y=np.float64, tip=np.int64)


class Survey(NamedTuple):
    """The kernel's arrays. Row 0 stands for waiting, so object `i` has row `i + 1`."""

    players: np.ndarray  # (views, players, 5) as observed
    objects: np.ndarray  # (views, listed, 6) as observed, nearest first
    counts: np.ndarray  # (views,) how many objects are there
    on_grid: bool
    rows: np.ndarray  # (views, rows, ROW_FEATURES)
    links: np.ndarray  # (views, rows, rows)
    workloads: np.ndarray  # (views, WORKLOAD_FEATURES)
    may_wait: np.ndarray  # (views,)
    gaps: np.ndarray  # (listed, listed) scratch: spans between objects
    nodes: np.ndarray  # (listed,) _NODE scratch
    order: np.ndarray  # (listed,) scratch: the objects as they joined the forest
    trees: np.ndarray  # (players,) _TREE scratch


def survey_work(players: np.ndarray, objects: np.ndarray, on_grid: bool) -> Survey:
    counts = np.count_nonzero(objects[..., IS_THERE], axis=1)
    views, listed, size = len(counts), objects.shape[1], min(counts.max(), CHOICES) + 1
    survey = Survey(
        np.array(players, order="C"),
        np.array(objects, order="C"),
        counts,
        on_grid,
        rows=np.zeros((views, size, ROW_FEATURES), np.float32),
        links=np.zeros((views, size, size), np.float32),
        workloads=np.zeros((views, WORKLOAD_FEATURES), np.float32),
        may_wait=np.ones(views, np.bool_),
        gaps=np.empty((listed, listed)),
        nodes=np.empty(listed, _NODE),
        order=np.empty(listed, np.int64),
        trees=np.empty(players.shape[1], _TREE),
    )
    _describe(survey)
    return survey


@kernel
def _describe(survey: Survey) -> None:
    for view in range(len(survey.counts)):
        survey.rows[view, 0, 0] = 1.0
        count = survey.counts[view]
        if count > 0:
            _measure(survey, view)
            _grow_forest(survey, count)
            hop = max(_sum_trees(survey, count) / count, TIE)
            _write_workload(survey, view, hop)
            for obj in range(min(count, CHOICES)):
                _write_surroundings(survey, view, obj, hop)
                _write_share(survey, view, obj, hop)
                # Someone is always first at its own nearest object, so no game can stall.
                survey.may_wait[view] &= not survey.nodes[obj].is_first


@inline
def _measure(survey: Survey, view: int) -> None:
    players, objects, count = survey.players[view], survey.objects[view], survey.counts[view]
    for obj in range(count):
        node = survey.nodes[obj]
        node.x, node.y, node.mine = objects[obj, X], objects[obj, Y], objects[obj, MY_DISTANCE]
        node.theirs = node.next_theirs = np.inf
        node.owner, node.is_first, node.is_target = _ME, True, False
        for other in range(obj + 1):
            gap = apart(survey.on_grid, node.x - objects[other, X], node.y - objects[other, Y])
            survey.gaps[obj, other] = survey.gaps[other, obj] = gap
    for mate in range(1, len(players)):
        target, least = 0, np.inf
        for obj in range(count):
            node = survey.nodes[obj]
            trip = apart(survey.on_grid, node.x - players[mate, X], node.y - players[mate, Y])
            trip = max(trip, objects[obj, THEIR_DISTANCE])  # which counts detours round walls
            node.is_first &= not beats(trip, players[mate, HAS_ADVANTAGE] > 0, node.mine, TIE)
            node.next_theirs = min(node.next_theirs, max(node.theirs, trip))
            if trip < node.theirs:
                node.theirs, node.owner = trip, mate
            if trip < least:
                target, least = obj, trip
        survey.nodes[target].is_target = True


@inline
def _grow_forest(survey: Survey, count: int) -> None:
    """Prim's algorithm, from all the players at once."""
    nodes = survey.nodes
    for obj in range(count):
        node = nodes[obj]
        node.owner = _ME if node.is_first else node.owner
        node.link, node.parent, node.is_joined = min(node.mine, node.theirs), _PLAYER, False
        node.below, node.count = 0.0, 1.0
    for place in range(count):
        nearest, least = 0, np.inf
        for obj in range(count):
            if not nodes[obj].is_joined and nodes[obj].link < least:
                nearest, least = obj, nodes[obj].link
        node, survey.order[place] = nodes[nearest], nearest
        node.is_joined, node.depth, node.branch = True, node.link, nearest
        if node.parent != _PLAYER:
            parent = nodes[node.parent]
            node.owner, node.branch = parent.owner, parent.branch
            node.depth += parent.depth
        for obj in range(count):
            if not nodes[obj].is_joined and survey.gaps[nearest, obj] < nodes[obj].link:
                nodes[obj].link, nodes[obj].parent = survey.gaps[nearest, obj], nearest


@inline
def _sum_trees(survey: Survey, count: int) -> float:
    """Returns the forest's length. A tree's x and y are its centre's, and its tip is deepest."""
    nodes, total = survey.nodes, 0.0
    for player in range(len(survey.trees)):
        tree = survey.trees[player]
        tree.length = tree.count = tree.x = tree.y = 0.0
        tree.tip = _PLAYER
    for place in range(count - 1, -1, -1):
        node = nodes[survey.order[place]]
        tree = survey.trees[node.owner]
        tree.count += 1.0
        tree.length += node.link
        tree.x += (node.x - tree.x) / tree.count
        tree.y += (node.y - tree.y) / tree.count
        if tree.tip == _PLAYER or node.depth > nodes[tree.tip].depth:
            tree.tip = survey.order[place]
        if node.parent != _PLAYER:
            nodes[node.parent].below += node.below + node.link
            nodes[node.parent].count += node.count
        total += node.link
    return total


@inline
def _write_workload(survey: Survey, view: int, hop: float) -> None:
    count, trees, out = survey.counts[view], survey.trees, survey.workloads[view]
    mean, longest, remotest, depths, trips = hop * count / len(trees), 0.0, 0.0, 0.0, 0.0
    for player in range(len(trees)):
        longest = max(longest, trees[player].length)
    for obj in range(count):
        node = survey.nodes[obj]
        remotest = max(remotest, min(node.mine, node.theirs))
        depths, trips = depths + node.depth, trips + min(node.mine, node.theirs)
    out[0], out[1] = 3 * math.sqrt(hop), 2 * mean - 1
    out[2], out[3] = longest - 1, 3 * remotest - 1
    out[4], out[5] = depths / 20, trips / 5
    out[6], out[7] = _excess(trees[_ME].length, mean), _excess(longest, mean)
    out[8] = _excess(trees[_ME].count, count / len(trees))
    out[9] = count / len(trees) / 5 - 1


@inline
def _write_surroundings(survey: Survey, view: int, obj: int, hop: float) -> None:
    """How far the object is from each player, and what lies around it."""
    node, row, count = survey.nodes[obj], survey.rows[view, obj + 1], survey.counts[view]
    nearest, close_by, around, sooner = FAR * hop, 0.0, 0.0, 0.0
    for other in range(count):
        gap, neighbour = survey.gaps[obj, other], survey.nodes[other]
        nearest = nearest if other == obj else min(nearest, gap)
        close_by += closeness(gap / hop)
        around += closeness(gap / hop / 3)
        sooner += min(neighbour.mine, neighbour.theirs) - min(gap, neighbour.theirs)
        if other < CHOICES and other != obj:
            survey.links[view, obj + 1, other + 1] = 0.5 * closeness(0.5 * gap / hop) ** 2
    mine, theirs = min(node.mine / hop, FAR), min(node.theirs / hop, FAR)
    survey.links[view, 0, obj + 1] = 0.5 * closeness(0.5 * mine) ** 2
    row[1], row[2] = math.log1p(mine) - 1.0, closeness(mine)
    row[3] = 1.0 / (1.0 + 2.0 * (node.mine - survey.nodes[0].mine) / hop)
    row[4], row[5], row[6] = 2.0 * squash(nearest / hop) - 1.0, 0.5 * close_by - 1, 0.1 * around - 1
    row[7], row[8] = 1.0 if node.is_first else -1.0, node.is_target
    row[9], row[10] = squash((theirs - mine) / 2), closeness(theirs)
    row[11] = squash((min(node.next_theirs / hop, FAR) - mine) / 3)
    row[12] = squash(sooner / hop / 5)  # how much nearer to the team the rest would be from there


@inline
def _write_share(survey: Survey, view: int, obj: int, hop: float) -> None:
    """Where the object hangs in the forest, and which way it lies."""
    nodes, trees, players = survey.nodes, survey.trees, survey.players[view]
    node, row, mine = nodes[obj], survey.rows[view, obj + 1], trees[_ME]
    share = survey.counts[view] / len(trees)
    branch, mean = nodes[node.branch], hop * share
    row[13] = 1.0 if node.owner == _ME else -1.0
    row[14] = node.owner == _ME and node.parent == _PLAYER
    row[15], row[16] = _excess(node.below, mean / 2), _excess(node.count, share / 2)
    row[17] = _excess(trees[node.owner].length, mean)
    row[18] = _excess(branch.below + branch.link, mean / 2)
    row[19] = squash((node.depth - node.mine) / hop / 2)
    row[20] = _cosine(node, mine.x, mine.y)
    if mine.tip != _PLAYER:
        row[21] = squash((nodes[mine.tip].mine - survey.gaps[obj, mine.tip]) / hop)
    crowd_x, crowd_y, rest_x, rest_y = 0.0, 0.0, 0.0, 0.0
    for mate in range(1, len(trees)):
        x, y, tree = players[mate, X] / hop, players[mate, Y] / hop, trees[mate]
        crowd_x, crowd_y = crowd_x + x / (1 + x * x + y * y), crowd_y + y / (1 + x * x + y * y)
        pull = (tree.length - mine.length) / (hop * hop + tree.x * tree.x + tree.y * tree.y)
        rest_x, rest_y = rest_x + pull * tree.x, rest_y + pull * tree.y
    row[22], row[23] = _cosine(node, crowd_x, crowd_y), _cosine(node, rest_x, rest_y)


@inline
def _excess(amount: float, usual: float) -> float:
    """From -1 for nothing, through 0 for the usual amount, toward 1."""
    return (amount - usual) / (amount + usual)


@inline
def _cosine(node: Record, x: float, y: float) -> float:
    lengths = math.sqrt((node.x * node.x + node.y * node.y) * (x * x + y * y))
    return (node.x * x + node.y * y) / lengths if lengths > 0.0 else 0.0
