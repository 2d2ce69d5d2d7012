"""How kernels are compiled: every Numba option is set here."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np

Function = TypeVar("Function", bound=Callable[..., Any])

whole = cast(Callable[[int], int], np.int64)
"""Passes a constant as a plain integer; Numba would otherwise compile the callee again for that very value."""


def _compile(function: Function, fastmath: set[str], **options: Any) -> Function:
    options |= {"nogil": True, "error_model": "numpy", "fastmath": fastmath, "no_cfunc_wrapper": True}
    try:
        # Numba caches beside the source, or in the user's cache folder when the install is read-only.
        return cast(Function, numba.njit(cache=True, **options)(function))
    except RuntimeError:
        # Neither is writable, so each process compiles for itself.
        return cast(Function, numba.njit(**options)(function))


def kernel(function: Function) -> Function:
    """Compile with additions kept in order, which the search's exact running sums rely on."""
    return _compile(function, {"contract"})


def inlined(function: Function) -> Function:
    """Compile a small helper into the kernels that call it. Python must not call it."""
    return _compile(function, {"contract"}, forceinline=True, no_cpython_wrapper=True)


def reordered(function: Function) -> Function:
    """Compile with the freedom to reorder arithmetic, so that sums and clamps vectorise."""
    return _compile(function, {"contract", "reassoc", "nsz", "nnan", "arcp"})
