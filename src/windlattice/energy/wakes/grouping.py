"""Which bins of the wind share a vector (see `simd`): neighbouring directions if possible, and else speeds.

The directions of a group are put in downwind order only once, for its middle direction. Each is turned from that by an
angle φ, with |φ| ≤ δ. A rotor that is x downwind of a source and y across the wind in the middle direction is then at

    x' = x cos φ - y sin φ,    y' = y cos φ + x sin φ

The wake reaches it if |y'| < R + s x', where R is the reach plus the rim, and s is the spread. For x ≥ 0, that implies

    |y| < w R + w (s cos δ + sin δ) x,    with the widening w = 1 / (cos δ - s sin δ)

So this wider cone has the targets of all the directions. And a rotor with x ≤ 0 is reached only if it is less than w R
from the source. If no two turbines are so close, the middle direction's order serves the whole group.
"""

import math
from typing import NamedTuple

import numpy as np

from windlattice.compiling.jit import fastmath_kernel
from windlattice.compiling.simd import WIDE_SIMD_WIDTH, wide_indices
from windlattice.energy.wakes.downwind_order import Rotors
from windlattice.energy.wakes.wake_model import Inflow
from windlattice.model.basics.arrays import Floats, Ints

_MOST_TURN_DEG = 12.0
"""With a larger δ, too many elements of a target lie outside the wake. This affects only the time taken."""


class Groups(NamedTuple):
    """An inflow as the kernel reads it. A group is one direction or several, and has some vectors of bins."""

    middles_deg: Floats  # (group,)
    wider_spreads: Floats  # (group,): that of the wider cone
    widening: float  # w
    cosines: Floats  # (group, element): cos φ
    sines: Floats  # (group, element): sin φ
    spreads: Floats  # (group, element): s
    free_ms: Floats  # (vector, element)
    turbulence: Floats  # (group, vector, element)
    places: Ints  # (group, vector): where it goes among all the vectors of one turbine's result


class Grouping(NamedTuple):
    """The groups, and the way back to the inflow's bins."""

    groups: Groups
    has_vectors_of_directions: bool
    n_directions: int
    n_speeds: int

    def by_bin(self, values: Floats) -> Floats:
        """A view of values (turbine, place, element) as (turbine, direction, speed)."""
        n_groups, n_vectors = self.groups.places.shape
        if self.has_vectors_of_directions:
            padded = values.reshape(len(values), n_vectors, n_groups * WIDE_SIMD_WIDTH).swapaxes(1, 2)
        else:
            padded = values.reshape(len(values), n_groups, n_vectors * WIDE_SIMD_WIDTH)
        return padded[:, : self.n_directions, : self.n_speeds]


def grouping_of(inflow: Inflow, spreads: Floats, rotors: Rotors) -> Grouping:
    """Group the bins for a farm. `spreads` has `Deficit.spread` for each direction."""
    of_directions = _vectors_of_directions(inflow, spreads, rotors)
    groups = of_directions or _vectors_of_speeds(inflow, spreads)
    return Grouping(groups, of_directions is not None, *inflow.turbulence.shape)


def _in_all_elements(values: Floats) -> Floats:
    return np.repeat(np.asarray(values, float)[:, None], WIDE_SIMD_WIDTH, axis=1)


def _vectors_of_speeds(inflow: Inflow, spreads: Floats) -> Groups:
    """Each direction is a group of its own."""
    speeds = wide_indices(len(inflow.speeds_ms))
    n_groups = len(spreads)
    return Groups(
        middles_deg=np.array(inflow.directions_deg, float),
        wider_spreads=spreads,
        widening=1.0,
        cosines=np.ones((n_groups, WIDE_SIMD_WIDTH)),
        sines=np.zeros((n_groups, WIDE_SIMD_WIDTH)),
        spreads=_in_all_elements(spreads),
        free_ms=np.asarray(inflow.speeds_ms[speeds], float),
        turbulence=np.ascontiguousarray(inflow.turbulence[:, speeds], float),
        places=np.arange(n_groups * len(speeds)).reshape(n_groups, len(speeds)),
    )


def _vectors_of_directions(inflow: Inflow, spreads: Floats, rotors: Rotors) -> Groups | None:
    """Consecutive directions form a group. This is None if they are too far apart, or the turbines too close."""
    directions = wide_indices(len(spreads))
    directions_deg = inflow.directions_deg[directions]
    middles_deg = directions_deg[:, 0] + _turn_deg(directions_deg[:, 0], directions_deg[:, -1]) / 2
    turns = np.radians(_turn_deg(middles_deg[:, None], directions_deg))
    delta = float(abs(turns).max())
    if len(spreads) < WIDE_SIMD_WIDTH or delta > math.radians(_MOST_TURN_DEG):
        return None

    narrowing = math.cos(delta) - float(spreads.max()) * math.sin(delta)
    reach_m, rim_m = rotors.sizes_m[:, :2].max(axis=0)
    if narrowing * _least_distance_m(rotors.positions_m) <= reach_m + rim_m:
        return None

    element_spreads = spreads[directions]
    n_groups, n_vectors = len(directions), len(inflow.speeds_ms)
    return Groups(
        middles_deg=middles_deg,
        wider_spreads=(element_spreads.max(axis=1) * math.cos(delta) + math.sin(delta)) / narrowing,
        widening=1 / narrowing,
        cosines=np.cos(turns),
        sines=np.sin(turns),
        spreads=element_spreads,
        free_ms=_in_all_elements(inflow.speeds_ms),
        turbulence=np.ascontiguousarray(inflow.turbulence[directions].swapaxes(1, 2), float),
        places=np.arange(n_vectors * n_groups).reshape(n_vectors, n_groups).T.copy(),
    )


def _turn_deg(from_deg: Floats, to_deg: Floats) -> Floats:
    """The shorter turn between directions, positive if it is clockwise."""
    turn_deg = to_deg - from_deg
    return turn_deg - 360 * np.rint(turn_deg / 360)


@fastmath_kernel
def _least_distance_m(positions_m: Floats) -> float:
    """The distance between the two closest of some positions (turbine, xy)."""
    least_m2 = math.inf
    for one in range(len(positions_m)):
        for other in range(one):
            east_m = positions_m[one, 0] - positions_m[other, 0]
            north_m = positions_m[one, 1] - positions_m[other, 1]
            apart_m2 = east_m * east_m + north_m * north_m
            if apart_m2 < least_m2:
                least_m2 = apart_m2
    return math.sqrt(least_m2)
