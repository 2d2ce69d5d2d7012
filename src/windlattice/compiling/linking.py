"""Optimising each kernel that Python calls together with all that it calls, as a linker does for a whole program.

Left to itself, Numba optimises every kernel and makes machine code for it, and does both again in each caller. It also
passes a named tuple field by field, so a call may copy hundreds of values of which a few are read. Here a kernel that
only other kernels call stays in LLVM's intermediate form. A kernel that Python calls makes its callees private, which
lets LLVM drop the arguments that they do not read. That makes both the compiling and the search faster.
"""

from typing import Any

from llvmlite import binding as llvm
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler

_KERNEL_PREFIXES = ("_ZN11windlattice", "_ZN5numba")
"""How the symbols of our kernels begin, and those of the functions that Numba compiles for them."""


def _kernels_in(module: Any) -> list[Any]:
    return [one for one in module.functions if one.name.startswith(_KERNEL_PREFIXES) and not one.is_declaration]


class _InnerLibrary(JITCodeLibrary):
    """The code of a kernel that is only ever linked into others."""

    def _optimize_final_module(self) -> None:
        # Numba keeps the copy that callers link, and makes it only for a library that counts as finished.
        self._finalized = True
        self._get_module_for_linking()
        self._finalized = False
        for function in _kernels_in(self._final_module):
            function.linkage = llvm.Linkage.available_externally  # No machine code is made for these.


class _OuterLibrary(JITCodeLibrary):
    """The code of a kernel that Python calls."""

    def _optimize_final_module(self) -> None:
        for function in _kernels_in(self._final_module):
            is_callee = function.linkage == llvm.Linkage.linkonce_odr
            if is_callee:
                function.linkage = llvm.Linkage.internal
        super()._optimize_final_module()


class _CompilerWithLibrary(Compiler):
    library_class: type

    def compile_extra(self, function: Any) -> Any:
        self.state.library = self.library_class(self.state.targetctx.codegen(), function.__qualname__)
        self.state.library.enable_object_caching()
        return super().compile_extra(function)


class InnerCompiler(_CompilerWithLibrary):
    """Numba's pipeline for a kernel that other kernels call."""

    library_class = _InnerLibrary


class OuterCompiler(_CompilerWithLibrary):
    """Numba's pipeline for a kernel that Python calls."""

    library_class = _OuterLibrary
