"""Stretching, turning and shifting a grid under its turbines, by a few linear programmes."""

import numpy as np

from windlattice.compiling.jit import kernel
from windlattice.model.basics.arrays import Ints
from windlattice.search import work
from windlattice.search.constraints.cell import conformed
from windlattice.search.constraints.site import GridConstraints
from windlattice.search.constraints.zones import meets_counts
from windlattice.search.geometry.grids import stepped
from windlattice.search.geometry.outline import find, intersections, scan_work
from windlattice.search.lattice.gradient import add_penalty_gradient, loss_gradient
from windlattice.search.lattice.limits import step_limits
from windlattice.search.lattice.occupy import links_gwh, visit_work
from windlattice.search.lattice.simplex import maximise
from windlattice.search.surrogate.grid_placement import empty_placement, fill
from windlattice.search.surrogate.samples import Surrogate
from windlattice.search.surrogate.table import build_table
from windlattice.search.values import Grid

_SHRINK_IF_WORSE, _SHRINK_IF_BLOCKED = 3, 4
"""The bound on a step is divided by these when a step raises the loss, or breaks a rule."""
_LEAST_STRIDES = 1e-3
"""No step is sought under a smaller bound."""
_LEAST_GAIN = 3e-6
"""A step that promises less than this share of the loss is not worth scoring."""
_OPTIMISM = 1.5
"""The target is out of reach if this many times the promised gain would miss it."""


@kernel
def holds(constraints: GridConstraints, grid: Grid, occupied: Ints) -> bool:
    """Whether every turbine is on an open intersection, with room for the substations and the zones' counts met."""
    indices = intersections(constraints.outline, grid)
    for turbine in range(len(occupied)):
        if find(indices, occupied[turbine, 0], occupied[turbine, 1]) < 0:
            return False
    return len(indices) >= constraints.n_needed and meets_counts(constraints.zones, grid, occupied)


@kernel
def polish(
    constraints: GridConstraints, surrogate: Surrogate, grid: Grid, occupied: Ints, steps: int, target_gwh: float
) -> tuple[float, Grid, float]:
    """Improve a grid by up to `steps` linear programmes, giving up once `target_gwh` is out of reach.

    Each finds the step x of greatest gain, -gradient . x, within `step_limits` and |x_i| <= bound_m. The turbines keep
    their indices, `occupied` (turbine, 2). Returns the loss, the grid and the work done.
    """
    n_turbines = len(occupied)
    state = empty_placement(surrogate, n_turbines)
    everyone = np.arange(n_turbines)
    best_gwh = np.inf
    trial = grid
    bound_m = constraints.stride_m
    spent = 0.0
    uphill = np.zeros(6)  # the gain in GWh per metre of each variable
    step = np.zeros(6)
    for attempt in range(steps + 1):
        # Score the trial.
        table = build_table(surrogate, trial, occupied)
        linked_gwh = links_gwh(surrogate, trial, occupied, everyone)
        loss_gwh = fill(surrogate, table, state, everyone) + linked_gwh
        evaluation_work = work.PER_TABLE_STRENGTH * len(table.strengths)
        evaluation_work += work.FILL_SHARE * n_turbines * visit_work(surrogate, n_turbines)
        spent += evaluation_work + work.PER_NEIGHBOUR * n_turbines * len(surrogate.neighbours_m)

        # Go on from it if it is better, and otherwise try a shorter step from the best grid.
        if loss_gwh < best_gwh:
            best_gwh = loss_gwh
            grid = trial
            if attempt < steps:
                uphill = loss_gradient(surrogate, table, state, grid, occupied)
                spent += evaluation_work
                if len(table.penalties_gwh):
                    add_penalty_gradient(surrogate.penalties, constraints.extent, grid, occupied, linked_gwh, uphill)
                for i in range(6):
                    uphill[i] /= -constraints.extent.radius_m
        else:
            bound_m /= _SHRINK_IF_WORSE

        # Find the next trial that obeys the rules.
        found = False
        while attempt < steps and not found and bound_m > _LEAST_STRIDES * constraints.stride_m:
            rows = step_limits(constraints, grid, occupied, bound_m)
            spent += (
                work.LINEAR_PROGRAMME + work.PER_CONSTRAINT * len(rows) + scan_work(constraints.outline, n_turbines)
            )
            if maximise(uphill, rows, bound_m, step):
                gain_gwh = uphill[0] * step[0] + uphill[1] * step[1] + uphill[2] * step[2] + uphill[3] * step[3]
                gain_gwh += uphill[4] * step[4] + uphill[5] * step[5]
                if gain_gwh <= _LEAST_GAIN * abs(best_gwh) or best_gwh - _OPTIMISM * gain_gwh > target_gwh:
                    break
                allowed, trial = conformed(constraints.cell, stepped(constraints.extent, grid, step))
                found = allowed and holds(constraints, trial, occupied)
            if not found:
                bound_m /= _SHRINK_IF_BLOCKED
        if not found:
            break
    return best_gwh, grid, spent
