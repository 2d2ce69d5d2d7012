"""How kernels are compiled: every Numba option is set here.

Much of Numba's compiling goes into two things that most kernels do not need: the wrapper through which Python calls a
function, and counting references to arrays. So a kernel gets its wrapper only when Python does call it, and a `lean`
one counts no references.
"""

import types
from collections.abc import Callable
from functools import cached_property, update_wrapper
from typing import Any, TypeVar, cast

import numba
import numpy as np

Function = TypeVar("Function", bound=Callable[..., Any])

whole = cast(Callable[[int], int], np.int64)
"""Passes a constant as a plain integer; Numba would otherwise compile the callee again for that very value."""

_IN_ORDER = {"contract"}
_ANY_ORDER = {"contract", "reassoc", "nsz", "nnan", "arcp"}


def _compiled(function: Any, **options: Any) -> Any:
    options |= {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}
    try:
        # Numba caches beside the source, or in the user's cache folder when the install is read-only.
        return numba.njit(cache=True, **options)(function)
    except RuntimeError:
        # Neither is writable, so each process compiles for itself.
        return numba.njit(**options)(function)


class _Kernel:
    """A function that is compiled `inner` for other kernels, and again as `outer` if Python calls it."""

    def __init__(self, function: Any, **options: Any) -> None:
        update_wrapper(self, function)
        self.function, self.options = function, options

    @cached_property
    def inner(self) -> Any:
        return _compiled(self.function, no_cpython_wrapper=True, **self.options)

    @cached_property
    def outer(self) -> Any:
        function = self.function
        twin = types.FunctionType(function.__code__, function.__globals__)
        twin.__qualname__ = f"{function.__qualname__}_from_python"  # The cache knows a function by its name.
        return _compiled(twin, **self.options | {"_nrt": True, "forceinline": False})

    @property
    def _numba_type_(self) -> Any:
        return self.inner._numba_type_

    def __call__(self, *arguments: Any) -> Any:
        return self.outer(*arguments)


def entry(function: Function) -> Function:
    """A kernel that Python calls in every run, and that is compiled once, for Python and for other kernels alike."""
    return cast(Function, _compiled(function, fastmath=_IN_ORDER, _nrt=True))


def kernel(function: Function) -> Function:
    """Compile with additions kept in order, which the search's exact running sums rely on."""
    return cast(Function, _Kernel(function, fastmath=_IN_ORDER, _nrt=True))


def lean(function: Function) -> Function:
    """A kernel that makes no array, returns none, and calls no kernel that returns one."""
    return cast(Function, _Kernel(function, fastmath=_IN_ORDER, _nrt=False))


def inlined(function: Function) -> Function:
    """A small, lean kernel that is compiled into those that call it."""
    return cast(Function, _Kernel(function, fastmath=_IN_ORDER, _nrt=False, forceinline=True))


def reordered(function: Function) -> Function:
    """Compile with the freedom to reorder arithmetic, so that sums and clamps vectorise."""
    return cast(Function, _Kernel(function, fastmath=_ANY_ORDER, _nrt=True))


def compile_for(function: Any, *arguments: Any) -> Any:
    """Compile a kernel for arguments like these, or of these Numba types, and return the type of its result."""
    dispatcher = getattr(function, "inner", function)
    signature = tuple(one if isinstance(one, numba.types.Type) else numba.typeof(one) for one in arguments)
    dispatcher.compile(signature)
    return dispatcher.overloads[signature].signature.return_type


def is_cached_on_disk(function: Any) -> bool:
    """Whether other processes can load what is compiled for an `entry`."""
    return not numba.config.DISABLE_JIT and function.stats.cache_path is not None
