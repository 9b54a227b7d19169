import json

import numpy as np
import pytest
from scipy import stats

from tsc_baselines import run_scorecard, run_tournament
from tsc_baselines.arena.figures.comparison import compare_results
from tsc_baselines.arena.terms.measures import BY_KIND
from tsc_env import InputError, run_game

ODD = "<b>$mine$"


@pytest.fixture(scope="module")
def standings():
    return run_tournament({ODD: "greedy", "twin": "greedy", "random": "random"}, games=41)


def test_the_difference_is_that_of_the_tables_scores(standings):
    mine, _, random = standings.agents
    ahead, behind = standings.compare(ODD, "random"), standings.compare("random", ODD)
    assert ahead.difference == pytest.approx(mine.score - random.score) == -behind.difference
    assert 0 < ahead.low < ahead.difference < ahead.high and ahead.boards == 21
    assert (ahead.better, behind.better, standings.compare(ODD, "twin").better) == (ODD, ODD, None)


def test_what_a_board_does_to_both_cancels_out():
    generator = np.random.default_rng(0)
    second = generator.uniform(100, 900, (1, 300))
    first = second - generator.normal(1, 2, 300)
    found = compare_results({"a": first, "b": second}, "tour", BY_KIND["cost"])
    paired = stats.ttest_rel(first[0], second[0]).confidence_interval()
    assert (found.low, found.high) == pytest.approx(paired, abs=0.04) and found.better == "a"


def test_the_boards_that_both_played_count():
    first, second = np.array([[1.0, 2, 4, 50]]), np.array([[2.0, 4, 7]])
    found = compare_results({"a": first, "b": second}, "tour", BY_KIND["cost"])
    assert (found.difference, found.boards, found.low) == (-2, 3, None)
    assert (
        compare_results({"a": first * np.nan, "b": second}, "tour", BY_KIND["cost"]).difference
        is None
    )


@pytest.mark.slow
@pytest.mark.parametrize(("scenario", "figure"), [("tour", "cost"), ("orienteering", "payoff")])
def test_teams_are_compared_by_what_ranks_them(cli, scenario, figure):
    names, gaps = ("voronoi", "greedy"), []
    command = "tournament", *names, "--scenario", scenario, "--games", 8, "--compare", *names
    for seed in range(8):
        games = [run_game([name], scenario=scenario, seed=seed) for name in names]
        first, second = (game.cost if figure == "cost" else game.scores.sum() for game in games)
        gaps.append(first - second)
    found = json.loads(cli(*command, "--json")[1])["comparison"]
    assert (found["figure"], found["difference"]) == (figure, pytest.approx(np.mean(gaps)))


def test_a_card_compares_any_two_of_its_rows(cli):
    card = run_scorecard(suites=["tour-v1", "meeting-v1"])
    rows = {row.method: row for row in card.rows if row.suite == "tour-v1"}
    found = card.compare("cmdea", "gaisd", "tour-v1")
    assert found.difference == pytest.approx(rows["cmdea"].cost - rows["gaisd"].cost)
    # Their own intervals overlap, and pairing tells them apart even so.
    assert rows["cmdea"].high > rows["gaisd"].low and found.better == "cmdea"
    suites = "--suite", "tour-v1", "--suite", "meeting-v1"
    out = cli("scorecard", *suites, "--compare", "cmdea", "gaisd", "--json")[1]
    assert [each["low"] for each in json.loads(out)["comparisons"]] == [found.low]
    assert (
        f"{found.difference:+.3f} [" in cli("scorecard", *suites, "--compare", "cmdea", "gaisd")[1]
    )
    for suite, message in ((None, "needs a suite"), ("meeting-v1", "no row"), ("x", "suite must")):
        with pytest.raises(InputError, match=message):
            card.compare("cmdea", "gaisd", suite)


def test_a_slip_in_a_name_is_refused_before_any_game(standings, cli, tmp_path):
    for pair, message in ((("twin", "twin"), "twice"), (("twin", print), "takes names")):
        with pytest.raises(InputError, match=message):
            standings.compare(*pair)
    for command in ("tournament", "scorecard"):
        status, _, err = cli(command, "--compare", "ppo", "gredy", "--out", tmp_path / "games")
        assert status == 2 and "did you mean 'greedy'" in err and not list(tmp_path.iterdir())


def test_a_notebook_gets_tables_in_which_names_stay_text(standings):
    for shown in (standings, standings.compare(ODD, "random")):
        html = shown._repr_html_()
        assert "<table>" in html and "&lt;b&gt;$mine$" in html and ODD not in html
    assert ">lns</td>" in run_scorecard(suites="tour-v1")._repr_html_()
