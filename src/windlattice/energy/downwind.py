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
from windlattice.energy.deficits.turbopark import TurbOPark
from windlattice.energy.jit import composed, kernel, lean, piece, unsigned
from windlattice.energy.superposition import SUPERPOSITIONS, Superposition
from windlattice.model.arrays import Floats, Ints
from windlattice.model.case import Wake

_LANES = 4


class Deficit(Protocol):
    """A wake's depth and width. No wake matters further from its axis than `reach_m` + `spread` x."""

    @property
    def n_values(self) -> int:
        """How many numbers `shed` keeps."""

    @property
    def relative_cost(self) -> float:
        """See `WakeModel`."""

    def average(self, size_ratio: float) -> Average:
        """The rotor average to use in a farm whose largest rotor is so many times its smallest."""

    def reach_m(self, diameter_m: float, ct: float) -> float:
        """For a rotor whose Ct is at most this."""

    def spread(self, turbulence: Floats) -> Floats:
        """For each of some turbulence intensities, or any lower one."""

    def is_mirrored(self) -> bool:
        """Whether an image of each wake below the sea stands for the surface."""

    def shed(
        self,
        wakes: Floats,
        i: int,
        s: int,
        diameter_m: float,
        ct: float,
        free_ms: float,
        seen_ms: float,
        turbulence: float,
    ) -> None:
        """Keep in `wakes[i, :, s]` what `at` needs of turbine i in speed bin s."""

    def at(self, wakes: Floats, i: int, s: int, x_m: float) -> tuple[float, float]:
        """That wake's centre deficit in m/s and its width in metres, `x_m` downwind."""


DEFICITS: dict[str, Callable[[Wake], Deficit]] = {
    "bastankhah": Bastankhah.of,
    "jensen": Jensen.of,
    "turbopark": TurbOPark.of,
}

_ALONG, _ACROSS, _REACH, _RIM, _HUB, _DIAMETER = range(6)
"""The rows of a farm as one wind direction sees it. The rim is as far from its centre as a rotor feels a wake."""


class _Rotors(NamedTuple):
    positions_m: Floats
    kinds: Ints
    sizes_m: Floats  # per kind, the rows from _REACH on
    ct_segments: Floats
    ct_rows: Ints


class Downwind(WakeModel):
    """One of `DEFICITS`."""

    compiled = True

    def __init__(self, wake: Wake) -> None:
        self.deficit = DEFICITS[wake.model](wake)
        self.superposition = SUPERPOSITIONS[wake.superposition]
        self.superposition_power, self.relative_cost = self.superposition.power, self.deficit.relative_cost

    def wind_speeds_ms(self, farm: Farm, inflow: Inflow) -> Floats:
        directions_deg, speeds_ms, turbulence = inflow
        diameters_m = [turbine.diameter_m for turbine in farm.types]
        average = self.deficit.average(max(diameters_m) / min(diameters_m))
        sizes_m = [
            (
                self.deficit.reach_m(float(size_m), float(one.ct.max())),
                average.spans_rotor * size_m / 2,
                one.hub_height_m,
                size_m,
            )
            for one, size_m in zip(farm.types, diameters_m, strict=True)
        ]
        curves = packed_ct_curves(farm.types)
        rotors = _Rotors(np.array(farm.positions_m, order="C"), farm.kinds, np.array(sizes_m, float), *curves)
        # The last speed is repeated to fill a vector.
        lanes = np.minimum(np.arange(len(speeds_ms) + -len(speeds_ms) % _LANES), len(speeds_ms) - 1)
        padded = Inflow(np.array(directions_deg, float), speeds_ms[lanes], np.array(turbulence[:, lanes], order="C"))
        spreads = self.deficit.spread(turbulence.max(axis=1))
        seen_ms = np.empty((farm.n_own, *turbulence.shape))
        _propagate(self.deficit, average, self.superposition, rotors, padded, spreads, seen_ms)
        return seen_ms


@lean
def _sort(rotors: _Rotors, sine: float, cosine: float, order: Ints, along_m: Floats) -> None:
    """Put `order` from upwind to downwind by an insertion sort, since the last direction's is nearly right."""
    for j in range(len(order)):
        turbine, at = order[j], j
        key = -rotors.positions_m[turbine, 0] * sine - rotors.positions_m[turbine, 1] * cosine
        while at and along_m[at - 1] > key:
            order[at], along_m[at], at = order[at - 1], along_m[at - 1], at - 1
        order[at], along_m[at] = turbine, key


