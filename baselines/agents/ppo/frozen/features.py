"""Turns what a player sees into the network's input: a row for each choice that a player has.

Each `describe` function belongs to one version of the weights file.
"""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from tsc_env import WAIT

from .homeward.choices import list_choices
from .homeward.turns import Turns
from .objects import IS_TEAMMATE, IS_THERE, ROW_FEATURES, SCORE, Sheet, X, Y, describe_objects
from .teamwork import CHOICES, survey_work
from .ways import describe_ways

# The `nearest` option that observations are made with, for `describe` and `describe_teamwork`.
NEAREST, TEAM_NEAREST = 24, 64
CONTEXT_FEATURES = 14

Parts = Mapping[str, np.ndarray]  # what `env.split` returns, for a flat batch of observations


class Features(NamedTuple):
    """Row 0 is waiting. The others are the objects, nearest first, or a meeting's four ways."""

    rows: np.ndarray  # (views, rows, ROW_FEATURES)
    links: np.ndarray  # (views, rows, rows) how near each row is to each other
    context: np.ndarray  # (views, CONTEXT_FEATURES)
    present: np.ndarray  # (views, rows) false for padding
    legal: np.ndarray  # (views, rows)


def describe(parts: Parts) -> Features:
    """There are only as many rows as the fullest view needs."""
    if is_meeting(parts):
        rows, legal = describe_ways(parts["players"], parts["walls"])
        views, ways = legal.shape
        links = np.zeros((views, ways, ways), np.float32)
        context = _context(parts, np.zeros(views), np.ones(views))
        return Features(rows, links, context, np.ones_like(legal), legal)

    players, objects = (np.array(parts[name], order="C") for name in ("players", "objects"))
    counts = np.count_nonzero(objects[..., IS_THERE], axis=1)
    views, size = len(counts), counts.max() + 1
    sheet = Sheet(
        players,
        objects,
        counts,
        on_grid="walls" in parts,
        rows=np.zeros((views, size, ROW_FEATURES), np.float32),
        links=np.zeros((views, size, size), np.float32),
        hops=np.empty(views),
        may_wait=np.empty(views, np.bool_),
        gaps=np.zeros((size, size)),
        trips=np.empty((players.shape[1], size)),
        targets=np.empty(players.shape[1], np.int64),
    )
    describe_objects(sheet)
    present = np.arange(size) <= counts[:, None]
    legal = np.column_stack((sheet.may_wait, present[:, 1:]))
    return Features(sheet.rows, sheet.links, _context(parts, counts, sheet.hops), present, legal)


def describe_teamwork(parts: Parts) -> Features:
    """For a team with no rivals, which shares out the objects."""
    survey = survey_work(parts["players"], parts["objects"], on_grid="walls" in parts)
    present = np.arange(survey.rows.shape[1]) <= np.minimum(survey.counts, CHOICES)[:, None]
    legal = np.column_stack((survey.may_wait, present[:, 1:]))
    context = np.column_stack((parts["header"][:, 1:], 1 / (1 + survey.counts), survey.workloads))
    return Features(survey.rows, survey.links, context.astype(np.float32), present, legal)


def describe_turns(turns: Turns) -> tuple[Features, np.ndarray]:
    """For those whose turn it is, in a team with homes. Also (views, rows) each row's move."""
    choices = list_choices(turns)
    is_object = choices.targets[:, 1:] != WAIT
    present = np.column_stack((np.ones(len(is_object), np.bool_), is_object))
    may_wait = ~(turns.must_go[turns.asked] | choices.has_share)
    legal = np.column_stack((may_wait, is_object))
    return Features(choices.rows, choices.links, choices.context, present, legal), choices.targets


def is_meeting(parts: Parts) -> bool:
    return parts["objects"].shape[1] == 0


def lead(parts: Parts) -> np.ndarray:
    """(views,) the team's share of all points, less its best rival's.

    An observation does not say which rivals are a team, so rival teams count with their mean.
    """
    scores, is_ours = parts["players"][..., SCORE], parts["players"][..., IS_TEAMMATE]
    ours, theirs, size = scores * is_ours, scores * (1 - is_ours), is_ours.sum(axis=1)
    mean_team = theirs.sum(axis=1) * size / np.maximum(scores.shape[1] - size, 1)
    return ours.sum(axis=1) - np.where(size == 1, theirs.max(axis=1), mean_team)


def _context(parts: Parts, counts: np.ndarray, hops: np.ndarray) -> np.ndarray:
    _, on_field, to_come, next_arrival = parts["header"].T
    others = parts["players"][:, 1:]
    is_teammate = others[..., IS_TEAMMATE] > 0
    nearness = 1 / (1 + np.hypot(others[..., X], others[..., Y]) / hops[:, None])
    rivals, teammates = (~is_teammate).sum(axis=1), is_teammate.sum(axis=1)
    # Past 1 or -1 the game is decided.
    lead_of_rest = lead(parts) * (rivals > 0) / np.maximum(on_field + to_come, 1e-6)
    columns = (
        np.clip(lead_of_rest, -1.5, 1.5),
        np.tanh(lead_of_rest * counts / 3),
        np.abs(lead_of_rest) > 1.001,
        2 * on_field - 1,
        to_come,
        next_arrival,
        2 * counts / NEAREST - 1,
        1 / (1 + counts),
        np.sqrt(hops),
        rivals / (1 + rivals) * 4 - 2,
        teammates / (1 + teammates),
        (nearness * ~is_teammate).max(axis=1, initial=0),
        (nearness * is_teammate).max(axis=1, initial=0),
        np.full(len(counts), "walls" in parts),
    )
    return np.stack(columns, axis=1, dtype=np.float32)
