import os
import subprocess
import sys
import textwrap

import pytest


class Project:
    """A user's folder of scripts, with a cache of its own."""

    def __init__(self, folder):
        self.folder, self.cache = folder, folder / "cache"

    def write(self, name, text):
        (self.folder / name).parent.mkdir(exist_ok=True)
        (self.folder / name).write_text(textwrap.dedent(text), "utf-8")

    def start(self, *arguments, **variables):
        ours = {"NUMBA_CACHE_DIR": str(self.cache), "TSC_STOCK_NUMBA": "0"}
        return subprocess.Popen(
            [sys.executable, "-B", "main.py", *map(str, arguments)],
            cwd=self.folder,
            env=os.environ | ours | variables,
            text=True,
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
        )

    def finish(self, process):
        """What it printed, and whether it compiled a kernel for the cache."""
        out, self.errors = process.communicate(timeout=400)
        assert process.returncode == 0, self.errors[-3000:]
        return out.strip(), "compiling for this machine" in self.errors

    def run(self, *arguments, **variables):
        return self.finish(self.start(*arguments, **variables))


@pytest.fixture
def project(tmp_path):
    return Project(tmp_path)
