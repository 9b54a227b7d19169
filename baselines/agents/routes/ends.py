"""Where a plan's routes begin and end, from what the user and the cities' file say."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from tsc_env import InputError
from tsc_env.kit import MAX_PLAYERS, brief, whole_number

from .cities import Cities
from .problem import DEPOT_TOURS, FREE_TOURS, OPEN_PATHS, PATHS_HOME


class Ends(NamedTuple):
    form: int
    routes: int
    cities: np.ndarray  # each route's start and then each one's home, as far as the form has them

    def around(self, row: int, stops: np.ndarray) -> list[int]:
        """A route's stops, with its own ends."""
        own = self.cities[row :: self.routes]
        return [*own[:1], *stops, *own[1:]]


def settle_ends(
    cities: Cities, players: int | None, depot: Any, starts: Sequence[Any] | None, home: Any
) -> Ends:
    if depot is not None and starts is not None:
        raise InputError("give a depot for closed tours or starts for open paths, not both")
    if not cities.ids:
        raise InputError("there are no cities")
    if players is not None:
        players = whole_number("players", players, 1, MAX_PLAYERS)
    if depot is not None:
        starts = [depot] * (players or 1)
        home = depot if home is None else home
    elif starts is None:
        starts = cities.starts
        if starts and players and cities.deadline is not None and len(set(starts)) == 1:
            starts = starts[:1] * players  # An orienteering problem's start serves any number.
    home = _one_if_alike(cities.homes) if home is None else home
    if starts is None:
        if home is not None:
            raise InputError("routes that end at a home need a depot or starts")
        return Ends(FREE_TOURS, players or 1, np.zeros(0, np.int64))

    if not _is_list(starts):
        raise InputError(f"starts must be a list of cities' ids; got {brief(starts)}")
    count = whole_number("the number of starts", len(starts), 1, MAX_PLAYERS)
    if players not in (None, count):
        raise InputError(f"players is {brief(players)}, but there are {count} starts")
    origins = [cities.index(start) for start in starts]
    if home is None:
        return Ends(OPEN_PATHS, count, np.array(origins))
    homes = (
        [cities.index(each) for each in home] if _is_list(home) else [cities.index(home)] * count
    )
    if len(homes) != count:
        raise InputError(f"there are {len(homes)} homes for {count} routes")
    if homes == origins:
        return Ends(DEPOT_TOURS, count, np.array(origins))
    return Ends(PATHS_HOME, count, np.array(origins + homes))


def _is_list(ids: Any) -> bool:
    return not isinstance(ids, str) and (isinstance(ids, Sequence) or np.ndim(ids) > 0)


def _one_if_alike(ids: list[Any] | None) -> Any:
    return ids[0] if ids and len(set(ids)) == 1 else ids
