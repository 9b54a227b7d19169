"""The games one by one: as CSV, with a row for each team, and as replays."""

import csv
import io
import os

from tsc_env.internal.toolbox import write_text
from tsc_env.kit import FilePath

from ..figures.standings import Standings, game_results

EACH_GAME = "{game}"
_HEADER = "game,board,seed,team,agent,result,points,cost,finished,time,moves,seconds,forfeit"


def write_csv(standings: Standings, path: FilePath) -> None:
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(_HEADER.split(",") + ["payoff"] * standings.is_by_payoff)
    for number, (fixture, game) in enumerate(standings.played):
        results = game_results(fixture, game)
        for team, entrant in enumerate(fixture.entrants):
            result = "" if standings.is_one_team else ("loss", "draw", "win")[results[entrant]]
            name = as_text(standings.agents[entrant].name)
            points = game.points[team] if game.points else ""
            forfeit = as_text(str(game.reason)) if game.forfeiter == team else ""
            where = number, fixture.board, game.seed, team, name
            how = result, points, game.cost, int(game.finished), game.time
            took = game.moves[team], game.seconds[team]
            writer.writerow((*where, *how, *took, forfeit, *game.payoffs[team : team + 1]))
    write_text(path, text.getvalue())


def write_replays(standings: Standings, path: FilePath) -> None:
    """The first game; or with {game} in the name every game that has one, numbered as in CSV."""
    name, games = os.fspath(path), [game for _, game in standings.played]
    if EACH_GAME not in name:
        games[0].replay().save(name)
        return
    for number, game in enumerate(games):
        if game.record is not None:
            game.replay().save(name.replace(EACH_GAME, str(number)))


def as_text(cell: str) -> str:
    """A spreadsheet runs a cell that begins like a formula, unless an apostrophe comes first."""
    is_risky = cell.lstrip().startswith(tuple("=+-@")) or cell.startswith(("\t", "\r"))
    return f"'{cell}" if is_risky else cell
