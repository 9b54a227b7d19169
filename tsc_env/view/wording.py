"""Figures and endings, as pictures and the page word them."""

from collections.abc import Sequence

import numpy as np

from ..states.state import State, paid_for_travel

_ROUNDING = 1e-9  # Points and a cost that differ by less than this share are equal.
_COSTS = {
    "makespan": "the team took {} units of time to finish",
    "distance": "the players travelled {} in all",
    "waiting": "an object waited {} units of time, on average",
}


def figure(number: float) -> str:
    """A time, length or score as pictures show it."""
    if number < 0:
        return f"-{figure(-number)}"
    if number and not 0.1 <= number < 1e9:
        return f"{number:.3g}"
    if number >= 1000:
        return f"{number:,.0f}"
    return f"{round(number, 1 if number >= 10 else 2):g}"


def less(points: float, cost: float) -> float:
    """The points less the cost, and 0 where only rounding would be left."""
    return 0.0 if abs(points - cost) <= _ROUNDING * cost else points - cost


def verdict(end: State, names: Sequence[str] = ()) -> str:
    """How the game ended. It is empty while the game goes on.

    Given each seat's name, it is in full words, with who won and by how much. A picture has no room
    for those.
    """
    if not end.over:
        return ""
    if end.cost is not None:
        words = _COSTS[end.rules.objective] if names else f"{end.rules.objective} {{}}"
        result = words.format(figure(end.cost))
    elif end.rules.is_one_team:
        result = _haul(end)
    else:
        result = _contest(end, names)
    return result if end.finished else f"cut off: {result}"


def _haul(end: State) -> str:
    """What a team with no rival earned."""
    points, cost = float(end.scores.sum()), float(paid_for_travel(end).sum())
    if end.rules.travel_cost:
        return f"{figure(less(points + cost, cost))} points after costs"
    return f"{figure(points)} of {figure(end.instance.values.sum())} points"


def _contest(end: State, names: Sequence[str]) -> str:
    teams, winners = end.rules.teams, end.winners
    if len({teams[seat] for seat in winners}) > 1:
        return "a draw"
    second, first = np.sort(np.bincount(teams, end.scores, minlength=2))[-2:]
    winner = f"seat {winners[0]}" if len(winners) == 1 else f"team {teams[winners[0]]}"
    scores = f"{figure(first)} to {figure(second)}"
    if names:
        members = ", ".join(dict.fromkeys(names[seat] for seat in winners))
        return f"{winner} ({members}) wins by {figure(first - second)}: {scores}"
    return f"{winner} wins" if len(winners) == 1 else f"{winner} wins, {scores}"
