"""The one annealer of all patterns. It lifts a turbine, tries some places for it, and puts it down."""

import math
from typing import NamedTuple

import numpy as np

from windlattice.energy.jit import entry, inlined, lean
from windlattice.model.arrays import Floats, Ints
from windlattice.search import work
from windlattice.search.geometry.freedom import FREE, GRID, Freedom
from windlattice.search.geometry.standing import (
    NOWHERE_M,
    Leeway,
    Spots,
    empty_spots,
    has_room,
    lawful_grid,
    leeway_of,
    settle_substation,
    spot_of,
    stand,
)
from windlattice.search.patterns.moves import carry_all, jumped, nudged, shaken
from windlattice.search.surrogate.samples import Surrogate
from windlattice.search.surrogate.scatter import Scatter, empty_scatter, lift, loss_at, put_down, sum_afresh
from windlattice.search.values import Grid

# These were fitted on Borssele.
_TRIES = 12
"""The places tried for a turbine each time that it is lifted."""
_JUMPS = 0.2
"""The share of them that lie anywhere in the site."""
_STEP_SPACINGS, _STEP_POWER = 96.0, 0.75
"""The largest step is so many mean spacings, times the heat to this power."""
_SHAKES, _SHAKE_SHARE = 8, 0.04
"""The moves of the grid after each sweep of the turbines, and their size beside a turbine's step."""


class Schedule(NamedTuple):
    """The heat falls geometrically over the work. It is in units of `unit_gwh`, one turbine's mean loss."""

    work: float
    first_heat: float
    last_heat: float
    unit_gwh: float


class Tilt(NamedTuple):
    """A loss beside the surrogate's: each turbine's slope by x and y, which holds within `trusted_m` of its origin.

    With no rows, there is none.
    """

    origins_m: Floats
    slopes_gwh_m: Floats
    trusted_m: float


@inlined
def _tilt_gwh(tilt: Tilt, slot: int, x: float, y: float) -> float:
    if not len(tilt.origins_m):
        return 0.0
    x, y = x - tilt.origins_m[slot, 0], y - tilt.origins_m[slot, 1]
    return (
        x * tilt.slopes_gwh_m[slot, 0] + y * tilt.slopes_gwh_m[slot, 1] if x * x + y * y < tilt.trusted_m**2 else np.inf
    )


@lean
def _farm_loss_gwh(surrogate: Surrogate, state: Scatter, tilt: Tilt) -> float:
    summed_gwh = sum_afresh(surrogate, state)
    for slot in range(len(state.x)):
        summed_gwh += _tilt_gwh(tilt, slot, state.x[slot], state.y[slot])
    return summed_gwh


@lean
def _move_turbine(
    freedom: Freedom,
    surrogate: Surrogate,
    tilt: Tilt,
    frame: Leeway,
    farm: Spots,
    state: Scatter,
    slot: int,
    heat_gwh: float,
    step_m: float,
    rng: np.random.Generator,
) -> tuple[float, int]:
    """A short chain of Metropolis steps for one turbine. Returns the change in loss, and the places scored."""
    spot = spot_of(farm, slot)
    old_gwh = lift(surrogate, state, slot) + _tilt_gwh(tilt, slot, spot.x, spot.y)
    farm.x[slot], now_gwh, scored = NOWHERE_M, old_gwh, 0
    for _ in range(_TRIES):
        trial = jumped(freedom, frame, rng) if rng.random() < _JUMPS else nudged(freedom, frame, spot, step_m, rng)
        if abs(trial.x - spot.x) + abs(trial.y - spot.y) > 1e-3 and has_room(freedom, farm, trial):
            trial_gwh = loss_at(surrogate, state, slot, trial.x, trial.y) + _tilt_gwh(tilt, slot, trial.x, trial.y)
            scored += 1
            if trial_gwh < now_gwh - heat_gwh * math.log(1 - rng.random()):
                spot, now_gwh = trial, trial_gwh
    stand(freedom, farm, slot, spot)
    return put_down(surrogate, state, slot) + _tilt_gwh(tilt, slot, spot.x, spot.y) - old_gwh, scored


