"""Every block of code or commands in the docs is run, or is listed here with the reason.

A page's blocks run in order in an empty folder, as they would for a reader. Python runs as it is
written. A command's budgets are cut, since the test asks only whether it works.
"""

import re
import shlex
import shutil
import subprocess
import sys
import textwrap
import tomllib
from pathlib import Path
from typing import NamedTuple

import pytest
import typer

import tsc_env
from tsc_baselines.cli.app import app
from tsc_baselines.training import first_weights, save_weights

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted(ROOT.glob("docs/**/*.md"))]

# The commands that are not run here, each as a pattern with its reason.
NOT_RUN = {
    r"^pip install ": "It needs a fresh environment. `.ci/frameworks tutorial` runs the README's.",
    r"^make ": "It makes an environment. `.ci/run` runs the tests and lint; benchmarks take hours.",
    r"^(srun )?dask |--cluster ": "It needs other machines. tests/arena starts a local cluster.",
    r"^tsc-env play ": "It waits for a person. tests/view/test_play.py clicks in their place.",
}
# Python that another test runs, to check what it learns, or in an environment of its own.
RUN_ELSEWHERE = {
    ("experiment.md", "the program"): "tests/training/test_experiment_guide.py",
    ("jax.md", None): "tests/jax_engine/test_workflow.py",
    ("tutorial.md", None): ".ci/frameworks",
}
# The other pages compile a search or a trainer, and so are slow.
QUICK_PAGES = {
    *("competition", "tour", "dispatch", "meeting", "orienteering"),
    *("rules", "environments", "formats", "agent", "board", "search"),
}
SMALL_BUDGETS = {"--games": "2", "--seconds": "0.2", "--minutes": "0.01", "--steps": "2000"}
NEAREST_OBJECT = """
def act(state, seat):
    return int(state.distances[seat].argmin())
"""


class Block(NamedTuple):
    language: str
    text: str
    note: str  # from a comment on the line above it


def blocks_of(page):
    fenced = r"(?m)^(?:<!-- (.*) -->\n)? *```(\w*)\n((?s:.*?))^ *```"
    found = re.findall(fenced, page.read_text("utf-8"))
    return [Block(language, textwrap.dedent(text), note) for note, language, text in found]


def commands_of(block):
    """Each command of a block of shell, on one line and without its comment."""
    lines = block.text.replace("\\\n", "").splitlines() if block.language == "sh" else []
    return [command for line in lines if (command := re.sub(r"(^|\s+)#.*", "", line))]


def blocks_to_run(page):
    """The page's blocks, less what is listed above. Each command becomes a block of its own."""
    for block in blocks_of(page):
        if block.language == "sh":
            for command in commands_of(block):
                if not any(re.search(pattern, command) for pattern in NOT_RUN):
                    yield block._replace(text=command)
        elif block.language == "python":
            if not {(page.name, None), (page.name, block.note)} & RUN_ELSEWHERE.keys():
                yield block
        elif block.language != "text":  # That is a formula, or what a command prints.
            yield block


def library_for(page):
    """The large library that a page needs, if any. Only `.ci/frameworks` installs those."""
    text = "\n".join(block.text for block in blocks_to_run(page))
    if "jax" in text:
        return "jax"
    return "torch" if re.search(r"torch|sb3|[ .]train[ (]", text) else None


def with_small_budgets(command):
    words = shlex.split(command)
    for index, word in enumerate(words[:-1]):
        words[index + 1] = SMALL_BUDGETS.get(word, words[index + 1])
    given = set(words)
    if words[0] == "python" and words[1].startswith("examples/training/sb3"):
        words += ["--steps", "1", "--boards", "2"]
    elif words[0] == "python" and words[1].startswith("examples/training/jax"):
        words += ["--games", "2"]
    elif words[1] == "train" and not given & {"--steps", "--minutes"}:
        words += ["--steps", "1"]
    elif words[1] in ("match", "tournament", "exploit") and "--games" not in given:
        # Enough to reach any board that a page goes on to view.
        words += ["--games", "40" if "--out" in given else "2"]
    elif words[1] == "scorecard" and "--suite" not in given:
        words += ["--suite", "objects21-v1"]
    return words


