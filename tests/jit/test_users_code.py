"""The decorators and the kit, in the places where users write their own compiled code."""

import pickle
import sys

import cloudpickle
import numba
import numpy as np
import pytest
from helpers import opening

from tsc_env.jit import stock
from tsc_env.kit import changing, direct, inline, kernel, select, subroutine

pytestmark = pytest.mark.slow


def test_a_kernel_with_no_file_follows_its_redefined_helper():
    names = {"inline": inline, "kernel": kernel}
    for value in (1, 2):
        exec(f"g = inline(lambda: {value})\nf = kernel(lambda: 10 * g())", names)
        assert names["f"]() == 10 * value


def test_a_scripts_compiled_functions_work_where_they_are_unpickled(project):
    source = """
@subroutine
def square(x): return x * x
@inline
def more(x): return square(x) + 1
@direct
def run(x): return more(x)
"""
    names = {"__name__": "__main__", "inline": inline, "subroutine": subroutine, "direct": direct}
    exec(source, names)
    assert names["run"](3) == 10
    (project.folder / "sent").write_bytes(cloudpickle.dumps(names["run"]))
    project.write("main.py", "import pickle\nprint(pickle.load(open('sent', 'rb'))(4))")
    assert project.run()[0] == project.run(TSC_STOCK_NUMBA="1")[0] == "17"
    assert pickle.loads(cloudpickle.dumps(names["run"])) is names["run"]


@subroutine
def second(first, other):
    return other


def test_arrays_that_helpers_give_to_a_users_njit_are_counted():
    @numba.njit
    def made_here():
        row = second(0, np.full(500, 7.0))
        return row, np.zeros(500)  # It would take the first one's memory, were that freed.

    @numba.njit
    def given(games):
        return second(0, changing(games)[2])

    assert made_here()[0].sum() == 3500
    games = select(opening().arrays, [0])
    given(games)
    before = sys.getrefcount(games.worth)
    assert {given(games).sum() for _ in range(20)} == {games.worth.sum()}
    after = sys.getrefcount(games.worth)
    assert after == before


@inline
def scaled(number, factor=2):
    return number * factor


@pytest.mark.skipif(stock.is_in_use, reason="numba's own decorator takes keywords")
def test_a_users_mistake_is_theirs_and_changes_nothing():
    with pytest.raises(numba.TypingError, match="give scaled each argument, by position"):
        kernel(lambda: scaled(1, factor=3))()
    assert not stock.is_in_use and kernel(lambda: scaled(1, 3))() == 3


def test_a_users_direct_kernel_looks_at_its_types():
    first = direct(lambda numbers: numbers[1])
    assert [first(np.arange(4)), first(np.arange(4.0)), first(np.arange(4)[::2])] == [1, 1, 2]


def test_with_indices_checked_our_direct_kernels_refuse_other_types(project):
    project.write(
        "main.py",
        """
        import numpy as np
        from tsc_env.kit import direct

        def pick(numbers, index):
            return numbers[index]

        pick.__module__ = "tsc_env.kit"
        pick, numbers = direct(pick), np.arange(4)
        print(pick(numbers, 1), pick(np.frombuffer(numbers.tobytes(), int), 2))
        for other in (numbers[::2], numbers.astype(float), numbers[None]):
            try:
                pick(other, 0)
            except TypeError:
                print("refused")
        """,
    )
    assert project.run(NUMBA_BOUNDSCHECK="1")[0].split() == ["1", "2", *["refused"] * 3]


def test_a_helper_is_linked_though_its_first_caller_is_optimised_away(project):
    source = """
@subroutine
def shared(n): return n + 1
@inline
def first(n): return 2 * shared(n)
@inline
def second(n): return 3 * shared(n)
@kernel
def f(n):
    total = 0
    if n * 0:
        total += first(n)
    return total + second(n)
print(f(1))
"""
    project.write("main.py", "from tsc_env.kit import inline, kernel, subroutine" + source)
    assert project.run()[0] == "6"
