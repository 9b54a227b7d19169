"""Digests what a user's agent plays by: its code, its values, and the files that it names."""

import hashlib
import os
import re
import sys
import types
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

import numpy as np

from ...agents.reach import Reach, is_installed, names_in, users_parts
from .entries import Entry

# The parts of a digest. Any file may be one that the agent writes, unless it is named as weights.
# Releases before version 5 of the results made theirs in another way, under other names.
CODE, VALUES, FILES = "own code", "own values", "own files"
PYTHON, UNREAD = "python", "unread"  # whose bytecode it is; what could not be looked into
IMPORTED = "imported"  # the values that a worker gets by importing a module, and is not sent

_WEIGHTS = (
    *(".pt", ".pth", ".ckpt", ".safetensors", ".npy", ".npz", ".zip", ".pkl", ".pickle"),
    *(".joblib", ".onnx", ".h5", ".keras", ".msgpack", ".eqx"),
)
_PATH = re.compile(r"[/\\]|\.[A-Za-z]\w*$")
_LOADERS = {"load", "loadtxt", "load_file", "fromfile", "read_text", "read_bytes"}
_MAY_LOAD = "it may load a file whose name we cannot find"
_LONGEST_PATH = 1024


def digest_contents(agent: Any) -> dict[str, str]:
    """A digest for each part. It is empty for one of our agents that holds nothing of a user's."""
    if not (roots := users_parts(agent)):
        return {}
    reach = Reach(roots)
    parts, unread = _sorted_out(reach), reach.unread
    # What an agent loads as it is made is among its values.
    playing = [names_in(f.__code__) for f in reach.functions if f.__name__ != "__init__"]
    words = {name for names in playing for each in names.values() for name in each}
    if words & _LOADERS and not any(
        isinstance(each, Path) for each in parts[FILES] + parts[VALUES]
    ):
        unread = _MAY_LOAD
    for module in sorted(filter(_is_local, {m for names in playing for m in names["IMPORT_NAME"]})):
        unread = f"it imports {module} as it plays"
    parts[IMPORTED] = _sorted_out(Reach(reach.imported))[VALUES]
    digests = {name: _digest(facts) for name, facts in parts.items()}
    return digests | {PYTHON: sys.implementation.cache_tag, UNREAD: unread}


def digest_entry(entry: Entry) -> dict[str, str]:
    """Of the files beside its own. It is not run, or even compiled."""
    files, words = entry.sources()
    weights = [file for file in files if _is_weights(file)]
    others = [file for file in files if not _is_weights(file)]
    is_unsure = words & _LOADERS and all(file.suffix == ".py" for file in files)
    return {
        VALUES: _digest(weights) if weights else "",
        FILES: _digest(others) if others else "",
        UNREAD: _MAY_LOAD if is_unsure else "",
    }


def holds_users_code(agent: Any) -> bool:
    return bool(users_parts(agent))


def is_file(value: Any) -> bool:
    # Unlike Path's, these do not raise on a text that could not be a path.
    return isinstance(value, str | os.PathLike) and os.path.isfile(os.path.expanduser(value))  # noqa: PTH111, PTH113


def digest_file(path: str | os.PathLike[str]) -> str:
    with Path(path).expanduser().open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()[:16]


def _sorted_out(reach: Reach) -> dict[str, list[Any]]:
    """The facts that go into each part. A file is a `Path`, and counts by what it holds."""
    code = [fact for each in reach.functions for fact in _facts_of(each.__code__, each.__doc__)]
    parts: dict[str, list[Any]] = {CODE: code, VALUES: [], FILES: []}
    texts = [fact for fact in code if isinstance(fact, str)]
    for index, value in enumerate(texts + reach.values):
        name = os.fspath(value) if isinstance(value, str | os.PathLike) else ""
        if name and len(name) <= _LONGEST_PATH and is_file(name):
            parts[VALUES if _is_weights(name) else FILES].append(Path(name))
        elif isinstance(value, os.PathLike) or _PATH.search(name):
            parts[FILES].append(name)
        elif index >= len(texts):
            parts[VALUES].append(value)
    return parts


def _facts_of(constant: Any, docstring: str | None) -> Iterator[Any]:
    """Comments, docstrings and the numbers of lines do not count."""
    if isinstance(constant, types.CodeType):
        yield constant.co_code, constant.co_names
        yield from _facts_of(constant.co_consts, docstring)
    elif isinstance(constant, tuple | frozenset):
        for each in constant if isinstance(constant, tuple) else sorted(constant, key=repr):
            yield from _facts_of(each, docstring)
    else:
        yield None if constant is docstring else constant


def _digest(facts: Iterable[Any]) -> str:
    digest = hashlib.sha256()
    for fact in facts:
        if isinstance(fact, np.ndarray):
            digest.update(fact.tobytes())
            fact = fact.shape, fact.dtype.str
        elif isinstance(fact, Path):
            fact = digest_file(fact)
        plain = fact.item() if isinstance(fact, np.generic) else fact
        shown = hex(plain) if type(plain) is int else repr(plain)  # repr refuses a vast number.
        digest.update(shown.encode(errors="backslashreplace") + b",")
    return digest.hexdigest()[:16]


def _is_weights(file: str | Path) -> bool:
    return str(file).lower().endswith(_WEIGHTS)


def _is_local(module: str) -> bool:
    """Whether it lies among the user's own files. An empty name is a relative import's."""
    top = module.partition(".")[0]
    folders = [Path(folder) for folder in sys.path if not is_installed(folder)]
    found = any((f / f"{top}.py").is_file() or (f / top / "__init__.py").is_file() for f in folders)
    return not top or (found and top not in ("tsc_env", "tsc_baselines"))
