"""Digests all that a user's agent can reach: its code, its weights, and the files that it names.

The search follows attributes, methods, closures, defaults and the globals that the code names. It
stops at libraries' code and at ours, which versions stand for.
"""

import contextlib
import dis
import functools
import hashlib
import inspect
import io
import os
import random
import re
import sys
import sysconfig
import threading
import types
import warnings
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from tsc_env import Pool, make_agent
from tsc_env.kit import Adapter

from .submissions import Submission

# The parts of a digest. Any file may be one that the agent writes, unless it is named as weights.
CODE, VALUES, FILES = "code", "values", "files"
PYTHON, UNREAD = "python", "unread"  # whose bytecode it is; what could not be looked into
IMPORTED = "imported"  # the values that a worker gets by importing a module, and is not sent

_OURS = ("tsc_env", "tsc_baselines")
_LIBRARIES = tuple(sysconfig.get_path(name) for name in ("stdlib", "purelib", "platlib"))
_WEIGHTS = (
    *(".pt", ".pth", ".ckpt", ".safetensors", ".npy", ".npz", ".zip", ".pkl", ".pickle"),
    *(".joblib", ".onnx", ".h5", ".keras", ".msgpack", ".eqx"),
)
_PATH = re.compile(r"[/\\]|\.[A-Za-z]\w*$")
_LOADERS = {"load", "loadtxt", "load_file", "fromfile", "read_text", "read_bytes"}
# The last two are in the body of a class.
_GLOBAL_LOADS = {"LOAD_GLOBAL", "LOAD_NAME", "LOAD_FROM_DICT_OR_GLOBALS"}
# These differ from run to run, and say nothing of how an agent plays.
_PASSING = (io.IOBase, random.Random, np.random.Generator, np.random.RandomState)
_LOCKS = type(threading.Lock()), type(threading.RLock())
_MOST_ITEMS, _LONGEST_PATH = 1_000_000, 1024


def digest_contents(agent: Any) -> dict[str, str]:
    """A digest for each part. It is empty for one of our agents that holds nothing of a user's."""
    if not (roots := list(_users_parts(agent))):
        return {}
    search = _Search(roots)
    digests = search.digests()
    return digests | {IMPORTED: _Search(search.imported).digests()[VALUES]}


def holds_users_code(agent: Any) -> bool:
    return bool(list(_users_parts(agent)))


def is_ours(thing: Any) -> bool:
    return _package_of(thing) in _OURS


def is_file(value: Any) -> bool:
    # Unlike Path's, these do not raise on a text that could not be a path.
    return isinstance(value, str | os.PathLike) and os.path.isfile(os.path.expanduser(value))  # noqa: PTH111, PTH113


def digest_file(path: str | os.PathLike[str]) -> str:
    with Path(path).expanduser().open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()[:16]


def _users_parts(agent: Any) -> Iterator[Any]:
    """The agent; or of one of ours, the functions and agents that it was made from."""
    if isinstance(agent, Adapter):
        yield agent.source
    elif isinstance(agent, Pool):
        for member in agent.agents:
            yield from _users_parts(make_agent(member))
    elif isinstance(agent, Submission) or not is_ours(agent):
        yield agent
    else:
        for name in inspect.signature(type(agent)).parameters:
            if callable(part := getattr(agent, name, None)) or hasattr(part, "act"):
                yield part


