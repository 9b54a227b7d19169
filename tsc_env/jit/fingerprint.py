"""A digest of all that a function's machine code is made from.

Numba compiles in each constant and function that it reaches, by a global name, a closure, a default
or a module's attribute. So those values are described here, wherever their files are, and however
they were imported or computed.
"""

import dis
import enum
import functools
import hashlib
import weakref
from collections.abc import Iterator
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numba
import numpy as np
from numba.extending import is_jitted

from .stock import is_helper

# What these hold changes only with their versions, which the cache takes into account.
_LIBRARIES = ("builtins", "math", "cmath", "operator", "_operator", "numpy", "numba", "tsc_env.jit")
_PLAIN = (int, float, complex, str, bytes, slice, np.dtype, np.ufunc, type(...))
_first_seen = weakref.WeakKeyDictionary[FunctionType, tuple[str, list[int]]]()


class _UnknownError(Exception):
    """There is no telling what a value would compile to."""


def digest(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()[:16]


def fingerprint(function: Any, arguments: tuple[Any, ...] = ()) -> str | None:
    """Of a function, all that it calls, and the numba types of its arguments. None if unsure."""
    reached = [function]
    try:
        parts = [_describe(arguments, reached)]
        for each in reached:  # The list grows as they are read.
            callees: list[Any] = []
            own = _describe_function(each, callees)
            seen = own, [id(callee) for callee in callees]
            if _first_seen.setdefault(each, seen) != seen:
                return None  # A constant has changed, and numba may still hold the old code.
            reached += [callee for callee in dict.fromkeys(callees) if callee not in reached]
            parts.append(f"{own}{[reached.index(callee) for callee in callees]}")
    except _UnknownError:
        return None
    return digest(repr(parts))


def _describe_function(function: FunctionType, callees: list[Any]) -> str:
    code, chains = _read(function.__code__)
    cells = zip(function.__code__.co_freevars, function.__closure__ or (), strict=True)
    try:
        closure = {name: cell.cell_contents for name, cell in cells}
    except ValueError as error:  # A variable that has no value yet.
        raise _UnknownError from error
    values = []
    for is_global, name, *attributes in chains:
        value = (function.__globals__ if is_global else closure).get(name)
        for attribute in attributes:
            if isinstance(value, ModuleType) and not _is_of_a_library(value.__name__):
                value = getattr(value, attribute, None)
        values.append(value)
    defaults = function.__defaults__, tuple((function.__kwdefaults__ or {}).items())
    described = _describe((*values, defaults), callees)
    return digest(f"{function.__module__}.{function.__name__}{code}{described}")


@functools.cache
def _read(code: CodeType) -> tuple[str, list[list[Any]]]:
    """A digest of the code, and each outer name that it loads: [is_global, name, *attributes]."""
    chains: list[list[Any]] = []
    chain: list[Any] = []
    for instruction in dis.get_instructions(code):
        if instruction.opname in ("LOAD_GLOBAL", "LOAD_DEREF"):
            chains.append(chain := [instruction.opname == "LOAD_GLOBAL", instruction.argval])
        elif instruction.opname in ("LOAD_ATTR", "LOAD_METHOD"):
            chain.append(instruction.argval)
        elif instruction.opname != "EXTENDED_ARG":
            chain = []
    constants = []
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            constant, inner = _read(constant)
            chains += inner
        constants.append(_describe(constant, []))
    names = code.co_names, code.co_varnames, code.co_freevars, code.co_argcount, code.co_flags
    return digest(repr((code.co_code, code.co_exceptiontable, constants, names))), chains


def _describe(value: Any, callees: list[Any]) -> str:
    """A value as text. A function that is compiled with it is added to `callees`."""
    return repr(list(_parts(value, callees)))


def _parts(value: Any, callees: list[Any]) -> Iterator[Any]:
    yield type(value).__name__
    if isinstance(value, np.ndarray | np.generic):
        yield value.dtype, value.shape, value.strides, hashlib.sha256(value.tobytes()).hexdigest()
    elif isinstance(value, enum.Enum):
        yield from _parts(type(value), callees)
        yield value.name
    elif value is None or isinstance(value, _PLAIN):
        yield value
    elif isinstance(value, tuple):
        yield getattr(value, "_fields", None), [_describe(each, callees) for each in value]
    elif isinstance(value, frozenset):
        yield sorted(_describe(each, callees) for each in value)
    elif isinstance(value, numba.types.Type):  # Its name leaves out a named tuple's fields.
        members = value.types if isinstance(value, numba.types.BaseTuple) else ()
        yield value.name, _describe((getattr(value, "instance_class", None), *members), callees)
    elif is_jitted(value):
        callees.append(value.py_func)
        yield sorted(value.targetoptions.items()), value.locals
    elif is_helper(value):
        callees.append(value)
        yield value.compiled_as.is_inlined
    else:
        yield from _name_and_members(value)


def _name_and_members(value: Any) -> Iterator[Any]:
    """Of a class, or of what a library provides."""
    name = getattr(value, "__name__", None)
    home = name if isinstance(value, ModuleType) else getattr(value, "__module__", None)
    yield home, name
    if isinstance(value, enum.EnumType):
        yield [(key, member.value) for key, member in value.__members__.items()]  # type: ignore[var-annotated]
    elif isinstance(value, type) and issubclass(value, tuple | Exception):
        yield getattr(value, "_fields", None), getattr(value, "_field_defaults", None)
    elif name is None or not _is_of_a_library(home):
        raise _UnknownError


def _is_of_a_library(module: str | None) -> bool:
    return any(f"{module}.".startswith(f"{library}.") for library in _LIBRARIES)
