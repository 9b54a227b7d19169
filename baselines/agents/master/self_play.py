"""Games of the search against itself, as lessons for the network."""

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from tsc_env import Batch
from tsc_env.kit import Games, Grid, inline, kernel, select

from .features import CONTEXT, FEATURES, LINKS, View, describe, list_objects, new_view, object_of
from .network import Weights
from .search import Findings, Style, search

# The network learns points, so in its games a lead counts for more than it does in play.
_STYLE = Style(exploration=0.4, greed=0.1, evenness=0.03)
_WHIM = 0.4  # the spread of the noise on the logarithm of an urge
_SHARPNESS = 3  # A move is drawn by this power of its visits.
_REGRET = 0.4  # the most that counts, and that of a move that was not tried
_TRACE = 0.75  # TD(λ)'s λ: how much later searches count in a position's points


class Lessons(NamedTuple):
    """Positions with equally many players, and objects left. Each array has a row for each."""

    features: np.ndarray  # (players, rows, FEATURES)
    context: np.ndarray  # (players, CONTEXT)
    links: np.ndarray  # (rows, LINKS)
    strengths: np.ndarray  # (rows, LINKS)
    worth: np.ndarray  # (rows,)
    teams: np.ndarray  # (players,)
    kept: np.ndarray  # (players, rows) whether it was the seat's last target
    # What is to be learned.
    policy: np.ndarray  # (players, rows) the search's share of visits
    regrets: np.ndarray  # (players, rows) how much less each earned than the most visited
    takers: np.ndarray  # (rows,) the seat that got it in the end
    gains: np.ndarray  # (players,) the points that were still to come


class _Seen(NamedTuple):
    """The `View` of each game of a batch."""

    objects: np.ndarray
    features: np.ndarray
    context: np.ndarray
    links: np.ndarray
    strengths: np.ndarray


def play(games: Batch, weights: Weights, lines: int, rng: np.random.Generator) -> list[Lessons]:
    """Play the games to their end, with some noise, and return every position."""
    everyone, history = np.ones(games.scores.shape, bool), []
    takers = np.zeros(games.present.shape, np.int8)
    while not games.over.all():
        whims = rng.lognormal(0, _WHIM, games.arrays.distances.shape)
        found = search(games, everyone, weights, np.full(len(games), lines), _STYLE, whims)
        history.append((games, found))
        after = games.step(found.drawn(rng, _SHARPNESS))
        ways = np.linalg.norm(games.objects[:, None] - after.positions[:, :, None], axis=-1)
        takers = np.where(games.present & ~after.present, ways.round(6).argmin(axis=1), takers)
        games = after
    lessons, points = [], games.scores
    for games, found in reversed(history):
        points = np.where(
            games.over[:, None], points, found.points + _TRACE * (points - found.points)
        )
        lessons += lessons_of(games, found, takers, points - games.scores)
    return merge(lessons)


def merge(lessons: list[Lessons]) -> list[Lessons]:
    """Join those of one shape."""
    by_shape = defaultdict(list)
    for each in lessons:
        by_shape[each.policy.shape[1:]].append(each)
    return [
        Lessons(*map(np.concatenate, zip(*by_shape[shape], strict=True)))
        for shape in sorted(by_shape)
    ]


def lessons_of(
    games: Batch, found: Findings, takers: np.ndarray, gains: np.ndarray
) -> list[Lessons]:
    seen, left, lessons = _look(games), games.present.sum(axis=1) * ~games.over, []
    for rows in np.unique(left[left > 0]):
        chosen = np.flatnonzero(left == rows)
        objects = seen.objects[chosen, :rows]
        is_target = found.targets[chosen, :, :, None] == objects[:, None, None]
        visits = (is_target * np.floor(found.visits[chosen, :, :, None])).sum(axis=2)
        regrets = np.where(is_target, _regrets(found)[chosen, :, :, None], _REGRET).min(axis=2)
        worth = np.take_along_axis(games.values[chosen], objects, 1)
        usual = worth.mean(axis=1, keepdims=True)
        players = games.arrays.players[chosen]
        lessons.append(
            Lessons(
                features=seen.features[chosen, :, :rows].astype(np.float16),
                context=seen.context[chosen],
                links=seen.links[chosen, :rows],
                strengths=seen.strengths[chosen, :rows],
                worth=(worth / usual).astype(np.float32),
                teams=players["team"].astype(np.int8),
                kept=players["target"][:, :, None] == objects[:, None],
                policy=(visits / visits.sum(axis=2, keepdims=True)).astype(np.float32),
                regrets=regrets.astype(np.float16),
                takers=np.take_along_axis(takers[chosen], objects, 1).astype(np.int8),
                gains=(gains[chosen] / usual).astype(np.float32),
            )
        )
    return lessons


def _regrets(found: Findings) -> np.ndarray:
    best = np.take_along_axis(found.merits, found.visits.argmax(axis=2)[..., None], 2)
    return np.nan_to_num(best - found.merits, nan=_REGRET).clip(0, _REGRET)


def _look(games: Batch) -> _Seen:
    view, count = new_view(games.arrays), len(games)
    players, rows, _ = view.features.shape
    seen = _Seen(
        objects=np.zeros((count, rows), np.int64),
        features=np.zeros((count, players, rows, FEATURES), np.float32),
        context=np.zeros((count, players, CONTEXT), np.float32),
        links=np.zeros((count, rows, LINKS), np.uint8),
        strengths=np.zeros((count, rows, LINKS), np.float32),
    )
    _look_at_all(select(games.arrays, np.arange(count)), games.grid, view, seen)
    return seen


@kernel
def _look_at_all(games: Games, grid: Grid | None, view: View, seen: _Seen) -> None:
    for g in range(len(games.game)):
        list_objects(view, games, grid, g)
        for row in range(describe(view, games, g)):
            seen.objects[g, row] = object_of(view, row)
            _copy(view.links[row], seen.links[g, row])
            _copy(view.strengths[row], seen.strengths[g, row])
            for seat in range(len(view.context)):
                _copy(view.features[seat, row], seen.features[g, seat, row])
        for seat in range(len(view.context)):
            _copy(view.context[seat], seen.context[g, seat])


@inline
def _copy(source: np.ndarray, target: np.ndarray) -> None:
    for index in range(len(source)):
        target[index] = source[index]
