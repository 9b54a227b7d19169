"""Brings the arrays of a game that release 0.2 pickled up to today's, which have more fields."""

import numpy as np

from ..boards.deal import SEAT
from ..game.arrays import GAME, PLAYER, Games
from ..game.randomness import derive_seed, to_fraction
from ..game.rules import Rules, pack_rules
from ..jit.compiler import kernel


def up_to_date(games: Games, rules: Rules) -> Games:
    if "deadline" in (games.game.dtype.names or ()):
        return games
    game, players = _widened(games.game, GAME), _widened(games.players, PLAYER)
    game["deadline"] = np.inf
    _draw_seats(game, len(rules.teams))
    return games._replace(rules=pack_rules(rules), game=game, players=players)


def _widened(records: np.ndarray, kind: np.dtype) -> np.ndarray:
    widened = np.zeros(records.shape, kind)
    for name in records.dtype.names or ():
        widened[name] = records[name]
    return widened


@kernel
def _draw_seats(game: np.ndarray, players: int) -> None:
    for g in range(len(game)):
        game[g].drawn_seat = int(to_fraction(derive_seed(game[g].seed, SEAT)) * players)
