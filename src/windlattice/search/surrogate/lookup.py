"""Reading the surrogate inside a kernel: one source's wake at a target, and the loss from summed wakes."""

import math
from typing import Any

import numpy as np

from windlattice.energy.jit import inlined
from windlattice.search.surrogate.samples import Surrogate
from windlattice.search.surrogate.simd import LANES, least, load, root, splat

OWN_KIND = 0
"""The kind of our own turbines; neighbours have others."""


@inlined
def wrapped(direction: int, count: int) -> int:
    """A direction index below twice the count, brought into one turn."""
    return direction - count if direction >= count else direction


@inlined
def loss_gwh(surrogate: Surrogate, direction: int, strength: Any) -> Any:
    """One turbine's loss in eight successive directions, from its summed wake strengths."""
    terms, stride = surrogate.loss_gwh, surrogate.n_directions + LANES
    deficit = least(root(strength) if surrogate.squared else strength, splat(surrogate.largest_deficit))
    value = load(terms, 4 * stride + direction) * deficit + load(terms, 3 * stride + direction)
    value = value * deficit + load(terms, 2 * stride + direction)
    value = value * deficit + load(terms, stride + direction)
    return (value * deficit + load(terms, direction)) * deficit


@inlined
def _turns(east: float, north: float) -> float:
    """A bearing in turns, to 3e-7: a minimax arctangent that vectorises."""
    ratio = min(abs(east), abs(north)) / max(abs(east), abs(north), 1e-9)
    z = ratio * ratio
    odd = 0.99997726 + z * (-0.33262347 + z * (0.19354346 + z * (-0.11643287 + z * (0.05265332 - z * 0.01172120))))
    turns = ratio * odd * (0.5 / np.pi)
    turns = 0.25 - turns if abs(east) > abs(north) else turns
    turns = 0.5 - turns if north < 0 else turns
    return 1 - turns if east < 0 else turns


@inlined
def polar(surrogate: Surrogate, east: float, north: float) -> tuple[float, float]:
    """A source's place in the surrogate's samples: its row, and its bearing in direction steps."""
    closeness = 1 / math.sqrt(math.sqrt(east * east + north * north) + 1e-9)
    row = (closeness - surrogate.closeness_start) * (1 / surrogate.closeness_step)
    turns = _turns(east, north) - surrogate.first_deg * (1 / 360)
    return row, (turns + 1 if turns < 0 else turns) * surrogate.n_directions


@inlined
def locate(surrogate: Surrogate, kind: int, row: float, bearing: float) -> tuple[int, int, int, float, float]:
    """A window's first direction and vectors, its place in the samples, and its shares of the next row and phase."""
    _, n_rows, n_phases, width = surrogate.strengths.shape
    row = min(max(row, 0.0), n_rows - 1.000001)
    phase = (bearing - int(bearing)) * (n_phases - 1)
    blocks = surrogate.blocks[kind, np.uint64(row)]
    first = wrapped(int(bearing) + 1 - blocks * (LANES // 2), surrogate.n_directions)
    place = ((kind * n_rows + int(row)) * n_phases + int(phase)) * width + (width - blocks * LANES) // 2
    return first + surrogate.n_directions if first < 0 else first, blocks, place, row - int(row), phase - int(phase)


@inlined
def sample(surrogate: Surrogate, place: int, row_share: float, phase_share: float) -> tuple[Any, Any, Any]:
    """Eight interpolated strengths, with their slopes per row and per phase.

    Strengths are rounded to multiples of 2**-23, so that float32 sums below 2 are exact and never drift.
    """
    samples = surrogate.strengths
    width, row_stride = samples.shape[3], samples.shape[2] * samples.shape[3]
    far, near = load(samples, place), load(samples, place + row_stride)
    far_slope, near_slope = load(samples, place + width) - far, load(samples, place + row_stride + width) - near
    far, near = far + far_slope * splat(phase_share), near + near_slope * splat(phase_share)
    strength = (far + (near - far) * splat(row_share) + splat(1.0)) - splat(1.0)
    return strength, near - far, far_slope + (near_slope - far_slope) * splat(row_share)
