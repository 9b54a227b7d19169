import csv
import json
from dataclasses import replace

import pytest

from tsc_baselines import Scorecard, run_scorecard
from tsc_baselines.arena.entrants.identity import identify
from tsc_baselines.arena.results.gathering import Venue
from tsc_baselines.arena.scorecard.card import make_row, shipped_trials
from tsc_baselines.arena.scorecard.edition import ENDGAME, boards_for
from tsc_baselines.arena.scorecard.tables import tables_of
from tsc_baselines.arena.scorecard.trials import Trial, run_trial
from tsc_baselines.arena.terms.suites import SUITES
from tsc_env import InputError, make_agent

pytestmark = pytest.mark.slow


def as_voronoi(state, seat):
    if state.rules.meeting:
        raise ValueError("no objects here")
    return make_agent("voronoi").act(state, seat)


def test_an_agent_that_plays_as_voronoi_gets_voronois_row_and_resumes(tmp_path):
    suites, calls = [ENDGAME, "tour-v1", "meeting-v1"], []
    card = run_scorecard({"mine": as_voronoi}, suites=suites, out=tmp_path, workers=2)
    rows = {(row.method, row.suite): row for row in card.rows}
    for suite in suites[:2]:
        mine = replace(rows["mine", suite], method="voronoi", shipped=True, version=2)
        assert mine == rows["voronoi", suite]
    assert [(each["suite"], "no objects here" in each["reason"]) for each in card.left_out] == [
        ("meeting-v1", True)
    ]
    for name in ("card.md", "card.tex"):
        card.save(tmp_path / name)
        assert "mine was left out of meeting-v1" in (tmp_path / name).read_text("utf-8")
    again = run_scorecard(
        {"mine": as_voronoi}, suites=suites, out=tmp_path, progress=lambda *at: calls.append(at)
    )
    assert again == card and len(calls) == 3


def test_agents_that_share_a_label_are_runs_of_one_method(cli):
    status, out, _ = cli("scorecard", "mine=greedy", "mine=voronoi", "--suite", "tour-v1", "--json")
    rows = {row["method"]: row for row in json.loads(out)["rows"]}
    mine, costs = rows["mine"], [rows[name]["cost"] for name in ("voronoi", "greedy")]
    assert (status, mine["runs"], mine["score"]) == (0, 2, None)
    assert mine["low"] < costs[0] < mine["cost"] == pytest.approx(sum(costs) / 2)


def test_the_shipped_rows_are_whole_and_have_todays_versions():
    for method, suite, version, trial in shipped_trials():
        boards = 100 if suite == "minmax100-v1" else boards_for(SUITES[suite])
        assert (len(trial.results), version) == (boards, identify(method).version)


def sample():
    """One row of each agent, and one of each suite. Rivals are slow, so few rows have them."""
    rows = [row for row in shipped_trials() if row[1] != "objects100-v1"]
    by_agent = {row[0]: row for row in rows if row[1] in (ENDGAME, "tour-v1")}
    by_suite = {row[1]: row for row in rows if row[0] in ("voronoi", "mmstar")}
    return {row[:2]: row for row in (*by_agent.values(), *by_suite.values())}.values()


@pytest.mark.parametrize("row", sample(), ids=lambda row: f"{row[0]} on {row[1]}")
def test_a_sample_of_the_shipped_rows_is_played_again(row):
    method, suite, _, trial = row
    again = run_trial(method, method, suite, Venue(), boards=range(4))
    assert again.results == pytest.approx(trial.results[:4])


def test_a_table_has_the_best_first_and_counts_what_was_not_finished():
    results = {"weak": [0.0, 1.0], "strong": [1.0, 1.0]}
    rows = [make_row(m, "walls-v1", [Trial(each)], 1, False) for m, each in results.items()]
    trials = {"quitter": Trial([1.0, 30.0], cut_off=1), "dear": Trial([9.0, 9.0])}
    trials["cheap"] = Trial([5.0, 5.0])
    rows += [make_row(m, "tour-v1", [trial], 1, False) for m, trial in trials.items()]
    scores, costs = tables_of(rows)
    assert [row[0] for row in scores.rows] == ["strong", "weak"]
    assert [(row[0], row[-1]) for row in costs.rows] == [
        ("cheap", "0"),
        ("dear", "0"),
        ("quitter", "1"),
    ]


