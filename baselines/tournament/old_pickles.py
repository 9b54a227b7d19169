"""Opens results that an earlier release pickled, before their classes had all their fields."""

import dataclasses
from typing import Any


def restore(record: Any, state: dict[str, Any]) -> None:
    """A dataclass's `__setstate__`. A plain default needs no help, since the class holds it."""
    vars(record).update(state)
    for field in dataclasses.fields(record):
        if field.name not in state and field.default_factory is not dataclasses.MISSING:
            vars(record)[field.name] = field.default_factory()
