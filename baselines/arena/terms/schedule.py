"""Which games are played."""

import itertools
import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass

from tsc_env import InputError

# A board's number and each team's agent, by name. Together with the settings this fixes a game.
GameKey = tuple[int, tuple[str, ...]]
USUAL_GAMES = 100


@dataclass(frozen=True)
class Fixture:
    board: int
    entrants: tuple[int, ...]  # for each team, its agent's place in the list

    def key(self, names: Sequence[str]) -> GameKey:
        return self.board, tuple(names[entrant] for entrant in self.entrants)


def board_seed(seed: int, board: int) -> int:
    """The `run_game` seed of a board. Different seeds share no boards."""
    return seed << 32 | board


def schedule(names: Sequence[str], teams: int, games: int | None, together: bool) -> list[Fixture]:
    """`games` games for each group of agents, board by board, each board from every seat.

    With one team every agent is a group of its own. Otherwise every pair is one, or with `together`
    all the agents are. With no number of games, the last board is not left half played.
    """
    entrants = range(len(names))
    groups: list[list[tuple[int, ...]]]
    if teams == 1:
        groups = [[(entrant,)] for entrant in entrants]
    elif len(names) < 2:
        raise InputError("a competition needs at least two agents")
    elif together and len(names) == teams:
        groups = [_rotations(tuple(entrants))]
    elif together and len(names) > 2:
        raise InputError(f"a match of {len(names)} agents needs as many teams; this has {teams}")
    else:
        # In order of name, so that listing the agents another way plays the same games.
        pairs = itertools.combinations(sorted(entrants, key=names.__getitem__), 2)
        groups = [_pair_orders(first, second, teams) for first, second in pairs]
    if games is None:
        games = math.ceil(USUAL_GAMES / len(groups[0])) * len(groups[0])
    return [
        Fixture(game // len(orders), orders[game % len(orders)])
        for game in range(games)
        for orders in groups
    ]


def in_groups(
    keys: Iterable[GameKey], size_for: Callable[[frozenset[str]], int]
) -> list[list[GameKey]]:
    """Games between the same agents, board after board, in groups of up to `size_for` those."""
    groups: list[list[GameKey]] = []
    filling: dict[frozenset[str], list[GameKey]] = {}
    for key in keys:
        agents = frozenset(key[1])
        if agents not in filling or len(filling[agents]) >= size_for(agents):
            filling[agents] = []
            groups.append(filling[agents])
        filling[agents].append(key)
    return groups


def _rotations(order: tuple[int, ...]) -> list[tuple[int, ...]]:
    return [order[shift:] + order[:shift] for shift in range(len(order))]


def _pair_orders(first: int, second: int, teams: int) -> list[tuple[int, ...]]:
    """Each of the two, alone among copies of the other, from every seat."""
    lone_first = _rotations((first, *[second] * (teams - 1)))
    lone_second = _rotations((second, *[first] * (teams - 1)))
    return list(dict.fromkeys(itertools.chain(*zip(lone_first, lone_second, strict=True))))
