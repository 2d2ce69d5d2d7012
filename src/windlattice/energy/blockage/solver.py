"""Wakes together with blockage, which lets each rotor act on all others, upwind too.

Turbine j sees U_j = U∞ - (its wakes, as in `downwind`) - Σ_i ΔU_ij. The sum is over every other rotor i and its image
below the sea, with ΔU from `induction`, except where j stands within the wake's radius. Each Ct follows from U_j, so
the equations are solved by passes over the farm, starting with no blockage.

A speed bin may lie exactly on cut-in or cut-out, where the least blockage stops a turbine and so ends its own blockage.
There may then be no solution, or several. We take the one of PyWake's `All2AllIterative`: in such a bin, each pass uses
only the speeds of the pass before, and a turbine that keeps switching on and off ends with no thrust.
"""

from functools import cache
from typing import NamedTuple

import numpy as np

from windlattice.compiling.jit import inlined_fastmath_kernel, specialised_kernel, unsigned
from windlattice.compiling.simd import SIMD_WIDTH, Vector, bits_if_below, load, one_if_below, padded_indices, store
from windlattice.energy.blockage.induction import INDUCTIONS, Induction
from windlattice.energy.wakes.curves import read_curve
from windlattice.energy.wakes.deficits.source import Source
from windlattice.energy.wakes.downwind import Deficit, Downwind
from windlattice.energy.wakes.downwind_order import (
    ACROSS,
    ALONG,
    DIAMETER,
    HUB,
    Rotors,
    empty_ordered_m,
    find_targets,
    order_downwind,
)
from windlattice.energy.wakes.plateau import Plateau
from windlattice.energy.wakes.rotor_averaging import Average
from windlattice.energy.wakes.superposition import Superposition
from windlattice.energy.wakes.wake_model import Farm, Inflow
from windlattice.model.basics.arrays import Flags, Floats, Ints
from windlattice.model.basics.errors import InputError
from windlattice.model.inputs.turbine import GREATEST_CT
from windlattice.model.inputs.wake import Wake

MAX_TURBINES = 3000
"""Ours and the neighbours' together. Each pair takes 32 bytes."""
_TOLERANCE_MS, _SWITCHING_TOLERANCE_MS = 5e-4, 1e-6
"""The passes end once no speed is further than this from the one that gave its Ct. That leaves 1e-6 of the AEP."""
_MOST_PASSES = 40
_MOST_CHANGE = 0.02
"""Blockage changes a speed by less than this share, so only a bin so near to cut-in or cut-out switches turbines."""
_REMEMBERED, _MOST_SWITCHES = 6, 3
"""A turbine keeps switching if it has switched more than so often within so many passes."""
_KEEPS_SWITCHING = -1
_STEPS_PER_CT = 2048
"""The strengths are tabulated at this many values per unit of Ct."""
_FAR, _NEAR = range(2)
_BOTH, _REAL = 0, 2
"""The rows of a source's shapes: the two terms of the rotor and its image together, and then of the rotor alone."""


class _Workspace(NamedTuple):
    """The arrays that `_solve` works in. An element is one of the speeds that are solved together."""

    ordered_m: Floats  # see `downwind_order`
    order: Ints
    turbines: Ints
    shapes: Floats  # (source column, row, target column)
    targets: Ints  # (source column, nth): the columns that each wake reaches
    n_targets: Ints  # (source column,)
    strengths: Floats  # (step of Ct, term)
    seen_ms: Floats  # (our turbine, direction, padded speed): the result
    own: Floats  # (term, element): one rotor's strengths
    # The others are (column, element).
    local_ms: Floats  # the speed that gives the Ct
    ct: Floats
    switches: Ints  # a bit for each recent pass in which the turbine stopped or started
    terms: Floats  # the superposition's sum so far
    slowed: Floats  # Σ ΔU / U∞ of the pass before
    slowing: Floats  # the same of this pass


@cache
def _strengths(name: str) -> Floats:
    ct = np.arange(GREATEST_CT * _STEPS_PER_CT + 2) / _STEPS_PER_CT
    return np.column_stack(INDUCTIONS[name].strengths(ct))


