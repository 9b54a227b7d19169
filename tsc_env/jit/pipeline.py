"""A compiler pipeline for functions that exist only to be inlined.

Numba optimises every function by itself before inlining it. A loop is then unrolled for an unknown
length, and the kernel cannot undo that once it knows the length. Marking the function as one to
keep small leaves its loops for the kernel to shape, and is quicker to compile as well.
"""

from typing import Any

from numba.core.compiler import Compiler
from numba.core.compiler_machinery import register_pass
from numba.core.lowering import Lower
from numba.core.typed_passes import NativeLowering


class _SmallLower(Lower):
    def pre_lower(self) -> None:
        super().pre_lower()
        self.builder.function.attributes.add("optsize")


@register_pass(mutates_CFG=True, analysis_only=False)
class _SmallLowering(NativeLowering):
    _name = "tsc_env_small_lowering"
    lowering_class = _SmallLower


class InlinePipeline(Compiler):
    def define_pipelines(self) -> list[Any]:
        pipelines = super().define_pipelines()
        for pipeline in pipelines:
            pipeline.passes = [
                (_SmallLowering if stage is NativeLowering else stage, description)
                for stage, description in pipeline.passes
            ]
            pipeline.finalize()
        return pipelines
