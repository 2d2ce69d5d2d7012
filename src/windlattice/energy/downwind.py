"""The native models that follow the Ct curve, and so must visit turbines from upwind to downwind.

Each is composed of a deficit, a rotor average and a superposition, and the one kernel is compiled for each such trio.
"""

import math
from collections.abc import Callable
from typing import NamedTuple, Protocol

import numpy as np

from windlattice.energy.averaging import Average
from windlattice.energy.base import Farm, Inflow, WakeModel
from windlattice.energy.curves import packed_ct_curves, read_curve
from windlattice.energy.deficits.bastankhah import Bastankhah
from windlattice.energy.deficits.jensen import Jensen
from windlattice.energy.deficits.source import Source
from windlattice.energy.deficits.turbopark import TurbOPark
from windlattice.energy.jit import composed, kernel, lean, piece, unsigned
from windlattice.energy.superposition import SUPERPOSITIONS, Superposition
from windlattice.model.arrays import Floats, Ints
from windlattice.model.case import Wake

_VECTOR_LENGTH = 4
"""The processor works on so many wind speeds at once."""
_LEAST_DOWNWIND_M = 1e-9
"""Turbines that stand side by side cast no wake on each other, whatever the rounding."""


class Deficit(Protocol):
    """A wake's depth and width. No wake matters further from its axis than `reach_m` + `spread` x."""

    @property
    def n_values(self) -> int:
        """How many numbers `store_wake` keeps of a wake."""

    @property
    def relative_cost(self) -> float:
        """See `WakeModel`."""

    def average(self, size_ratio: float) -> Average:
        """The rotor average to use in a farm whose largest rotor is so many times its smallest."""

    def reach_m(self, diameter_m: float, ct: float) -> float:
        """How far from its axis a wake matters at x = 0, for a rotor whose Ct is at most this."""

    def spread(self, turbulence: Floats) -> Floats:
        """How much that reach grows per metre downwind, at each turbulence intensity or any lower one."""

    def is_mirrored(self) -> bool:
        """Whether an image of each wake below the sea stands for the surface."""

    def store_wake(self, wakes: Floats, turbine: int, speed: int, source: Source) -> None:
        """Work out the terms of the model's formulas that do not depend on x, and keep them.

        `wakes` is (turbine, value, speed bin), and this fills `wakes[turbine, :, speed]`.
        """

    def deficit_and_width(self, wakes: Floats, turbine: int, speed: int, x_m: float) -> tuple[float, float]:
        """A stored wake's deficit on its axis in m/s, and its width in metres, `x_m` downwind of its turbine."""


DEFICITS: dict[str, Callable[[Wake], Deficit]] = {
    "bastankhah": Bastankhah.of,
    "jensen": Jensen.of,
    "turbopark": TurbOPark.of,
}

_ALONG, _ACROSS, _REACH, _RIM, _HUB, _DIAMETER = range(6)
"""The rows of `lined_up_m`, which is the farm as one wind direction sees it, with a column for each turbine.

They are the position along the wind and across it, the `reach_m` of the turbine's wake, how far from its centre the
rotor feels a wake, the hub height and the diameter. All are in metres.
"""
_N_ROWS = 6


class _Rotors(NamedTuple):
    """A `Farm` as the kernels read it."""

    positions_m: Floats  # (turbine, xy)
    kinds: Ints  # (turbine,)
    sizes_m: Floats  # (kind, 4): the reach, the rim, the hub height and the diameter
    ct_segments: Floats  # with `ct_rows`, the Ct curves for `read_curve`
    ct_rows: Ints


def _padded(inflow: Inflow) -> Inflow:
    """A copy of the inflow whose last speed is repeated to fill a whole vector."""
    n_speeds = len(inflow.speeds_ms)
    n_padded = _VECTOR_LENGTH * math.ceil(n_speeds / _VECTOR_LENGTH)
    speeds = np.minimum(np.arange(n_padded), n_speeds - 1)
    return Inflow(
        directions_deg=np.array(inflow.directions_deg, float),
        speeds_ms=inflow.speeds_ms[speeds],
        turbulence=np.array(inflow.turbulence[:, speeds], order="C"),
    )


