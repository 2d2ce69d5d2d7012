"""The one annealer of all patterns. It lifts a turbine, tries some places for it, and puts it down.

A move that adds the loss ΔL is taken with the probability exp(-ΔL / T), where T is the heat in GWh. The kernels test
that as ΔL < -T ln(1 - u), for a uniform random number u.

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

from windlattice.compiling.jit import entry, inlined, lean
from windlattice.model.basics.arrays import Floats, Ints
from windlattice.search import work
from windlattice.search.constraints.feasibility import may_stand, stand, withdraw
from windlattice.search.constraints.locations import NOWHERE_M, Spots, empty_spots, spot_of
from windlattice.search.constraints.pattern import FREE, GRID, Freedom
from windlattice.search.constraints.projection import Leeway, lawful_grid, leeway_of, settle_substation
from windlattice.search.patterns.moves import carry_all, jumped, nudged, shaken
from windlattice.search.surrogate.free_placement import Scatter, empty_scatter, lift, loss_at, put_down, sum_afresh
from windlattice.search.surrogate.samples import Surrogate
from windlattice.search.values import Grid

_TRIES = 12
"""The places tried for a turbine each time that it is lifted."""
_JUMPS = 0.2
"""The share of them that lie anywhere in the site."""
_STEP_SPACINGS, _STEP_POWER = 96.0, 0.75
"""The largest step is so many mean spacings, times the heat to this power."""
_SHAKES, _SHAKE_SHARE = 8, 0.04
"""The moves of the grid after each sweep of the turbines, and their size beside a turbine's step."""
_CARRIED_ALONG = 0.5
"""The share of the grid's moves in which the turbines move with their homes."""
_STEP_LEEWAYS = 4
"""On a grid, a step is at most so many times the micro-siting distance."""
_LEAST_MOVE_M = 1e-3
"""A place this near the turbine's own is not scored."""
_CARRY_PROPOSALS = 0.5
"""The work of carrying one turbine to another grid, as a share of proposing a place."""


class Schedule(NamedTuple):
    """The heat falls geometrically over the work. It is in units of `unit_gwh`, one turbine's mean loss."""

    work: float
    first_heat: float
    last_heat: float
    unit_gwh: float


@inlined
def heat_at(schedule: Schedule, spent: float) -> float:
    """The heat first (last / first)^s, where s is the share of the work that is spent."""
    return float(schedule.first_heat * (schedule.last_heat / schedule.first_heat) ** (spent / schedule.work))


class Tilt(NamedTuple):
    """A loss beside the surrogate's: each turbine's slope by x and y, which holds within `trusted_m` of its origin.

    With no rows, there is none.
    """

    origins_m: Floats  # (turbine, xy)
    slopes_gwh_m: Floats  # (turbine, xy)
    trusted_m: float


@inlined
def _tilt_gwh(tilt: Tilt, slot: int, x: float, y: float) -> float:
    """One turbine's tilt at p: slope · (p - origin), or infinity beyond the trusted distance."""
    if len(tilt.origins_m) == 0:
        return 0.0
    dx, dy = x - tilt.origins_m[slot, 0], y - tilt.origins_m[slot, 1]
    if dx * dx + dy * dy < tilt.trusted_m**2:
        return dx * tilt.slopes_gwh_m[slot, 0] + dy * tilt.slopes_gwh_m[slot, 1]
    return np.inf


@lean
def _total_loss_gwh(surrogate: Surrogate, state: Scatter, tilt: Tilt) -> float:
    """The loss of all turbines with their tilts. It sums the wakes in `state` afresh."""
    summed_gwh = sum_afresh(surrogate, state)
    for slot in range(len(state.x)):
        summed_gwh += _tilt_gwh(tilt, slot, state.x[slot], state.y[slot])
    return summed_gwh


@lean
def _move_turbine(
    freedom: Freedom,
    surrogate: Surrogate,
    tilt: Tilt,
    leeway: Leeway,
    spots: Spots,
    state: Scatter,
    slot: int,
    heat_gwh: float,
    step_m: float,
    rng: np.random.Generator,
) -> tuple[float, int]:
    """A short chain of Metropolis steps for one turbine. Returns the change in loss, and how many places it scored.

    `state` shares its positions with `spots`, and both are changed in place.
    """
    spot = spot_of(spots, slot)
    old_gwh = lift(surrogate, state, slot) + _tilt_gwh(tilt, slot, spot.x, spot.y)
    withdraw(freedom, spots, slot)
    current_gwh = old_gwh
    n_scored = 0
    for _ in range(_TRIES):
        is_jump = rng.random() < _JUMPS
        trial = jumped(freedom, leeway, rng) if is_jump else nudged(freedom, leeway, spot, step_m, rng)
        has_moved = abs(trial.x - spot.x) + abs(trial.y - spot.y) > _LEAST_MOVE_M
        if not (has_moved and may_stand(freedom, spots, slot, trial)):
            continue
        trial_gwh = loss_at(surrogate, state, slot, trial.x, trial.y) + _tilt_gwh(tilt, slot, trial.x, trial.y)
        n_scored += 1
        if trial_gwh < current_gwh - heat_gwh * math.log(1 - rng.random()):
            spot = trial
            current_gwh = trial_gwh
    stand(freedom, spots, slot, spot)
    new_gwh = put_down(surrogate, state, slot) + _tilt_gwh(tilt, slot, spot.x, spot.y)
    return new_gwh - old_gwh, n_scored


