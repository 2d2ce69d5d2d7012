"""Several floats as one Numba value, so that a kernel works on several bins of the wind at once (SIMD).

A loop over those bins is too short for the compiler to vectorise well. So kernels load a vector, and treat it as a
float: `+`, `-`, `*`, `/`, `abs`, `min`, `max` and `math.sqrt` work element by element, and a number stands for itself
in every element. `==` says whether all elements are equal. LLVM lowers a vector to whatever the processor has.

The exact models use vectors of float64, and the surrogate vectors of float32. The body of each function for kernels
says what it does to one element, and runs only if Numba is switched off.
"""

import math
import operator
from collections.abc import Callable
from typing import Any

import numba
import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.codegen import get_host_cpu_features
from numba.core.typing.templates import AbstractTemplate, infer_global
from numba.extending import lower_builtin, lower_cast, models, register_model

from windlattice.model.basics.arrays import Floats, Ints, Singles

_FEATURES = get_host_cpu_features() if numba.config.CPU_FEATURES is None else numba.config.CPU_FEATURES
SIMD_WIDTH = 1 if numba.config.DISABLE_JIT else 4
"""The length of the vector that `load` gives. It is the same on every processor, so a result may depend on it."""
WIDE_SIMD_WIDTH = 8 if SIMD_WIDTH > 1 and "+avx512f" in _FEATURES else SIMD_WIDTH
"""The length of the vector that `load_wide` gives. It suits the processor, so no result may depend on it."""
SINGLE_SIMD_WIDTH = 8
"""The length of the vector that `load_singles` gives."""
Vector = float
"""A vector or a float. A module whose kernels take vectors must import from this one, for its cache key."""

_ALIGNMENT = 4
"""A vector may start at any element, so only so many bytes divide its address."""
_MANTISSA_BITS = 52
_EXPONENT_BIAS = 1023
"""A float's bits are its sign, its exponent plus this bias, and its mantissa."""


class _VectorType(types.Type):
    """The Numba type of a vector."""

    def __init__(self, dtype: Any, n_elements: int) -> None:
        super().__init__(f"windlattice.{dtype}x{n_elements}")
        self.dtype = dtype
        self.n_elements = n_elements

    @property
    def in_llvm(self) -> Any:
        return ir.VectorType(ir.FloatType() if self.dtype == types.float32 else ir.DoubleType(), self.n_elements)

    def unify(self, context: Any, other: Any) -> Any:
        """A variable that holds a number, and later a vector, is a vector."""
        return self if isinstance(other, types.Number) else None


_NARROW, _WIDE = _VectorType(types.float64, SIMD_WIDTH), _VectorType(types.float64, WIDE_SIMD_WIDTH)
_SINGLES = _VectorType(types.float32, SINGLE_SIMD_WIDTH)


@register_model(_VectorType)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, numba_type: Any) -> None:
        super().__init__(manager, numba_type, numba_type.in_llvm)


def in_whole_vectors(count: int, n_elements: int = SIMD_WIDTH) -> int:
    """A count, rounded up to fill its last vector."""
    return n_elements * math.ceil(count / n_elements)


def padded_indices(count: int, n_elements: int = SIMD_WIDTH) -> Ints:
    """The numbers below a count. The last is repeated to fill its vector."""
    return np.minimum(np.arange(in_whole_vectors(count, n_elements)), count - 1)


def wide_indices(count: int) -> Ints:
    """The same for wide vectors, as (vector, element)."""
    return padded_indices(count, WIDE_SIMD_WIDTH).reshape(-1, WIDE_SIMD_WIDTH)


