"""Compiles the functions that kernels call, no further than a kernel needs.

Numba would optimise each one and make machine code of it, only to do both again in every caller.
That doubles the time to compile. It also unrolls a loop for an unknown length, which the kernel
cannot undo once it knows the length. Here a helper stays LLVM's code until a kernel links it.
"""

from collections.abc import Callable
from typing import Any

from numba.core import compiler, errors, types
from numba.core.codegen import JITCodeLibrary
from numba.core.imputils import impl_ret_borrowed
from numba.core.registry import cpu_target
from numba.core.typeconv import Conversion
from numba.core.types.containers import NamedTuple
from numba.core.types.functions import Function
from numba.core.types.misc import VarArg, unliteral
from numba.core.typing.templates import AbstractTemplate, infer_global, signature
from numba.extending import lower_builtin, lower_cast, models, register_model

from . import stock
from .fingerprint import fingerprint

# Passes for parts of Python that our compiled code does without.
_NEEDLESS = (
    "WithLifting",
    "InlineClosureLikes",
    "RewriteSemanticConstants",
    "RewriteDynamicRaises",
    "MakeFunctionToJitFunction",
    "InlineInlinables",
    "FindLiterallyCalls",
    "LiteralUnroll",
    "LiteralPropagationSubPipelinePass",
    "InlineOverloads",
    "NopythonRewrites",
)


class LeanPipeline(compiler.Compiler):
    def define_pipelines(self) -> list[Any]:
        pipelines = super().define_pipelines()
        for pipeline in () if stock.is_in_use else pipelines:
            pipeline.passes = [p for p in pipeline.passes if p[0].__name__ not in _NEEDLESS]
            pipeline.finalize()
        return pipelines

    def compile_extra(self, function: Any) -> Any:
        """Name the machine code after what it is made from.

        Numba tells functions of one name apart by a counter, which each process starts anew. So
        two that different processes had cached could be taken for each other.
        """
        name = function.__qualname__
        if self.state.library is None and not stock.is_in_use:
            self.state.library = _OptimisedWhole(self.state.targetctx.codegen(), name)
            self.state.library.enable_object_caching()
        function.__qualname__ = f"{name}_{fingerprint(function, tuple(self.state.args))}"
        try:
            return super().compile_extra(function)
        finally:
            function.__qualname__ = name


def register_helper(function: Callable[..., Any], is_inlined: bool) -> None:
    """Let compiled code call a Python function, with positional arguments."""
    compiled: dict[tuple[Any, ...], Any] = {}

    class Template(AbstractTemplate):
        key = function

        def generic(self, arguments: tuple[Any, ...], keywords: dict[str, Any]) -> Any:
            if stock.is_in_use:
                return None
            if keywords or len(arguments) != function.__code__.co_argcount:
                raise errors.TypingError(f"give {function.__name__} each argument, by position")
            arguments = tuple(map(unliteral, arguments))
            if arguments not in compiled:
                compiled[arguments] = _compile(function, arguments, is_inlined)
            return signature(compiled[arguments].signature.return_type, *arguments)

    def call(context: Any, builder: Any, called: Any, values: Any) -> Any:
        helper = compiled[called.args]
        _link(context.active_code_library, helper.library)
        result = context.call_internal(builder, helper.fndesc, helper.signature, values)
        # A helper counts no references. A caller that does must count the arrays that it gets.
        return impl_ret_borrowed(context, builder, called.return_type, result)

    infer_global(function, Function(Template))
    lower_builtin(function, VarArg(types.Any))(call)


class _Whole(types.Type):
    """A named tuple on its way into a helper.

    Numba would pass each field of each of its arrays apart, which made half of a kernel's code.
    """

    def __init__(self, content: Any) -> None:
        self.content = content
        super().__init__(f"Whole({content})")

    @property
    def key(self) -> Any:
        return self.content

    def can_convert_to(self, context: Any, other: Any) -> Any:
        return Conversion.exact if other == self.content else None


@register_model(_Whole)
class _WholeModel(models.PrimitiveModel):
    def __init__(self, manager: Any, whole: _Whole) -> None:
        super().__init__(manager, whole, manager.lookup(whole.content).get_value_type())


lower_cast(_Whole, NamedTuple)(lambda context, builder, whole, content, value: value)


class _OptimisedWhole(JITCodeLibrary):
    """Numba would also optimise each function apart, before it optimises them all together."""

    def _optimize_functions(self, module: Any) -> None:
        module.data_layout = self._codegen._data_layout


class _Unfinished(_OptimisedWhole):
    def finalize(self) -> None:
        self._finalized = True


def _compile(function: Callable[..., Any], arguments: tuple[Any, ...], is_inlined: bool) -> Any:
    flags = compiler.Flags()
    flags.no_compile = flags.no_cpython_wrapper = flags.no_cfunc_wrapper = True
    flags.nrt, flags.error_model, flags.forceinline = False, "numpy", is_inlined
    typing, target = cpu_target.typing_context, cpu_target.target_context
    library = _Unfinished(target.codegen(), function.__qualname__)
    named = dict(zip(function.__code__.co_varnames, arguments, strict=False))
    tuples = {name: kind for name, kind in named.items() if isinstance(kind, NamedTuple)}
    passed = tuple(_Whole(kind) if name in tuples else kind for name, kind in named.items())
    pipeline = LeanPipeline(typing, target, library, passed, None, flags, tuples)
    return pipeline.compile_extra(function)


def _link(caller: Any, helper: Any) -> None:
    """Put each function after all that call it: the linker drops one that nothing has called yet.

    An earlier place will not do, since the call that it was for may be optimised away.
    """
    needed = dict.fromkeys([helper, *helper._linking_libraries])  # Its own list is in order too.
    earlier = caller._linking_libraries
    earlier[:] = [library for library in earlier if library not in needed]
    for library in needed:
        caller.add_linking_library(library)
