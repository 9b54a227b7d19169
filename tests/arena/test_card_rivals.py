"""The scorecard's games, its rivals, and the tricks that must not pay."""

import contextlib
import copy
import csv
import shutil
import sqlite3
from dataclasses import replace

import numpy as np
import pytest
from guesser import Guesser, Mirror
from helpers import opening

from tsc_baselines import Scorecard, Suite, run_scorecard
from tsc_baselines.arena.entrants.identity import identify
from tsc_baselines.arena.results.gathering import Venue
from tsc_baselines.arena.scorecard.card import make_row
from tsc_baselines.arena.scorecard.edition import (
    CARD_SUITES,
    ENDGAME,
    EXTRA_RULES_PANEL,
    PANEL,
    rival_named,
)
from tsc_baselines.arena.scorecard.trials import Trial, fixtures_of, run_trial
from tsc_baselines.arena.terms.suites import SUITES
from tsc_env import InputError, make_agent, run_game


def shipped(suite):
    return {row.method: row for row in run_scorecard(suites=suite).rows}


def test_each_board_is_played_from_every_seat_against_one_rival():
    games = [(f.board, f.entrants) for f in fixtures_of([3, 4], 3, [1, 2])]
    assert games == [
        *((3, (0, 2, 2)), (3, (2, 0, 2)), (3, (2, 2, 0))),
        *((4, (0, 1, 1)), (4, (1, 0, 1)), (4, (1, 1, 0))),
    ]


def test_worst_is_against_the_hardest_rival_and_by_run_is_each_runs_own():
    runs = [Trial([1, 0, 1, 1, 0.5] * 2), Trial([0, 0.5, 1, 1, 0.5] * 2)]
    row = make_row("mine", "walls-v1", runs, 1, shipped=False)
    assert (row.score, row.worst, row.by_run) == (0.65, 0.25, [0.7, 0.6])
    alone = make_row("mine", "tour-v1", [Trial([2.0, 4.0]), Trial([6.0, 8.0])], 1, False)
    assert (alone.cost, alone.worst, alone.by_run) == (5, None, [3, 7])


@pytest.mark.parametrize("edition", [0, 3, "2", 1.5, True])
def test_an_edition_that_does_not_exist_is_refused(edition):
    with pytest.raises(InputError, match="edition"):
        run_scorecard(edition=edition)


def test_edition_1_is_refused_with_the_reason_and_2_is_the_default(cli):
    status, _, err = cli("scorecard", "--edition", 1)
    assert status == 2 and "weak and predictable" in err
    card = run_scorecard(suites="tour-v1")
    assert card.edition == 2 and card == run_scorecard(edition=2, suites="tour-v1")


@pytest.mark.slow
def test_it_has_every_suite_that_idling_does_not_top_and_leaves_room_at_the_top():
    card = run_scorecard()
    assert {row.suite for row in card.rows} == set(SUITES) - {"dispatch-v1"}
    assert card.to_dict()["version"] == 2 and "lns" in shipped("dispatch-v1")
    large = [row for row in card.rows if row.suite in ("objects41-v1", "objects100-v1")]
    assert len(large) == 24 and max(row.score for row in large) <= 0.8


@pytest.mark.slow
def test_the_rivals_are_made_of_the_agents_that_they_were_made_of():
    # Version 3 of the champion differs from 2 only with homes and a travel cost, as no suite has.
    versions = {"master": 1, "champion": 3, "maxmax": 1, "lns": 2, "perfect": 2}
    assert {name: identify(name).version for name in versions} == versions, "keep the old rivals"


@pytest.mark.slow
@pytest.mark.parametrize("name", sorted({*PANEL, *EXTRA_RULES_PANEL}))
def test_a_rivals_first_moves_do_not_tell_its_next(name):
    """Two copies are shown the same game. They agree at first, and later they do not."""
    parted_late = 0
    for board in range(10):
        state, agreed = opening(seed=board), []
        copies = [make_agent(copy.deepcopy(rival_named(name))) for _ in range(2)]
        for seed, each in enumerate(copies):
            each.reset(state.blanked(), (1,), 10 * board + seed)
        while not state.over:
            moves = [each.act(state.blanked(), 1) for each in copies]
            agreed.append(moves[0] == moves[1])
            state = state.step([int(state.distances[0].argmin()), moves[0]])
        parted_late += all(agreed[:2]) and not all(agreed)
    assert parted_late


@pytest.mark.slow
def test_a_copy_of_a_rival_does_not_draw_as_the_rival_does(tmp_path):
    assert run_game([Mirror, rival_named("drawing master")], seed=0).finished  # They share a seed.
    trial = run_trial("mirror", Mirror, "objects21-v1", Venue(tmp_path / "games.db"), boards=[0, 2])
    with contextlib.closing(sqlite3.connect(tmp_path / "games.db")) as database:
        reasons = [reason for (reason,) in database.execute("SELECT reason FROM games") if reason]
    assert trial.forfeits == len(reasons) > 0
    assert all("AssertionError" in reason for reason in reasons)  # its own check