class Reader:
    """Follows a page. Where it speaks of a file of the reader's own, this makes one."""

    def __init__(self, cli, request):
        self.cli = cli
        self.request = request
        self.names = {}
        self.last_python = ""

    def follow(self, page):
        for block in blocks_to_run(page):
            for name in re.findall(r"[\w./]+", block.text):
                if not Path(name).exists():
                    self.provide(name, block)
            getattr(self, f"run_{block.language}")(block.text)

    def provide(self, name, block):
        path = Path(name)
        if path.suffix in (".tsp", ".map", ".scen") or name == "p4.2.k.txt":
            data = self.request.getfixturevalue("data")
            for public in data.glob(f"*/{name.removesuffix('.scen')}*"):
                shutil.copy(public, public.name)
        elif name == "mine.Loyal":
            Path("mine.py").write_text(self.last_python)
        elif name == "ana.py":
            path.write_text(NEAREST_OBJECT)
        elif name == "submissions/":
            Path("submissions/bo").mkdir(parents=True)
            Path("submissions/ana.py").write_text(NEAREST_OBJECT)
            Path("submissions/bo/agent.py").write_text(NEAREST_OBJECT)
        elif name == "runs/mine/weights.npz" and block.language == "sh":
            path.parent.mkdir(parents=True)
            save_weights(path, first_weights())
        elif re.fullmatch(r"run\d\.zip", name):
            from sb3_contrib import MaskablePPO

            from tsc_env.sb3 import Sb3VecEnv

            MaskablePPO("MlpPolicy", Sb3VecEnv(2, nearest=8), device="cpu").save(name)

    def run_python(self, text):
        exec(compile(text, "a block of the page", "exec"), self.names)
        self.last_python = text

    def run_sh(self, command):
        program, *arguments = with_small_budgets(command)
        if program == "python":
            subprocess.run([sys.executable, ROOT / arguments[0], *arguments[1:]], check=True)
        else:
            assert program == "tsc-env", f"run {command!r}, or list it in NOT_RUN"
            status, _, errors = self.cli(*arguments)
            assert status == 0, (command, errors)

    def run_csv(self, text):
        Path("board.csv").write_text(text)
        board = tsc_env.load("board.csv")
        assert len(board.objects) + len(board.starts) == len(text.splitlines()) - 1

    def run_json(self, text):
        Path("file.json").write_text(text)
        load = tsc_env.load_replay if "tsc-env replay" in text else tsc_env.load
        load("file.json")

    def run_toml(self, text):
        """The only such block registers an agent, in the group where we register ours."""
        ours = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))
        theirs = tomllib.loads(text)
        assert theirs["project"]["entry-points"].keys() == ours["project"]["entry-points"].keys()


@pytest.fixture
def reader(cli, request, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", list(sys.path))
    yield Reader(cli, request)
    sys.modules.pop("mine", None)


def pages_that_need(library):
    return [
        pytest.param(page, marks=[pytest.mark.slow] * (page.stem not in QUICK_PAGES), id=page.name)
        for page in PAGES
        if any(blocks_to_run(page)) and library_for(page) == library
    ]


@pytest.mark.parametrize("page", pages_that_need(None))
def test_a_page_runs(page, reader):
    reader.follow(page)


@pytest.mark.parametrize("page", pages_that_need("torch"))
def test_a_page_that_needs_torch_runs(page, reader, monkeypatch):
    pytest.importorskip("torch")
    from tsc_baselines.training import judging, master

    # No flag cuts these, and they would take most of a short run's time.
    monkeypatch.setattr(judging, "_MOVES_FOR_A_POINT", 200)
    monkeypatch.setattr(judging, "_MOVES_FOR_THE_VERDICT", 400)
    monkeypatch.setattr(master, "POSITIONS_IN_A_ROUND", 30)
    monkeypatch.setattr(master, "LINES", 6)
    monkeypatch.setattr(master, "UPDATES", 3)
    reader.follow(page)


@pytest.mark.parametrize("page", pages_that_need("jax"))
def test_a_page_that_needs_jax_runs(page, reader):
    pytest.importorskip("jaxmarl")
    reader.follow(page)


def test_every_block_is_found_and_is_of_a_kind_that_we_run():
    for page in PAGES:
        assert 2 * len(blocks_of(page)) == page.read_text("utf-8").count("```"), page
        for block in blocks_to_run(page):
            assert hasattr(Reader, f"run_{block.language}"), (page, block)
            assert block.note != "not run", f"{page}: list the block here, with its reason"
            if block.language == "sh":
                assert block.text.startswith(("tsc-env ", "python ")), (page, block)


def test_every_command_parses_as_it_is_written():
    """That includes those that are not run, and the budgets that are cut."""
    ours = typer.main.get_command(app).commands
    lines = [line for page in PAGES for block in blocks_of(page) for line in commands_of(block)]
    parsed = 0
    for program, *words in map(shlex.split, lines):
        if program == "tsc-env":
            ours[words[0]].make_context(words[0], words[1:])
            parsed += 1
        elif program == "make":
            assert f"\n{words[0]}:" in (ROOT / "Makefile").read_text("utf-8")
    assert parsed > 20


def test_the_lists_hold_nothing_stale():
    lines = [line for page in PAGES for block in blocks_of(page) for line in commands_of(block)]
    for pattern in NOT_RUN:
        assert any(re.search(pattern, line) for line in lines), pattern
    for (page, _), test in RUN_ELSEWHERE.items():
        assert page in (ROOT / test).read_text("utf-8")


def test_one_install_line_serves_the_first_pages():
    first_pages = ROOT / "README.md", ROOT / "docs" / "index.md", ROOT / "docs" / "tutorial.md"
    installs = [
        [line for block in blocks_of(page) for line in commands_of(block) if "pip " in line]
        for page in first_pages
    ]
    assert len(installs[0]) == 1
    assert installs[0] == installs[1] == installs[2]
