"""Any file gives a board or our own error: no crash, no hang, and no huge allocation."""

import contextlib
import gzip
import os
import random
import subprocess
import sys

import numpy as np
import pytest

from tsc_baselines.agents.routes.cities import find_cities
from tsc_env import InputError, load, tour_v0

CASES = int(os.environ.get("TSC_FUZZ_CASES", "500"))
SEEDS = {
    "a.csv": "id,x,y,value,kind,appear\n1,1.5,2,1,object,0\n2,3,4,2,object,3\n3,0,0,,start,\n",
    "b.csv": "Trip\nlat;lon\n52,5;13,4\n48,1;11,6\n",
    "c.tsp": "DIMENSION: 2\nEDGE_WEIGHT_TYPE: GEO\nNODE_COORD_SECTION\n1 10.3 2\n2 3 4\nEOF\n",
    "d.tsp": "DIMENSION: 3\nEDGE_WEIGHT_FORMAT: UPPER_ROW\nEDGE_WEIGHT_SECTION\n1 2\n3\n",
    "e.map": "type octile\nheight 3\nwidth 9\nmap\n.........\n.@T......\n.........\n",
    "f.scen": "version 1\n0 real.map 9 3 0 0 1 0 1\n0 real.map 9 3 3 2 1 0 1\n",
    "g.json": '{"version": 1, "size": [3, 2], "objects": [[2, 1]], "values": [1], "appear": [0],'
    ' "starts": [[0, 0]], "walls": [".#.", "..."]}',
}
PIECES = [
    *"0-,;.\t\n\"'[]{}:#@e \0é²",
    *("nan", "inf", "1e999", "1e-320", "-1", "1e100", "999999999999", "9" * 5000, "null", "true"),
    *("[]", "{}", '"x"', "EOF", "map", "NODE_COORD_SECTION", "DIMENSION: 1", "x,y", "start"),
]


def mutated(text, generator):
    for _ in range(generator.randint(1, 3)):
        start = generator.randrange(len(text) + 1)
        end = start + generator.choice([0, 1, 1, 2, 5, len(text)])
        copied = text[generator.randrange(len(text) + 1) :][:12]
        text = (
            text[:start] + generator.choice(["", copied, *generator.sample(PIECES, 3)]) + text[end:]
        )
    return text.encode(generator.choice(["utf-8"] * 8 + ["utf-16", "cp1252"]))


@pytest.mark.filterwarnings("ignore::tsc_env.guards.checks.InputWarning")
@pytest.mark.parametrize("name", SEEDS)
def test_a_damaged_file_gives_a_board_or_our_error(tmp_path, name):
    generator, path, read = random.Random(name), tmp_path / name, 0
    (tmp_path / "real.map").write_text(SEEDS["e.map"])
    for _ in range(CASES):
        path.write_bytes(mutated(SEEDS[name], generator))
        for reader in (load, lambda path: find_cities(path, None, exact=False)):
            with contextlib.suppress(InputError):
                reader(path)
                read += 1
    assert 0 < read < 2 * CASES


@pytest.mark.skipif(sys.platform != "linux", reason="caps the address space as Linux does")
def test_huge_claims_are_refused_under_a_memory_cap(tmp_path):
    (tmp_path / "1.tsp").write_text("DIMENSION: 1000000000\nNODE_COORD_SECTION\n1 0 0\n")
    (tmp_path / "2.tsp").write_text(
        "DIMENSION: 20000\nEDGE_WEIGHT_FORMAT: FULL_MATRIX\nEDGE_WEIGHT_SECTION\n0\n"
    )
    (tmp_path / "3.map").write_text("height 1000000\nwidth 1000000\nmap\n.\n")
    (tmp_path / "4.csv.gz").write_bytes(gzip.compress(b"1,1\n" * 2**22) * 300)  # 5 GB
    (tmp_path / "5.json").write_text("[" * 10**6)
    script = """
import pathlib, resource, sys, tsc_env
resource.setrlimit(resource.RLIMIT_AS, (2**31, 2**31))
for path in sorted(pathlib.Path(sys.argv[1]).iterdir()):
    try:
        tsc_env.load(path)
    except tsc_env.InputError as error:
        print(error)
"""
    environment = os.environ | {"OPENBLAS_NUM_THREADS": "1"}
    errors = subprocess.check_output(
        [sys.executable, "-c", script, tmp_path], text=True, env=environment
    )
    causes = "limit is 20,000", "cut off", "limit is 2,048", "limit of 64 MB", "more entries"
    assert all(cause in error for cause, error in zip(causes, errors.splitlines(), strict=True))


def test_a_set_that_would_not_fit_is_refused_before_its_boards_are_made(tmp_path, monkeypatch):
    monkeypatch.setattr("tsc_env.guards.limits._limits", lambda: [(2**27, 0)])
    boards = np.ones((50_000, 3, 2), np.uint8)
    np.save(tmp_path / "set.npy", boards)
    np.savez_compressed(tmp_path / "sets.npz", *np.split(boards, 50))
    with pytest.raises(InputError, match="the boards' maps"):
        tour_v0.batch_env(1, instance=2000 * boards[:30].astype(int), actions="compass")
    monkeypatch.delattr("tsc_env.boards.formats.npy.make_recipe")
    for given in (boards, list(boards), tmp_path / "set.npy", tmp_path / "sets.npz"):
        with pytest.raises(InputError, match="a set of 50,000 boards would take"):
            tour_v0.batch_env(1, instance=given)
    with pytest.raises(InputError, match="holds 50,000 boards"):
        load(tmp_path / "set.npy")
