"""Decisions to learn from, and their way into shuffled minibatches."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
import torch
from torch import Tensor

from ..agents.ppo.rows import Rows
from .learner import Views


class Lesson(NamedTuple):
    """Views of one shape, and what is to be learned of each."""

    views: Views
    columns: dict[str, Tensor]  # each (views,)

    @property
    def size(self) -> int:
        return len(self.views.legal)


def minibatches(
    lessons: Sequence[Lesson], size: int, parts: int, rng: np.random.Generator
) -> Iterator[list[Lesson]]:
    """All the decisions, shuffled into lists of about `size`.

    A pass of the network takes views of one shape, which come from one stage of one game. So that a
    minibatch is not all alike, it is made of about this many `parts`.
    """
    by_shape: dict[Any, list[Lesson]] = defaultdict(list)
    for lesson in lessons:
        views = lesson.views
        by_shape[
            views.layout, views.legal.shape[1], views.rows.present.shape[1], *views.rows.features
        ].append(lesson)
    pieces = []
    for alike in by_shape.values():
        joined = _each_tensor(torch.cat, alike)
        order = torch.from_numpy(rng.permutation(joined.size))
        order = order.to(joined.views.legal.device, non_blocking=True)
        count = max(round(joined.size * parts / size), 1)
        pieces += [(joined, chosen) for chosen in order.tensor_split(count)]
    total = sum(len(chosen) for _, chosen in pieces)
    count = min(max(round(total / size), 1), len(pieces))
    for numbers in np.array_split(rng.permutation(len(pieces)), count):
        yield [_take(*pieces[number]) for number in numbers]


def _take(lesson: Lesson, chosen: Tensor) -> Lesson:
    return _each_tensor(lambda only: only[0].index_select(0, chosen), [lesson])


def _each_tensor(combine: Callable[[list[Tensor]], Tensor], lessons: list[Lesson]) -> Lesson:
    """One lesson, each of whose tensors is made from those in the same place of `lessons`."""

    def by_name(tables: list[dict[str, Tensor]]) -> dict[str, Tensor]:
        return {name: combine([table[name] for table in tables]) for name in tables[0]}

    all_rows = [lesson.views.rows for lesson in lessons]
    rows = Rows(
        features=by_name([rows.features for rows in all_rows]),
        context=combine([rows.context for rows in all_rows]),
        places=combine([rows.places for rows in all_rows]),
        present=combine([rows.present for rows in all_rows]),
        leaning=combine([rows.leaning for rows in all_rows]),
    )
    legal = combine([lesson.views.legal for lesson in lessons])
    views = Views(rows, legal, lessons[0].views.layout)
    return Lesson(views, by_name([lesson.columns for lesson in lessons]))
