"""Reading the surrogate inside a kernel: one source's wake at a target, and the loss from summed wakes."""

from typing import Any

import numpy as np

from windlattice.compiling.jit import as_int64, inlined_kernel, unsigned
from windlattice.compiling.simd import SINGLE_SIMD_WIDTH, load_singles, root, splat
from windlattice.search.surrogate.samples import TERM_STRIDE, Surrogate

OWN_KIND = 0
"""The kind of our own turbines; neighbours have others."""

single = np.float32
"""Numba widens any arithmetic with a plain constant to double precision, which halves the elements of a vector."""
_TINY_M = single(1e-9)
"""Keeps a source at the target itself from dividing by zero."""
_ONE, _HALF, _QUARTER = single(1), single(0.5), single(0.25)
_SHORT_OF_END = single(1e-3)
"""Keeps a place in the samples short of the last one, so that there is a next one to interpolate to."""
_ARCTANGENT = tuple(
    single(term / (2 * np.pi)) for term in (0.99997726, -0.33262347, 0.19354346, -0.11643287, 0.05265332, -0.01172120)
)
"""The terms of x, x^3 and so on of a minimax arctangent on 0 to 1, in turns."""


@inlined_kernel
def wrapped(direction: int, count: int) -> int:
    """A direction index below twice the count, brought into one turn."""
    return direction - count if direction >= count else direction


@inlined_kernel
def deficit_of(surrogate: Surrogate, strength: Any) -> Any:
    """The deficits that eight summed strengths amount to, capped where the loss polynomial ends."""
    deficit = root(strength) if surrogate.squared else strength
    return min(deficit, splat(surrogate.largest_deficit))


@inlined_kernel
def loss_at_deficit_gwh(surrogate: Surrogate, direction: int, deficit: Any) -> Any:
    """One turbine's loss in eight successive directions, without the chain term.

    At a deficit u it is c1 u + c2 u^2 + ... + c5 u^5, with the terms c of each direction, by Horner's rule.
    """
    terms = surrogate.loss_gwh
    value = load_singles(terms, 4 * TERM_STRIDE + direction)
    value = value * deficit + load_singles(terms, 3 * TERM_STRIDE + direction)
    value = value * deficit + load_singles(terms, 2 * TERM_STRIDE + direction)
    value = value * deficit + load_singles(terms, TERM_STRIDE + direction)
    return (value * deficit + load_singles(terms, direction)) * deficit


@inlined_kernel
def loss_gwh(surrogate: Surrogate, direction: int, strength: Any) -> Any:
    """The same from the turbine's summed wake strengths."""
    return loss_at_deficit_gwh(surrogate, direction, deficit_of(surrogate, strength))


@inlined_kernel
def chain_slope_gwh(surrogate: Surrogate, direction: int, opposite: Any) -> Any:
    """The slope k v of a turbine's chain term k u v by its deficit u, in eight successive directions.

    v is its deficit in the `opposite` directions. `chains.py` explains the term.
    """
    return load_singles(surrogate.chain_gwh, direction) * opposite


@inlined_kernel
def _turns(east: Any, north: Any) -> Any:
    """A bearing in turns clockwise from north, to 4e-7, by an arctangent that vectorises."""
    ratio = min(abs(east), abs(north)) / max(abs(east), abs(north), _TINY_M)
    z = ratio * ratio
    c1, c3, c5, c7, c9, c11 = _ARCTANGENT
    turns = ratio * (c1 + z * (c3 + z * (c5 + z * (c7 + z * (c9 + z * c11)))))
    # That is within the first eighth of a turn. Three reflections reach the others.
    turns = _QUARTER - turns if abs(east) > abs(north) else turns
    turns = _HALF - turns if north < single(0) else turns
    return _ONE - turns if east < single(0) else turns