@kernel
def _line_up(rotors: _Rotors, direction_deg: float, spread: float, order: Ints, turbines: Ints, farm_m: Floats) -> int:
    """Fill the end of `turbines` and of `farm_m`'s rows, from upwind to downwind, and return where they start.

    A neighbour is left out if its wake reaches neither our turbines nor any neighbour that is kept.
    """
    sine, cosine = math.sin(math.radians(direction_deg)), math.cos(math.radians(direction_deg))
    _sort(rotors, sine, cosine, order, farm_m[_ALONG])
    first, left_m, right_m = len(order), np.inf, -np.inf
    for j in range(len(order) - 1, -1, -1):
        turbine, along_m = order[j], farm_m[_ALONG, j]
        kind, across_m = (
            rotors.kinds[turbine],
            rotors.positions_m[turbine, 0] * cosine - rotors.positions_m[turbine, 1] * sine,
        )
        reach_m, rim_m = rotors.sizes_m[kind, 0] - spread * along_m, rotors.sizes_m[kind, 1] + spread * along_m
        if kind == 0 or left_m - reach_m < across_m < right_m + reach_m:
            first -= 1
            left_m, right_m = min(left_m, across_m - rim_m), max(right_m, across_m + rim_m)
            turbines[first], farm_m[_ALONG, first], farm_m[_ACROSS, first] = turbine, along_m, across_m
            for size in range(rotors.sizes_m.shape[1]):
                farm_m[_REACH + size, first] = rotors.sizes_m[kind, size]
    return first


@piece
def _mark_sources(farm_m: Floats, first: int, j: int, spread: float, is_near: Ints) -> None:
    """Mark those whose wakes may reach turbine j. In a loop of its own, this vectorises."""
    along_m, across_m, rim_m = farm_m[_ALONG, j], farm_m[_ACROSS, j], farm_m[_RIM, j]
    for i in range(unsigned(first), unsigned(j)):
        x_m = along_m - farm_m[_ALONG, i]
        is_near[i] = (abs(across_m - farm_m[_ACROSS, i]) < spread * x_m + farm_m[_REACH, i] + rim_m) & (x_m > 1e-9)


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
    """Fill `seen_ms` with the speed that each of our turbines sees, by direction and free speed."""
    count, n_speeds, free_ms = len(rotors.kinds), len(inflow.speeds_ms), inflow.speeds_ms
    wakes = np.empty((count, deficit.n_values, n_speeds))
    terms, ct, speed_ms, farm_m = np.empty(n_speeds), np.empty(n_speeds), np.empty(n_speeds), np.empty((6, count))
    is_near, turbines, order = np.empty(count, np.int64), np.empty(count, np.int64), np.arange(count)
    for d in range(len(spreads)):
        first = _line_up(rotors, inflow.directions_deg[d], spreads[d], order, turbines, farm_m)
        for j in range(first, count):
            hub_m, diameter_m = farm_m[_HUB, j], farm_m[_DIAMETER, j]
            for s in range(n_speeds):
                terms[s] = 0.0
            _mark_sources(farm_m, first, j, spreads[d], is_near)
            for i in range(unsigned(first), unsigned(j)):
                if not is_near[i]:
                    continue
                x_m, across_m2 = farm_m[_ALONG, j] - farm_m[_ALONG, i], (farm_m[_ACROSS, j] - farm_m[_ACROSS, i]) ** 2
                apart_m2, image_m2 = (
                    across_m2 + (hub_m - farm_m[_HUB, i]) ** 2,
                    across_m2 + (hub_m + farm_m[_HUB, i]) ** 2,
                )
                share, shared_m = 0.0, -1.0
                for s in range(n_speeds):
                    centre_ms, width_m = deficit.at(wakes, i, s, x_m)
                    if not (average.is_dear() and width_m == shared_m):
                        share, shared_m = average.share(apart_m2, width_m, diameter_m / 2), width_m
                    term = superposition.term(centre_ms * share)
                    if deficit.is_mirrored():
                        term += superposition.term(centre_ms * average.share(image_m2, width_m, diameter_m / 2))
                    terms[s] += term
            for s in range(n_speeds):
                speed_ms[s] = max(free_ms[s] - superposition.total(terms[s]), 0.0)
            turbine = unsigned(turbines[j])
            kind = unsigned(rotors.kinds[turbine])
            for s in range(n_speeds):
                ct[s] = read_curve(rotors.ct_segments, rotors.ct_rows, kind, speed_ms[s])
            for s in range(n_speeds):
                deficit.shed(wakes, unsigned(j), s, diameter_m, ct[s], free_ms[s], speed_ms[s], inflow.turbulence[d, s])
            for s in range(0 if kind else seen_ms.shape[2]):
                seen_ms[turbine, d, s] = speed_ms[s]
