import json
import os
import re
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
SOURCES = "pyproject.toml", "README.md", "LICENSE", "tsc_env", "baselines"


@pytest.mark.slow
def test_the_wheel_works_elsewhere_with_nowhere_to_cache(tmp_path):
    source, installed, project = (tmp_path / name for name in ("source", "installed", "project"))
    source.mkdir()
    for name in SOURCES:
        (shutil.copytree if (ROOT / name).is_dir() else shutil.copy)(ROOT / name, source / name)
    # The wheel is built from the sdist, so this checks what is in both.
    subprocess.run([sys.executable, "-m", "build", source], check=True, capture_output=True)
    with zipfile.ZipFile(next(source.glob("dist/*.whl"))) as wheel:
        wheel.extractall(installed)
    for ours, theirs in (("tsc_env", "tsc_env"), ("baselines", "tsc_baselines")):
        files = [p.relative_to(ROOT / ours) for p in (ROOT / ours).rglob("*.*")]
        assert all((installed / theirs / p).exists() for p in files if "__pycache__" not in p.parts)

    # Permissions do not stop root, but a file in the place of each cache's folder does.
    for folder in [path for path in installed.rglob("*") if path.is_dir()]:
        (folder / "__pycache__").touch()
    (project / "baselines").mkdir(parents=True)
    (project / "baselines" / "__init__.py").write_text("raise SystemExit('the wrong baselines')")
    environment = {"PATH": os.environ["PATH"], "PYTHONPATH": str(installed), "HOME": os.devnull}
    readme = "".join(
        re.findall(r"```python\n(.*?)```", (ROOT / "README.md").read_text("utf-8"), re.S)
    )
    script = f"""{readme}
import sys, tsc_env, tsc_baselines.cli
assert all(each.__file__.startswith({str(installed)!r}) for each in (tsc_env, tsc_baselines))
sys.exit(tsc_baselines.cli.main(["tournament", "greedy", "ppo", "--games", "2", "--json"]))
"""
    out = subprocess.check_output([sys.executable, "-c", script], cwd=project, env=environment)
    agents = json.loads(out.splitlines()[-1])["agents"]
    assert [(agent["name"], agent["forfeits"]) for agent in agents] == [("greedy", 0), ("ppo", 0)]
