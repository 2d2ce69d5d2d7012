"""The native models that follow the Ct curve, and so must visit turbines from upwind to downwind.

Each is composed of a deficit, a rotor average and a superposition, and the one kernel is compiled for each such trio.
"""

from collections.abc import Callable
from typing import NamedTuple, Protocol

import numpy as np

from windlattice.energy.averaging import Average
from windlattice.energy.base import Farm, Inflow, WakeModel
from windlattice.energy.curves import expected_power_w, packed_ct_curves, read_curve
from windlattice.energy.deficits.bastankhah import Bastankhah
from windlattice.energy.deficits.jensen import Jensen
from windlattice.energy.deficits.source import Source
from windlattice.energy.deficits.turbopark import TurbOPark
from windlattice.energy.jit import composed, unsigned
from windlattice.energy.lanes import LANES, in_whole_vectors, load, store
from windlattice.energy.lining_up import ACROSS, ALONG, DIAMETER, HUB, Rotors, empty_line_up_m, find_targets, line_up
from windlattice.energy.plateau import Plateau, plateau_of
from windlattice.energy.superposition import SUPERPOSITIONS, Superposition
from windlattice.model.arrays import Floats, Ints
from windlattice.model.case import Wake


class Deficit(Protocol):
    """A wake's depth and width. No wake matters further from its axis than `reach_m` + `spread` x.

    `plateau` relies on two things. Up to a Ct of 3/4, the deficit grows with Ct everywhere, and is proportional to the
    free or the local speed. And turbulence changes a wake only if it changes `spread`.
    """

    @property
    def n_values(self) -> int:
        """How many numbers `store_wake` keeps of a wake."""

    @property
    def relative_cost(self) -> float:
        """See `WakeModel`."""

    @property
    def radius_widths(self) -> float:
        """The wake's radius, as a multiple of the width that `deficit_and_width` gives. Blockage ends there."""

    def average(self, size_ratio: float) -> Average:
        """The rotor average to use in a farm whose largest rotor is so many times its smallest."""

    def reach_m(self, diameter_m: float, ct: float) -> float:
        """How far from its axis a wake matters at x = 0, for a rotor whose Ct is at most this."""

    def spread(self, turbulence: Floats) -> Floats:
        """How much that reach grows per metre downwind, at each turbulence intensity or any lower one."""

    def is_mirrored(self) -> bool:
        """Whether an image of each wake below the sea stands for the surface."""

    def store_wake(self, stored: Floats, speed: int, source: Source) -> None:
        """Work out the terms of the model's formulas that do not depend on x, and keep them.

        `stored` is (value, speed bin). This fills the vector of bins that starts at `speed` (see `lanes`).
        """

    def deficit_and_width(self, stored: Floats, speed: int, x_m: float) -> tuple[float, float]:
        """The stored wake's deficit on its axis in m/s, and its width in metres, `x_m` downwind, as vectors."""


DEFICITS: dict[str, Callable[[Wake], Deficit]] = {
    "bastankhah": Bastankhah.of,
    "jensen": Jensen.of,
    "turbopark": TurbOPark.of,
}


class _Workspace(NamedTuple):
    """The arrays that `_propagate` works in. Python makes them, since a kernel that does so is slow to compile."""

    lined_up_m: Floats  # (row, column), with a vector of padding after the turbines
    order: Ints  # all turbines, from upwind to downwind
    turbines: Ints  # each column's turbine
    targets: Ints  # the columns that one wake reaches
    terms: Floats  # (column, speed bin): the superposition's sum so far
    stored: Floats  # (value, speed bin): one wake
    ct: Floats  # (speed bin,), of one turbine
    local_ms: Floats  # (speed bin,), at one turbine
    centres_ms: Floats  # (speed bin,): the deficit on the axis of one wake, as far downwind as one rotor
    widths_m: Floats  # (speed bin,): its width there
    seen_ms: Floats  # (our turbine, direction, speed bin): the result


