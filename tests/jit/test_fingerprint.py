"""A kernel's name in the cache changes with all that is compiled into it, and with nothing else."""

import collections
import enum
import functools
import importlib
import inspect
import types
from pathlib import Path

import numba
import numpy as np
import pytest

import tsc_baselines
import tsc_env
from tsc_env.jit.fingerprint import fingerprint
from tsc_env.kit import inline


def module(source, **values):
    made = types.ModuleType("mine")
    vars(made).update(values, inline=inline, njit=numba.njit)
    exec(source, vars(made))
    return made


HELPER = "@inline\ndef helper(): return value\n"
WAYS = {
    "a global": lambda value: module("def f(): return value", value=value),
    "a closure": lambda value: module("f = (lambda x: lambda: x)(value)", value=value),
    "a default": lambda value: module("def f(x=value): return x", value=value),
    "an inner function": lambda value: module("def f(): return (lambda: value)()", value=value),
    "a helper": lambda value: module(HELPER + "def f(): return helper()", value=value),
    "a helper in a closure": lambda value: module(
        HELPER + "f = (lambda g: lambda: g())(helper)", value=value
    ),
    "numba's own decorator": lambda value: module(
        "g = njit(lambda: value)\ndef f(): return g()", value=value
    ),
    "a package's module's helper": lambda value: module(
        "def f(): return top.deep.helper()", top=module("", deep=module(HELPER, value=value))
    ),
}


def values():
    large = np.zeros(5000)
    large[2500] = 1  # Its repr leaves this out.
    return [
        *(1, 2, 1.0, True, np.int8(1), np.uint8(1), "1", None, 0.0, -0.0, (1, 2), (1, (2,))),
        *(np.zeros(5000), large, np.zeros((50, 100)), np.zeros(5000, np.int64)),
        *(np.dtype([("a", "i8")]), np.dtype([("b", "i8")]), np.float32, np.float64, np.sin, np.cos),
        *(collections.namedtuple("Pair", fields)(1, 2) for fields in ("a b", "b a")),
        *(enum.IntEnum("Way", {"UP": number}) for number in (1, 2)),
        *(enum.IntEnum("Way", {"UP": number}).UP for number in (1, 2)),
    ]


@pytest.mark.parametrize("way", WAYS)
def test_each_value_gives_its_own_fingerprint_however_it_is_reached(way):
    first, again = ([fingerprint(WAYS[way](value).f) for value in values()] for _ in "ab")
    assert first == again and len(set(first) - {None}) == len(first)


def test_code_counts_and_its_surroundings_do_not():
    sources = "def f(): return 1", "OTHER = 2\n\ndef f():\n    return 1  # one", "def f(): return 2"
    plain, moved, edited = (fingerprint(module(source).f) for source in sources)
    assert plain == moved != edited


def test_which_of_two_namesakes_is_called_counts():
    one, two = (module(HELPER, value=value).helper for value in (1, 2))
    source = "def f(): return a() - b() - c()"
    orders = (one, two, one), (one, two, two), (two, one, one)
    assert len({fingerprint(module(source, a=a, b=b, c=c).f) for a, b, c in orders}) == 3


def test_the_order_of_an_arguments_fields_counts():
    function = module("def f(pair): return pair.a").f
    pairs = [(collections.namedtuple("Pair", fields)(1, 2),) for fields in ("a b", "b a")]
    assert len({fingerprint(function, (numba.typeof(pair),)) for pair in pairs}) == 2


def test_what_cannot_be_told_has_no_fingerprint():
    helper = module(HELPER, value=1).helper
    # Numba may have an overload of a plain function, which could be anywhere.
    for unknown in (lambda: 1, functools.wraps(helper)(lambda: 2), module(""), object()):
        assert fingerprint(module("def f(): return value", value=unknown).f) is None


def test_nor_has_a_function_whose_constant_changed_in_this_process():
    mine = module(HELPER + "def f(): return helper()\ndef g(): return -helper()", value=1)
    assert fingerprint(mine.f)
    mine.value = 2
    assert fingerprint(mine.g) is None


def test_each_of_our_kernels_has_one():
    kernels = {}
    for package in (tsc_env, tsc_baselines):
        root = Path(package.__file__).parent
        for path in root.rglob("*.py"):
            if {"@kernel", "@direct"} & set(path.read_text("utf-8").splitlines()):
                name = ".".join((package.__name__, *path.relative_to(root).with_suffix("").parts))
                for each in vars(importlib.import_module(name)).values():
                    if numba.extending.is_jitted(each) or is_direct(each):
                        kernels[f"{name}.{each.__name__}"] = fingerprint(inspect.unwrap(each))
    assert len(kernels) > 40 and not [name for name, found in kernels.items() if found is None]


def is_direct(value):
    return inspect.isfunction(value) and value.__code__.co_qualname.startswith("direct.")
