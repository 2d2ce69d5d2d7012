"""The paper's algorithms A3, A6 and A7 on wake tables. `algorithms.py` has them for any AEP function."""

import math

import numpy as np

from windlattice.energy.jit import kernel
from windlattice.model.arrays import Floats, Ints
from windlattice.search.geometry.cell import CellRules, allows
from windlattice.search.geometry.grids import grid_in
from windlattice.search.surrogate.lookup import loss_gwh, wrapped
from windlattice.search.surrogate.placement import Placement, add, empty_placement, fill, loss_if_added, remove
from windlattice.search.surrogate.samples import Surrogate
from windlattice.search.surrogate.simd import LANES, load, total
from windlattice.search.surrogate.table import WakeTable, build_table, unpack

ALL, NEAREST, RANDOM = range(3)


@kernel
def allowed_grids(cell: CellRules, r1_m: float, r2_m: float, angles_deg: Floats) -> Floats:
    """The grids with these spacings and each row of angles that satisfy eq. 15 and the rules."""
    grids, count = np.zeros((len(angles_deg), 6)), 0
    for pair in range(len(angles_deg)):
        theta1, theta2 = math.radians(angles_deg[pair, 0]), math.radians(angles_deg[pair, 1])
        grids[count, 0], grids[count, 1] = r1_m * math.cos(theta1), r1_m * math.sin(theta1)
        grids[count, 2], grids[count, 3] = r2_m * math.cos(theta2), r2_m * math.sin(theta2)
        count += allows(cell, grid_in(grids, count))
    return grids[:count]


@kernel
def elementary_losses_gwh(surrogate: Surrogate, grids: Floats, corners: Ints) -> Floats:
    """A3, lines 9 to 16: the loss of the four-turbine farm of eq. 18 on each grid."""
    losses_gwh, state, everyone = (
        np.empty(len(grids)),
        empty_placement(surrogate, len(corners)),
        np.arange(len(corners)),
    )
    for at in range(len(grids)):
        losses_gwh[at] = fill(surrogate, build_table(surrogate, grid_in(grids, at), corners), state, everyone)
    return losses_gwh


@kernel
def greedy_initialization(surrogate: Surrogate, table: WakeTable, state: Placement, order: Ints) -> float:
    """A6. `order` lists the intersections, starting with the first turbine's; the occupied ones end up first."""
    summed_gwh = 0.0
    for slot in range(len(state.points)):
        best, best_gwh = slot, np.inf
        for at in range(slot, len(order) if slot else 0):
            cost_gwh = loss_if_added(surrogate, table, state, slot, slot, order[at])
            if cost_gwh < best_gwh:
                best, best_gwh = at, cost_gwh
        order[slot], order[best] = order[best], order[slot]
        summed_gwh += add(surrogate, table, state, slot, slot, order[slot])
    return summed_gwh


@kernel
def generate_children(
    positions_m: Floats, order: Ints, n_turbines: int, slot: int, neighbourhood: int, p: int, rng: np.random.Generator
) -> Ints:
    """A8 with section 4.4.2: the places in `order` of all, the p nearest or p random free intersections."""
    free = np.arange(n_turbines, len(order))
    if neighbourhood == ALL or p >= len(free):
        return free
    keys = np.empty(len(free))
    for at in range(len(free)):
        here, there = positions_m[order[slot]], positions_m[order[free[at]]]
        keys[at] = rng.random() if neighbourhood == RANDOM else (here[0] - there[0]) ** 2 + (here[1] - there[1]) ** 2
    for at in range(p):
        nearest = keys.argmin()
        free[at], keys[nearest] = n_turbines + nearest, np.inf
    return free[:p]


@kernel
def shuffled(count: int, rng: np.random.Generator) -> Ints:
    """A7, line 5."""
    slots = np.arange(count)
    for at in range(1, count):
        other = int(rng.random() * (at + 1))
        slots[at], slots[other] = slots[other], slots[at]
    return slots


@kernel
def _lone_pair_losses_gwh(surrogate: Surrogate, table: WakeTable) -> Floats:
    """What two turbines alone would cost each other, for each entry of the table."""
    losses_gwh = np.zeros(len(table.windows))
    for entry in range(len(table.windows)):
        direction, blocks, place = unpack(table.windows[entry])
        for block in range(blocks):
            strength = load(table.strengths, place + block * LANES)
            one_way_gwh = total(
                loss_gwh(surrogate, wrapped(direction + block * LANES, surrogate.n_directions), strength)
            )
            losses_gwh[entry] += one_way_gwh
            losses_gwh[2 * table.centre - entry] += one_way_gwh
    return losses_gwh


@kernel
def local_search(
    surrogate: Surrogate,
    table: WakeTable,
    state: Placement,
    order: Ints,
    positions_m: Floats,
    neighbourhood: int,
    p: int,
    rng: np.random.Generator,
) -> float:
    """A7. Returns the change in loss.

    Where loss is concave in the summed strength, removing a turbine makes a free intersection cheaper by at most their
    loss as a lone pair. A child that cannot win even so is not scored, which changes no decision.
    """
    n_turbines, changed_gwh, converged = len(state.points), 0.0, False
    bounded = surrogate.concave and neighbourhood == ALL
    lone_gwh, estimates_gwh, stale = _lone_pair_losses_gwh(surrogate, table), np.full(len(order), -np.inf), bounded
    while not converged:
        converged = True
        for slot in shuffled(n_turbines, rng):
            for free in range(n_turbines, len(order) if stale else 0):
                estimates_gwh[free] = loss_if_added(surrogate, table, state, n_turbines, n_turbines, order[free])
            old_gwh = remove(surrogate, table, state, slot)
            # A strict increase must exceed float32 rounding.
            best, best_gwh = slot, old_gwh - 1e-5 * abs(old_gwh) - 1e-7 * abs(surrogate.gross_gwh)
            for child in generate_children(positions_m, order, n_turbines, slot, neighbourhood, p, rng):
                if (
                    estimates_gwh[child] - lone_gwh[table.centre + table.keys[order[child]] - state.keys[slot]]
                    < best_gwh
                ):
                    cost_gwh = loss_if_added(surrogate, table, state, n_turbines, slot, order[child])
                    if cost_gwh < best_gwh:
                        best, best_gwh, converged = child, cost_gwh, False
            order[slot], order[best], stale = order[best], order[slot], bounded and best != slot
            changed_gwh += add(surrogate, table, state, n_turbines, slot, order[slot]) - old_gwh
    return changed_gwh
