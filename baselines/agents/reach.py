"""All that a user's agent can reach: its code, its values, and the variables that hold them.

The exploiter copies those variables, and the arena digests the rest to tell whether an agent has
changed. The search follows what pickling would, and the globals, closures, defaults and members
that the code names. It stops at libraries' code and at ours.
"""

import contextlib
import dis
import functools
import inspect
import io
import os
import random
import sys
import sysconfig
import threading
import types
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from tsc_env import Pool, make_agent
from tsc_env.kit import Adapter

ABSENT = ...  # what a variable holds before it is first assigned
GENERATORS = np.random.Generator, np.random.RandomState, random.Random

_OURS = "tsc_env", "tsc_baselines"
_LIBRARIES = tuple(sysconfig.get_path(name) for name in ("stdlib", "purelib", "platlib"))
_PLAIN = int, float, complex, str, bytes, np.generic, os.PathLike, type(None)
# These differ from run to run, and say nothing of how an agent plays.
_PASSING = io.IOBase, *GENERATORS, type(threading.Lock()), type(threading.RLock()), type(ABSENT)
_GLOBAL_LOADS = "LOAD_GLOBAL", "LOAD_NAME", "LOAD_FROM_DICT_OR_GLOBALS"
_IMMUTABLE_TYPE = 1 << 8  # among a class's flags
_MOST_ITEMS = 1_000_000


@dataclass(frozen=True, eq=False)
class Variable:
    """An attribute of a module, class or function, or what a closure's cell holds."""

    owner: Any
    attribute: str
    name: str  # as the agent's author knows it

    def get(self) -> Any:
        if isinstance(self.owner, dict):  # a module's
            return self.owner.get(self.attribute, ABSENT)
        if isinstance(self.owner, type):  # What it inherits is its parent's variable.
            return vars(self.owner).get(self.attribute, ABSENT)
        with contextlib.suppress(AttributeError, ValueError):
            return getattr(self.owner, self.attribute)
        return ABSENT

    def set(self, value: Any) -> None:
        if value is self.get():
            return
        if isinstance(self.owner, dict):
            if value is ABSENT:
                del self.owner[self.attribute]
            else:
                self.owner[self.attribute] = value
        elif value is ABSENT:
            delattr(self.owner, self.attribute)
        else:
            setattr(self.owner, self.attribute, value)


class Reach:
    """What the `roots` reach, in an order that is the same in every process.

    - `values`: The numbers, texts, paths and arrays.
    - `functions`: The user's.
    - `variables`: Those that the code names, each with whether it assigns to it.
    - `imported`: What a pickle would only name, so that another process imports its own.
    - `unread`: Why something may have been missed, or "".
    """

    def __init__(self, roots: list[Any]) -> None:
        self.values: list[Any] = []
        self.functions: list[types.FunctionType] = []
        self.variables: dict[tuple[int, str], tuple[Variable, bool]] = {}
        self.imported: list[Any] = []
        self.unread = ""
        self._waiting, self._count = list(roots), 0
        self._seen: dict[int, Any] = {}  # It keeps them alive, so that no id comes twice.
        self._homes = set(map(_home_of, roots))
        self._owners: list[Any] = []  # the modules, classes and functions that may have attributes
        self._named: set[str] = set()
        self._assigned: set[str] = set()
        while self._waiting:
            self._read_all()
            for owner in self._owners:  # Code that is found late may name more of their parts.
                self._look_in(owner)

    def _read_all(self) -> None:
        while self._waiting:
            item = self._waiting.pop()
            self._count += 1
            try:
                if self._count <= _MOST_ITEMS:
                    self._waiting += list(self._read(item))
                else:
                    self.unread = "it holds too much to look through"
            except Exception:  # Each library raises its own kinds.
                self.unread = f"it holds a {type(item).__name__}, which we cannot look into"

    def _read(self, item: Any) -> Iterable[Any]:
        """Note the item itself, and return what it holds."""
        if isinstance(item, _PLAIN):
            self.values.append(item)
            return ()
        if isinstance(item, tuple):  # Equal ones may or may not be one object.
            return len(item), type(item), *item
        if id(item) in self._seen or isinstance(item, _PASSING):
            return ()
        self._seen[id(item)] = item
        if isinstance(item, type | types.ModuleType | types.FunctionType) and self._is_users(item):
            self._owners.append(item)
            self.imported += [item] * _is_importable(item)
            if isinstance(item, types.FunctionType):
                self._read_function(item)
            return _parts_of(item) if isinstance(item, type) else ()
        if isinstance(item, type | types.ModuleType):
            return ()
        if isinstance(item, types.MethodType):
            return item.__func__, item.__self__
        if isinstance(item, property):
            return item.fget, item.fset
        if isinstance(item, functools.cached_property):
            return (item.func,)
        if hasattr(item, "__qualname__") and (wrapped := getattr(item, "__wrapped__", None)):
            return (wrapped,)  # as by staticmethod, numba or torch.no_grad
        if type(item).__name__ == "PjitFunction":  # jax.jit's, which pickling leaves unmarked
            return (item.__getstate__()["fun"],)
        if inspect.isroutine(item):
            enclosed = [cell.get() for cell in _cells_of(item)]
            return getattr(item, "__name__", ""), getattr(item, "__self__", None), *enclosed
        return type(item), *self._read_data(item)

    def _read_data(self, item: Any) -> Iterable[Any]:
        if type(item) is list:
            return len(item), *item
        if isinstance(item, Mapping) and not self._is_users(item):
            keys = sorted(item) if all(isinstance(key, str) for key in item) else list(item)
            return len(keys), *keys, *(item[key] for key in keys)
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
            return *users_parts(item), *options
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
        self.values.append(array)
        return ()

    def _read_function(self, function: types.FunctionType) -> None:
        self.functions.append(function)
        code, scope = function.__code__, function.__globals__
        names = names_in(code)
        self._named |= set().union(*names.values())
        self._assigned |= names["STORE_ATTR"]
        for cell in _cells_of(function):
            self._take(cell, cell.name in names["STORE_DEREF"])
        loaded = set().union(*(names[kind] for kind in _GLOBAL_LOADS)) & scope.keys()
        for name in sorted(loaded | names["STORE_GLOBAL"]):
            self._take(Variable(scope, name, name), name in names["STORE_GLOBAL"])
        for name in ("__defaults__", "__kwdefaults__"):
            self._take(Variable(function, name, f"a default of {code.co_name}"), False)

    def _look_in(self, owner: Any) -> None:
        members = vars(owner)
        names = self._named & members.keys() | self._assigned
        if isinstance(owner, type) and owner.__flags__ & _IMMUTABLE_TYPE:
            return
        if isinstance(owner, types.FunctionType) and owner.__code__.co_name not in self._named:
            return  # Only code that names it can reach its attributes.
        for name in sorted(name for name in names if name[:2] != "__"):
            is_module = isinstance(owner, types.ModuleType)
            variable = Variable(members if is_module else owner, name, name)
            if self._take(variable, name in self._assigned) and is_module:
                self.imported.append(variable.get())

    def _take(self, variable: Variable, is_assigned: bool) -> bool:
        """Whether it is new."""
        key = id(variable.owner), variable.attribute
        known = self.variables.get(key)
        self.variables[key] = variable, is_assigned or bool(known and known[1])
        if not known:
            self._waiting.append(variable.get())
        return not known

    def _is_users(self, thing: Any) -> bool:
        package = _package_of(thing)
        if package in _OURS or package in sys.stdlib_module_names:
            return False
        file = getattr(sys.modules.get(package), "__file__", None) or ""
        return package in self._homes or package == "__main__" or not is_installed(file)


