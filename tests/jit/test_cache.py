"""The cache on disk, as separate processes use it."""

import os
import time

import pytest

from tsc_env.jit import store

slow = pytest.mark.slow
DOUBLE = """
    from tsc_env.kit import kernel

    @kernel
    def double(number):
        return 2 * number

    print(double(21))
"""


@slow
def test_a_factorys_kernels_and_helpers_stay_apart_when_cached_by_different_processes(project):
    project.write(
        "main.py",
        """
        import sys
        from tsc_env.kit import kernel, subroutine

        def adder(amount):
            @subroutine
            def add(number):
                return number + amount
            return kernel(lambda number: add(number))

        made = [adder(int(amount)) for amount in sys.argv[1:]]
        print([each(100) for each in made + made])
        """,
    )
    assert project.run(1) == ("[101, 101]", True)
    assert project.run(2) == ("[102, 102]", True)
    assert project.run(2, 1) == ("[102, 101, 102, 101]", False)


@slow
def test_an_edit_is_seen_through_any_import_and_a_comment_costs_nothing(project):
    project.write(
        "main.py",
        """
        import os
        import mine.helpers as far
        from tsc_env.kit import kernel

        SCALE = int(os.environ["SCALE"])
        print(kernel(lambda: SCALE * far.speed())())
        """,
    )
    helpers = "from tsc_env.kit import inline\n{}\n@inline\ndef speed():\n    return {}\n"
    project.write("mine/helpers.py", helpers.format("", 3))
    assert project.run(SCALE="1") == ("3", True)
    project.write("mine/helpers.py", helpers.format("# Now with a comment.\n", 3))
    assert project.run(SCALE="1") == ("3", False)
    assert project.run(SCALE="10") == ("30", True)
    project.write("mine/helpers.py", helpers.format("", 4))
    assert project.run(SCALE="1") == ("4", True)


@slow
def test_a_cache_that_cannot_be_written_is_still_read(project):
    """Permissions do not stop root, so the script refuses writes as a read-only disk would."""
    refusing = """
    import errno, os, sys

    def refuse(event, arguments):
        is_write = event == "open" and arguments[2] & (os.O_WRONLY | os.O_RDWR)
        if os.environ["READ_ONLY"] and (is_write or event == "os.mkdir"):
            raise OSError(errno.EROFS, "Read-only file system")

    sys.addaudithook(refuse)
    """
    project.write("main.py", refusing + DOUBLE + "    print(len(double.stats.cache_hits))")
    assert project.run(READ_ONLY="yes") == ("42\n0", False)
    assert project.run(READ_ONLY="") == ("42\n0", True)
    assert project.run(READ_ONLY="yes") == ("42\n1", False)


@slow
def test_where_a_folder_cannot_be_made_the_next_is_used(project):
    project.write("main.py", DOUBLE)
    for blocked in ("cache", "__pycache__"):
        project.write(blocked, "")
    home = dict.fromkeys(("XDG_CACHE_HOME", "LOCALAPPDATA"), str(project.folder / "home"))
    assert [project.run(**home), project.run(**home)] == [("42", True), ("42", False)]
    assert [path.suffix for path in project.folder.glob("home/*/*")] == [".nbc"]


@slow
def test_of_processes_that_start_together_one_compiles(project):
    meeting = """
    import pathlib, sys, time, tsc_env.kit

    pathlib.Path(f"{sys.argv[1]}.ready").touch()
    while len(list(pathlib.Path().glob("*.ready"))) < 3:
        time.sleep(0.01)
    """
    project.write("main.py", meeting + DOUBLE)
    processes = [project.start(number) for number in range(3)]
    assert sorted(map(project.finish, processes)) == [("42", False), ("42", False), ("42", True)]


def test_a_writer_that_is_stuck_is_not_waited_for_for_ever(tmp_path, monkeypatch):
    monkeypatch.setattr(store, "_PATIENCE_SECONDS", 0.1)
    path = tmp_path / "m.f.now.a.nbc"
    with store.turn_to_write(path):
        began = time.monotonic()
        with store.turn_to_write(path):
            assert time.monotonic() - began >= 0.1
            store.write(path, b"code")
    assert list(tmp_path.iterdir()) == [path]


def test_old_files_of_other_versions_are_cleared_away(tmp_path):
    long_ago = time.time() - 30 * 24 * 3600
    for name in ("m.f.gone.a", "m.f.recent.a", "m.f.now.a", "m.other.gone.a"):
        (path := tmp_path / f"{name}.nbc").touch()
        if "recent" not in name:
            os.utime(path, (long_ago, long_ago))
    store.write(tmp_path / "m.f.now.b.nbc", b"code")
    kept = {path.stem for path in tmp_path.iterdir()}
    assert kept == {"m.f.recent.a", "m.f.now.a", "m.f.now.b", "m.other.gone.a"}
    assert store.read(tmp_path / "m.f.now.b.nbc") == b"code"


@pytest.mark.slow
def test_a_reset_that_compiles_says_so_and_names_its_options(project):
    script = """
    import sys, tsc_env

    env = tsc_env.competition_v0.parallel_env()
    for options in ({}, {"max_cycles": 9}, {"ties": "share"}, {"ties": "share"}):
        print("reset", file=sys.stderr)
        env.reset(options=options)
    """
    project.write("main.py", script)
    project.run()
    said = [part.partition(";")[0].strip() for part in project.errors.split("reset\n")[1:]]
    causes = ["tsc-env: compiling for this machine", "", "tsc-env: compiling for this reset's ties"]
    assert said == [*causes, ""]
