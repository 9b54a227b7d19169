"""A tournament as a static site: the standings, each pair's games, and their replays.

Pages are named by numbers, so no agent's name ever becomes a path.
"""

import re
from collections import Counter
from dataclasses import replace
from html import escape
from pathlib import Path

from tsc_env import InputError
from tsc_env.internal.toolbox import at_home, naming, write_text
from tsc_env.kit import FilePath

from ..figures.standings import Played, Standings, game_results, tables_of
from ..figures.tables import Table, number
from .report import GENERATOR, page_of, report_of, section_of

MOST_REPLAYS = 2000  # Each is a page of about 30 kB.
_OWN_PAGE = re.compile(r"(games-\d+(-\d+)*|replay-\d+)\.html")
_REPLAY_LINK = re.compile(r'href="(replay-\d+\.html)"')
Entrants = tuple[int, ...]


def make_site_folder(path: FilePath) -> Path:
    """Refuses a folder in which the site would replace a page that is not its own."""
    with naming(path):
        try:
            (folder := at_home(path)).mkdir(parents=True, exist_ok=True)
            front = folder / "index.html"
            if front.exists() and GENERATOR.encode() not in front.read_bytes():
                raise InputError("it holds another site's index.html; choose another folder")
            named_alike = {page for page in folder.iterdir() if _OWN_PAGE.fullmatch(page.name)}
            if others := named_alike - _earlier_pages(folder):
                raise InputError(
                    f"it holds {min(others).name}, which is named as the site's own pages are; "
                    "move it, or choose another folder"
                )
        except OSError as error:
            raise InputError(f"cannot use it as a folder for the site: {error.strerror}") from None
    return folder


def write_site(standings: Standings, path: FilePath) -> None:
    folder, groups = make_site_folder(path), dict[Entrants, list[int]]()
    for page in sorted(_earlier_pages(folder), reverse=True):  # Replays go before their lists.
        page.unlink(missing_ok=True)
    for game, (fixture, _) in enumerate(standings.played):
        groups.setdefault(tuple(sorted(set(fixture.entrants))), []).append(game)
    boards = _boards_with_replays(standings.played)
    replays = {
        game
        for game, (fixture, outcome) in enumerate(standings.played)
        if fixture.board < boards and outcome.record is not None and outcome.replay().moves
    }
    is_cut = any(fixture.board >= boards for fixture, _ in standings.played)
    note = f"To keep the site small, only the first {boards} boards have replays." * is_cut
    for entrants, games in groups.items():
        table = _table_of_games(standings, entrants, games, replays)
        back = '<p><a href="index.html">The standings</a></p>'
        page_text = page_of(table.title, back, section_of(table), f"<p>{escape(note)}</p>")
        write_text(folder / _page_of(*entrants), page_text)
    for game in replays:  # After their lists, by which a later run knows them.
        standings.played[game][1].replay().save(folder / f"replay-{game}.html")
    write_text(folder / "index.html", report_of(standings, _linked_tables(standings)))


def _earlier_pages(folder: Path) -> set[Path]:
    """An earlier site's lists of games, and the replays that they lead to."""
    pages = set()
    for page in folder.glob("games-*.html"):
        if _OWN_PAGE.fullmatch(page.name) and GENERATOR in (text := page.read_text("latin-1")):
            pages |= {page, *(folder / name for name in _REPLAY_LINK.findall(text))}
    return pages


def _boards_with_replays(played: list[Played]) -> int:
    games_on_a_board = Counter(fixture.board for fixture, _ in played)[0]
    return max(MOST_REPLAYS // games_on_a_board, 1)


def _page_of(*entrants: int) -> str:
    return f"games-{'-'.join(map(str, sorted(entrants)))}.html"


def _linked_tables(standings: Standings) -> list[Table]:
    """With one team each name leads to its games, and otherwise each pair's score does."""
    tables, ranked = tables_of(standings), list(enumerate(standings.ranking()))
    if standings.is_one_team:
        place, hint = 0, "A name leads to its games"
        links = {(row, 0): _page_of(agent) for row, agent in ranked}
    else:
        place, hint = 1, "Each leads to the pair's games"
        links = {
            (row, 1 + column): _page_of(agent, rival)
            for row, agent in ranked
            for column, rival in ranked
            if agent != rival
        }
    tables[place] = replace(tables[place], title=f"{tables[place].title}. {hint}", links=links)
    return tables


def _table_of_games(
    standings: Standings, entrants: Entrants, games: list[int], replays: set[int]
) -> Table:
    names, rows = [agent.name for agent in standings.agents], []
    figure = standings.settings["objective"]
    for game in games:
        fixture, outcome = standings.played[game]
        figures = [outcome.cost] if standings.is_cooperative else outcome.points
        rows.append(
            [
                "watch" if game in replays else "-",
                _result(standings, standings.played[game]),
                ", ".join(names[entrant] for entrant in fixture.entrants),
                " : ".join(number(each, 2) for each in figures) or "-",
                str(fixture.board),
            ]
        )
    links = {(row, 0): f"replay-{game}.html" for row, game in enumerate(games) if game in replays}
    headers = ["replay", "result", "teams, in order", figure, "board"]
    title = " against ".join(names[entrant] for entrant in entrants)
    return Table(title, headers, rows, text_columns=3, links=links)


def _result(standings: Standings, played: Played) -> str:
    fixture, outcome = played
    if outcome.forfeiter is not None:
        name = standings.agents[fixture.entrants[outcome.forfeiter]].name
        return f"{name} forfeits: {outcome.reason}"
    if standings.is_one_team:
        return "finished" if outcome.finished else "unfinished"
    winners = [entrant for entrant, halves in game_results(*played).items() if halves == 2]
    return f"{standings.agents[winners[0]].name} wins" if winners else "a draw"
