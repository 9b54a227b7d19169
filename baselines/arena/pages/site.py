"""A tournament as a static site: the standings, each agent's games and log, and the replays.

Pages are named by numbers, so no agent's name ever becomes a path. No page has the seed.
"""

import re
from collections import Counter
from dataclasses import replace
from html import escape
from pathlib import Path

from tsc_env import InputError
from tsc_env.internal.toolbox import at_home, naming, save_game, write_text
from tsc_env.kit import FilePath

from ..figures.standings import Standings, forfeits_of, tables_of
from ..figures.tables import Table, link
from ..terms.measures import number
from ..terms.outcome import game_results, result_in_words
from .report import GENERATOR, page_of, report_of, section_of

MOST_REPLAYS = 2000  # Each is a page of about 30 kB.
_MOST_LOSSES = 50  # on an agent's own page
_OWN_PAGE = re.compile(r"(games-\d+(-\d+)*|replay-\d+|log-\d+)\.html")
_REPLAY_LINK = re.compile(r'href="(replay-\d+\.html)"')
_MINOR = "points", "ms/move", "forfeits", "unfinished"  # An agent's own page has them too.
_HOME = link("The standings", "index.html")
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
    folder = make_site_folder(path)
    for page in sorted(_earlier_pages(folder), reverse=True):  # Replays go before their lists.
        page.unlink(missing_ok=True)
    site = _Site(standings)
    for name, text in site.pages().items():
        write_text(folder / name, text)
    for game in site.replays:  # After their lists, by which a later run knows them.
        fixture, outcome = standings.played[game]
        back = _page_of(*set(fixture.entrants))
        save_game(outcome.replay, folder / f"replay-{game}.html", site.result(game), back)


def _earlier_pages(folder: Path) -> set[Path]:
    """An earlier site's lists and logs, and the replays that they lead to."""
    pages = set()
    for page in (*folder.glob("games-*.html"), *folder.glob("log-*.html")):
        if _OWN_PAGE.fullmatch(page.name) and GENERATOR in (text := page.read_text("latin-1")):
            pages |= {page, *(folder / name for name in _REPLAY_LINK.findall(text))}
    return pages


def _page_of(*entrants: int) -> str:
    return f"games-{'-'.join(map(str, sorted(entrants)))}.html"