def _may_switch(farm: Farm, speeds_ms: Floats) -> Flags:
    """Whether blockage alone could stop or start a turbine in each speed bin."""
    may_switch = np.zeros(len(speeds_ms), bool)
    for turbine in farm.types:
        runs_below = np.interp(speeds_ms * (1 - _MOST_CHANGE), *turbine.ct_curve) > 0
        runs_above = np.interp(speeds_ms * (1 + _MOST_CHANGE), *turbine.ct_curve) > 0
        may_switch |= runs_below != runs_above
    return may_switch


def _padded(inflow: Inflow) -> Inflow:
    """A copy of the inflow whose last speed is repeated to fill a whole vector."""
    speeds = padded_indices(len(inflow.speeds_ms))
    return Inflow(
        directions_deg=np.array(inflow.directions_deg, float),
        speeds_ms=inflow.speeds_ms[speeds],
        turbulence=np.array(inflow.turbulence[:, speeds], order="C"),
    )


class Blocked(Downwind):
    """A native model that follows the Ct curve, with one of `INDUCTIONS`."""

    speeds_per_vector = SIMD_WIDTH

    def __init__(self, wake: Wake) -> None:
        assert wake.blockage is not None
        super().__init__(wake)
        self.name = wake.blockage

    def plateau(self, farm: Farm) -> Plateau:
        """It is narrower by the most that blockage can change a speed."""
        start_ms, end_ms, power_w = super().plateau(farm)
        return Plateau(start_ms * (1 + _MOST_CHANGE), end_ms * (1 - _MOST_CHANGE), power_w)

    def _workspace(self, farm: Farm, inflow: Inflow) -> _Workspace:
        n_turbines = len(farm.kinds)
        by_element = (n_turbines, SIMD_WIDTH)
        return _Workspace(
            ordered_m=empty_ordered_m(n_turbines),
            order=np.arange(n_turbines),
            turbines=np.zeros(n_turbines, np.int64),
            shapes=np.empty((n_turbines, 4, n_turbines + SIMD_WIDTH)),
            targets=np.empty((n_turbines, n_turbines), np.int64),
            n_targets=np.zeros(n_turbines, np.int64),
            strengths=_strengths(self.name),
            seen_ms=np.empty((farm.n_own, *inflow.turbulence.shape)),
            own=np.zeros((2, SIMD_WIDTH)),
            local_ms=np.zeros(by_element),
            ct=np.zeros(by_element),
            switches=np.zeros(by_element, np.int64),
            terms=np.zeros(by_element),
            slowed=np.zeros(by_element),
            slowing=np.zeros(by_element),
        )

    def wind_speeds_ms(self, farm: Farm, inflow: Inflow) -> Floats:
        if len(farm.kinds) > MAX_TURBINES:
            raise InputError(
                f"With the neighbours there are {len(farm.kinds):,} turbines, over the limit of {MAX_TURBINES:,} for "
                "blockage; leave out the farthest neighbours."
            )
        # The bins that switch turbines take many passes, so they go first, to share as few vectors as possible.
        may_switch = _may_switch(farm, inflow.speeds_ms)
        in_order = np.argsort(~may_switch, kind="stable")
        ordered = _padded(inflow.subset(slice(None), in_order))

        average = self.rotor_average(farm)
        spreads = self.deficit.spread(inflow.turbulence.max(axis=1))
        space = self._workspace(farm, ordered)
        parts = (self.deficit, average, self.superposition, INDUCTIONS[self.name])
        _solve(*parts, self.rotors(farm, average), ordered, spreads, int(may_switch.sum()), space)
        return space.seen_ms[..., np.argsort(in_order)]


