"""The options that every form of every scenario takes. None always means the default."""

from collections.abc import Mapping
from dataclasses import dataclass, fields
from typing import Any

from ..checks import refuse_unknown


@dataclass(frozen=True)
class Options:
    """As the user gave them. `Settings` checks them."""

    players: Any = None
    objects: Any = None
    size: Any = None
    values: Any = None
    starts: Any = None
    wall_density: Any = None
    arrivals: Any = None
    arrival_interval: Any = None
    instance: Any = None
    teams: Any = None
    actions: Any = None
    nearest: Any = None
    mask: Any = None
    reward: Any = None
    objective: Any = None
    max_dt: Any = None
    reach: Any = None
    max_cycles: Any = None
    bots: Any = None
    render_mode: Any = None


def read_options(given: Mapping[str, Any]) -> Options:
    refuse_unknown("option", given, [field.name for field in fields(Options)])
    return Options(**given)


def or_default(value: Any, default: Any) -> Any:
    return default if value is None else value