class _Site:
    def __init__(self, standings: Standings) -> None:
        self._standings, self._played = standings, standings.played
        self._names = [agent.name for agent in standings.agents]
        self._groups: dict[Entrants, list[int]] = {}
        self._logs: dict[int, list[tuple[int, str]]] = {}
        for game, (fixture, outcome) in enumerate(self._played):
            self._groups.setdefault(tuple(sorted(set(fixture.entrants))), []).append(game)
            for entrant, text in zip(fixture.entrants, outcome.logs, strict=False):
                if text:
                    self._logs.setdefault(entrant, []).append((game, text))
        games_on_a_board = Counter(fixture.board for fixture, _ in self._played)[0]
        boards = max(MOST_REPLAYS // games_on_a_board, 1)
        self.replays = {
            game
            for game, (fixture, outcome) in enumerate(self._played)
            if fixture.board < boards and outcome.record is not None and outcome.replay.moves
        }
        is_cut = any(fixture.board >= boards for fixture, _ in self._played)
        self._note = f"<p>To keep the site small, only the first {boards} boards have replays.</p>"
        self._note *= is_cut

    def result(self, game: int) -> str:
        return result_in_words(*self._played[game], self._names)

    def pages(self) -> dict[str, str]:
        pages = {}
        for entrants, games in self._groups.items():
            title = " against ".join(self._names[entrant] for entrant in entrants)
            ways = [_HOME, *(link(self._names[each], _page_of(each)) for each in entrants)]
            table = section_of(self._table_of(title, games))
            pages[_page_of(*entrants)] = page_of(title, _bar(*ways), table, self._note)
        tables = tables_of(self._standings)
        for row, entrant in enumerate(self._standings.ranking()):
            figures = zip(tables[0].headers, tables[0].rows[row], strict=True)
            pages[_page_of(entrant)] = self._page_of_agent(entrant, dict(figures))
        pages |= {f"log-{entrant}.html": self._page_of_log(entrant) for entrant in self._logs}
        return pages | {"index.html": report_of(self._standings, self._linked(tables), False)}

    def _linked(self, tables: list[Table]) -> list[Table]:
        """Each name leads to its games, and each pair's score to theirs."""
        ranked = list(enumerate(self._standings.ranking()))
        links = {(row, 1): _page_of(entrant) for row, entrant in ranked}
        remarks = {(row, 1): self._remark(entrant) for row, entrant in ranked}
        remarks = {cell: remark for cell, remark in remarks.items() if remark[0]}
        tables[0] = replace(tables[0], links=links, remarks=remarks, minor=_MINOR)
        if not self._standings.is_one_team:
            pairs = {
                (row, 1 + column): _page_of(entrant, rival)
                for row, entrant in ranked
                for column, rival in ranked
                if tuple(sorted((entrant, rival))) in self._groups
            }
            title = f"{tables[1].title}. Each leads to the pair's games"
            tables[1] = replace(tables[1], title=title, links=pairs)
        return tables

    def _remark(self, entrant: int) -> tuple[str, str]:
        forfeits, has_log = self._standings.agents[entrant].forfeits, entrant in self._logs
        words = [f"⚠ failed {forfeits:,}×"] * bool(forfeits) + ["log"] * has_log
        return ": ".join(words), f"log-{entrant}.html" if has_log else _page_of(entrant)

    def _page_of_agent(self, entrant: int, figures: dict[str, str]) -> str:
        name, agent = figures.pop("agent"), self._standings.agents[entrant]
        listed = "; ".join(f"{key.removesuffix(' [95%]')} {text}" for key, text in figures.items())
        ways = [_HOME] + [link("Its log", f"log-{entrant}.html")] * (entrant in self._logs)
        parts = [_bar(*ways), f"<h1>{escape(name)}</h1><p>{escape(listed)}</p>"]
        if forfeits := [row[1:] for row in forfeits_of(agent)]:
            parts.append(section_of(Table("Its forfeits", ["cause", "games"], forfeits)))
        if self._standings.is_one_team:
            parts.append(section_of(self._table_of("Its games", self._groups[entrant,])))
            return page_of(name, *parts, self._note)
        rows: list[list[str]] = []
        links, lost = {}, []
        for entrants, games in self._groups.items():
            if entrant in entrants:
                halves = [game_results(*self._played[game])[entrant] for game in games]
                rivals = ", ".join(self._names[each] for each in entrants if each != entrant)
                links[len(rows), 0] = _page_of(*entrants)
                rows.append([rivals, *(str(halves.count(each)) for each in (2, 1, 0))])
                lost += [game for game, own in zip(games, halves, strict=True) if not own]
        title = "Its games, by rival"
        parts.append(section_of(Table(title, ["rival", "won", "drawn", "lost"], rows, links=links)))
        if lost:
            shown = sorted(lost, key=lambda game: (game not in self.replays, game))[:_MOST_LOSSES]
            title = "Its losses" + f": {len(shown)} of the {len(lost):,}" * (len(shown) < len(lost))
            parts += section_of(self._table_of(title, shown)), self._note
        return page_of(name, *parts)

    def _page_of_log(self, entrant: int) -> str:
        """Its forfeits come first."""
        name, sections = self._names[entrant], []
        for game, text in self._logs[entrant]:
            fixture, outcome = self._played[game]
            is_at_fault = entrant in (fixture.entrants[team] for team in outcome.faults)
            watch = f" {link('watch', f'replay-{game}.html')}" * (game in self.replays)
            heading = f"<h2>Board {fixture.board}: {escape(self._teams(game))}</h2>"
            body = f"<p>{escape(self.result(game))}{watch}</p><pre>{escape(text)}</pre>"
            sections.append((not is_at_fault, game, heading + body))
        return page_of(
            f"The log of {name}",
            _bar(_HOME, link(name, _page_of(entrant))),
            f"<h1>The log of {escape(name)}</h1>",
            "<p>The end of what it printed in its first games and forfeits, without repeats.</p>",
            *(section for _, _, section in sorted(sections)),
        )

    def _teams(self, game: int) -> str:
        fixture, outcome = self._played[game]
        names = [self._names[entrant] for entrant in fixture.entrants]
        if not outcome.points:
            return ", ".join(names)
        return ", ".join(f"{n} {p:.4g}" for n, p in zip(names, outcome.points, strict=True))

    def _table_of(self, title: str, games: list[int]) -> Table:
        measure, played = self._standings.measure, [self._played[game] for game in games]
        endings = ["finished" if outcome.finished else "unfinished" for _, outcome in played]
        columns = {
            "replay": ["watch" if game in self.replays else "-" for game in games],
            "result": [self.result(game) or end for game, end in zip(games, endings, strict=True)],
        }
        remarks = {(row, 1): (self._teams(game), "") for row, game in enumerate(games)}
        if self._standings.is_one_team:
            columns[measure.name] = [number(next(measure.figures(*g))[1], 2) for g in played]
            remarks = {}
        columns["board"] = [str(fixture.board) for fixture, _ in played]
        links = {(row, 0): f"replay-{g}.html" for row, g in enumerate(games) if g in self.replays}
        return replace(Table.of_columns(title, columns, 2), links=links, remarks=remarks)


def _bar(*links: str) -> str:
    return f"<nav>{' '.join(links)}</nav>"