@inlined_fastmath_kernel
def _fill_shapes(induction: Induction, ordered_m: Floats, source: int, shapes: Floats) -> None:
    """Work out one source's shapes at every column."""
    per_radius_m = 2 / ordered_m[DIAMETER, source]
    for target in range(0, len(shapes), SIMD_WIDTH):
        x = (load(ordered_m, ALONG, target) - ordered_m[ALONG, source]) * per_radius_m
        across = (load(ordered_m, ACROSS, target) - ordered_m[ACROSS, source]) * per_radius_m
        over_axis = (load(ordered_m, HUB, target) - ordered_m[HUB, source]) * per_radius_m
        over_image = (load(ordered_m, HUB, target) + ordered_m[HUB, source]) * per_radius_m
        far, near = induction.shapes_at(x, across * across + over_axis * over_axis)
        image_far, image_near = induction.shapes_at(x, across * across + over_image * over_image)
        store(far + image_far, shapes, source, _BOTH + _FAR, target)
        store(near + image_near, shapes, source, _BOTH + _NEAR, target)
        store(far, shapes, source, _REAL + _FAR, target)
        store(near, shapes, source, _REAL + _NEAR, target)


@inlined_fastmath_kernel
def _set_thrust(rotors: Rotors, space: _Workspace, source: int, is_first_pass: bool) -> None:
    """Give a column the Ct of its `local_ms`, unless it keeps switching, and fill `own` with its strengths."""
    kind = unsigned(rotors.kinds[space.turbines[source]])
    for element in range(SIMD_WIDTH):
        ct = read_curve(rotors.ct_segments, rotors.ct_rows, kind, space.local_ms[source, element])
        earlier_ct = space.ct[source, element]
        switches = 0 if is_first_pass else space.switches[source, element]
        has_switched = not is_first_pass and (ct > 0) != (earlier_ct > 0)
        if switches != _KEEPS_SWITCHING:
            switches = (2 * switches + has_switched) % 2**_REMEMBERED
            if has_switched:
                n_switches = 0
                for earlier_pass in range(_REMEMBERED):
                    n_switches += (switches >> earlier_pass) & 1
                if n_switches > _MOST_SWITCHES:
                    switches = _KEEPS_SWITCHING
        if switches == _KEEPS_SWITCHING:
            ct = min(ct, earlier_ct)
        space.switches[source, element] = switches
        space.ct[source, element] = ct

        step = int(ct * _STEPS_PER_CT)
        share = ct * _STEPS_PER_CT - step
        for term in range(2):
            below = space.strengths[unsigned(step), term]
            space.own[term, element] = below + share * (space.strengths[unsigned(step + 1), term] - below)


@inlined_fastmath_kernel
def _act_on_others(
    deficit: Deficit,
    average: Average,
    superposition: Superposition,
    space: _Workspace,
    source: int,
    wake: tuple[Vector, ...],
) -> None:
    """Add one rotor's blockage to `slowing`, and its wake to `terms`."""
    ordered_m, shapes, slowing = space.ordered_m, space.shapes, space.slowing
    far, near = load(space.own, _FAR, 0), load(space.own, _NEAR, 0)
    for column in range(len(slowing)):
        target = unsigned(column)
        both = far * shapes[source, _BOTH + _FAR, target] + near * shapes[source, _BOTH + _NEAR, target]
        store(load(slowing, target, 0) + both, slowing, target, 0)

    for nth in range(space.n_targets[source]):
        target = unsigned(space.targets[source, nth])
        rotor_m = ordered_m[DIAMETER, target] / 2
        across_m = ordered_m[ACROSS, target] - ordered_m[ACROSS, source]
        to_axis_m2 = across_m**2 + (ordered_m[HUB, target] - ordered_m[HUB, source]) ** 2
        to_image_m2 = across_m**2 + (ordered_m[HUB, target] + ordered_m[HUB, source]) ** 2
        x_m = ordered_m[ALONG, target] - ordered_m[ALONG, source]
        centre_ms, width_m = deficit.deficit_and_width(wake, x_m)
        term = superposition.term(centre_ms * average.share(to_axis_m2, width_m, rotor_m))
        if deficit.is_mirrored():
            term += superposition.term(centre_ms * average.share(to_image_m2, width_m, rotor_m))
        store(load(space.terms, target, 0) + term, space.terms, target, 0)

        # Take the blockage back where the target stands within the radius of the wake, or of its image.
        radius_m = deficit.radius_widths * width_m
        both = far * shapes[source, _BOTH + _FAR, target] + near * shapes[source, _BOTH + _NEAR, target]
        real = far * shapes[source, _REAL + _FAR, target] + near * shapes[source, _REAL + _NEAR, target]
        in_wake = real * one_if_below(to_axis_m2, radius_m * radius_m)
        in_image = (both - real) * one_if_below(to_image_m2, radius_m * radius_m)
        store(load(slowing, target, 0) - in_wake - in_image, slowing, target, 0)


