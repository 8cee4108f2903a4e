"""Compiling a kernel only for other kernels to call.

numba optimises each function and turns it into machine code, and does both again inside every
caller. Leaving that work to the outermost function shortens the first start by a third. This needs
numba's internals, so a newer numba than was tested compiles in its ordinary way.
"""

import gc
from types import SimpleNamespace
from typing import Any

import numba
from numba.core import codegen, compiler

NEWEST_TESTED = 0, 68


class _Unoptimised(codegen.JITCodeLibrary):
    """Code that is linked into its callers, and never runs by itself."""

    @property
    def codegen(self) -> Any:
        return SimpleNamespace(set_env=lambda *_: None) if self._finalized else self._codegen

    def _optimize_functions(self, module: Any) -> None:
        module.data_layout = self._codegen._data_layout

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True

    def get_pointer_to_function(self, name: str) -> int:
        self._ensure_finalized()
        return 0


class Pipeline(compiler.Compiler):
    """numba's own, without the garbage collector, which would take a sixth of its time."""

    def compile_extra(self, func: Any) -> Any:
        was_enabled = gc.isenabled()
        try:
            gc.disable()
            return super().compile_extra(func)
        finally:
            if was_enabled:
                gc.enable()


class _Linking(compiler.Compiler):
    def __init__(self, typing: Any, target: Any, _: Any, *others: Any) -> None:
        super().__init__(typing, target, _Unoptimised(target.codegen(), "linked"), *others)


def linked(function: Any, options: dict[str, Any]) -> Any:
    """Return the function as kernels call it. Python cannot."""
    is_tested = numba.version_info.short <= NEWEST_TESTED  # type: ignore[attr-defined]
    options = options | {"no_cpython_wrapper": True}
    return numba.njit(function, pipeline_class=_Linking if is_tested else Pipeline, **options)