def _workspace(farm: Farm, inflow: Inflow, n_values: int) -> _Workspace:
    n_turbines = len(farm.kinds)
    n_speeds = in_whole_vectors(len(inflow.speeds_ms))
    return _Workspace(
        lined_up_m=empty_line_up_m(n_turbines),
        order=np.arange(n_turbines),
        turbines=np.zeros(n_turbines, np.int64),
        targets=np.zeros(n_turbines, np.int64),
        terms=np.zeros((n_turbines, n_speeds)),
        stored=np.zeros((n_values, n_speeds)),
        ct=np.zeros(n_speeds),
        local_ms=np.zeros(n_speeds),
        centres_ms=np.zeros(n_speeds),
        widths_m=np.zeros(n_speeds),
        seen_ms=np.empty((farm.n_own, *inflow.turbulence.shape)),
    )


def padded(inflow: Inflow) -> Inflow:
    """A copy of the inflow whose last speed is repeated to fill a whole vector."""
    n_speeds = len(inflow.speeds_ms)
    n_padded = in_whole_vectors(n_speeds)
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
        average = self.rotor_average(farm)
        rotors = self.rotors(farm, average)
        spreads = self.deficit.spread(inflow.turbulence.max(axis=1))
        space = _workspace(farm, inflow, self.deficit.n_values)
        _propagate(self.deficit, average, self.superposition, rotors, padded(inflow), spreads, space)
        return space.seen_ms

    def weighted_power_w(self, farm: Farm, inflow: Inflow, probability: Floats) -> Floats:
        """Wakes are left out of the bins in which they provably cost no power (see `plateau`)."""
        plateau = self.plateau(farm)
        bins = plateau.bins_to_try(inflow.speeds_ms)
        has_neighbours = farm.kinds.any()
        if len(bins) < 2 or has_neighbours:
            return super().weighted_power_w(farm, inflow, probability)
        probe, skipped = bins[0], bins[1:]
        spreads = self.deficit.spread(inflow.turbulence[:, bins])
        if (spreads != spreads[:, :1]).any():
            return super().weighted_power_w(farm, inflow, probability)

        # Work out the other bins, with the probe last.
        kept = np.append(np.delete(np.arange(len(inflow.speeds_ms)), bins), probe)
        seen_ms = self.wind_speeds_ms(farm, inflow.subset(slice(None), kept))
        weighted_w = expected_power_w(farm.types[0].power, seen_ms, probability[..., kept])

        slowest_ms = seen_ms[..., -1].min(axis=0)
        is_full = plateau.holds(slowest_ms, inflow.speeds_ms[probe], inflow.speeds_ms[skipped[0]])
        skipped_probability = probability[..., skipped]
        weighted_w += is_full * plateau.power_w * skipped_probability.sum(axis=2)
        unproven = np.flatnonzero(~is_full)
        if len(unproven) > 0:
            rest = inflow.subset(unproven, skipped)
            weighted_w[:, unproven] += super().weighted_power_w(farm, rest, skipped_probability[:, unproven])
        return weighted_w

    def plateau(self, farm: Farm) -> Plateau:
        """The speeds at which our turbines give full power."""
        return plateau_of(farm.types[0])

    def rotor_average(self, farm: Farm) -> Average:
        """How the rotors of a farm feel a wake."""
        diameters_m = [turbine.diameter_m for turbine in farm.types]
        return self.deficit.average(max(diameters_m) / min(diameters_m))

    def rotors(self, farm: Farm, average: Average) -> Rotors:
        """A farm as the kernels read it."""
        sizes_m = []
        for turbine in farm.types:
            reach_m = self.deficit.reach_m(float(turbine.diameter_m), float(turbine.ct.max()))
            rim_m = turbine.diameter_m / 2 if average.spans_rotor else 0.0
            sizes_m.append((reach_m, rim_m, turbine.hub_height_m, turbine.diameter_m))
        ct_segments, ct_rows = packed_ct_curves(farm.types)
        positions_m = np.array(farm.positions_m, order="C")
        return Rotors(positions_m, farm.kinds, np.array(sizes_m, float), ct_segments, ct_rows)


