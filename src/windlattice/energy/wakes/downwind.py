"""The native models that follow the Ct curve, and so must visit turbines from upwind to downwind.

Each is composed of a deficit, a rotor average and a superposition, and the one kernel is compiled for each such trio.
"""

from collections.abc import Callable
from typing import NamedTuple, Protocol

import numpy as np

from windlattice.compiling.jit import inlined_fastmath_kernel, specialised_kernel, unsigned
from windlattice.compiling.simd import WIDE_SIMD_WIDTH, Vector, empty_wide, load_wide, one_if_below, store_wide
from windlattice.energy.wakes.curves import expected_power_w, packed_ct_curves, read_curve, turn_into_power_w
from windlattice.energy.wakes.deficits.bastankhah import Bastankhah
from windlattice.energy.wakes.deficits.jensen import Jensen
from windlattice.energy.wakes.deficits.source import Source
from windlattice.energy.wakes.deficits.turbopark import TurbOPark
from windlattice.energy.wakes.downwind_order import (
    ACROSS,
    ALONG,
    DIAMETER,
    HUB,
    REACH,
    RIM,
    Rotors,
    empty_ordered_m,
    find_targets,
    order_downwind,
)
from windlattice.energy.wakes.grouping import Groups, grouping_of
from windlattice.energy.wakes.plateau import Plateau, plateau_of
from windlattice.energy.wakes.rotor_averaging import Average
from windlattice.energy.wakes.superposition import SUPERPOSITIONS, Superposition
from windlattice.energy.wakes.wake_model import Farm, Inflow, WakeModel
from windlattice.model.basics.arrays import Flags, Floats, Ints
from windlattice.model.inputs.wake import Wake


class Deficit(Protocol):
    """A wake's depth and width. No wake matters further from its axis than `reach_m` + `spread` x.

    `plateau` relies on two things. Up to a Ct of 3/4, the deficit grows with Ct everywhere, and is proportional to the
    free or the local speed. And turbulence changes a wake only if it changes `spread`.
    """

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

    def wake_of(self, source: Source) -> tuple[Vector, ...]:
        """The terms of the model's formulas that do not depend on x."""

    def deficit_and_width(self, wake: tuple[Vector, ...], x_m: Vector) -> tuple[Vector, Vector]:
        """Such a wake's deficit on its axis in m/s, and its width in metres, `x_m` downwind."""


DEFICITS: dict[str, Callable[[Wake], Deficit]] = {
    "bastankhah": Bastankhah.of,
    "jensen": Jensen.of,
    "turbopark": TurbOPark.of,
}


_X, _TO_AXIS, _TO_IMAGE, _IS_REACHED, _CENTRE, _WIDTH, _SHARE, _WIDTH_OF_SHARE = range(8)
"""What `pairs` holds of a source and one of its targets, each as a vector.

They are x in m, the squared distances to the axes of the wake and of its image in m², and 1 or 0 for whether the wake
reaches the rotor. The others are kept between loops: the deficit on the axis, the width, and a share with its width.
"""
_N_PAIR_VALUES = 8


class _Workspace(NamedTuple):
    """The arrays that `_propagate` works in. Python makes them, since a kernel that does so is slow to compile."""

    ordered_m: Floats  # (row, column), with a vector of padding after the turbines
    order: Ints  # all turbines, from upwind to downwind
    turbines: Ints  # each column's turbine
    targets: Ints  # the columns that one wake reaches
    pairs: Floats  # (nth target, value, element)
    terms: Floats  # (column, vector, element): the superposition's sum so far
    local_ms: Floats  # (vector, element), at one turbine
    ct: Floats  # (vector, element), of one turbine
    seen_ms: Floats  # (our turbine, place, element): the result


def _workspace(farm: Farm, groups: Groups) -> _Workspace:
    n_turbines = len(farm.kinds)
    n_vectors = len(groups.free_ms)
    terms = empty_wide(n_turbines, n_vectors)
    terms.fill(0)
    return _Workspace(
        ordered_m=empty_ordered_m(n_turbines),
        order=np.arange(n_turbines),
        turbines=np.zeros(n_turbines, np.int64),
        targets=np.zeros(n_turbines, np.int64),
        pairs=empty_wide(n_turbines, _N_PAIR_VALUES),
        terms=terms,
        local_ms=empty_wide(n_vectors),
        ct=empty_wide(n_vectors),
        seen_ms=empty_wide(farm.n_own, groups.places.size),
    )


class _Probed(NamedTuple):
    """The outcome of leaving out the speed bins on the plateau."""

    kept: Ints  # the speed bins that are worked out
    seen_ms: Floats  # (our turbine, direction, kept bin)
    skipped: Ints  # the other speed bins
    is_full: Flags  # (direction,): whether every turbine provably gives full power in those


