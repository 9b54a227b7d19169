"""The clock for reported times. It leaves out numba's compiling, and loading from its cache."""

import time

from numba.core import event

_COMPILING = event.TimingListener()
event.register("numba:compiler_lock", _COMPILING)


def now() -> float:
    return time.perf_counter() - (_COMPILING.duration if _COMPILING.done else 0.0)


def seconds_since(moment: float) -> float:
    return max(now() - moment, 0.0)  # Another thread's compiling may have begun before `moment`.