class Downwind(WakeModel):
    """One of `DEFICITS`."""

    compiled = True

    def __init__(self, wake: Wake) -> None:
        self.deficit = DEFICITS[wake.model](wake)
        self.superposition = SUPERPOSITIONS[wake.superposition]
        self.superposition_power = self.superposition.power
        self.relative_cost = self.deficit.relative_cost

    def wind_speeds_ms(self, farm: Farm, inflow: Inflow) -> Floats:
        diameters_m = [turbine.diameter_m for turbine in farm.types]
        average = self.deficit.average(max(diameters_m) / min(diameters_m))
        rotors = self._rotors(farm, average)
        spreads = self.deficit.spread(inflow.turbulence.max(axis=1))
        seen_ms = np.empty((farm.n_own, *inflow.turbulence.shape))
        _propagate(self.deficit, average, self.superposition, rotors, _padded(inflow), spreads, seen_ms)
        return seen_ms

    def _rotors(self, farm: Farm, average: Average) -> _Rotors:
        sizes_m = []
        for turbine in farm.types:
            reach_m = self.deficit.reach_m(float(turbine.diameter_m), float(turbine.ct.max()))
            rim_m = turbine.diameter_m / 2 if average.spans_rotor else 0.0
            sizes_m.append((reach_m, rim_m, turbine.hub_height_m, turbine.diameter_m))
        ct_segments, ct_rows = packed_ct_curves(farm.types)
        positions_m = np.array(farm.positions_m, order="C")
        return _Rotors(positions_m, farm.kinds, np.array(sizes_m, float), ct_segments, ct_rows)


@lean
def _sort(rotors: _Rotors, sine: float, cosine: float, order: Ints, along_m: Floats) -> None:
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
def _line_up(
    rotors: _Rotors, direction_deg: float, spread: float, order: Ints, turbines: Ints, lined_up_m: Floats
) -> int:
    """Fill the last columns of `lined_up_m`, from upwind to downwind, and return the first that is filled.

    `turbines` gets each column's turbine, and `order` is sorted as `_sort` does it. A neighbour is left out if its wake
    reaches neither our turbines nor any neighbour that is kept.
    """
    angle = math.radians(direction_deg)
    sine, cosine = math.sin(angle), math.cos(angle)
    _sort(rotors, sine, cosine, order, lined_up_m[_ALONG])

    # Go upwind. A wake reaches a rotor if they are less than reach + rim + spread (x_rotor - x_source) apart across the
    # wind. Each takes its own part of that sum, so two bounds stand for all rotors that are kept so far.
    first = len(order)
    left_m, right_m = np.inf, -np.inf
    for column in range(len(order) - 1, -1, -1):
        turbine = order[column]
        along_m = lined_up_m[_ALONG, column]
        kind = rotors.kinds[turbine]
        across_m = rotors.positions_m[turbine, 0] * cosine - rotors.positions_m[turbine, 1] * sine
        reach_m = rotors.sizes_m[kind, 0] - spread * along_m
        rim_m = rotors.sizes_m[kind, 1] + spread * along_m
        is_ours = kind == 0
        if is_ours or left_m - reach_m < across_m < right_m + reach_m:
            left_m = min(left_m, across_m - rim_m)
            right_m = max(right_m, across_m + rim_m)
            first -= 1
            turbines[first] = turbine
            lined_up_m[_ALONG, first] = along_m
            lined_up_m[_ACROSS, first] = across_m
            for size in range(rotors.sizes_m.shape[1]):
                lined_up_m[_REACH + size, first] = rotors.sizes_m[kind, size]
    return first


@piece
def _mark_sources(lined_up_m: Floats, first: int, target: int, spread: float, is_near: Ints) -> None:
    """Set `is_near` for each column from `first` up to `target`: whether its wake may reach the target's rotor.

    This vectorises because it is a loop of its own, and has no branch.
    """
    along_m = lined_up_m[_ALONG, target]
    across_m = lined_up_m[_ACROSS, target]
    rim_m = lined_up_m[_RIM, target]
    for source in range(unsigned(first), unsigned(target)):
        x_m = along_m - lined_up_m[_ALONG, source]
        y_m = abs(across_m - lined_up_m[_ACROSS, source])
        reach_m = spread * x_m + lined_up_m[_REACH, source] + rim_m
        is_near[source] = (y_m < reach_m) & (x_m > _LEAST_DOWNWIND_M)