@inlined_fastmath_kernel
def _speed_ms(superposition: Superposition, space: _Workspace, column: int, free_ms: float) -> float:
    """The speed at a column, from its `terms` and `slowed`."""
    in_wakes_ms = superposition.total(load(space.terms, column, 0))
    return max(free_ms * (1 - load(space.slowed, column, 0)) - in_wakes_ms, 0.0)


@specialised_kernel(n_components=4)
def _solve(
    deficit: Deficit,
    average: Average,
    superposition: Superposition,
    induction: Induction,
    rotors: Rotors,
    inflow: Inflow,
    spreads: Floats,
    n_switching: int,
    space: _Workspace,
) -> None:
    """Fill `space.seen_ms` with the speed at each of our rotors in m/s, by the module's equations.

    `inflow` has whole vectors of speeds, of which the first `n_switching` may switch turbines. `spreads` has
    `Deficit.spread` for each direction.
    """
    ordered_m = space.ordered_m
    n_turbines = len(rotors.kinds)
    for direction in range(len(spreads)):
        spread = spreads[direction]
        order_downwind(
            rotors, inflow.directions_deg[direction], spread, space.order, space.turbines, ordered_m, n_turbines
        )
        for source in range(n_turbines):
            _fill_shapes(induction, ordered_m, source, space.shapes)
            space.n_targets[source] = find_targets(ordered_m, source, n_turbines, spread, space.targets[source])

        for speed in range(0, len(inflow.speeds_ms), SIMD_WIDTH):
            free_ms = load(inflow.speeds_ms, speed)
            turbulence = load(inflow.turbulence, direction, speed)
            may_switch = speed < n_switching
            tolerance_ms = _SWITCHING_TOLERANCE_MS if may_switch else _TOLERANCE_MS
            for column in range(n_turbines):
                store(0.0, space.slowed, column, 0)

            for n_passes in range(_MOST_PASSES):
                # Where no turbine switches, each takes the wakes of this very pass, which needs fewer passes.
                takes_fresh_wakes = n_passes == 0 or not may_switch
                for column in range(n_turbines):
                    source = unsigned(column)
                    if takes_fresh_wakes:
                        store(_speed_ms(superposition, space, source, free_ms), space.local_ms, source, 0)
                    _set_thrust(rotors, space, source, n_passes == 0)
                    ct, local_ms = load(space.ct, source, 0), load(space.local_ms, source, 0)
                    as_source = Source(ordered_m[DIAMETER, source], ct, free_ms, local_ms, turbulence)
                    _act_on_others(deficit, average, superposition, space, source, deficit.wake_of(as_source))

                # Work out the new speeds, and clear the sums for the next pass.
                unsettled = 0
                for column in range(n_turbines):
                    target = unsigned(column)
                    store(load(space.slowing, target, 0), space.slowed, target, 0)
                    new_ms = _speed_ms(superposition, space, target, free_ms)
                    unsettled |= bits_if_below(tolerance_ms, abs(new_ms - load(space.local_ms, target, 0)))
                    store(new_ms, space.local_ms, target, 0)
                    store(0.0, space.slowing, target, 0)
                    store(0.0, space.terms, target, 0)
                if not unsettled:
                    break

            for column in range(n_turbines):
                turbine = space.turbines[column]
                if turbine < len(space.seen_ms):
                    store(load(space.local_ms, column, 0), space.seen_ms, turbine, direction, speed)