@composed(n_parts=3)
def _propagate(
    deficit: Deficit,
    average: Average,
    superposition: Superposition,
    rotors: Rotors,
    inflow: Inflow,
    spreads: Floats,
    space: _Workspace,
) -> None:
    """Fill `space.seen_ms` with the speed at each rotor in m/s.

    From upwind to downwind, turbine j sees U_j = U∞ - (Σ_i (ΔU_ij s_ij)^p)^(1/p), and at least 0. ΔU_ij is the deficit
    on the axis of turbine i's wake, s_ij is the share of it that the rotor sees, and p is the superposition's power.
    U_j then gives the Ct of turbine j, and so its own wake.

    `spreads` has `Deficit.spread` for each direction. `inflow` has whole vectors of speeds, so it may have more than
    `seen_ms`. Each loop in steps of `LANES` works on such vectors.
    """
    lined_up_m, order, turbines, targets, terms, stored, ct, local_ms, centres_ms, widths_m, seen_ms = space
    n_turbines = len(rotors.kinds)
    n_speeds = seen_ms.shape[2]
    free_ms = inflow.speeds_ms
    n_padded = len(free_ms)

    for direction in range(len(spreads)):
        direction_deg = inflow.directions_deg[direction]
        first = line_up(rotors, direction_deg, spreads[direction], order, turbines, lined_up_m, len(seen_ms))
        for column in range(first, n_turbines):
            source = unsigned(column)
            turbine = unsigned(turbines[source])
            kind = unsigned(rotors.kinds[turbine])

            # All wakes that reach this rotor are summed. Clear the sum for the next direction.
            for speed in range(0, n_padded, LANES):
                lost_ms = superposition.total(load(terms, source, speed))
                store(max(load(free_ms, speed) - lost_ms, 0.0), local_ms, speed)
                store(0.0, terms, source, speed)
            is_ours = kind == 0
            if is_ours:
                for speed in range(n_speeds):
                    seen_ms[turbine, direction, speed] = local_ms[speed]

            # Work out its own wake, if that reaches any rotor.
            n_targets = find_targets(lined_up_m, column, n_turbines, spreads[direction], targets)
            if n_targets == 0:
                continue
            for speed in range(n_speeds):
                ct[speed] = read_curve(rotors.ct_segments, rotors.ct_rows, kind, local_ms[speed])
            for speed in range(0, n_padded, LANES):
                as_source = Source(
                    lined_up_m[DIAMETER, source],
                    load(ct, speed),
                    load(free_ms, speed),
                    load(local_ms, speed),
                    load(inflow.turbulence, direction, speed),
                )
                deficit.store_wake(stored, speed, as_source)

            # Add that wake to the sum of each such rotor.
            for nth in range(n_targets):
                target = unsigned(targets[nth])
                rotor_m = lined_up_m[DIAMETER, target] / 2
                x_m = lined_up_m[ALONG, target] - lined_up_m[ALONG, source]
                across_m = lined_up_m[ACROSS, target] - lined_up_m[ACROSS, source]
                over_axis_m = lined_up_m[HUB, target] - lined_up_m[HUB, source]
                over_image_m = lined_up_m[HUB, target] + lined_up_m[HUB, source]
                to_axis_m2 = across_m * across_m + over_axis_m * over_axis_m
                to_image_m2 = across_m * across_m + over_image_m * over_image_m
                # A wake with an image takes two loops, since the processor overlaps the turns of a long loop badly.
                if deficit.is_mirrored():
                    for speed in range(0, n_padded, LANES):
                        centre_ms, width_m = deficit.deficit_and_width(stored, speed, x_m)
                        store(centre_ms, centres_ms, speed)
                        store(width_m, widths_m, speed)
                share = 0.0
                width_of_share_m = -1.0
                for speed in range(0, n_padded, LANES):
                    if deficit.is_mirrored():
                        centre_ms, width_m = load(centres_ms, speed), load(widths_m, speed)
                    else:
                        centre_ms, width_m = deficit.deficit_and_width(stored, speed, x_m)
                    if not (average.is_expensive() and width_m == width_of_share_m):
                        share = average.share(to_axis_m2, width_m, rotor_m)
                        width_of_share_m = width_m
                    term = superposition.term(centre_ms * share)
                    if deficit.is_mirrored():
                        image_share = average.share(to_image_m2, width_m, rotor_m)
                        term += superposition.term(centre_ms * image_share)
                    store(load(terms, target, speed) + term, terms, target, speed)
