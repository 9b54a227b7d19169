"""The decorators behind all compiled code.

Compiled code here never allocates, so numba's reference counting is off: it would cost two atomic
operations for each array passed to a function. There is no fastmath, since ties are decided here,
and no `parallel=True`, which kills forked workers.
"""

import functools
from collections.abc import Callable
from typing import Any, SupportsInt, TypeVar, cast

import numba

from . import stock
from .lowering import register

if not stock.is_in_use:
    try:
        from . import lean
    except Exception as error:  # Whatever numba has changed, the games must go on.
        stock.fall_back(error)

Function = TypeVar("Function", bound=Callable[..., Any])


def kernel(function: Function) -> Function:
    """Compile a function that Python calls. It releases the GIL, and is cached on disk."""
    if numba.config.DISABLE_JIT:
        return function
    if not stock.is_in_use:
        try:
            return cast(Function, lean.Kernel(function))
        except Exception as error:
            stock.kernel(function)  # If this fails too, the fault is the function's.
            stock.fall_back(error)
    return cast(Function, stock.kernel(function))


def inline(function: Function) -> Function:
    """Compile a function into each kernel that calls it, at no cost for the call."""
    _Helper(function, is_inlined=True)
    return function


def subroutine(function: Function) -> Function:
    """Like `inline`, for long or rarely run code: it is compiled once, and called."""
    _Helper(function, is_inlined=False)
    return function


class _Helper(stock.Helper):
    def __init__(self, function: Callable[..., Any], is_inlined: bool) -> None:
        super().__init__(function, is_inlined)
        if not stock.is_in_use:
            try:
                lean.register_helper(function, is_inlined)
            except Exception as error:
                stock.fall_back(error)

    def __reduce__(self) -> tuple[Any, ...]:
        """A script's function is pickled by value, and the worker's numba must be told of it."""
        return _Helper, (self.function, self.is_inlined)


@inline
def unsigned(index: int) -> int:
    """An index that is never negative, in a form from which the compiler can see that.

    Numba lets indices count from the end, at the price of a test wherever one is used.
    """
    return index & 0x7FFFFFFF


@register
def bit_length(number: SupportsInt) -> int:
    """Of a number that is not negative. Compiled, it is one instruction."""
    return int(number).bit_length()


def specialise(function: Function, *arguments: Any, constants: Any = None) -> Function:
    """A kernel's machine code for arguments of exactly these types.

    Calling it skips numba's look at the types, which takes longer than a step of one game. Nothing
    checks them any more, so use it only on arrays that the caller made itself.

    The argument that is `constants`, a tuple of whole numbers, is compiled in by value.
    """
    if numba.config.DISABLE_JIT or stock.is_in_use:
        return function
    types = tuple(
        numba.types.Tuple(list(map(numba.types.literal, argument)))
        if constants is not None and argument is constants
        else numba.typeof(argument)
        for argument in arguments
    )
    return cast(Function, cast(Any, function).compile(types))


def direct(function: Function) -> Function:
    """A kernel of ours that always gets the same types, and is called without a look at them.

    Only a grid may vary, as its second argument: it may be None, and has two sizes of distances.
    Under NUMBA_BOUNDSCHECK, as in CI, any other change is an error. Nobody runs that check for
    other people's functions, so for them this is `kernel`.
    """
    dispatcher, compiled = kernel(function), dict[Any, Any]()
    is_ours = str(function.__module__).startswith(("tsc_env.", "tsc_baselines."))
    if numba.config.DISABLE_JIT or not is_ours:
        return dispatcher
    first_types, is_checked = dict[Any, Any](), numba.config.BOUNDSCHECK

    @functools.wraps(function)
    def call(*arguments: Any) -> Any:
        kind = arguments[1].paths.dtype if hasattr(arguments[1], "paths") else None
        if is_checked:
            types = _layout(numba.typeof(arguments))
            if first_types.setdefault(kind, types) != types:
                raise TypeError(f"{function.__name__} got {types}, after {first_types[kind]}")
        if (code := compiled.get(kind)) is None:
            code = compiled[kind] = specialise(dispatcher, *arguments)
        return code(*arguments)

    return cast(Function, call)


def _layout(kind: Any) -> Any:
    """What machine code relies on in a type: not whether an array is read-only."""
    if isinstance(kind, numba.types.BaseTuple):
        return [_layout(member) for member in kind]
    return (kind.dtype, kind.ndim, kind.layout) if isinstance(kind, numba.types.Array) else kind
