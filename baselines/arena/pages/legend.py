"""What the words in a tournament's tables mean."""

from collections.abc import Iterable, Sequence

from ..figures.standings import Standings
from ..terms.measures import SCORE

_INTERVAL = " [95%]"
_COLUMNS = {
    "rank": "Its place. Agents that are level share one.",
    "rating": (
        "Strength on the Elo scale, with a mean of 1500. A lead of 200 means scoring about three "
        "in four against the other agent."
    ),
    "points": "The mean value that an agent's team collected, in the games that nobody forfeited.",
    "unfinished": "How many of its games ran out of steps before their end.",
    "forfeits": "How many games it gave up, by failing, an illegal move or overrunning a limit.",
    "ms/move": "The mean time that it took for a move, in thousandths of a second.",
}
_SETTINGS = {
    "seed": "It chooses the boards.",
    "teams": "The team of each seat.",
    "max_dt": "The longest that a step lasts.",
    "reach": "From how far away a player collects an object.",
    "max_cycles": "The most steps in a game.",
    "boards": (
        "A digest of what the boards are dealt from. With the same digest and seed, two "
        "tournaments play the same boards, unless a function makes them."
    ),
    "move_timeout": "The most seconds for a move.",
    "memory_limit": "The most megabytes for an agent, in a process of its own.",
}


def meanings_of_columns(standings: Standings, headers: Sequence[str]) -> dict[str, str]:
    """For each column of the first table, but the names."""
    meanings = _COLUMNS | {each.name: each.explanation for each in (SCORE, standings.measure)}
    words = [header.removesuffix(_INTERVAL) for header in headers if header != "agent"]
    interval = "Where the figure may lie over all boards of this kind, with 95% confidence."
    return {word: meanings[word] for word in words} | {_INTERVAL.strip(): interval}


def meanings_of_settings(names: Iterable[str]) -> dict[str, str]:
    return {name: _SETTINGS[name] for name in names if name in _SETTINGS}
