"""Reading the surrogate inside a kernel: one source's wake at a target, and the loss from summed wakes."""

import math
from typing import Any

import numpy as np

from windlattice.energy.jit import inlined
from windlattice.search.surrogate.charges import JUST_OVER_ONE
from windlattice.search.surrogate.samples import Surrogate
from windlattice.search.surrogate.simd import LANES, least, load, root, splat

OWN_KIND = 0
"""The kind of our own turbines; neighbours have others."""
_TINY_M = 1e-9
"""Keeps a source at the target itself from dividing by zero."""


@inlined
def wrapped(direction: int, count: int) -> int:
    """A direction index below twice the count, brought into one turn."""
    return direction - count if direction >= count else direction


@inlined
def deficit_of(surrogate: Surrogate, strength: Any) -> Any:
    """The deficits that eight summed strengths amount to, capped where the loss polynomial ends."""
    deficit = root(strength) if surrogate.squared else strength
    return least(deficit, splat(surrogate.largest_deficit))


@inlined
def loss_gwh(surrogate: Surrogate, direction: int, strength: Any) -> Any:
    """One turbine's loss in eight successive directions, from its summed wake strengths.

    At a deficit u it is c1 u + c2 u^2 + ... + c5 u^5, with the terms c of each direction, by Horner's rule.
    """
    terms = surrogate.loss_gwh
    stride = surrogate.n_directions + LANES
    deficit = deficit_of(surrogate, strength)
    value = load(terms, 4 * stride + direction) * deficit + load(terms, 3 * stride + direction)
    value = value * deficit + load(terms, 2 * stride + direction)
    value = value * deficit + load(terms, stride + direction)
    return (value * deficit + load(terms, direction)) * deficit


@inlined
def _turns(east: float, north: float) -> float:
    """A bearing in turns clockwise from north, to 3e-7: a minimax arctangent that vectorises."""
    ratio = min(abs(east), abs(north)) / max(abs(east), abs(north), _TINY_M)
    z = ratio * ratio
    odd = 0.99997726 + z * (-0.33262347 + z * (0.19354346 + z * (-0.11643287 + z * (0.05265332 - z * 0.01172120))))
    turns = ratio * odd * (0.5 / np.pi)
    # That is within the first eighth of a turn. Three reflections reach the others.
    turns = 0.25 - turns if abs(east) > abs(north) else turns
    turns = 0.5 - turns if north < 0 else turns
    return 1 - turns if east < 0 else turns


@inlined
def polar(surrogate: Surrogate, east: float, north: float) -> tuple[float, float]:
    """The row in the samples, and the bearing in direction steps, of a source so many metres from its target.

    Both have fractions. Rows are evenly spaced in closeness, which is 1 / sqrt(distance).
    """
    distance_m = math.sqrt(east * east + north * north)
    closeness = 1 / math.sqrt(distance_m + _TINY_M)
    row = (closeness - surrogate.closeness_start) * (1 / surrogate.closeness_step)
    turns = _turns(east, north) - surrogate.first_deg * (1 / 360)
    if turns < 0:
        turns += 1
    return row, turns * surrogate.n_directions


@inlined
def locate(surrogate: Surrogate, kind: int, row: float, bearing: float) -> tuple[int, int, int, float, float]:
    """Find the window of directions in which a source, at the row and bearing that `polar` gives, has a wake.

    Returns the window's first direction, its number of vectors, its flat index in `surrogate.strengths`, and the
    shares of the next row and of the next phase in interpolating it.
    """
    _, n_rows, n_phases, width = surrogate.strengths.shape
    row = min(max(row, 0.0), n_rows - JUST_OVER_ONE)
    phase = (bearing - int(bearing)) * (n_phases - 1)
    blocks = surrogate.blocks[kind, np.uint64(row)]
    first = wrapped(int(bearing) + 1 - blocks * (LANES // 2), surrogate.n_directions)
    if first < 0:
        first += surrogate.n_directions
    # A narrow window is the middle of its samples.
    samples_start = ((kind * n_rows + int(row)) * n_phases + int(phase)) * width
    place = samples_start + (width - blocks * LANES) // 2
    return first, blocks, place, row - int(row), phase - int(phase)


@inlined
def sample(surrogate: Surrogate, place: int, row_share: float, phase_share: float) -> tuple[Any, Any, Any]:
    """Eight strengths, bilinear in row and phase, with their slopes per row and per phase. See `locate`.

    Strengths are rounded to multiples of 2**-23, so that float32 sums below 2 are exact and never drift.
    """
    samples = surrogate.strengths
    width = samples.shape[3]
    row_stride = samples.shape[2] * width
    # Between two phases, in the farther row and in the nearer one.
    far = load(samples, place)
    near = load(samples, place + row_stride)
    far_slope = load(samples, place + width) - far
    near_slope = load(samples, place + row_stride + width) - near
    far = far + far_slope * splat(phase_share)
    near = near + near_slope * splat(phase_share)
    # Between the two rows.
    row_slope = near - far
    strength = far + row_slope * splat(row_share)
    rounded = (strength + splat(1.0)) - splat(1.0)
    phase_slope = far_slope + (near_slope - far_slope) * splat(row_share)
    return rounded, row_slope, phase_slope