@lean
def _move_substation(freedom: Freedom, frame: Leeway, farm: Spots, slot: int, rng: np.random.Generator) -> None:
    """The place kept for a substation wanders, so as to be in no turbine's way for long."""
    spot, anywhere = spot_of(farm, slot), jumped(freedom, frame, rng)
    if anywhere.x != NOWHERE_M:
        farm.x[slot], trial = NOWHERE_M, settle_substation(freedom, frame, slot, anywhere.x, anywhere.y)
        stand(freedom, farm, slot, trial if has_room(freedom, farm, trial) else spot)


@inlined
def _visit_work(surrogate: Surrogate, n_turbines: int) -> float:
    typical_blocks = surrogate.blocks[0, surrogate.blocks.shape[1] // 6]
    return work.loose_visit(n_turbines, len(surrogate.neighbours_m), typical_blocks, surrogate.n_directions)


def sweep_work(surrogate: Surrogate, n_turbines: int) -> float:
    """About what it takes to move every turbine once."""
    return n_turbines * _TRIES * _visit_work(surrogate, n_turbines)


@entry
def anneal(
    freedom: Freedom,
    surrogate: Surrogate,
    tilt: Tilt,
    grid: Grid,
    farm: Spots,
    schedule: Schedule,
    rng: np.random.Generator,
    halt: Ints,
) -> tuple[float, Grid, Spots]:
    """Move the turbines of a lawful farm, and now and then its grid. Returns the loss, grid and farm at the end."""
    count, other, frame = freedom.n_turbines, empty_spots(freedom.n_points), leeway_of(freedom, grid)
    state = empty_scatter(surrogate, farm.x[:count], farm.y[:count])
    other_state, step = empty_scatter(surrogate, other.x[:count], other.y[:count]), np.zeros(6)
    shakes = 0 if freedom.kind == FREE or freedom.cell_is_fixed else _SHAKES
    loss_gwh, visit, spent, slot = _farm_loss_gwh(surrogate, state, tilt), _visit_work(surrogate, count), 0.0, 0
    while spent < schedule.work and not halt[0]:
        heat = schedule.first_heat * (schedule.last_heat / schedule.first_heat) ** (spent / schedule.work)
        heat_gwh = heat * schedule.unit_gwh
        step_m = min(_STEP_SPACINGS * freedom.mean_spacing_m * heat**_STEP_POWER, freedom.extent.radius_m)
        if slot < count:
            own_m = min(step_m, 4 * freedom.micro_siting_m) if freedom.kind == GRID else step_m
            change_gwh, scored = _move_turbine(freedom, surrogate, tilt, frame, farm, state, slot, heat_gwh, own_m, rng)
            loss_gwh += change_gwh
            spent += (scored + 2 * work.COMMIT) * visit + _TRIES * work.proposal(count)
        else:
            _move_substation(freedom, frame, farm, slot, rng)
        slot = (slot + 1) % freedom.n_points
        for _ in range(0 if slot else shakes):
            allowed, trial = lawful_grid(freedom, shaken(freedom, farm, frame.grid, _SHAKE_SHARE * step_m, step, rng))
            trial_frame = leeway_of(freedom, trial)
            spent += 0.5 * count * work.proposal(count)
            if allowed and carry_all(freedom, farm, frame.grid, trial_frame, other, rng.random() < 0.5):
                trial_gwh = _farm_loss_gwh(surrogate, other_state, tilt)
                spent += work.FILL_SHARE * count * visit
                if trial_gwh < loss_gwh - heat_gwh * math.log(1 - rng.random()):
                    farm, other, state, other_state = other, farm, other_state, state
                    loss_gwh, frame = trial_gwh, trial_frame
    return loss_gwh, frame.grid, farm
