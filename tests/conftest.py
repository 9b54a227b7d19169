import gc
import os
import shutil
from pathlib import Path

import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=60)
settings.load_profile("seeded")

# Compiling makes many objects that live on, and each collection would walk them again.
gc.set_threshold(100_000)

ROOT = Path(__file__).parents[1]


@pytest.fixture(scope="session")
def data():
    """The folder of public TSPLIB and MovingAI files, which are not ours to ship."""
    folder = Path(os.environ.get("TSC_DATA", ROOT.parent / "shared" / "data"))
    if not (folder / "tsplib").is_dir():
        pytest.skip("set TSC_DATA to a folder that holds tsplib/ and movingai/")
    return folder.resolve()


@pytest.fixture(scope="session")
def samples():
    """A file of each format and version that has been released. They never change."""
    return ROOT / "tests" / "samples"


@pytest.fixture
def cli(capsys):
    """Runs `tsc-env`, and returns its exit status, stdout and stderr."""
    from tsc_baselines.cli import main

    def run(*arguments):
        capsys.readouterr()
        status = main([str(argument) for argument in arguments])
        out, err = capsys.readouterr()
        lines = [line for line in err.splitlines(keepends=True) if "compiling" not in line]
        return status, out, "".join(lines)

    return run


@pytest.fixture(scope="module")
def browser():
    found = map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))
    if not (path := next(filter(None, found), None)):
        (pytest.fail if os.environ.get("CI") else pytest.skip)("Chromium is not installed")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        # No host's name resolves, so neither the page nor the browser can reach any.
        yield playwright.chromium.launch(
            executable_path=path, args=["--host-resolver-rules=MAP * ~NOTFOUND"]
        )
