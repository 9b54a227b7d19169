"""A disk cache for kernels that is never stale.

Numba's own watches only the file that a kernel is in, so it keeps old copies of the functions that
the kernel calls. Its numbered files can also be mixed up by two processes that save at once, and it
passes over a folder that it cannot write to.
"""

import contextlib
import pickle
import re
import sys
from pathlib import Path
from typing import Any

import llvmlite
import numba
import numpy as np
from numba.core.caching import NullCache
from numba.core.compiler import CompileResult
from numba.core.runtime import rtsys
from numba.core.serialize import dumps
from numba.core.sigutils import normalize_signature

from . import stock, store
from .fingerprint import digest, fingerprint
from .notice import announce_compiling

# Numba's settings that say where, or on how many threads, and not what code is made.
_HARMLESS = ("CACHE", "THREAD", "CUDA", "COLOR", "WARNINGS")
# Read at import, so that it describes the code that is running.
_OUR_COMPILER = [path.read_text("utf-8") for path in sorted(Path(__file__).parent.glob("*.py"))]
_VERSIONS = sys.implementation.cache_tag, numba.__version__, llvmlite.__version__, np.__version__
_TOOLS = digest(repr((_OUR_COMPILER, _VERSIONS)))


class Cache(NullCache):
    """One kernel's machine code. Numba asks it to load, and if that fails, compiles and saves."""

    def __init__(self, function: Any) -> None:
        self._function = function
        self._source = Path(function.__code__.co_filename)
        self._unsaved: dict[Any, Path] = {}
        self.turns = contextlib.ExitStack()  # Whoever compiles closes it afterwards.

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        if stock.is_in_use or (name := self._file_name(sig, target_context)) is None:
            return None
        for folder in store.folders_for(self._source, numba.config.CACHE_DIR):
            if (code := store.read(folder / name)) is None:
                try:
                    self.turns.enter_context(store.turn_to_write(folder / name))
                except OSError:
                    continue
                code = store.read(folder / name)  # Another process may have made it meanwhile.
            if code is None:
                self._unsaved[sig] = folder / name
                announce_compiling()
                return None
            # Numba would first import all that it can compile, and scipy with it: half a second.
            rtsys.initialize(target_context)
            return CompileResult._rebuild(target_context, *pickle.loads(code))
        return None

    def save_overload(self, sig: Any, compiled: Any) -> None:
        path = self._unsaved.pop(sig, None)
        # Code that holds an address, as of a large constant array, is good for one process only.
        if path and not stock.is_in_use and not compiled.library.has_dynamic_globals:
            store.write(path, dumps(compiled._reduce()))

    def _file_name(self, sig: Any, target_context: Any) -> str | None:
        arguments, result = normalize_signature(sig)
        version, typed = fingerprint(self._function), fingerprint(self._function, arguments)
        if version is None or typed is None or not self._source.is_file():
            return None
        processor = target_context.codegen().magic_tuple()
        kernel = re.sub(r"[^\w.]", "", f"{self._source.stem}.{self._function.__name__}")
        variant = digest(repr((typed, result, processor, _settings())))
        return f"{kernel}.{digest(version + _TOOLS)}.{variant}.nbc"


def _settings() -> list[tuple[str, str]]:
    """All the others, however they were set: in the environment, in a file or in Python."""
    return [
        (name, repr(value))
        for name, value in sorted(vars(numba.config).items())
        if name.isupper() and not any(word in name for word in _HARMLESS)
        if isinstance(value, int | str | None)
    ]