class Downwind(WakeModel):
    """One of `DEFICITS`."""

    compiled = True
    speeds_per_vector = 1
    """So many speed bins usually take no longer than one."""

    def __init__(self, wake: Wake) -> None:
        self.deficit = DEFICITS[wake.model](wake)
        self.superposition = SUPERPOSITIONS[wake.superposition]
        self.superposition_power = self.superposition.power
        self.relative_cost = self.deficit.relative_cost

    def wind_speeds_ms(self, farm: Farm, inflow: Inflow) -> Floats:
        average = self.rotor_average(farm)
        rotors = self.rotors(farm, average)
        spreads = self.deficit.spread(inflow.turbulence.max(axis=1))
        grouping = grouping_of(inflow, spreads, rotors)
        rotors.sizes_m[:, :2] *= grouping.groups.widening
        space = _workspace(farm, grouping.groups)
        _propagate(self.deficit, average, self.superposition, rotors, grouping.groups, space)
        return grouping.by_bin(space.seen_ms)

    def power_w(self, farm: Farm, inflow: Inflow) -> Floats:
        """Wakes are left out of the bins in which they provably cost no power."""
        power = farm.types[0].power
        probed = self._probe(farm, inflow)
        if probed is None:
            return turn_into_power_w(power, self.wind_speeds_ms(farm, inflow))
        kept, seen_ms, skipped, is_full = probed
        power_w = np.empty_like(seen_ms, shape=(farm.n_own, *inflow.turbulence.shape))
        power_w[..., kept] = turn_into_power_w(power, seen_ms)
        power_w[..., skipped] = self.plateau(farm).power_w
        unproven = np.flatnonzero(~is_full)
        if len(unproven) > 0:
            rest_ms = self.wind_speeds_ms(farm, inflow.subset(unproven, skipped))
            power_w[:, unproven[:, None], skipped] = turn_into_power_w(power, rest_ms)
        return power_w

    def weighted_power_w(self, farm: Farm, inflow: Inflow, probability: Floats) -> Floats:
        """Wakes are left out of the same bins. A lone turbine, which gives the gross energy, sees the free wind."""
        if len(farm.kinds) == 1:
            return probability @ turn_into_power_w(farm.types[0].power, inflow.speeds_ms.astype(float))
        probed = self._probe(farm, inflow)
        if probed is None:
            return super().weighted_power_w(farm, inflow, probability)
        kept, seen_ms, skipped, is_full = probed
        weighted_w = expected_power_w(farm.types[0].power, seen_ms, probability[..., kept])
        skipped_probability = probability[..., skipped]
        weighted_w += is_full * self.plateau(farm).power_w * skipped_probability.sum(axis=2)
        unproven = np.flatnonzero(~is_full)
        if len(unproven) > 0:
            rest = inflow.subset(unproven, skipped)
            weighted_w[:, unproven] += super().weighted_power_w(farm, rest, skipped_probability[:, unproven])
        return weighted_w

    def _probe(self, farm: Farm, inflow: Inflow) -> _Probed | None:
        """Work out all speed bins but those that a probe may vouch for (see `plateau`). None if there are no such."""
        has_neighbours = farm.kinds.any()
        if has_neighbours:
            return None
        plateau = self.plateau(farm)
        bins = plateau.bins_to_try(inflow.speeds_ms, self.speeds_per_vector)
        if len(bins) < 2:
            return None
        probe, skipped = bins[0], bins[1:]
        spreads = self.deficit.spread(inflow.turbulence[:, bins])
        if (spreads != spreads[:, :1]).any():
            return None

        kept = np.append(np.delete(np.arange(len(inflow.speeds_ms)), bins), probe)
        seen_ms = self.wind_speeds_ms(farm, inflow.subset(slice(None), kept))
        slowest_ms = seen_ms[..., -1].min(axis=0)
        is_full = plateau.holds(slowest_ms, inflow.speeds_ms[probe], inflow.speeds_ms[skipped[0]])
        return _Probed(kept, seen_ms, skipped, is_full)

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


@inlined_fastmath_kernel
def _measure_pairs(groups: Groups, space: _Workspace, group: int, source: int, n_targets: int) -> None:
    """Fill `pairs` with where each target stands from the source, in the direction of each element."""
    ordered_m, pairs = space.ordered_m, space.pairs
    cosine, sine = load_wide(groups.cosines, group), load_wide(groups.sines, group)
    for nth in range(n_targets):
        target = unsigned(space.targets[nth])
        along_m = ordered_m[ALONG, target] - ordered_m[ALONG, source]
        across_m = ordered_m[ACROSS, target] - ordered_m[ACROSS, source]
        x_m = max(along_m * cosine - across_m * sine, 0.0)
        y_m = across_m * cosine + along_m * sine
        over_axis_m = ordered_m[HUB, target] - ordered_m[HUB, source]
        over_image_m = ordered_m[HUB, target] + ordered_m[HUB, source]
        first_reach_m = (ordered_m[REACH, source] + ordered_m[RIM, target]) / groups.widening
        reach_m = first_reach_m + load_wide(groups.spreads, group) * x_m
        store_wide(x_m, pairs, nth, _X)
        store_wide(y_m * y_m + over_axis_m * over_axis_m, pairs, nth, _TO_AXIS)
        store_wide(y_m * y_m + over_image_m * over_image_m, pairs, nth, _TO_IMAGE)
        store_wide(one_if_below(abs(y_m), reach_m), pairs, nth, _IS_REACHED)