class _Search:
    def __init__(self, roots: list[Any]) -> None:
        self._hashes = {part: hashlib.sha256() for part in (CODE, VALUES, FILES)}
        self._waiting = list(roots)
        self._seen: dict[int, Any] = {}  # It keeps them alive, so that no id comes twice.
        self._own_packages = set(map(_installed_package, roots))
        self.imported: list[Any] = []  # what a pickle only names
        self._unread = ""
        self._loads = self._names_a_file = False
        self._folder: Path | None = None  # where else a file that is named may lie

    def digests(self) -> dict[str, str]:
        for _ in range(_MOST_ITEMS):
            if not self._waiting:
                break
            item = self._waiting.pop()
            try:
                self._waiting += self._read(item)
            except Exception:  # Each library raises its own kinds.
                self._unread = f"it holds a {type(item).__name__}, which we cannot look into"
        else:
            self._unread = "it holds too much to look through"
        if self._loads and not self._names_a_file:
            self._unread = "it may load a file whose name we cannot find"
        digests = {part: each.hexdigest()[:16] for part, each in self._hashes.items()}
        return digests | {PYTHON: sys.implementation.cache_tag, UNREAD: self._unread}

    def _note(self, part: str, *facts: Any) -> None:
        self._hashes[part].update(repr(facts).encode(errors="backslashreplace"))

    def _read(self, item: Any) -> Iterable[Any]:
        """Digest the item itself, and return what it holds."""
        if isinstance(item, str | os.PathLike) and self._read_file(item):
            return ()
        if isinstance(item, int | float | complex | str | bytes | np.generic | None):
            self._note(VALUES, item.item() if isinstance(item, np.generic) else item)
            return ()
        if isinstance(item, tuple):  # Equal ones may or may not be one object.
            self._note(VALUES, len(item))
            return item
        if id(item) in self._seen or isinstance(item, _PASSING + _LOCKS):
            return ()
        self._seen[id(item)] = item
        if _is_importable(item) and self._is_users(item):
            self.imported.append(item)
        if isinstance(item, Submission):
            return self._read_submission(item.path)
        if isinstance(item, type):
            return self._read_class(item)
        if isinstance(item, types.FunctionType) and self._is_users(item):
            return self._read_function(item)
        if isinstance(item, types.ModuleType):
            return ()
        if isinstance(item, types.MethodType):
            return item.__func__, item.__self__
        if isinstance(item, property):
            return (item.fget,)
        if isinstance(item, functools.cached_property):
            return (item.func,)
        if hasattr(item, "__qualname__") and (wrapped := getattr(item, "__wrapped__", None)):
            return (wrapped,)  # as by jax.jit, numba or torch.no_grad
        if type(item).__name__ == "PjitFunction":  # jax.jit's, which pickling leaves unmarked
            return (item.__getstate__()["fun"],)
        if inspect.isroutine(item):
            self._note(CODE, getattr(item, "__name__", ""))
            return getattr(item, "__self__", None), *_enclosed(item)
        return type(item), *self._read_data(item)

    def _read_data(self, item: Any) -> Iterable[Any]:
        if type(item) is list:
            return len(item), *item
        if isinstance(item, Mapping) and not self._is_users(item):
            return _in_order(item)
        if isinstance(item, set | frozenset):
            return sorted(item, key=repr)
        if hasattr(type(item), "__array__"):
            return self._read_array(item)
        if callable(getattr(type(item), "state_dict", None)):
            # A network's private parts are caches, and `training` is switched as it is used. So
            # are the objects in a library's network, such as its last distribution of actions.
            own = {k: v for k, v in vars(item).items() if k[0] != "_" and k != "training"}
            if not self._is_users(item):
                own = {k: v for k, v in own.items() if isinstance(v, int | float | str | tuple)}
            return item.state_dict(), own, vars(item).get("_modules")
        if isinstance(item, Adapter | Pool) or (is_ours(item) and hasattr(item, "act")):
            names = inspect.signature(type(item)).parameters
            options = [getattr(item, name, None) for name in (*names, "version", "files")]
            return *_users_parts(item), *options
        pickled = item.__reduce_ex__(4)
        if isinstance(pickled, str):
            return (pickled,)
        return [list(each) if isinstance(each, Iterator) else each for each in pickled[1:5]]

    def _read_array(self, item: Any) -> Iterable[Any]:
        if hasattr(item, "detach"):
            item = item.detach().cpu()
            item = item.double() if item.is_floating_point() else item  # Numpy has no bfloat16.
        array = np.asarray(item)
        if array.dtype.hasobject or array.dtype.names:  # Their bytes hold addresses or padding.
            return (array.tolist(),)
        self._note(VALUES, array.shape, array.dtype.str)
        self._hashes[VALUES].update(array.tobytes())
        return ()

    def _read_file(self, path: Any) -> bool:
        """Whether it looks like a path. A file counts by what it holds, wherever it is."""
        name = os.fspath(path)
        if len(name) > _LONGEST_PATH:
            return False
        if self._folder and is_file(self._folder / name):
            path = self._folder / name
        if is_file(path):
            self._names_a_file = True
            self._note(VALUES if name.lower().endswith(_WEIGHTS) else FILES, digest_file(path))
        elif isinstance(path, os.PathLike) or _PATH.search(name):
            self._note(FILES, name)
        else:
            return False
        return True

    def _read_submission(self, path: Path) -> Iterable[Any]:
        """Only its code is read, since running it here would undo its isolation."""
        self._folder = path.parent
        with contextlib.suppress(SyntaxError, ValueError), warnings.catch_warnings(action="ignore"):
            code = compile(path.read_bytes(), path, "exec", dont_inherit=True)
            names = {name for name, _ in self._read_code(code, None)}
            self._loads |= not _LOADERS.isdisjoint(names)
        return ()

    def _read_class(self, kind: type) -> Iterable[Any]:
        if not self._is_users(kind):
            return ()
        members = {
            name: getattr(member, "__func__", member)  # of a static or class method
            for name, member in vars(kind).items()
            if (name[:2] != "__" or name == "__call__")
            and name != "_abc_impl"
            and not isinstance(member, types.MemberDescriptorType)
        }
        self._note(CODE, sorted(members))
        return *kind.__bases__, *(members[name] for name in sorted(members))

    def _read_function(self, function: types.FunctionType) -> Iterable[Any]:
        uses = set(self._read_code(function.__code__, function.__doc__))
        names = sorted({name for name, _ in uses})
        self._loads |= not _LOADERS.isdisjoint(names)
        loaded = {name for name, operation in uses if operation in _GLOBAL_LOADS}
        held = [function.__globals__[name] for name in sorted(loaded & function.__globals__.keys())]
        held += _enclosed(function)
        modules = set()
        for each in held:  # It grows, as a user's modules give their parts.
            if isinstance(each, types.ModuleType) and each not in modules and self._is_users(each):
                modules.add(each)
                parts = [vars(each)[name] for name in names if name in vars(each)]
                held += parts
                self.imported += parts
        for extra in (function.__defaults__, function.__kwdefaults__, vars(function)):
            held += [extra] if extra else []
        return held

    def _read_code(self, code: types.CodeType, docstring: str | None) -> Iterator[tuple[str, str]]:
        """Yields each name that it uses, and how. Comments, docstrings and lines do not count."""
        for step in dis.get_instructions(code):
            value = step.argval
            if step.opcode in dis.hasname:
                yield value, step.opname
            if isinstance(value, types.CodeType):
                yield from self._read_code(value, None)
                continue
            if isinstance(value, frozenset):
                value = sorted(map(repr, value))
            for text in _texts_in(value) if step.opname == "LOAD_CONST" else ():
                if text != docstring:
                    self._read_file(text)
            if step.opname == "IMPORT_NAME" and _is_local(value):
                self._unread = f"it imports {value} as it plays"
            self._note(CODE, step.opname, value)

    def _is_users(self, thing: Any) -> bool:
        package = _package_of(thing)
        if package in _OURS or package in sys.stdlib_module_names:
            return False
        file = getattr(sys.modules.get(package), "__file__", None) or ""
        return package in self._own_packages or package == "__main__" or not _is_installed(file)