@lean
def _move_substation(freedom: Freedom, leeway: Leeway, spots: Spots, slot: int, rng: np.random.Generator) -> None:
    """The place kept for a substation wanders, so as to be in no turbine's way for long."""
    spot = spot_of(spots, slot)
    anywhere = jumped(freedom, leeway, rng)
    if anywhere.x == NOWHERE_M:
        return
    withdraw(freedom, spots, slot)
    trial = settle_substation(freedom, leeway, slot, anywhere.x, anywhere.y)
    if may_stand(freedom, spots, slot, trial):
        spot = trial
    stand(freedom, spots, slot, spot)


@inlined
def visit_work(surrogate: Surrogate, n_turbines: int) -> float:
    """The work of scoring one place. The width of a wake at one of the longer distances stands for all."""
    typical_blocks = surrogate.blocks[0, surrogate.blocks.shape[1] // 6]
    return work.loose_visit(n_turbines, len(surrogate.neighbours_m), typical_blocks, surrogate.n_directions)


def sweep_work(surrogate: Surrogate, freedom: Freedom) -> float:
    """About what it takes to move every new turbine once."""
    return (freedom.n_turbines - freedom.n_kept) * _TRIES * visit_work(surrogate, freedom.n_turbines)


@entry
def anneal(
    freedom: Freedom,
    surrogate: Surrogate,
    tilt: Tilt,
    grid: Grid,
    spots: Spots,
    schedule: Schedule,
    rng: np.random.Generator,
    halt: Ints,
) -> tuple[float, Grid, Spots]:
    """Move the points of a lawful layout in turn, except the kept ones, and its grid after each sweep of them.

    The given `spots` are overwritten. Setting `halt[0]` ends the run early. Returns the loss in GWh, the grid and the
    spots at the end.
    """
    n_turbines = freedom.n_turbines
    leeway = leeway_of(freedom, grid)
    state = empty_scatter(surrogate, spots.x[:n_turbines], spots.y[:n_turbines])
    loss_gwh = _total_loss_gwh(surrogate, state, tilt)

    # A move of the grid is tried on a second set of arrays, and the two sets change roles if it is taken.
    grid_may_move = freedom.kind != FREE and not freedom.cell_is_fixed
    trial_spots = empty_spots(freedom.n_points)
    trial_state = empty_scatter(surrogate, trial_spots.x[:n_turbines], trial_spots.y[:n_turbines])
    grid_step = np.zeros(6)

    per_visit = visit_work(surrogate, n_turbines)
    spent = 0.0
    slot = freedom.n_kept
    while spent < schedule.work and not halt[0]:
        heat = heat_at(schedule, spent)
        heat_gwh = heat * schedule.unit_gwh
        step_m = min(_STEP_SPACINGS * freedom.mean_spacing_m * heat**_STEP_POWER, freedom.extent.radius_m)

        # Move one point.
        if slot < n_turbines:
            turbine_step_m = step_m
            if freedom.kind == GRID:
                turbine_step_m = min(step_m, _STEP_LEEWAYS * freedom.micro_siting_m)
            change_gwh, n_scored = _move_turbine(
                freedom, surrogate, tilt, leeway, spots, state, slot, heat_gwh=heat_gwh, step_m=turbine_step_m, rng=rng
            )
            loss_gwh += change_gwh
            spent += (n_scored + 2 * work.COMMIT) * per_visit + _TRIES * work.proposal(n_turbines)
        else:
            _move_substation(freedom, leeway, spots, slot, rng)
        slot = slot + 1 if slot + 1 < freedom.n_points else freedom.n_kept

        # After each sweep, move the grid under all points.
        sweep_is_done = slot == freedom.n_kept
        if not (sweep_is_done and grid_may_move):
            continue
        for _ in range(_SHAKES):
            shaken_grid = shaken(freedom, spots, leeway.grid, _SHAKE_SHARE * step_m, grid_step, rng)
            allowed, trial_grid = lawful_grid(freedom, shaken_grid)
            trial_leeway = leeway_of(freedom, trial_grid)
            spent += _CARRY_PROPOSALS * n_turbines * work.proposal(n_turbines)
            if not allowed:
                continue
            along = rng.random() < _CARRIED_ALONG
            if not carry_all(freedom, spots, leeway.grid, trial_leeway, trial_spots, along):
                continue
            trial_gwh = _total_loss_gwh(surrogate, trial_state, tilt)
            spent += work.FILL_SHARE * n_turbines * per_visit
            if trial_gwh < loss_gwh - heat_gwh * math.log(1 - rng.random()):
                spots, trial_spots = trial_spots, spots
                state, trial_state = trial_state, state
                leeway = trial_leeway
                loss_gwh = trial_gwh
    return loss_gwh, leeway.grid, spots
