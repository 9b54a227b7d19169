"""Kernels that compile quickly and are kept on disk, by way of numba's private parts.

Only this file, `helpers.py` and `cache.py` use those. If they are not as we expect, at import or
while compiling, `stock.py` takes over.
"""

import contextlib
import gc
from collections.abc import Iterator
from typing import Any

import numba
from numba.core.compiler_lock import global_compiler_lock
from numba.core.registry import CPUDispatcher

from . import stock
from .cache import Cache
from .helpers import LeanPipeline, register_helper

__all__ = ["Kernel", "register_helper"]

_OPTIONS = {
    "nopython": True,
    "nogil": True,
    "error_model": "numpy",
    "_nrt": False,
    "no_cfunc_wrapper": True,
}


class Kernel(CPUDispatcher):
    def __init__(self, function: Any, *_: Any) -> None:
        """Unpickling passes numba's options too, which are always the same."""
        super().__init__(function, {}, dict(_OPTIONS), LeanPipeline)
        self._cache = Cache(function)

    def compile(self, sig: Any) -> Any:
        with global_compiler_lock, _no_collections():
            try:
                with self._cache.turns:
                    return super().compile(sig)
            except Exception:
                if stock.is_in_use or (error := _try_our_ways()) is None:
                    raise  # The fault is in the function.
                stock.fall_back(error)
            return super().compile(sig)


@contextlib.contextmanager
def _no_collections() -> Iterator[None]:
    """Compiling makes many objects that live on, and each collection would walk them again."""
    was_collecting = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_collecting:
            gc.enable()


def _try_our_ways() -> Exception | None:
    """What goes wrong with a kernel that is known to be sound, if anything does."""

    def double(number: int) -> int:
        return 2 * number

    def probe(number: int) -> int:
        return double(number)

    try:
        stock.Helper(double, is_inlined=True)
        register_helper(double, is_inlined=True)
        for _ in ("compile and save", "load"):
            sound = Kernel(probe)
            with sound._cache.turns:
                CPUDispatcher.compile(sound, (numba.int64,))
    except Exception as error:
        return error
    return None
