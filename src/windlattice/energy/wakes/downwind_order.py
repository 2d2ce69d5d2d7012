"""The farm in one wind direction: its turbines from upwind to downwind, and the rotors that each wake reaches."""

import math
from typing import NamedTuple

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros

from windlattice.compiling.jit import inlined_fastmath_kernel, kernel, non_allocating_kernel, unsigned
from windlattice.compiling.simd import SIMD_WIDTH, bits_if_below, load
from windlattice.model.basics.arrays import Floats, Ints

_BITS_PER_WORD = 64
_FAR_UPWIND_M = -1e30
"""No wake reaches a column of padding that stands here."""
LEAST_DOWNWIND_M = 1e-9
"""Turbines that stand side by side cast no wake on each other, whatever the rounding."""

ALONG, ACROSS, REACH, RIM, HUB, DIAMETER = range(6)
"""The rows of `ordered_m`, which is the farm as one wind direction sees it, with a column for each turbine.

They are the position along the wind and across it, the `reach_m` of the turbine's wake, how far from its centre the
rotor feels a wake, the hub height and the diameter. All are in metres.
"""
_N_ROWS = 6


class Rotors(NamedTuple):
    """A `Farm` as the kernels read it."""

    positions_m: Floats  # (turbine, xy)
    kinds: Ints  # (turbine,)
    sizes_m: Floats  # (kind, 4): the reach, the rim, the hub height and the diameter
    ct_segments: Floats  # with `ct_rows`, the Ct curves for `read_curve`
    ct_rows: Ints


def empty_ordered_m(n_turbines: int) -> Floats:
    """An array for `order_downwind` to fill, with a vector of padding after the turbines."""
    ordered_m = np.zeros((_N_ROWS, n_turbines + SIMD_WIDTH))
    ordered_m[ALONG] = _FAR_UPWIND_M
    return ordered_m


@non_allocating_kernel
def _sort(rotors: Rotors, sine: float, cosine: float, order: Ints, along_m: Floats) -> None:
    """Sort the turbines in `order` from upwind to downwind, and fill `along_m` with their positions in that order.

    In a wind from the bearing θ, a position along the wind is -x sin θ - y cos θ. This is an insertion sort, since the
    last direction's order is nearly right.
    """
    for unsorted in range(len(order)):
        turbine = order[unsorted]
        own_m = -rotors.positions_m[turbine, 0] * sine - rotors.positions_m[turbine, 1] * cosine
        at = unsorted
        while at > 0 and along_m[at - 1] > own_m:
            order[at] = order[at - 1]
            along_m[at] = along_m[at - 1]
            at -= 1
        order[at] = turbine
        along_m[at] = own_m


@kernel
def order_downwind(
    rotors: Rotors, direction_deg: float, spread: float, order: Ints, turbines: Ints, ordered_m: Floats, n_seen: int
) -> int:
    """Fill the last columns of `ordered_m` before its padding, from upwind to downwind, and return the first.

    `turbines` gets each column's turbine, and `order` is sorted as `_sort` does it. The first `n_seen` turbines are
    always kept. Any other is left out if its wake reaches no turbine that is kept.
    """
    angle = math.radians(direction_deg)
    sine, cosine = math.sin(angle), math.cos(angle)
    _sort(rotors, sine, cosine, order, ordered_m[ALONG])

    # Go upwind. A wake reaches a rotor if they are less than reach + rim + spread (x_rotor - x_source) apart across the
    # wind. Each takes its own part of that sum, so two bounds stand for all rotors that are kept so far.
    first = len(order)
    left_m, right_m = np.inf, -np.inf
    for column in range(len(order) - 1, -1, -1):
        turbine = order[column]
        along_m = ordered_m[ALONG, column]
        kind = rotors.kinds[turbine]
        across_m = rotors.positions_m[turbine, 0] * cosine - rotors.positions_m[turbine, 1] * sine
        reach_m = rotors.sizes_m[kind, 0] - spread * along_m
        rim_m = rotors.sizes_m[kind, 1] + spread * along_m
        if turbine < n_seen or left_m - reach_m < across_m < right_m + reach_m:
            left_m = min(left_m, across_m - rim_m)
            right_m = max(right_m, across_m + rim_m)
            first -= 1
            turbines[first] = turbine
            ordered_m[ALONG, first] = along_m
            ordered_m[ACROSS, first] = across_m
            for size in range(rotors.sizes_m.shape[1]):
                ordered_m[REACH + size, first] = rotors.sizes_m[kind, size]
    return first


@inlined_fastmath_kernel
def find_targets(ordered_m: Floats, source: int, end: int, spread: float, targets: Ints) -> int:
    """Fill `targets` with the columns up to `end` whose rotors the source's wake may reach, and return how many.

    Few are reached, and the processor cannot guess which. So each column sets a bit of a word without any branch.
    """
    along_m = ordered_m[ALONG, source]
    across_m = ordered_m[ACROSS, source]
    first_reach_m = ordered_m[REACH, source]
    n_targets = 0
    for start in range(source + 1, end, _BITS_PER_WORD):
        reached = 0
        for column in range(start, min(start + _BITS_PER_WORD, end), SIMD_WIDTH):
            x_m = load(ordered_m, ALONG, column) - along_m
            y_m = abs(load(ordered_m, ACROSS, column) - across_m)
            reach_m = spread * x_m + first_reach_m + load(ordered_m, RIM, column)
            bits = bits_if_below(y_m, reach_m) & bits_if_below(LEAST_DOWNWIND_M, x_m)
            reached |= bits << (column - start)
        while reached:
            targets[unsigned(n_targets)] = start + trailing_zeros(reached)
            n_targets += 1
            reached &= reached - 1  # Clears the lowest bit that is set.
    return n_targets
