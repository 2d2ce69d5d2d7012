"""Eight float32 lanes as one Numba value.

A wake window is only one to three vectors long, too short for the loop vectoriser, so the kernels name their vectors.
LLVM lowers them to whatever the processor has. Loads and stores take a flat index and do not check bounds.
"""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, models, overload, register_model

LANES = 8
_VECTOR = ir.VectorType(ir.FloatType(), LANES)
_INDEX = ir.IntType(32)


class Lanes(types.Type):
    """The Numba type of the vector."""

    def __init__(self) -> None:
        super().__init__(name="windlattice.Lanes")


_lanes = Lanes()


@register_model(Lanes)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, numba_type: Any) -> None:
        super().__init__(manager, numba_type, _VECTOR)


def _address(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    """A pointer to the vector in the array `args[0]` at the flat index `args[1]`."""
    data = context.make_array(signature.args[0])(context, builder, args[0]).data
    return builder.bitcast(builder.gep(data, [args[1]]), _VECTOR.as_pointer())


def _shuffle(builder: Any, vector: Any, lanes: list[int]) -> Any:
    """The vector with its lanes taken in the given order."""
    return builder.shuffle_vector(vector, vector, ir.Constant(ir.VectorType(_INDEX, LANES), lanes))


@intrinsic
def load(typing: Any, array: Any, index: Any) -> Any:
    """Eight values of a contiguous float32 array, from a flat index on."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.load(_address(context, builder, signature, args), align=4)

    return (_lanes(array, types.int64), generate) if array.dtype == types.float32 else None


@intrinsic
def store(typing: Any, array: Any, index: Any, vector: Any) -> Any:
    """Write eight values."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        builder.store(args[2], _address(context, builder, signature, args), align=4)
        return context.get_dummy_value()

    return (types.void(array, types.int64, _lanes), generate) if array.dtype == types.float32 else None


@intrinsic
def splat(typing: Any, value: Any) -> Any:
    """One number in every lane."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        in_first_lane = builder.insert_element(_VECTOR(ir.Undefined), args[0], _INDEX(0))
        return _shuffle(builder, in_first_lane, [0] * LANES)

    return _lanes(types.float32), generate


@intrinsic
def total(typing: Any, vector: Any) -> Any:
    """The sum of the lanes."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        value = args[0]
        # Each round adds lanes in pairs, which halves the number of partial sums.
        for stride in (4, 2, 1):
            value = builder.fadd(value, _shuffle(builder, value, [lane ^ stride for lane in range(LANES)]))
        return builder.fpext(builder.extract_element(value, _INDEX(0)), ir.DoubleType())

    return types.float64(_lanes), generate


@intrinsic
def root(typing: Any, vector: Any) -> Any:
    """The square root of each lane's magnitude."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        value = args[0]
        for name in ("fabs", "sqrt"):
            kind = ir.FunctionType(_VECTOR, [_VECTOR])
            function = cgutils.get_or_insert_function(builder.module, kind, f"llvm.{name}.v8f32")
            value = builder.call(function, [value])
        return value

    return _lanes(_lanes), generate


def _binary(emit: Callable[[Any, Any, Any], Any]) -> Any:
    """A function of two vectors, whose instructions `emit(builder, left, right)` writes."""

    @intrinsic
    def apply(typing: Any, left: Any, right: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
            return emit(builder, *args)

        return _lanes(_lanes, _lanes), generate

    return apply


def _define(function: Any, instruction: str) -> None:
    """Let an operator work on two vectors, lane by lane. A product and a sum may fuse into one instruction."""
    apply = _binary(lambda builder, left, right: getattr(builder, instruction)(left, right, flags=["contract"]))

    @overload(function)
    def for_vectors(left: Any, right: Any) -> Any:
        def implementation(left: Any, right: Any) -> Any:
            return apply(left, right)

        return implementation if left == right == _lanes else None


def _emit_least(builder: Any, left: Any, right: Any) -> Any:
    is_less = builder.fcmp_ordered("<", left, right)
    return builder.select(is_less, left, right)


least = _binary(_emit_least)
"""The smaller of two vectors in each lane."""

_define(operator.add, "fadd")
_define(operator.iadd, "fadd")
_define(operator.sub, "fsub")
_define(operator.mul, "fmul")
_define(operator.truediv, "fdiv")
