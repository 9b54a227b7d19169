"""Where numba is not as we expect, its public decorators take over. CI runs the rules that way."""

import pytest

pytestmark = pytest.mark.slow
MAIN = """
import warnings
import numba.core.compiler, numba.core.registry

warnings.simplefilter("always")
{}
import numpy as np
from tsc_env.jit import stock
from tsc_env.kit import inline, kernel, lanes, nearest

def made(factor):
    scale = inline(lambda row: lanes.total(lanes.load(row, (0,))) * factor)
    return kernel(lambda row: scale(row) + nearest(row, 1e-9))

first, second = made(1), made(2)
row = np.array([5.0, 4, 3, 1, 2, 6, 7, 8])
print(first(row), second(row), made(3)(row), stock.is_in_use)
"""
# Each leaves numba itself working, as a new release of it would.
CHANGES = {
    "a name is gone": "del numba.core.registry.CPUDispatcher",
    "a class takes other arguments": """
class Other:
    def __init__(self): pass
numba.core.registry.CPUDispatcher = Other""",
    "a helper no longer compiles": """
import tsc_env.jit.helpers
tsc_env.jit.helpers._Unfinished.finalize = lambda self: self._renamed""",
    "code is saved in another way": "del numba.core.compiler.CompileResult._reduce",
    "code is loaded in another way": "del numba.core.compiler.CompileResult._rebuild",
}


@pytest.mark.parametrize("change", CHANGES)
def test_a_changed_numba_costs_one_warning(project, change):
    if "loaded" in change:
        project.write("main.py", MAIN.format(""))
        assert project.run()[0] == "39.0 75.0 111.0 False" and "Warning" not in project.errors
    project.write("main.py", MAIN.format(CHANGES[change]))
    assert project.run()[0] == "39.0 75.0 111.0 True"
    assert project.errors.count("Warning") == project.errors.count("the inside of numba") == 1


def test_it_can_be_asked_for_and_then_loads_none_of_our_private_ways(project):
    project.write(
        "main.py", MAIN.format("") + "import sys\nprint('tsc_env.jit.lean' in sys.modules)"
    )
    assert project.run(TSC_STOCK_NUMBA="1")[0] == "39.0 75.0 111.0 True\nFalse"
    assert not project.errors and not project.cache.exists()