@composed(n_parts=3)
def _propagate(
    deficit: Deficit,
    average: Average,
    superposition: Superposition,
    rotors: _Rotors,
    inflow: Inflow,
    spreads: Floats,
    seen_ms: Floats,
) -> None:
    """Fill `seen_ms`, which is (our turbine, direction, speed bin), with the speed at each rotor in m/s.

    From upwind to downwind, turbine j sees U_j = U∞ - (Σ_i (ΔU_ij s_ij)^p)^(1/p), and at least 0. ΔU_ij is the deficit
    on the axis of turbine i's wake, s_ij is the share of it that the rotor sees, and p is the superposition's power.
    U_j then gives the Ct of turbine j, and so its own wake.

    `spreads` has `Deficit.spread` for each direction. `inflow` may have more speeds than `seen_ms`, as padding. Each
    step has its own loop over the speeds, so that it vectorises.
    """
    n_turbines = len(rotors.kinds)
    free_ms = inflow.speeds_ms
    n_speeds = len(free_ms)

    wakes = np.empty((n_turbines, deficit.n_values, n_speeds))
    terms = np.empty(n_speeds)
    ct = np.empty(n_speeds)
    local_ms = np.empty(n_speeds)
    lined_up_m = np.empty((_N_ROWS, n_turbines))
    is_near = np.empty(n_turbines, np.int64)
    turbines = np.empty(n_turbines, np.int64)
    order = np.arange(n_turbines)

    for direction in range(len(spreads)):
        first = _line_up(rotors, inflow.directions_deg[direction], spreads[direction], order, turbines, lined_up_m)
        for target in range(first, n_turbines):
            hub_m = lined_up_m[_HUB, target]
            diameter_m = lined_up_m[_DIAMETER, target]

            # Sum the wakes that reach this rotor.
            for speed in range(n_speeds):
                terms[speed] = 0.0
            _mark_sources(lined_up_m, first, target, spreads[direction], is_near)
            for source in range(unsigned(first), unsigned(target)):
                if not is_near[source]:
                    continue
                x_m = lined_up_m[_ALONG, target] - lined_up_m[_ALONG, source]
                across_m2 = (lined_up_m[_ACROSS, target] - lined_up_m[_ACROSS, source]) ** 2
                to_axis_m2 = across_m2 + (hub_m - lined_up_m[_HUB, source]) ** 2
                to_image_m2 = across_m2 + (hub_m + lined_up_m[_HUB, source]) ** 2
                share = 0.0
                width_of_share_m = -1.0
                for speed in range(n_speeds):
                    centre_ms, width_m = deficit.deficit_and_width(wakes, source, speed, x_m)
                    if not (average.is_expensive() and width_m == width_of_share_m):
                        share = average.share(to_axis_m2, width_m, diameter_m / 2)
                        width_of_share_m = width_m
                    term = superposition.term(centre_ms * share)
                    if deficit.is_mirrored():
                        image_share = average.share(to_image_m2, width_m, diameter_m / 2)
                        term += superposition.term(centre_ms * image_share)
                    terms[speed] += term
            for speed in range(n_speeds):
                local_ms[speed] = max(free_ms[speed] - superposition.total(terms[speed]), 0.0)

            # Store its own wake, for the turbines behind it.
            turbine = unsigned(turbines[target])
            kind = unsigned(rotors.kinds[turbine])
            for speed in range(n_speeds):
                ct[speed] = read_curve(rotors.ct_segments, rotors.ct_rows, kind, local_ms[speed])
            for speed in range(n_speeds):
                turbulence = inflow.turbulence[direction, speed]
                as_source = Source(diameter_m, ct[speed], free_ms[speed], local_ms[speed], turbulence)
                deficit.store_wake(wakes, unsigned(target), speed, as_source)

            is_ours = kind == 0
            if is_ours:
                for speed in range(seen_ms.shape[2]):
                    seen_ms[turbine, direction, speed] = local_ms[speed]
