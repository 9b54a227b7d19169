"""Compiling with numba's public decorators alone: the safety net under `lean.py`.

The games are the same. Compiling takes longer, and nothing is kept on disk, since numba's own cache
would not see an edit to a function that a kernel calls.
"""

import multiprocessing
import os
import warnings
from collections.abc import Callable
from typing import Any

import numba
from numba.extending import register_jitable

is_in_use = os.environ.get("TSC_STOCK_NUMBA", "0") not in ("", "0")
_waiting: list["Helper"] = []  # those that numba's own decorator has not been given yet


class Helper:
    """Marks a function that kernels call. It travels with one that is pickled by value."""

    def __init__(self, function: Callable[..., Any], is_inlined: bool) -> None:
        self.function, self.is_inlined = function, is_inlined
        vars(function)["compiled_as"] = self
        _waiting.append(self)
        if is_in_use:
            _register_helpers()


def is_helper(value: Any) -> bool:
    # `functools.wraps` would copy the mark to a function that is not one.
    mark = getattr(value, "__dict__", {}).get("compiled_as")
    return isinstance(mark, Helper) and mark.function is value


def kernel(function: Callable[..., Any]) -> Any:
    return numba.njit(nogil=True, error_model="numpy")(function)


def fall_back(error: Exception) -> None:
    """From now on, use none of numba's private parts."""
    global is_in_use
    was_in_use, is_in_use = is_in_use, True
    _register_helpers()
    if not was_in_use and multiprocessing.parent_process() is None:
        warnings.warn(
            f"tsc-env does not know the inside of numba {numba.__version__} ({error!r:.200}). "
            "The games are the same, but each process now compiles them anew, and more slowly. "
            "Upgrade tsc-env, or install an older numba.",
            RuntimeWarning,
            stacklevel=2,
        )


def _register_helpers() -> None:
    while _waiting:
        helper = _waiting.pop()
        register_jitable(error_model="numpy", forceinline=helper.is_inlined)(helper.function)
