"""How kernels are compiled: every Numba option is set here.

Much of Numba's compiling goes into two things that most kernels do not need: the wrapper through which Python calls a
function, and counting references to arrays. So a kernel gets its wrapper only when Python does call it, and a
`non_allocating_kernel` counts no references.
"""

import hashlib
import itertools
import secrets
import types
from collections.abc import Callable
from functools import cache, cached_property, lru_cache, update_wrapper, wraps
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core.bytecode import FunctionIdentity
from numba.extending import overload_method

from windlattice.compiling.cache_keys import cache_key_of, clear_stale
from windlattice.compiling.linking import InnerCompiler, OuterCompiler

Class = TypeVar("Class", bound=type)
Function = TypeVar("Function", bound=Callable[..., Any])

as_int64 = cast(Callable[[int], int], np.int64)
"""Passes a constant as a plain integer; Numba would otherwise compile the callee again for that very value."""

NUMPY_FALSE = cast(bool, np.False_)
"""False, passed as a plain value for the same reason."""

unsigned = cast(Callable[[int], int], np.uint64)
"""An index that needs no test for being negative, which would stop a loop from vectorising."""

# Numba tells functions of one name apart by a counter, which starts at 1 in each process. Cached kernels from two
# processes are linked together, and one function would then silently take another's place. So each starts elsewhere.
FunctionIdentity._unique_ids = itertools.count(secrets.randbits(48))

_ALWAYS = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}
_IN_ORDER = {"contract"}
_ANY_ORDER = {"contract", "reassoc", "nsz", "nnan", "arcp"}


def _source_file(function: Any) -> Path:
    return Path(function.__code__.co_filename).resolve()


def _cache_key(function: Any) -> str | None:
    """The cache key of the function's sources, or None in an install that has no source files."""
    try:
        return cache_key_of(_source_file(function))
    except OSError:
        return None


def _compiled(function: Any, variant: str = "", **options: Any) -> Any:
    """A Numba dispatcher. Each `variant` of a function has files of its own in the cache."""
    options |= _ALWAYS
    cache_key = _cache_key(function)
    # Numba names the cached files after the function, so a copy gets a name that tells its sources.
    copy = types.FunctionType(function.__code__, function.__globals__)
    copy.__qualname__ = f"{function.__qualname__}_{variant}{cache_key}"
    if cache_key is None or numba.config.DISABLE_JIT:
        return numba.njit(**options)(copy)
    try:
        # Numba caches beside the source, or in the user's cache folder when the install is read-only.
        dispatcher = numba.njit(cache=True, **options)(copy)
    except RuntimeError:
        # Neither is writable, so each process compiles for itself.
        return numba.njit(**options)(copy)
    clear_stale(Path(dispatcher.stats.cache_path), _source_file(function).parent)
    return dispatcher


def _for_python(function: Any, variant: str, **options: Any) -> Any:
    """A dispatcher with the wrapper that Python calls."""
    options |= {"_nrt": True, "forceinline": False, "pipeline_class": OuterCompiler}
    return _compiled(function, f"{variant}_", **options)


class _Kernel:
    """A function that is compiled `inner` for other kernels, and again as `outer` if Python calls it."""

    def __init__(self, function: Any, **options: Any) -> None:
        update_wrapper(self, function)
        self.function, self.options = function, options
        _cache_key(function)  # The sources are read as they are imported, for they may change before the first call.

    @cached_property
    def inner(self) -> Any:
        return _compiled(self.function, no_cpython_wrapper=True, pipeline_class=InnerCompiler, **self.options)

    @cached_property
    def outer(self) -> Any:
        return _for_python(self.function, "from_python", **self.options)

    @property
    def _numba_type_(self) -> Any:
        return self.inner._numba_type_

    def __call__(self, *arguments: Any) -> Any:
        return self.outer(*arguments)


class _UncachedKernel(_Kernel):
    """A kernel that is compiled for numbers and for vectors, and so is cached only as a part of its callers.

    Two processes that cached one function for different types at the same moment could mix up its files.
    """

    @cached_property
    def inner(self) -> Any:
        options = self.options | _ALWAYS
        return numba.njit(no_cpython_wrapper=True, pipeline_class=InnerCompiler, **options)(self.function)


def entry_kernel(function: Function) -> Function:
    """A kernel that only Python calls."""
    return cast(Function, _compiled(function, fastmath=_IN_ORDER, _nrt=True, pipeline_class=OuterCompiler))


def kernel(function: Function) -> Function:
    """Compile with additions kept in order, which the search's exact running sums rely on."""
    return cast(Function, _Kernel(function, fastmath=_IN_ORDER, _nrt=True))


def non_allocating_kernel(function: Function) -> Function:
    """A kernel that makes no array, returns none, and calls no kernel that returns one."""
    return cast(Function, _Kernel(function, fastmath=_IN_ORDER, _nrt=False))


def inlined_kernel(function: Function) -> Function:
    """A small kernel that allocates nothing, and is compiled into those that call it."""
    return cast(Function, _Kernel(function, fastmath=_IN_ORDER, _nrt=False, forceinline=True))


def fastmath_kernel(function: Function) -> Function:
    """Compile with the freedom to reorder arithmetic, so that sums and clamps vectorise."""
    return cast(Function, _Kernel(function, fastmath=_ANY_ORDER, _nrt=True))


def inlined_fastmath_kernel(function: Function) -> Function:
    """A small kernel that allocates nothing, and is compiled into a `fastmath_kernel` with the same freedom."""
    return cast(Function, _UncachedKernel(function, fastmath=_ANY_ORDER, _nrt=False, forceinline=True))


@cache
def _expose_method(name: str) -> None:
    def choose(self: Any, *arguments: Any) -> Any:
        method = _method_kernel(getattr(self.instance_class, name))

        def call(self: Any, *arguments: Any) -> Any:
            return method(self, *arguments)

        return call

    overload_method(numba.types.BaseNamedTuple, name, jit_options={"forceinline": True, "_nrt": False})(choose)


_method_kernel = cache(inlined_fastmath_kernel)


def kernel_methods(kind: Class) -> Class:
    """Let kernels call the methods of a named tuple. No field of another may share a name with one."""
    for name, method in vars(kind).items():
        if isinstance(method, types.FunctionType) and not name.startswith("_"):
            _expose_method(name)
    return kind


def specialised_kernel(n_components: int) -> Callable[[Function], Function]:
    """A fastmath kernel that is compiled and cached apart for each choice of its first arguments' types."""

    def decorate(function: Any) -> Any:
        _cache_key(function)

        @cache
        def of_kinds(kinds: str) -> Any:
            return _for_python(function, hashlib.sha256(kinds.encode()).hexdigest()[:12], fastmath=_ANY_ORDER)

        @lru_cache(typed=True)
        def of_components(*components: Any) -> Any:
            return of_kinds(" ".join(str(numba.typeof(one)) for one in components))

        @wraps(function)
        def call(*arguments: Any) -> Any:
            return of_components(*arguments[:n_components])(*arguments)

        return call

    return decorate


def compile_for(function: Any, *arguments: Any) -> Any:
    """Compile a kernel for arguments like these, or of these Numba types, and return the type of its result."""
    dispatcher = getattr(function, "inner", function)
    signature = tuple(one if isinstance(one, numba.types.Type) else numba.typeof(one) for one in arguments)
    dispatcher.compile(signature)
    return dispatcher.overloads[signature].signature.return_type


def is_cached_on_disk(function: Any) -> bool:
    """Whether other processes can load what is compiled for an `entry_kernel`."""
    return not numba.config.DISABLE_JIT and function.stats.cache_path is not None
