"""The compiled loops of the screening in `turbulence`: each turbine's fatigue damage, summed over the directions."""

import math
from typing import NamedTuple

from windlattice.compiling.jit import as_int64, entry_kernel, inlined_fastmath_kernel, inlined_kernel
from windlattice.compiling.simd import load_wide, store_wide
from windlattice.energy.turbulence.frandsen import HALF_WINDOW_DEG, REACH_DIAMETERS, bin_damage
from windlattice.model.basics.arrays import Floats, Ints

_bin_damage = inlined_fastmath_kernel(bin_damage)


class Sources(NamedTuple):
    """All turbines, with ours first."""

    positions_m: Floats  # (turbine, xy)
    kinds: Ints  # (turbine)
    diameters_m: Floats  # (kind)
    root_ct: Floats  # (kind, vector, element): √Ct at the counted speeds


class Bins(NamedTuple):
    """The wind at the counted speeds, which fill wide vectors (see `simd`)."""

    directions_deg: Floats  # (direction), from 0 to 360
    shares: Floats  # (direction, vector, element): p(θ | V)
    ambient_squared: Floats  # (direction, vector, element): I_a²


class Nearest(NamedTuple):
    """The turbine whose wake counts in each direction."""

    kinds: Ints  # (direction)
    distances_d: Floats  # (direction), in its own diameters; infinite if there is none


@inlined_kernel
def _find_nearest(sources: Sources, target: int, directions_deg: Floats, nearest: Nearest) -> None:
    """Fill `nearest` for one turbine."""
    for direction in range(len(directions_deg)):
        nearest.kinds[direction] = 0
        nearest.distances_d[direction] = math.inf
    for source in range(len(sources.kinds)):
        kind = sources.kinds[source]
        east_m = sources.positions_m[source, 0] - sources.positions_m[target, 0]
        north_m = sources.positions_m[source, 1] - sources.positions_m[target, 1]
        is_far = max(abs(east_m), abs(north_m)) > REACH_DIAMETERS * sources.diameters_m[kind]
        if is_far:
            continue
        distance_d = math.hypot(east_m, north_m) / sources.diameters_m[kind]
        if not 0 < distance_d < REACH_DIAMETERS:
            continue
        bearing_deg = math.degrees(math.atan2(east_m, north_m))
        for direction in range(len(directions_deg)):
            # This takes the remainder by 360 without dividing, so that the loop vectorises.
            turned_deg = bearing_deg - directions_deg[direction] + 180
            if turned_deg < 0:
                turned_deg += 360
            if abs(turned_deg - 180) <= HALF_WINDOW_DEG and distance_d < nearest.distances_d[direction]:
                nearest.kinds[direction] = kind
                nearest.distances_d[direction] = distance_d


@inlined_fastmath_kernel
def _add_run(sources: Sources, bins: Bins, nearest: Nearest, start: int, damage: Floats) -> int:
    """Add p(θ | V) I¹⁰ to `damage` for the directions from `start` on that have the same wake. Returns their end."""
    kind, distance_d = nearest.kinds[start], nearest.distances_d[start]
    end = start + 1
    while end < len(nearest.kinds) and nearest.distances_d[end] == distance_d and nearest.kinds[end] == kind:
        end += 1
    for vector in range(len(damage)):
        root_ct = load_wide(sources.root_ct, kind, vector)
        summed = load_wide(damage, vector)
        for direction in range(start, end):
            share = load_wide(bins.shares, direction, vector)
            ambient_squared = load_wide(bins.ambient_squared, direction, vector)
            summed += _bin_damage(share, ambient_squared, root_ct, distance_d)
        store_wide(summed, damage, vector)
    return end


@entry_kernel
def sum_damage(sources: Sources, bins: Bins, nearest: Nearest, damage: Floats) -> None:
    """Add Σ_θ p(θ | V) I¹⁰ to `damage` (own turbine, vector, element). `nearest` is room to work in.

    In each direction θ, I has the wake of the nearest turbine that stands within the reach and the window of θ.
    """
    for target in range(damage.shape[0]):
        _find_nearest(sources, target, bins.directions_deg, nearest)
        start = as_int64(0)
        while start < len(bins.directions_deg):
            start = _add_run(sources, bins, nearest, start, damage[target])
