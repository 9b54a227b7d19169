"""Edition 2 of the scorecard: its games, its rivals, and the tricks that must not pay."""

import contextlib
import copy
import csv
import json
import sqlite3
from dataclasses import replace

import numpy as np
import pytest
from guesser import Guesser, Mirror
from helpers import opening

from tsc_baselines import Scorecard, Suite, run_scorecard
from tsc_baselines.scorecard.card import make_row, shipped_trials
from tsc_baselines.scorecard.editions import FIRST, SECOND, rival_named
from tsc_baselines.scorecard.trials import Trial, fixtures_of, run_trial
from tsc_baselines.tournament.identity import identify
from tsc_baselines.tournament.playing import Venue
from tsc_baselines.tournament.suites import SUITES
from tsc_env import InputError, make_agent, run_game

COMPETITIONS = [name for name in SECOND.suites if SUITES[name].scenario == "competition"]


def shipped(suite, edition=2):
    return {row.method: row for row in run_scorecard(edition=edition, suites=suite).rows}


def test_each_board_is_played_from_every_seat_against_one_rival():
    games = [(f.board, f.entrants) for f in fixtures_of([3, 4], 3, [1, 2], plays_every_seat=True)]
    assert games == [
        *((3, (0, 2, 2)), (3, (2, 0, 2)), (3, (2, 2, 0))),
        *((4, (0, 1, 1)), (4, (1, 0, 1)), (4, (1, 1, 0))),
    ]


def test_worst_is_against_the_hardest_rival_and_by_run_is_each_runs_own():
    runs = [Trial([1, 0, 1, 1, 0.5] * 2), Trial([0, 0.5, 1, 1, 0.5] * 2)]
    row = make_row("mine", "walls-v1", runs, 1, shipped=False, edition=SECOND)
    assert (row.score, row.worst, row.by_run) == (0.65, 0.25, [0.7, 0.6])
    alone = make_row("mine", "tour-v1", [Trial([2.0, 4.0]), Trial([6.0, None])], 1, False, SECOND)
    assert (alone.cost, alone.worst, alone.by_run) == (4, None, [2, 6])


@pytest.mark.parametrize("edition", [0, 3, "2", 1.5, True])
def test_an_edition_that_does_not_exist_is_refused(edition):
    with pytest.raises(InputError, match="edition"):
        run_scorecard(edition=edition)


@pytest.mark.slow
def test_it_has_every_suite_and_leaves_room_at_the_top():
    card = run_scorecard(edition=2)
    assert {row.suite for row in card.rows} == set(SUITES) and card.to_dict()["version"] == 2
    large = [row for row in card.rows if row.suite in ("objects41-v1", "objects100-v1")]
    assert len(large) == 24 and max(row.score for row in large) <= 0.8
    assert shipped("tour-v1") == shipped("tour-v1", edition=1)


@pytest.mark.slow
def test_the_shipped_rows_are_whole_and_have_todays_versions():
    first = {row[:2] for row in shipped_trials(FIRST)}
    assert {row[:2] for row in shipped_trials(SECOND)} == first
    for method, suite, version, trial in shipped_trials(SECOND):
        boards = 100 if suite == "minmax100-v1" else SECOND.boards_for(SUITES[suite])
        assert (len(trial.results), version) == (boards, identify(method).version)
    versions = {"master": 1, "champion": 2, "ppo": 2, "maxmax": 1, "lns": 2, "perfect": 1}
    assert {name: identify(name).version for name in versions} == versions, "keep the old rivals"


@pytest.mark.slow
@pytest.mark.parametrize("suite", sorted(set(COMPETITIONS) - {"objects100-v1"}))
def test_a_sample_of_the_shipped_rows_is_played_again(suite):
    stored = next(t for m, s, _, t in shipped_trials(SECOND) if (m, s) == ("voronoi", suite))
    again = run_trial("voronoi", "voronoi", suite, Venue(), boards=range(4), edition=SECOND)
    assert again.results == pytest.approx(stored.results[:4])


@pytest.mark.slow
@pytest.mark.parametrize("name", sorted({*SECOND.panel, *SECOND.extra_rules_panel}))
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
def test_a_copy_of_a_rival_does_not_draw_as_the_rival_does():
    assert run_game([Mirror, rival_named("drawing master")], seed=0).finished  # They share a seed.
    trial = run_trial("mirror", Mirror, "objects21-v1", Venue(), boards=[0, 2], edition=SECOND)
    assert trial.forfeits or "AssertionError" in trial.left_out


@pytest.mark.slow
def test_guessing_the_rival_pays_on_the_first_edition_and_not_on_the_second():
    def score(edition, boards):
        trial = run_trial("guesser", Guesser, "objects21-v1", Venue(), None, boards, edition)
        assert not trial.forfeits
        return np.mean(trial.results)

    assert score(FIRST, range(36)) > shipped("objects21-v1", edition=1)["master"].score
    assert score(SECOND, None) < shipped("objects21-v1")["champion"].score


@pytest.mark.slow
def test_both_editions_share_a_folder_and_resume_from_it(cli, tmp_path):
    def games():
        with contextlib.closing(sqlite3.connect(tmp_path / "endgame-v1.db")) as database:
            return database.execute("SELECT count(*) FROM games").fetchone()[0]

    command = "scorecard", "mine=voronoi", "--suite", "endgame-v1", "--out", str(tmp_path)
    card = json.loads(cli(*command, "--edition", "2", "--json")[1])
    mine, theirs = (next(r for r in card["rows"] if r["method"] == m) for m in ("mine", "voronoi"))
    assert mine | {"method": "voronoi", "shipped": True} == theirs and games() == 120
    assert "Report edition 2" in cli(*command)[1]
    assert "Report edition 2" not in cli(*command, "--edition", "2")[1] and games() == 120 + 432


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
    trial = run_trial("greedy", "greedy", suite, Venue(), boards=range(5), edition=SECOND)
    assert len(trial.results) == 5 and not trial.forfeits


@pytest.mark.slow
def test_one_latex_table_holds_the_whole_card(tmp_path):
    rows = run_scorecard(edition=2).rows
    mine = replace(rows[0], method="a_b\n&", shipped=False, forfeits=2, by_run=[0.25, 0.5])
    card = Scorecard([mine, replace(mine, method="ppo"), *rows], [], edition=2)
    for kind in ("tex", "csv", "md"):
        card.save(tmp_path / f"card.{kind}")
    text = (tmp_path / "card.tex").read_text()
    lines = [line.removesuffix(r" \\").split(" & ") for line in text.splitlines() if " & " in line]
    suites = [name for line in lines if line[0] == "method" for name in line[1:]]
    assert text.count(r"\begin{tabular}") == 1 and suites == list(SECOND.suites)
    assert [line[:2] for line in lines[1:7]] == [
        ["", "score"],
        [r"a\_b \&", f"{mine.score:.3f}"],
        [r"(95\%)", f"{{[}}{mine.low:.3f}, {mine.high:.3f}{{]}}"],
        ["(worst)", f"{mine.worst:.3f}"],
        ["(forfeits)", "2"],
        ["ppo", f"{mine.score:.3f}"],
    ]
    figures = [line[1:] for line in lines if line[0] not in ("method", "") and line[0][0] != "("]
    assert sum(cell != "-" for line in figures for cell in line) == len(card.rows)
    stored = next(csv.DictReader((tmp_path / "card.csv").read_text().splitlines(keepends=True)))
    assert stored["by_run"] == "0.25 0.5" and "| worst |" in (tmp_path / "card.md").read_text()
