"""Reported times, on a clock that moves only when the test says so."""

from types import SimpleNamespace

import numba
import numpy as np
import pytest
from numba.core import event
from numba.extending import overload

from tsc_baselines import find_meeting, plan_routes
from tsc_baselines.agents import clock, planning
from tsc_baselines.agents.mmstar import meeting


@pytest.mark.parametrize(
    ("module", "step", "solve"),
    [
        (meeting, "search", lambda: find_meeting(np.zeros((2, 2), bool), [(0, 0), (1, 1)])),
        (planning, "make_problem", lambda: plan_routes([(0, 0), (1, 1), (2, 3)], 1, generations=1)),
    ],
)
def test_seconds_leave_out_compiling(monkeypatch, module, step, solve):
    passed, real_step = [], getattr(module, step)
    monkeypatch.setattr(clock, "time", SimpleNamespace(perf_counter=lambda: sum(passed)))
    monkeypatch.setattr(event, "timer", lambda: sum(passed))

    def slow_to_compile():
        pass

    @overload(slow_to_compile)
    def compile_it():
        passed.append(10)
        return lambda: None

    def slow_step(*arguments):
        numba.njit(lambda: slow_to_compile())()
        passed.append(3)
        return real_step(*arguments)

    monkeypatch.setattr(module, step, slow_step)
    assert solve().seconds == pytest.approx(3)
    assert sum(passed) >= 13
