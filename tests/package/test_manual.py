"""The manual's code runs, and its links lead somewhere."""

import re
import runpy
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
import typer

import tsc_env
from tsc_baselines.cli.app import app
from tsc_env.setup.declaring import markdown_table
from tsc_env.setup.options import OPTIONS

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md"))]


@pytest.fixture(autouse=True)
def _in_a_folder_of_its_own(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", list(sys.path))


SLOW_PAGES = (
    "tutorial",
    "training",
    "frameworks",
    "experiment",
    "benchmarking",
    "league",
    "compiled",
    "truth",
    "paper",
)


@pytest.mark.parametrize(
    "page",
    [pytest.param(p, marks=[pytest.mark.slow] * (p.stem in SLOW_PAGES), id=p.name) for p in PAGES],
)
def test_a_pages_python_runs(page, request):
    text, names = page.read_text("utf-8"), {}
    for note, code in re.findall(r"(?:<!-- (.*) -->\n)?```python\n((?s:.*?))```", text):
        if note == "not run":
            continue
        if note == "needs torch":  # `.ci/frameworks` has it.
            pytest.importorskip("torch")
        for name in re.findall(r'"(\w+\.(?:tsp|map))"', code):
            shutil.copy(next(request.getfixturevalue("data").glob(f"*/{name}")), name)
        exec(compile(code, page.name, "exec"), names)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_a_pages_commands_parse_and_its_links_lead_somewhere(page):
    text, commands = page.read_text("utf-8"), typer.main.get_command(app).commands
    for line in re.findall(r"^tsc-env (.*)", text.replace("\\\n", ""), re.MULTILINE):
        name, *arguments = shlex.split(line, comments=True)
        commands[name].make_context(name, arguments)
    for target in re.findall(r"\]\((?!https?:)([^)#]+)", text):
        assert (page.parent / target).exists(), target


@pytest.mark.parametrize("example", sorted(ROOT.glob("examples/*.py")), ids=lambda path: path.name)
def test_an_example_runs(example, capsys):
    runpy.run_path(str(example), run_name="__main__")
    assert re.search(r"\d", capsys.readouterr().out)


def test_the_table_of_options_is_the_declarations():
    assert markdown_table(OPTIONS) in (ROOT / "docs" / "environments.md").read_text("utf-8")


@pytest.mark.slow
def test_the_site_builds_with_no_warning(tmp_path):
    pytest.importorskip("myst_parser")
    command = [sys.executable, "-m", "sphinx", "-W", "-q", ROOT / "docs", tmp_path / "site"]
    subprocess.run(command, check=True)
    assert "repeat" in (tmp_path / "site" / "reference.html").read_text("utf-8")


def test_the_citation_has_this_version():
    assert f"\nversion: {tsc_env.__version__}\n" in (ROOT / "CITATION.cff").read_text()


@pytest.mark.slow
def test_the_search_example_beats_greedy():
    assert (
        runpy.run_path(str(ROOT / "examples" / "beam_search.py"))["score"](range(100, 120)) > 0.75
    )


def test_the_command_says_its_version_and_takes_h(cli):
    assert cli("--version")[:2] == (0, f"tsc-env {tsc_env.__version__}\n")
    assert "Default: 21 in competition" in " ".join(cli("match", "-h")[1].split())
