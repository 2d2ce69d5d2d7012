"""Four floats as one Numba value, so that a wake's formulas work on four wind speeds at once.

A loop over the speed bins is too short for the compiler to vectorise well. So kernels `load` a vector, and treat it as
a float: `+`, `-`, `*`, `/`, `abs`, `min`, `max` and `math.sqrt` work lane by lane, and a number stands for itself in
every lane. `==` says whether all lanes are equal. LLVM lowers a vector to whatever the processor has.

The body of each function for kernels says what it does to one lane, and runs only if Numba is switched off.
"""

import math
import operator
from collections.abc import Callable
from typing import Any

import numba
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.typing.templates import AbstractTemplate, infer_global
from numba.extending import lower_builtin, lower_cast, models, register_model

from windlattice.model.arrays import Floats

LANES = 1 if numba.config.DISABLE_JIT else 4
Vector = float
"""A vector or a float. A module whose kernels take vectors must import from this one, so that its stamp covers it."""

_VECTOR = ir.VectorType(ir.DoubleType(), LANES)
_BITS = ir.VectorType(ir.IntType(64), LANES)
_SHORT_INTEGERS = ir.VectorType(ir.IntType(32), LANES)
_MANTISSA_BITS = 52
_EXPONENT_BIAS = 1023
"""A float's bits are its sign, its exponent plus this bias, and its mantissa."""


class _Doubles(types.Type):
    """The Numba type of the vector."""

    def unify(self, context: Any, other: Any) -> Any:
        """A variable that holds a number, and later a vector, is a vector."""
        return self if isinstance(other, types.Number) else None


_DOUBLES = _Doubles(f"windlattice.Doubles{LANES}")


@register_model(_Doubles)
class _DoublesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, numba_type: Any) -> None:
        super().__init__(manager, numba_type, _VECTOR)


def in_whole_vectors(count: int) -> int:
    """A count, rounded up to fill its last vector."""
    return LANES * math.ceil(count / LANES)


def load(array: Floats, *index: int) -> float:
    """The vector at an index of a contiguous array, along its last axis. Bounds are not checked."""
    return float(array[index])


def store(vector: float, array: Floats, *index: int) -> None:
    """Write a vector where `load` reads it."""
    array[index] = vector


def lane_of(vector: float, lane: int) -> float:
    """The number in one lane."""
    return vector


def with_lane(vector: float, lane: int, number: float) -> float:
    """The vector with another number in one lane."""
    return number


def one_if_below(left: float, right: float) -> float:
    """1 in each lane where left < right, and 0 in the others."""
    return float(left < right)


def bits_if_below(left: float, right: float) -> int:
    """An integer whose bit n is set if left < right in lane n."""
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


def _define_on_vectors(function: Any, n_arguments: int, emit: Callable[..., Any], result: Any = _DOUBLES) -> None:
    """A function of vectors, whose instructions `emit(builder, *vectors)` writes. Numbers alone are left to Numba."""
    kinds = (_DOUBLES,) * n_arguments

    def signature_for(*arguments: Any) -> Any:
        return result(*kinds) if _DOUBLES in arguments else None

    _define(function, signature_for, lambda context, builder, signature, values: emit(builder, *values), *kinds)


def _in_every_lane(builder: Any, number: Any) -> Any:
    in_first_lane = builder.insert_element(_VECTOR(ir.Undefined), number, ir.IntType(32)(0))
    return builder.shuffle_vector(in_first_lane, in_first_lane, _SHORT_INTEGERS(None))


@lower_cast(types.Number, _Doubles)
def _emit_cast(context: Any, builder: Any, from_type: Any, to_type: Any, number: Any) -> Any:
    return _in_every_lane(builder, context.cast(builder, number, from_type, types.float64))


def _address(context: Any, builder: Any, array_type: Any, array: Any, *index: Any) -> Any:
    fields = context.make_array(array_type)(context, builder, array)
    first = cgutils.get_item_pointer(context, builder, array_type, fields, index)
    return builder.bitcast(first, _VECTOR.as_pointer())


