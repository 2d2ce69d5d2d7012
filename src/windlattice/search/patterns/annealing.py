"""The one annealer of all patterns. It lifts a turbine, tries some places for it, and puts it down.

A move that adds the loss ΔL is taken with the probability exp(-ΔL / T), where T is the temperature in GWh. The kernels
test that as ΔL < -T ln(1 - u), for a uniform random number u.

The constants here and in `moves.py` were fitted on Borssele. To fit one again:

1. Change it alone, by a factor of about two each way, and run `python benchmarks/patterns.py borssele` each time.
2. Watch each pattern's median and worst AEP over the five seeds, beside the table in docs/benchmarks.md. A gain that
   is smaller than the spread between the seeds is noise.
3. Watch the time too. The budget is in work, so a longer run means that a weight in `search/work.py` is too low.
4. Keep the value only if `python benchmarks/patterns.py untuned` is no worse. Never fit on those problems.
"""

import math
from typing import NamedTuple

import numpy as np

from windlattice.compiling.jit import entry_kernel, inlined_kernel, non_allocating_kernel
from windlattice.model.basics.arrays import Floats, Ints
from windlattice.search import work
from windlattice.search.constraints.feasibility import is_feasible_move, place_point, remove_point
from windlattice.search.constraints.locations import NOWHERE_M, Locations, empty_locations, location_of
from windlattice.search.constraints.pattern import FREE, GRID, PatternConstraints
from windlattice.search.constraints.projection import MicroSitingRegion, feasible_grid, project_substation, region_of
from windlattice.search.patterns.moves import carry_all, global_move, local_move, perturbed
from windlattice.search.surrogate.free_placement import (
    FreePlacement,
    empty_free_placement,
    lift,
    loss_at,
    put_down,
    sum_afresh,
)
from windlattice.search.surrogate.samples import Surrogate
from windlattice.search.values import Grid

_TRIES = 12
"""The places tried for a turbine each time that it is lifted."""
_JUMPS = 0.2
"""The share of them that lie anywhere in the site."""
_STEP_SPACINGS, _STEP_POWER = 96.0, 0.75
"""The largest step is so many mean spacings, times the temperature to this power."""
_PERTURBATIONS, _PERTURBATION_SHARE = 8, 0.04
"""The moves of the grid after each sweep of the turbines, and their size beside a turbine's step."""
_CARRIED_ALONG = 0.5
"""The share of the grid's moves in which the turbines move with their nominal positions."""
_STEP_LEEWAYS = 4
"""On a grid, a step is at most so many times the micro-siting distance."""
_LEAST_MOVE_M = 1e-3
"""A place this near the turbine's own is not scored."""
_CARRY_PROPOSALS = 0.5
"""The work of carrying one turbine to another grid, as a share of proposing a place."""


class Schedule(NamedTuple):
    """The temperature falls geometrically over the work. It is in units of `unit_gwh`, one turbine's mean loss."""

    work: float
    first_temperature: float
    last_temperature: float
    unit_gwh: float


@inlined_kernel
def temperature_at(schedule: Schedule, spent: float) -> float:
    """The temperature first (last / first)^s, where s is the share of the work that is spent."""
    return float(
        schedule.first_temperature * (schedule.last_temperature / schedule.first_temperature) ** (spent / schedule.work)
    )


class Correction(NamedTuple):
    """A loss beside the surrogate's: each turbine's slope by x and y, which holds within `trusted_m` of its origin.

    With no rows, there is none.
    """

    origins_m: Floats  # (turbine, xy)
    slopes_gwh_m: Floats  # (turbine, xy)
    trusted_m: float


@inlined_kernel
def _correction_gwh(correction: Correction, slot: int, x: float, y: float) -> float:
    """One turbine's correction at p: slope · (p - origin), or infinity beyond the trusted distance."""
    if len(correction.origins_m) == 0:
        return 0.0
    dx, dy = x - correction.origins_m[slot, 0], y - correction.origins_m[slot, 1]
    if dx * dx + dy * dy < correction.trusted_m**2:
        return dx * correction.slopes_gwh_m[slot, 0] + dy * correction.slopes_gwh_m[slot, 1]
    return np.inf


@non_allocating_kernel
def _total_loss_gwh(surrogate: Surrogate, state: FreePlacement, correction: Correction) -> float:
    """The loss of all turbines with their corrections. It sums the wakes in `state` afresh."""
    summed_gwh = sum_afresh(surrogate, state)
    for slot in range(len(state.x)):
        summed_gwh += _correction_gwh(correction, slot, state.x[slot], state.y[slot])
    return summed_gwh


@non_allocating_kernel
def _move_turbine(
    constraints: PatternConstraints,
    surrogate: Surrogate,
    correction: Correction,
    region: MicroSitingRegion,
    locations: Locations,
    state: FreePlacement,
    slot: int,
    temperature_gwh: float,
    step_m: float,
    rng: np.random.Generator,
) -> tuple[float, int]:
    """A short chain of Metropolis steps for one turbine. Returns the change in loss, and how many places it scored.

    `state` shares its positions with `locations`, and both are changed in place.
    """
    location = location_of(locations, slot)
    old_gwh = lift(surrogate, state, slot) + _correction_gwh(correction, slot, location.x, location.y)
    remove_point(constraints, locations, slot)
    current_gwh = old_gwh
    n_scored = 0
    for _ in range(_TRIES):
        is_jump = rng.random() < _JUMPS
        trial = (
            global_move(constraints, region, rng) if is_jump else local_move(constraints, region, location, step_m, rng)
        )
        has_moved = abs(trial.x - location.x) + abs(trial.y - location.y) > _LEAST_MOVE_M
        if not (has_moved and is_feasible_move(constraints, locations, slot, trial)):
            continue
        trial_gwh = loss_at(surrogate, state, slot, trial.x, trial.y) + _correction_gwh(
            correction, slot, trial.x, trial.y
        )
        n_scored += 1
        if trial_gwh < current_gwh - temperature_gwh * math.log(1 - rng.random()):
            location = trial
            current_gwh = trial_gwh
    place_point(constraints, locations, slot, location)
    new_gwh = put_down(surrogate, state, slot) + _correction_gwh(correction, slot, location.x, location.y)
    return new_gwh - old_gwh, n_scored