@inlined_fastmath_kernel
def _add_wake(
    deficit: Deficit,
    average: Average,
    superposition: Superposition,
    space: _Workspace,
    wake: tuple[Vector, ...],
    vector: int,
    n_targets: int,
) -> None:
    """Add a wake to the sum of each of its targets, in one vector of bins."""
    pairs, terms = space.pairs, space.terms
    # A wake with an image takes two loops, since the processor overlaps the turns of a long loop badly.
    if deficit.is_mirrored():
        for nth in range(n_targets):
            centre_ms, width_m = deficit.deficit_and_width(wake, load_wide(pairs, nth, _X))
            store_wide(centre_ms, pairs, nth, _CENTRE)
            store_wide(width_m, pairs, nth, _WIDTH)
    for nth in range(n_targets):
        target = unsigned(space.targets[nth])
        rotor_m = space.ordered_m[DIAMETER, target] / 2
        if deficit.is_mirrored():
            centre_ms, width_m = load_wide(pairs, nth, _CENTRE), load_wide(pairs, nth, _WIDTH)
        else:
            centre_ms, width_m = deficit.deficit_and_width(wake, load_wide(pairs, nth, _X))

        if average.is_expensive() and vector > 0 and width_m == load_wide(pairs, nth, _WIDTH_OF_SHARE):
            share = load_wide(pairs, nth, _SHARE)
        else:
            share = average.share(load_wide(pairs, nth, _TO_AXIS), width_m, rotor_m)
            if average.is_expensive():
                store_wide(share, pairs, nth, _SHARE)
                store_wide(width_m, pairs, nth, _WIDTH_OF_SHARE)

        term = superposition.term(centre_ms * share)
        if deficit.is_mirrored():
            image_share = average.share(load_wide(pairs, nth, _TO_IMAGE), width_m, rotor_m)
            term += superposition.term(centre_ms * image_share)
        summed = load_wide(terms, target, vector) + term * load_wide(pairs, nth, _IS_REACHED)
        store_wide(summed, terms, target, vector)


@specialised_kernel(n_components=3)
def _propagate(
    deficit: Deficit, average: Average, superposition: Superposition, rotors: Rotors, groups: Groups, space: _Workspace
) -> None:
    """Fill `space.seen_ms` with the speed at each rotor in m/s.

    From upwind to downwind, turbine j sees U_j = U∞ - (Σ_i (ΔU_ij s_ij)^p)^(1/p), and at least 0. ΔU_ij is the deficit
    on the axis of turbine i's wake, s_ij is the share of it that the rotor sees, and p is the superposition's power.
    U_j then gives the Ct of turbine j, and so its own wake.

    The reaches and rims of `rotors` are multiplied by the groups' widening.
    """
    ordered_m, order, turbines, targets, _, terms, local_ms, ct, seen_ms = space
    n_turbines = len(rotors.kinds)
    n_vectors = len(groups.free_ms)

    for group in range(len(groups.middles_deg)):
        spread = groups.wider_spreads[group]
        first = order_downwind(rotors, groups.middles_deg[group], spread, order, turbines, ordered_m, len(seen_ms))
        for column in range(first, n_turbines):
            source = unsigned(column)
            turbine = unsigned(turbines[source])
            kind = unsigned(rotors.kinds[turbine])

            # All wakes that reach this rotor are summed. Clear the sum for the next group.
            is_ours = kind == 0
            for vector in range(n_vectors):
                lost_ms = superposition.total(load_wide(terms, source, vector))
                left_ms = max(load_wide(groups.free_ms, vector) - lost_ms, 0.0)
                store_wide(left_ms, local_ms, vector)
                store_wide(0.0, terms, source, vector)
                if is_ours:
                    store_wide(left_ms, seen_ms, turbine, groups.places[group, vector])

            # Work out its own wake, if that reaches any rotor.
            n_targets = find_targets(ordered_m, column, n_turbines, spread, targets)
            if n_targets == 0:
                continue
            for vector in range(n_vectors):
                for element in range(WIDE_SIMD_WIDTH):
                    ct[vector, element] = read_curve(
                        rotors.ct_segments, rotors.ct_rows, kind, local_ms[vector, element]
                    )
            _measure_pairs(groups, space, group, source, n_targets)
            for vector in range(n_vectors):
                as_source = Source(
                    ordered_m[DIAMETER, source],
                    load_wide(ct, vector),
                    load_wide(groups.free_ms, vector),
                    load_wide(local_ms, vector),
                    load_wide(groups.turbulence, group, vector),
                )
                _add_wake(deficit, average, superposition, space, deficit.wake_of(as_source), vector, n_targets)