@inlined_kernel
def polar(surrogate: Surrogate, east: Any, north: Any) -> tuple[Any, Any]:
    """The row in the samples, and the bearing in direction steps, of a source so many metres from its target.

    All four are in single precision. Rows are evenly spaced in closeness, which is 1 / sqrt(distance).
    """
    distance_m = np.sqrt(east * east + north * north)
    rows_per_closeness = single(1 / surrogate.closeness_step)
    first_row = single(surrogate.closeness_start / surrogate.closeness_step)
    row = rows_per_closeness / np.sqrt(distance_m + _TINY_M) - first_row
    turns = _turns(east, north) - single(surrogate.first_deg / 360)
    if turns < single(0):
        turns += _ONE
    return row, turns * single(surrogate.n_directions)


@inlined_kernel
def among_samples(surrogate: Surrogate, row: Any, bearing: Any) -> tuple[Any, Any, Any, Any, Any]:
    """Where the row and the bearing that `polar` gives fall among the samples of one kind of turbine.

    Returns the whole row, the whole bearing, the flat index of their samples, and the shares of the next row and of the
    next phase in interpolating them.
    """
    _, n_rows, n_phases, width = surrogate.strengths.shape
    row = min(max(row, single(0)), single(n_rows - 1) - _SHORT_OF_END)
    whole_row, whole_bearing = np.int32(row), np.int32(bearing)
    phase = (bearing - single(whole_bearing)) * (single(n_phases - 1) - _SHORT_OF_END)
    whole_phase = np.int32(phase)
    start = np.int32((whole_row * n_phases + whole_phase) * width)
    return whole_row, whole_bearing, start, row - single(whole_row), phase - single(whole_phase)


@inlined_kernel
def window_of(surrogate: Surrogate, blocks: Any, bearing: Any, start: Any) -> tuple[Any, Any]:
    """The first direction of a window of so many vectors round a whole bearing, and the flat index of its samples.

    A narrow window is the middle of the samples that begin at `start`. The arithmetic is kept to 32 bits.
    """
    count = np.int32(surrogate.n_directions)
    half_window = blocks * (SINGLE_SIMD_WIDTH // 2)
    first = np.int32(bearing + 1 - half_window)
    first = np.int32(first - count) if first >= count else first
    first = np.int32(first + count) if first < 0 else first
    return first, np.int32(start + surrogate.strengths.shape[3] // 2 - half_window)


@inlined_kernel
def locate(surrogate: Surrogate, kind: int, row: Any, bearing: Any) -> tuple[int, int, int, Any, Any]:
    """Find the window of directions in which a source, at the row and bearing that `polar` gives, has a wake.

    Returns the window's first direction, its number of vectors, its flat index in `surrogate.strengths`, and the two
    shares of `among_samples`.
    """
    _, n_rows, n_phases, width = surrogate.strengths.shape
    whole_row, whole_bearing, start, row_share, phase_share = among_samples(surrogate, row, bearing)
    blocks = surrogate.blocks[unsigned(kind), unsigned(whole_row)]
    first, place = window_of(surrogate, np.int32(blocks), whole_bearing, start)
    return as_int64(first), blocks, kind * n_rows * n_phases * width + place, row_share, phase_share


@inlined_kernel
def sample(surrogate: Surrogate, place: int, row_share: float, phase_share: float) -> tuple[Any, Any, Any]:
    """Eight strengths, bilinear in row and phase, with their slopes per row and per phase. See `locate`.

    Strengths are rounded to multiples of 2**-23, so that float32 sums below 2 are exact and never drift.
    """
    samples = surrogate.strengths
    width = samples.shape[3]
    row_stride = samples.shape[2] * width
    # Between two phases, in the farther row and in the nearer one.
    far = load_singles(samples, place)
    near = load_singles(samples, place + row_stride)
    far_slope = load_singles(samples, place + width) - far
    near_slope = load_singles(samples, place + row_stride + width) - near
    far = far + far_slope * splat(phase_share)
    near = near + near_slope * splat(phase_share)
    # Between the two rows.
    row_slope = near - far
    strength = far + row_slope * splat(row_share)
    rounded = (strength + splat(1.0)) - splat(1.0)
    phase_slope = far_slope + (near_slope - far_slope) * splat(row_share)
    return rounded, row_slope, phase_slope
