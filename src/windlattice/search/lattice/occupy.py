"""Choosing which intersections of one grid the turbines stand on."""

from typing import NamedTuple

import numpy as np

from windlattice.compiling.jit import as_int64, kernel, non_allocating_kernel
from windlattice.model.basics.arrays import Ints, Singles
from windlattice.search import work
from windlattice.search.constraints.zones import ZoneConstraints, ZoneCounts, miscount, zone_counts_of
from windlattice.search.geometry.grids import position
from windlattice.search.geometry.outline import find
from windlattice.search.lattice.annealing import (
    Cooling,
    Estimates,
    Noise,
    anneal,
    anneal_pairwise,
    complete,
    marginal_loss_gwh,
    repair_counts,
)
from windlattice.search.surrogate.grid_placement import GridPlacement, empty_placement, fill
from windlattice.search.surrogate.penalties import tree_length_m
from windlattice.search.surrogate.samples import Surrogate
from windlattice.search.surrogate.table import WakeTable, build_table
from windlattice.search.values import Grid

_PAIRWISE_SWEEPS = 3
"""A layout that is mostly new is annealed on pairwise estimates for so many sweeps."""
_PAIRWISE_TEMPERATURE = 0.015
"""Annealing on pairwise estimates starts at this share of their mean."""


class Start(NamedTuple):
    """Turbines on a grid before any move is scored. `order` lists `indices`, the occupied ones first."""

    loss_gwh: float
    indices: Ints  # (point, 2)
    order: Ints
    estimates_gwh: Singles  # (point)
    table: WakeTable
    zone_counts: ZoneCounts
    state: GridPlacement
    spent: float


class EstimateErrors(NamedTuple):
    """How far the pairwise estimate at each of `indices` fell short of the loss. Nearby grids have much the same."""

    indices: Ints
    gwh: Singles


@non_allocating_kernel
def visit_work(surrogate: Surrogate, n_turbines: int) -> float:
    """The work of scoring one intersection against the farm."""
    # Most pairs are far apart, and the far rows of the samples come first.
    typical_blocks = surrogate.blocks[0, surrogate.blocks.shape[1] // 6]
    return work.visit(n_turbines, typical_blocks, surrogate.n_directions)


@kernel
def links_gwh(surrogate: Surrogate, grid: Grid, indices: Ints, points: Ints) -> float:
    """The penalty for the cables between turbines at `indices[points]`, by the shortest tree that joins them."""
    if not surrogate.penalties.link_gwh_per_m:
        return 0.0
    x, y = np.empty(len(points)), np.empty(len(points))
    for slot in range(len(points)):
        x[slot], y[slot] = position(grid, float(indices[points[slot], 0]), float(indices[points[slot], 1]))
    return surrogate.penalties.link_gwh_per_m * tree_length_m(x, y)


@kernel
def lay_out(
    surrogate: Surrogate, zones: ZoneConstraints, grid: Grid, indices: Ints, n_turbines: int, hint: Ints, noise: Noise
) -> Start:
    """Place the turbines on those of the `hint` indices that are among `indices`, and the rest by pairwise estimates.

    `indices` is (point, 2) and `hint` is (turbine, 2). The loss is infinite if the zones' counts cannot be met.
    """
    n_points = len(indices)
    table = build_table(surrogate, grid, indices)

    # List the hinted intersections first, and then the others.
    taken, order = np.zeros(n_points, np.int64), np.zeros(n_points, np.int64)
    placed = as_int64(0)
    for turbine in range(len(hint)):
        point = find(indices, hint[turbine, 0], hint[turbine, 1])
        if point >= 0 and not taken[point] and placed < n_turbines:
            taken[point] = 1
            order[placed] = point
            placed += 1
    free = placed
    for point in range(n_points):
        if not taken[point]:
            order[free] = point
            free += 1

    # Place the remaining turbines one by one.
    estimates_gwh = complete(surrogate, table, order, placed, n_turbines)
    spent = work.GRID + work.PER_TABLE_STRENGTH * len(table.strengths)
    spent += work.PER_NEIGHBOUR * len(table.external) * len(surrogate.neighbours_m)

    # Bring the zones to their counts.
    zone_counts = zone_counts_of(zones, grid, indices, order, n_turbines)
    n_repaired = repair_counts(table, zone_counts, order, estimates_gwh, n_turbines)
    spent += len(zone_counts.masks) * (work.PER_ZONED_POINT + n_repaired * len(zone_counts.counts))
    state = empty_placement(surrogate, n_turbines)
    if miscount(zone_counts):
        return Start(np.inf, indices, order, estimates_gwh, table, zone_counts, state, spent=spent)

    is_mostly_new = 2 * placed < n_turbines
    if is_mostly_new:
        temperature_gwh = 0.0
        for slot in range(n_turbines):
            temperature_gwh += _PAIRWISE_TEMPERATURE * estimates_gwh[order[slot]] / n_turbines
        moves = anneal_pairwise(
            table,
            zone_counts,
            order,
            estimates_gwh,
            n_turbines,
            as_int64(_PAIRWISE_SWEEPS),
            temperature_gwh,
            noise=noise,
        )
        spent += _PAIRWISE_SWEEPS * work.sweep(n_turbines, n_points) + moves * n_points * work.PER_MOVED_POINT

    # Score the layout.
    loss_gwh = fill(surrogate, table, state, order) + links_gwh(surrogate, grid, indices, state.points)
    spent += n_turbines * (n_points * work.PER_COMPLETED_POINT + work.FILL_SHARE * visit_work(surrogate, n_turbines))
    return Start(loss_gwh, indices, order, estimates_gwh, table, zone_counts, state, spent=spent)


@kernel
def occupy(
    surrogate: Surrogate, start: Start, cooling: Cooling, known: EstimateErrors, noise: Noise
) -> tuple[float, Ints, EstimateErrors, float]:
    """Anneal from a start. Estimates are corrected by the `known` errors, or else by scoring the intersection.

    Returns the loss, the occupied indices, the errors now known, and the work done.
    """
    loss_gwh, indices, order, estimates_gwh, table, zone_counts, state, _ = start
    n_turbines, n_points = len(state.points), len(order)
    spent = 0.0
    errors_gwh = np.zeros(n_points, np.float32)
    if n_points > n_turbines:
        visits = 0
        for place in range(n_points):
            point = order[place]
            before = find(known.indices, indices[point, 0], indices[point, 1])
            if before >= 0:
                errors_gwh[point] = known.gwh[before]
            else:
                errors_gwh[point] = marginal_loss_gwh(surrogate, table, state, order, place) - estimates_gwh[point]
                visits += 1
            estimates_gwh[point] += errors_gwh[point]
        estimates = Estimates(estimates_gwh, errors_gwh)
        change_gwh, more_visits, sweeps = anneal(
            surrogate, table, zone_counts, state, order, estimates, cooling, noise=noise
        )
        loss_gwh += change_gwh
        spent = (visits + more_visits) * visit_work(surrogate, n_turbines) + sweeps * work.sweep(n_turbines, n_points)
    occupied = np.zeros((n_turbines, 2), np.int64)
    for slot in range(n_turbines):
        occupied[slot, 0], occupied[slot, 1] = indices[order[slot], 0], indices[order[slot], 1]
    return loss_gwh, occupied, EstimateErrors(indices, errors_gwh), spent