def test_a_negative_figure_stays_a_number_in_the_csv(tmp_path):
    runs = [Trial([-2.0, -4.0]), Trial([-1.0, -1.0])]
    rows = [make_row("-mine", "profit-v1", runs[:count], -1, shipped=False) for count in (1, 2)]
    Scorecard(rows, []).save(tmp_path / "card.csv")
    one, two = csv.DictReader((tmp_path / "card.csv").read_text().splitlines())
    cells = [one[name] for name in ("method", "payoff", "by_run", "version")]
    assert cells == ["'-mine", "-3.0", "-3.0", "-1"]
    assert list(map(float, two["by_run"].split())) == [-3, -1] and two["by_run"][0] != "-"


def test_a_cost_that_is_far_off_is_written_at_the_edge_of_its_plot(tmp_path):
    costs = {"near": [9.0, 11.0], "far": [4320.0, 4322.0]}
    rows = [make_row(name, "tour-v1", [Trial(each)], 1, False) for name, each in costs.items()]
    Scorecard(rows, []).save(tmp_path / "card.svg")
    assert "4321 →" in (tmp_path / "card.svg").read_text("utf-8")


def test_a_payoff_that_is_far_off_is_too(tmp_path):
    payoffs = {"near": [2.0, 2.1] * 3, "next": [1.0, 1.1] * 3, "far": [-500.0, -502.0] * 3}
    rows = [make_row(name, "profit-v1", [Trial(each)], 1, False) for name, each in payoffs.items()]
    Scorecard(rows, []).save(tmp_path / "card.svg")
    assert "← -501" in (text := (tmp_path / "card.svg").read_text("utf-8")) and text.count("←") == 1


def test_baselines_chooses_the_rows_and_a_card_prints_as_a_table(cli):
    card = run_scorecard(suites="tour-v1", baselines=["greedy", "lns"])
    assert [line.split()[0] for line in str(card).splitlines()[1:]] == ["method", "lns", "greedy"]
    out = cli("scorecard", "--suite", "tour-v1", "--baselines", "greedy,lns", "--json")[1]
    assert json.loads(out) == json.loads(json.dumps(card.to_dict()))
    assert "did you mean 'greedy'" in cli("scorecard", "--baselines", "gredy")[2]


def test_latex_takes_any_label(tmp_path):
    rows = [make_row("Zoë λ中", "tour-v1", [Trial([1.0, 2.0])], 1, False)]
    Scorecard(rows, []).save(tmp_path / "card.tex")
    assert r"Zo\"{e} $\lambda$(U+4E2D) &" in (tmp_path / "card.tex").read_text("ascii")


def test_labels_stay_text_in_every_file(tmp_path):
    label = r"=1+1 <b>|_x_ $\bad{%"
    rows = run_scorecard(suites=["tour-v1"]).rows
    card = Scorecard([replace(rows[0], method=label, shipped=False), *rows], [])
    for kind in ("csv", "md", "tex", "json", "svg"):
        card.save(tmp_path / f"card.{kind}")
    texts = {path.suffix: path.read_text() for path in tmp_path.iterdir()}
    assert next(csv.DictReader(texts[".csv"].splitlines()))["method"] == f"'{label}"
    assert r"=1+1 &lt;b&gt;\|\_x\_ \$\\bad{%" in texts[".md"]
    assert r"\textbar{}\_x\_ \$\textbackslash{}bad\{\%" in texts[".tex"]
    assert json.loads(texts[".json"])["rows"][0]["method"] == label and "=1+1" in texts[".svg"]
    with pytest.raises(InputError, match="saved as"):
        card.save(tmp_path / "card.doc")