@pytest.mark.slow
def test_guessing_the_rival_does_not_pay():
    trial = run_trial("guesser", Guesser, "objects21-v1", Venue())
    assert not trial.forfeits
    assert np.mean(trial.results) < shipped("objects21-v1")["champion"].score


def games_in(path):
    with contextlib.closing(sqlite3.connect(path)) as database:
        return set(database.execute("SELECT board, agents, points, seconds, record FROM games"))


@pytest.mark.slow
def test_the_games_of_edition_1_still_open_and_are_neither_changed_nor_used(cli, samples, tmp_path):
    path = shutil.copy(samples / "card-edition-1.db", tmp_path / "endgame-v1.db")
    before, calls = games_in(path), []
    trial = run_trial(
        "mine, run 1", "voronoi", ENDGAME, Venue(path), lambda *at: calls.append(at), range(2)
    )
    assert calls[0] == (0, 4) and trial.results == [0.5, 0]
    assert before < games_in(path) and len(games_in(path)) == 8
    game = "--board", 1, "--agent", "panel: perfect"
    assert cli("view", path, *game, "--out", tmp_path / "game.html")[0] == 0
    assert "panel: perfect" in (tmp_path / "game.html").read_text("utf-8")


@pytest.mark.slow
@pytest.mark.parametrize(("teams", "played_again"), [([0, 1], 0), ([0, 1, 1], 2)])
def test_games_against_rivals_that_now_play_otherwise_are_not_used(teams, played_again, tmp_path):
    suite = Suite("mine", options={"objects": 4, "travel_cost": 0.1, "teams": teams})
    path = tmp_path / "mine.db"
    run_trial("random", "random", suite, Venue(path), boards=[1])
    with contextlib.closing(sqlite3.connect(path)) as database, database:
        database.execute("UPDATE games SET agents = replace(agents, 'panel 2', 'panel')")
    run_trial("random", "random", suite, Venue(path), boards=[1])
    assert len(games_in(path)) == 2 + played_again


def test_the_stored_games_of_edition_2_resume(samples, tmp_path):
    path, calls = shutil.copy(samples / "card-edition-2.db", tmp_path), []
    trial = run_trial(
        "mine, run 1", "voronoi", ENDGAME, Venue(path), lambda *at: calls.append(at), range(2)
    )
    assert calls == [(4, 4)] and trial.results == [0.5, 0]


@pytest.mark.slow
@pytest.mark.parametrize(
    "options",
    [
        {"teams": [0, 1, 2, 0, 1, 2], "wall_density": 0.2},
        {"home": "start", "deadline": 30, "speeds": [1, 2]},
        {"travel_cost": 0.1, "teams": [0, 0, 1, 1]},
    ],
    ids=str,
)
def test_the_rivals_play_a_users_own_suite(options):
    suite = Suite("mine", options={"objects": 6, **options})
    trial = run_trial("greedy", "greedy", suite, Venue(), boards=range(5))
    assert len(trial.results) == 5 and not trial.forfeits


@pytest.mark.slow
def test_one_latex_table_holds_the_whole_card(tmp_path):
    rows = run_scorecard().rows
    mine = replace(rows[0], method="a_b\n&", shipped=False, forfeits=2, by_run=[0.25, 0.5])
    card = Scorecard([mine, replace(mine, method="ppo"), *rows], [])
    for kind in ("tex", "csv", "md"):
        card.save(tmp_path / f"card.{kind}")
    text = (tmp_path / "card.tex").read_text()
    lines = [line.removesuffix(r" \\").split(" & ") for line in text.splitlines() if " & " in line]
    suites = [name for line in lines if line[0] == "method" for name in line[1:]]
    assert text.count(r"\begin{tabular}") == 1 and suites == list(CARD_SUITES)
    first = [line[:2] for line in lines[2 : [line[0] for line in lines].index("method", 1)]]
    own = first.index(
        [r"a\_b \&", f"{mine.score:.3f} {{\\tiny [{mine.low:.3f}, {mine.high:.3f}]}}"]
    )
    details = {"(runs)": "1", "(hardest rival)": f"{mine.worst:.3f}", "(forfeits)": "2"}
    assert dict(first[own + 1 : own + 4]) == details
    assert first[-1][0] == "random" and "edition 2" in text
    figures = [line[1:] for line in lines if line[0] not in ("method", "") and line[0][0] != "("]
    assert sum("tiny [" in cell for line in figures for cell in line) == len(card.rows)
    stored = next(csv.DictReader((tmp_path / "card.csv").read_text().splitlines(keepends=True)))
    assert stored["by_run"] == "0.25 0.5" and "| worst |" in (tmp_path / "card.md").read_text()