@functools.lru_cache(maxsize=256)
def names_in(code: types.CodeType) -> defaultdict[str, set[str]]:
    """By the kind of instruction, the names that some code uses, with the code inside it."""
    names = defaultdict[str, set[str]](set)
    for step in dis.get_instructions(code):
        if step.opcode in dis.hasname or step.opcode in dis.hasfree:
            names[step.opname].add(step.argval)
        elif isinstance(step.argval, types.CodeType):
            for kind, inner in names_in(step.argval).items():
                names[kind] |= inner
    return names


def users_parts(agent: Any) -> list[Any]:
    """The agent; or of one of ours, the functions and agents that it was made from."""
    if isinstance(agent, Adapter):
        return [agent.source]
    if isinstance(agent, Pool):
        return [part for member in agent.agents for part in users_parts(make_agent(member))]
    if not is_ours(agent):
        return [agent]
    parts = [getattr(agent, name, None) for name in inspect.signature(type(agent)).parameters]
    return [part for part in parts if callable(part) or hasattr(part, "act")]


def is_ours(thing: Any) -> bool:
    return _package_of(thing) in _OURS


def is_installed(file: str) -> bool:
    is_among_packages = not {"site-packages", "dist-packages"}.isdisjoint(Path(file).parts)
    return file.startswith(_LIBRARIES) or is_among_packages


def _package_of(thing: Any) -> str:
    if isinstance(thing, types.ModuleType):
        return thing.__name__.partition(".")[0]
    if isinstance(thing, types.FunctionType):  # A wrapper borrows `__module__`, but not these.
        return thing.__globals__.get("__name__", "").partition(".")[0]
    owner = thing if isinstance(thing, type) else type(thing)
    return (owner.__module__ or "").partition(".")[0]


def _home_of(root: Any) -> str:
    """An agent's own package is the user's, even if it is installed as a library is."""
    while isinstance(root, functools.partial):
        root = root.func
    root = inspect.unwrap(root) if inspect.isfunction(root) else getattr(root, "__self__", root)
    return _package_of(root) if hasattr(root, "act") or inspect.isfunction(root) else ""


def _is_importable(thing: Any) -> bool:
    if isinstance(thing, types.ModuleType) or thing.__module__ == "__main__":
        return False
    return getattr(sys.modules.get(thing.__module__), thing.__qualname__, None) is thing


def _parts_of(kind: type) -> Iterator[Any]:
    """All count, since a library may use a member that the agent's code never names."""
    yield from kind.__bases__
    for name, member in sorted(vars(kind).items()):
        is_own = name[:2] != "__" or isinstance(member, types.FunctionType)
        if is_own and name != "_abc_impl" and not isinstance(member, types.MemberDescriptorType):
            yield member


def _cells_of(function: Any) -> list[Variable]:
    if not isinstance(function, types.FunctionType):
        return []
    cells = zip(function.__code__.co_freevars, function.__closure__ or (), strict=True)
    return [Variable(cell, "cell_contents", name) for name, cell in cells]