@non_allocating_kernel
def _move_substation(
    constraints: PatternConstraints,
    region: MicroSitingRegion,
    locations: Locations,
    slot: int,
    rng: np.random.Generator,
) -> None:
    """The place kept for a substation wanders, so as to be in no turbine's way for long."""
    location = location_of(locations, slot)
    anywhere = global_move(constraints, region, rng)
    if anywhere.x == NOWHERE_M:
        return
    remove_point(constraints, locations, slot)
    trial = project_substation(constraints, region, slot, anywhere.x, anywhere.y)
    if is_feasible_move(constraints, locations, slot, trial):
        location = trial
    place_point(constraints, locations, slot, location)


@inlined_kernel
def visit_work(surrogate: Surrogate, n_turbines: int) -> float:
    """The work of scoring one place. The width of a wake at one of the longer distances stands for all."""
    typical_blocks = surrogate.blocks[0, surrogate.blocks.shape[1] // 6]
    return work.off_grid_visit(n_turbines, len(surrogate.neighbours_m), typical_blocks, surrogate.n_directions)


def sweep_work(surrogate: Surrogate, constraints: PatternConstraints) -> float:
    """About what it takes to move every new turbine once."""
    return (constraints.n_turbines - constraints.n_kept) * _TRIES * visit_work(surrogate, constraints.n_turbines)


@entry_kernel
def anneal(
    constraints: PatternConstraints,
    surrogate: Surrogate,
    correction: Correction,
    grid: Grid,
    locations: Locations,
    schedule: Schedule,
    rng: np.random.Generator,
    halt: Ints,
) -> tuple[float, Grid, Locations]:
    """Move the points of a feasible layout in turn, except the kept ones, and its grid after each sweep of them.

    The given `locations` are overwritten. Setting `halt[0]` ends the run early. Returns the loss in GWh, the grid and
    the locations at the end.
    """
    n_turbines = constraints.n_turbines
    region = region_of(constraints, grid)
    state = empty_free_placement(surrogate, locations.x[:n_turbines], locations.y[:n_turbines])
    loss_gwh = _total_loss_gwh(surrogate, state, correction)

    # A move of the grid is tried on a second set of arrays, and the two sets change roles if it is taken.
    grid_may_move = constraints.kind != FREE and not constraints.cell_is_fixed
    trial_locations = empty_locations(constraints.n_points)
    trial_state = empty_free_placement(surrogate, trial_locations.x[:n_turbines], trial_locations.y[:n_turbines])
    grid_step = np.zeros(6)

    per_visit = visit_work(surrogate, n_turbines)
    spent = 0.0
    slot = constraints.n_kept
    while spent < schedule.work and not halt[0]:
        temperature = temperature_at(schedule, spent)
        temperature_gwh = temperature * schedule.unit_gwh
        step_m = min(
            _STEP_SPACINGS * constraints.mean_spacing_m * temperature**_STEP_POWER, constraints.extent.radius_m
        )

        # Move one point.
        if slot < n_turbines:
            turbine_step_m = step_m
            if constraints.kind == GRID:
                turbine_step_m = min(step_m, _STEP_LEEWAYS * constraints.micro_siting_m)
            change_gwh, n_scored = _move_turbine(
                constraints,
                surrogate,
                correction,
                region,
                locations,
                state,
                slot,
                temperature_gwh=temperature_gwh,
                step_m=turbine_step_m,
                rng=rng,
            )
            loss_gwh += change_gwh
            spent += (n_scored + 2 * work.COMMIT) * per_visit + _TRIES * work.proposal(n_turbines)
        else:
            _move_substation(constraints, region, locations, slot, rng)
        slot = slot + 1 if slot + 1 < constraints.n_points else constraints.n_kept

        # After each sweep, move the grid under all points.
        sweep_is_done = slot == constraints.n_kept
        if not (sweep_is_done and grid_may_move):
            continue
        for _ in range(_PERTURBATIONS):
            perturbed_grid = perturbed(
                constraints, locations, region.grid, _PERTURBATION_SHARE * step_m, grid_step, rng
            )
            allowed, trial_grid = feasible_grid(constraints, perturbed_grid)
            trial_region = region_of(constraints, trial_grid)
            spent += _CARRY_PROPOSALS * n_turbines * work.proposal(n_turbines)
            if not allowed:
                continue
            along = rng.random() < _CARRIED_ALONG
            if not carry_all(constraints, locations, region.grid, trial_region, trial_locations, along):
                continue
            trial_gwh = _total_loss_gwh(surrogate, trial_state, correction)
            spent += work.FILL_SHARE * n_turbines * per_visit
            if trial_gwh < loss_gwh - temperature_gwh * math.log(1 - rng.random()):
                locations, trial_locations = trial_locations, locations
                state, trial_state = trial_state, state
                region = trial_region
                loss_gwh = trial_gwh
    return loss_gwh, region.grid, locations
