"""Every game as CSV, with a row for each team."""

import csv
import io

from tsc_env.files.text import FilePath, write_text

from .standings import Standings, game_results

_HEADER = "game,board,seed,team,agent,result,points,cost,finished,time,moves,seconds,forfeit"


def write_csv(standings: Standings, path: FilePath) -> None:
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(_HEADER.split(","))
    for number, (fixture, game) in enumerate(standings.played):
        results = game_results(fixture, game)
        for team, entrant in enumerate(fixture.entrants):
            result = "" if standings.is_cooperative else ("loss", "draw", "win")[results[entrant]]
            name = _as_text(standings.agents[entrant].name)
            points = game.points[team] if game.points else ""
            forfeit = _as_text(str(game.reason)) if game.forfeiter == team else ""
            where = number, fixture.board, game.seed, team, name
            how = result, points, game.cost, int(game.finished), game.time
            writer.writerow((*where, *how, game.moves[team], game.seconds[team], forfeit))
    write_text(path, text.getvalue())


def _as_text(cell: str) -> str:
    """A spreadsheet runs a cell that begins like a formula, unless an apostrophe comes first."""
    return f"'{cell}" if cell.lstrip().startswith(tuple("=+-@")) or cell[:1] in "\t\r" else cell