def _texts_in(constant: Any) -> Iterator[str]:
    if isinstance(constant, str):
        yield constant
    for part in constant if isinstance(constant, tuple) else ():
        yield from _texts_in(part)


def _package_of(thing: Any) -> str:
    if isinstance(thing, types.ModuleType):
        return thing.__name__.partition(".")[0]
    owner = thing if isinstance(thing, type | types.FunctionType) else type(thing)
    return (owner.__module__ or "").partition(".")[0]


def _is_importable(thing: Any) -> bool:
    if not isinstance(thing, type | types.FunctionType) or thing.__module__ == "__main__":
        return False
    return getattr(sys.modules.get(thing.__module__), thing.__qualname__, None) is thing


def _installed_package(root: Any) -> str:
    """An agent's own package is the user's, even if it is installed as a library is."""
    while isinstance(root, functools.partial):
        root = root.func
    root = getattr(root, "__self__", root)
    return _package_of(root) if hasattr(root, "act") or inspect.isfunction(root) else ""


def _is_installed(file: str) -> bool:
    return file.startswith(_LIBRARIES) or not {"site-packages", "dist-packages"}.isdisjoint(
        Path(file).parts
    )


def _is_local(module: str) -> bool:
    """Whether it lies among the user's own files. An empty name is a relative import's."""
    top = module.partition(".")[0]
    folders = [Path(folder) for folder in sys.path if not _is_installed(folder)]
    found = any((f / f"{top}.py").is_file() or (f / top / "__init__.py").is_file() for f in folders)
    return not top or (found and top not in _OURS)


def _enclosed(function: Any) -> Iterator[Any]:
    for cell in getattr(function, "__closure__", None) or ():
        with contextlib.suppress(ValueError):  # It has no value yet.
            yield cell.cell_contents


def _in_order(mapping: Mapping[Any, Any]) -> list[Any]:
    is_named = all(isinstance(key, str) for key in mapping)
    keys = sorted(mapping) if is_named else list(mapping)
    return [len(keys), *keys, *(mapping[key] for key in keys)]