def empty_wide(*shape: int) -> Floats:
    """An array of wide vectors, with one more axis for the elements. No vector lies across two lines of the cache."""
    size = math.prod(shape) * WIDE_SIMD_WIDTH
    room = np.empty(size + WIDE_SIMD_WIDTH)
    start = -(room.ctypes.data // room.itemsize) % WIDE_SIMD_WIDTH
    return room[start : start + size].reshape(*shape, WIDE_SIMD_WIDTH)


def load(array: Floats, *index: int) -> float:
    """The vector at an index of a contiguous array, along its last axis. Bounds are not checked."""
    return float(array[index])


def store(vector: float, array: Floats, *index: int) -> None:
    """Write a vector where `load` reads it."""
    array[index] = vector


def load_wide(array: Floats, *index: int) -> float:
    """The last axis of a contiguous array, which has `WIDE_SIMD_WIDTH` values, at an index of the other axes."""
    return float(array[index][0])


def store_wide(vector: float, array: Floats, *index: int) -> None:
    """Write a vector where `load_wide` reads it."""
    array[index] = vector


def load_singles(array: Singles, flat_index: int) -> float:
    """The vector of a contiguous array of float32 that starts at a flat index. Bounds are not checked."""
    return float(array.flat[flat_index])


def store_singles(vector: float, array: Singles, flat_index: int) -> None:
    """Write a vector where `load_singles` reads it."""
    array.flat[flat_index] = vector


def splat(number: float) -> float:
    """A vector of float32 with one number in every element."""
    return number


def total(vector: float) -> float:
    """The sum of the elements, as a float64."""
    return vector


def root(vector: float) -> float:
    """The square root of each element's magnitude."""
    return math.sqrt(abs(vector))


def count_elements(vector: float) -> int:
    """The vector's length."""
    return 1


def element_of(vector: float, element: int) -> float:
    """The number in one element. A float is the same in all."""
    return vector


def with_element(vector: float, element: int, number: float) -> float:
    """The vector with another number in one element."""
    return number


def one_if_below(left: float, right: float) -> float:
    """1 in each element where left < right, and 0 in the others."""
    return float(left < right)


def bits_if_below(left: float, right: float) -> int:
    """An integer whose bit n is set if left < right in element n."""
    return int(left < right)


def exponent(x: float) -> float:
    """The whole number n of x = 2^n m, with 1 ≤ m < 2, for x > 0."""
    return math.frexp(x)[1] - 1.0


def mantissa(x: float) -> float:
    """The m of the same."""
    return 2 * math.frexp(x)[0]


def _define(function: Any, signature_for: Callable[..., Any], emit: Callable[..., Any], *kinds: Any) -> None:
    """Let kernels call a function.

    `signature_for` takes the arguments' types, and returns None if they do not suit. `emit` writes the instructions for
    arguments of the given `kinds`.
    """

    class Typing(AbstractTemplate):
        def generic(self, arguments: Any, keywords: Any) -> Any:
            return signature_for(*arguments)

    infer_global(function)(Typing)
    lower_builtin(function, *kinds)(emit)


def _define_on_vectors(function: Any, n_arguments: int, emit: Callable[..., Any], result: Any = None) -> None:
    """A function of vectors, whose instructions `emit(builder, *vectors)` writes. Numbers alone are left to Numba.

    It returns a vector, unless `result` is another type.
    """

    def signature_for(*arguments: Any) -> Any:
        vectors = {one for one in arguments if isinstance(one, _VectorType)}
        if len(vectors) != 1:
            return None
        (vector,) = vectors
        return (result or vector)(*[vector] * n_arguments)

    kinds = (_VectorType,) * n_arguments
    _define(function, signature_for, lambda context, builder, signature, values: emit(builder, *values), *kinds)


def _integers(n_bits: int, vector: Any) -> Any:
    """LLVM's type for integers in as many elements as a vector has."""
    return ir.VectorType(ir.IntType(n_bits), vector.type.count)


def _in_every_element(builder: Any, number: Any, kind: _VectorType) -> Any:
    in_first_element = builder.insert_element(kind.in_llvm(ir.Undefined), number, ir.IntType(32)(0))
    return builder.shuffle_vector(in_first_element, in_first_element, _integers(32, in_first_element)(None))


@lower_cast(types.Number, _VectorType)
def _emit_cast(context: Any, builder: Any, from_type: Any, to_type: Any, number: Any) -> Any:
    return _in_every_element(builder, context.cast(builder, number, from_type, to_type.dtype), to_type)


def _address(context: Any, builder: Any, kind: _VectorType, array_type: Any, array: Any, *index: Any) -> Any:
    """Where a vector starts. An index of float64 that leaves out the last axis counts whole vectors."""
    fields = context.make_array(array_type)(context, builder, array)
    offset = index[0]
    for length, at in zip(cgutils.unpack_tuple(builder, fields.shape)[1:], index[1:], strict=False):
        offset = builder.add(builder.mul(offset, length), at)
    if len(index) < array_type.ndim and kind != _SINGLES:
        offset = builder.mul(offset, offset.type(kind.n_elements))
    return builder.bitcast(builder.gep(fields.data, [offset]), kind.in_llvm.as_pointer())


def _emit_load(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    return builder.load(_address(context, builder, signature.return_type, signature.args[0], *values), align=_ALIGNMENT)


def _emit_store(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    builder.store(values[0], _address(context, builder, *signature.args[:2], *values[1:]), align=_ALIGNMENT)
    return context.get_dummy_value()


def _define_access(loading: Any, storing: Any, kind: _VectorType, n_indices: Callable[[int], int]) -> None:
    """The two functions that load and store one kind of vector. `n_indices` takes the number of axes."""

    def indexed(array: Any) -> tuple[Any, ...]:
        if array.dtype != kind.dtype or array.layout != "C":
            raise TypeError(f"These vectors need a contiguous array of {kind.dtype}.")
        return (array, *[types.intp] * n_indices(array.ndim))

    place = (types.Array, types.VarArg(types.Integer))
    _define(loading, lambda array, *index: kind(*indexed(array)), _emit_load, *place)
    _define(storing, lambda vector, array, *index: types.void(kind, *indexed(array)), _emit_store, _VectorType, *place)


def _llvm_function(name: str) -> Callable[..., Any]:
    def emit(builder: Any, vector: Any) -> Any:
        kind = ir.FunctionType(vector.type, [vector.type])
        suffix = f"v{vector.type.count}{vector.type.element.intrinsic_name}"
        function = cgutils.get_or_insert_function(builder.module, kind, f"llvm.{name}.{suffix}")
        return builder.call(function, [vector])

    return emit


def _choice(comparison: str) -> Callable[..., Any]:
    return lambda builder, left, right: builder.select(builder.fcmp_ordered(comparison, left, right), left, right)


def _emit_one_if_below(builder: Any, left: Any, right: Any) -> Any:
    return builder.select(builder.fcmp_ordered("<", left, right), left.type(1.0), left.type(None))


def _emit_bits_if_below(builder: Any, left: Any, right: Any) -> Any:
    bits = builder.bitcast(builder.fcmp_ordered("<", left, right), ir.IntType(left.type.count))
    return builder.zext(bits, ir.IntType(64))


def _emit_all_equal(builder: Any, left: Any, right: Any) -> Any:
    differing = builder.bitcast(builder.fcmp_unordered("!=", left, right), ir.IntType(left.type.count))
    return builder.icmp_unsigned("==", differing, differing.type(0))


def _emit_total(builder: Any, vector: Any) -> Any:
    # Each round adds elements in pairs, which halves the number of partial sums.
    for stride in (4, 2, 1):
        partners = _integers(32, vector)([element ^ stride for element in range(SINGLE_SIMD_WIDTH)])
        vector = builder.fadd(vector, builder.shuffle_vector(vector, vector, partners))
    return builder.fpext(builder.extract_element(vector, ir.IntType(32)(0)), ir.DoubleType())


def _emit_root(builder: Any, vector: Any) -> Any:
    return _llvm_function("sqrt")(builder, _llvm_function("fabs")(builder, vector))


def _emit_exponent(builder: Any, vector: Any) -> Any:
    bits = _integers(64, vector)
    biased = builder.lshr(builder.bitcast(vector, bits), bits(_MANTISSA_BITS))
    unbiased = builder.sub(biased, bits(_EXPONENT_BIAS))
    return builder.sitofp(builder.trunc(unbiased, _integers(32, vector)), vector.type)


def _emit_mantissa(builder: Any, vector: Any) -> Any:
    bits = _integers(64, vector)
    fraction = builder.and_(builder.bitcast(vector, bits), bits(2**_MANTISSA_BITS - 1))
    return builder.bitcast(builder.or_(fraction, bits(_EXPONENT_BIAS << _MANTISSA_BITS)), vector.type)


def _define_on_vector_or_float(function: Any, emit: Callable[..., Any]) -> None:
    """A function of one vector, which treats a float as one element of a vector."""

    def emit_for_float(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        vector = emit(builder, _in_every_element(builder, values[0], _NARROW))
        return builder.extract_element(vector, ir.IntType(32)(0))

    _define_on_vectors(function, 1, emit)
    _define(function, lambda x: x(x) if x == types.float64 else None, emit_for_float, types.float64)


_define_access(load, store, _NARROW, lambda n_axes: n_axes)
_define_access(load_wide, store_wide, _WIDE, lambda n_axes: n_axes - 1)
_define_access(load_singles, store_singles, _SINGLES, lambda n_axes: 1)
_define(splat, lambda number: _SINGLES(_SINGLES), lambda context, builder, signature, values: values[0], _VectorType)
_define(
    count_elements,
    lambda vector: types.intp(vector),
    lambda context, builder, signature, values: context.get_constant(types.intp, signature.args[0].n_elements),
    _VectorType,
)
_define(
    element_of,
    lambda vector, element: types.float64(vector, types.intp),
    lambda context, builder, signature, values: builder.extract_element(*values),
    *(_VectorType, types.intp),
)
lower_builtin(element_of, types.float64, types.intp)(lambda context, builder, signature, values: values[0])
_define(
    with_element,
    lambda vector, element, number: vector(vector, types.intp, types.float64),
    lambda context, builder, signature, values: builder.insert_element(values[0], values[2], values[1]),
    *(_VectorType, types.intp, types.float64),
)
_define_on_vectors(operator.add, 2, ir.IRBuilder.fadd)
_define_on_vectors(operator.iadd, 2, ir.IRBuilder.fadd)
_define_on_vectors(operator.sub, 2, ir.IRBuilder.fsub)
_define_on_vectors(operator.mul, 2, ir.IRBuilder.fmul)
_define_on_vectors(operator.imul, 2, ir.IRBuilder.fmul)
_define_on_vectors(operator.truediv, 2, ir.IRBuilder.fdiv)
_define_on_vectors(operator.eq, 2, _emit_all_equal, types.boolean)
_define_on_vectors(min, 2, _choice("<"))
_define_on_vectors(max, 2, _choice(">"))
_define_on_vectors(abs, 1, _llvm_function("fabs"))
_define_on_vectors(math.sqrt, 1, _llvm_function("sqrt"))
_define_on_vectors(root, 1, _emit_root)
_define_on_vectors(total, 1, _emit_total, types.float64)
_define_on_vectors(one_if_below, 2, _emit_one_if_below)
_define_on_vectors(bits_if_below, 2, _emit_bits_if_below, types.int64)
_define_on_vector_or_float(exponent, _emit_exponent)
_define_on_vector_or_float(mantissa, _emit_mantissa)