def _emit_load(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    return builder.load(_address(context, builder, signature.args[0], *values), align=8)


def _emit_store(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    builder.store(values[0], _address(context, builder, signature.args[1], *values[1:]), align=8)
    return context.get_dummy_value()


def _indexed(array: Any) -> tuple[Any, ...]:
    """The types of a contiguous array of floats, and of an index into it."""
    if array.dtype != types.float64 or array.layout != "C":
        raise TypeError("Vectors need a contiguous array of float64.")
    return (array, *[types.intp] * array.ndim)


def _llvm_function(name: str) -> Callable[..., Any]:
    def emit(builder: Any, vector: Any) -> Any:
        kind = ir.FunctionType(_VECTOR, [_VECTOR])
        return builder.call(cgutils.get_or_insert_function(builder.module, kind, f"llvm.{name}.v{LANES}f64"), [vector])

    return emit


def _choice(comparison: str) -> Callable[..., Any]:
    return lambda builder, left, right: builder.select(builder.fcmp_ordered(comparison, left, right), left, right)


def _emit_one_if_below(builder: Any, left: Any, right: Any) -> Any:
    return builder.select(builder.fcmp_ordered("<", left, right), _VECTOR([1.0] * LANES), _VECTOR(None))


def _emit_bits_if_below(builder: Any, left: Any, right: Any) -> Any:
    bits = builder.bitcast(builder.fcmp_ordered("<", left, right), ir.IntType(LANES))
    return builder.zext(bits, ir.IntType(64))


def _emit_all_equal(builder: Any, left: Any, right: Any) -> Any:
    differing = builder.bitcast(builder.fcmp_unordered("!=", left, right), ir.IntType(LANES))
    return builder.icmp_unsigned("==", differing, differing.type(0))


def _emit_exponent(builder: Any, vector: Any) -> Any:
    biased = builder.lshr(builder.bitcast(vector, _BITS), _BITS([_MANTISSA_BITS] * LANES))
    unbiased = builder.sub(biased, _BITS([_EXPONENT_BIAS] * LANES))
    return builder.sitofp(builder.trunc(unbiased, _SHORT_INTEGERS), _VECTOR)


def _emit_mantissa(builder: Any, vector: Any) -> Any:
    fraction = builder.and_(builder.bitcast(vector, _BITS), _BITS([2**_MANTISSA_BITS - 1] * LANES))
    return builder.bitcast(builder.or_(fraction, _BITS([_EXPONENT_BIAS << _MANTISSA_BITS] * LANES)), _VECTOR)


def _define_on_vector_or_float(function: Any, emit: Callable[..., Any]) -> None:
    """A function of one vector, which treats a float as one lane of a vector."""

    def emit_for_float(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        vector = emit(builder, _in_every_lane(builder, values[0]))
        return builder.extract_element(vector, ir.IntType(32)(0))

    _define_on_vectors(function, 1, emit)
    _define(function, lambda x: x(x) if x == types.float64 else None, emit_for_float, types.float64)


_INDEX = types.VarArg(types.Integer)
_define(load, lambda array, *index: _DOUBLES(*_indexed(array)), _emit_load, types.Array, _INDEX)
_define(
    store,
    lambda vector, array, *index: types.void(_DOUBLES, *_indexed(array)),
    _emit_store,
    *(_DOUBLES, types.Array, _INDEX),
)
_define(
    lane_of,
    lambda vector, lane: types.float64(_DOUBLES, types.intp),
    lambda context, builder, signature, values: builder.extract_element(*values),
    *(_DOUBLES, types.intp),
)
_define(
    with_lane,
    lambda vector, lane, number: _DOUBLES(_DOUBLES, types.intp, types.float64),
    lambda context, builder, signature, values: builder.insert_element(values[0], values[2], values[1]),
    *(_DOUBLES, types.intp, types.float64),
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
_define_on_vectors(one_if_below, 2, _emit_one_if_below)
_define_on_vectors(bits_if_below, 2, _emit_bits_if_below, types.int64)
_define_on_vector_or_float(exponent, _emit_exponent)
_define_on_vector_or_float(mantissa, _emit_mantissa)
