"""The paper's algorithms A3, A6 and A7 on wake tables. `algorithms.py` has them for any AEP function.

They minimise the surrogate's loss, which is to maximise its AEP. `order` lists the table's points, the occupied ones
first. An array of `grids` is (grid, 6), with the numbers of a `Grid` in each row.
"""

import math

import numpy as np

from windlattice.compiling.jit import as_int64, kernel
from windlattice.compiling.simd import SINGLE_SIMD_WIDTH, load_singles, total
from windlattice.model.basics.arrays import Floats, Ints
from windlattice.search.constraints.cell import CellRules, allows
from windlattice.search.geometry.grids import grid_in
from windlattice.search.surrogate.grid_placement import GridPlacement, add, empty_placement, fill, loss_if_added, remove
from windlattice.search.surrogate.lookup import loss_gwh, wrapped
from windlattice.search.surrogate.samples import Surrogate
from windlattice.search.surrogate.table import WakeTable, build_table, unpack

ALL, NEAREST, RANDOM = range(3)
"""The neighbourhoods of section 4.4.2."""
_LOSS_ROUNDING, _GROSS_ROUNDING = 1e-5, 1e-7
"""A move must gain these shares of the turbine's loss and gross energy together, to exceed float32 rounding."""


@kernel
def allowed_grids(cell: CellRules, r1_m: float, r2_m: float, angles_deg: Floats) -> Floats:
    """The grids with these spacings and each row of `angles_deg` (pair, 2) that satisfy eq. 15 and the rules."""
    grids = np.zeros((len(angles_deg), 6))
    count = as_int64(0)
    for pair in range(len(angles_deg)):
        theta1, theta2 = math.radians(angles_deg[pair, 0]), math.radians(angles_deg[pair, 1])
        grids[count, 0], grids[count, 1] = r1_m * math.cos(theta1), r1_m * math.sin(theta1)
        grids[count, 2], grids[count, 3] = r2_m * math.cos(theta2), r2_m * math.sin(theta2)
        if allows(cell, grid_in(grids, count)):
            count += 1
    return grids[:count]


@kernel
def elementary_losses_gwh(surrogate: Surrogate, grids: Floats, corners: Ints) -> Floats:
    """A3, lines 9 to 16: the loss of the four-turbine farm of eq. 18, at the indices `corners`, on each grid."""
    losses_gwh = np.empty(len(grids))
    state = empty_placement(surrogate, len(corners))
    everyone = np.arange(len(corners))
    for at in range(len(grids)):
        table = build_table(surrogate, grid_in(grids, at), corners)
        losses_gwh[at] = fill(surrogate, table, state, everyone)
    return losses_gwh


@kernel
def greedy_initialization(surrogate: Surrogate, table: WakeTable, state: GridPlacement, order: Ints) -> float:
    """A6: the first turbine stands at `order[0]`, and each next one where it adds least loss. Returns the loss."""
    summed_gwh = 0.0
    for slot in range(len(state.points)):
        if slot > 0:
            best = slot
            best_gwh = np.inf
            for at in range(slot, len(order)):
                added_gwh = loss_if_added(surrogate, table, state, slot, slot, order[at])
                if added_gwh < best_gwh:
                    best = at
                    best_gwh = added_gwh
            order[slot], order[best] = order[best], order[slot]
        summed_gwh += add(surrogate, table, state, slot, slot, order[slot])
    return summed_gwh


@kernel
def generate_children(
    positions_m: Floats, order: Ints, n_turbines: int, slot: int, neighbourhood: int, p: int, rng: np.random.Generator
) -> Ints:
    """A8 with section 4.4.2: the places in `order` of all, the p nearest or p random free intersections.

    `positions_m` is (point, 2). The p with the least keys are taken: squared distances, or random numbers.
    """
    free = np.arange(n_turbines, len(order))
    if neighbourhood == ALL or p >= len(free):
        return free
    keys = np.empty(len(free))
    for at in range(len(free)):
        if neighbourhood == RANDOM:
            keys[at] = rng.random()
        else:
            here, there = positions_m[order[slot]], positions_m[order[free[at]]]
            keys[at] = (here[0] - there[0]) ** 2 + (here[1] - there[1]) ** 2
    for at in range(p):
        least = keys.argmin()
        free[at] = n_turbines + least
        keys[least] = np.inf
    return free[:p]


@kernel
def shuffled(count: int, rng: np.random.Generator) -> Ints:
    """A7, line 5: the slots in a random order, by the Fisher-Yates shuffle."""
    slots = np.arange(count)
    for at in range(1, count):
        other = int(rng.random() * (at + 1))
        slots[at], slots[other] = slots[other], slots[at]
    return slots


@kernel
def _lone_pair_losses_gwh(surrogate: Surrogate, table: WakeTable) -> Floats:
    """The loss of two turbines that stand alone, for each entry of the table."""
    losses_gwh = np.zeros(len(table.windows))
    for entry in range(len(table.windows)):
        direction, blocks, place = unpack(table.windows[entry])
        for block in range(blocks):
            strength = load_singles(table.strengths, place + block * SINGLE_SIMD_WIDTH)
            first = wrapped(direction + block * SINGLE_SIMD_WIDTH, surrogate.n_directions)
            one_way_gwh = total(loss_gwh(surrogate, first, strength))
            losses_gwh[entry] += one_way_gwh
            losses_gwh[2 * table.centre - entry] += one_way_gwh
    return losses_gwh


@kernel
def local_search(
    surrogate: Surrogate,
    table: WakeTable,
    state: GridPlacement,
    order: Ints,
    positions_m: Floats,
    neighbourhood: int,
    p: int,
    rng: np.random.Generator,
) -> float:
    """A7: move each turbine in turn to its best child, until none moves. Returns the change in loss.

    Where loss is concave in the summed strength, removing a turbine lowers the loss at a free intersection by at most
    their loss as a lone pair. A child that cannot win even so is not scored, which changes no decision.
    """
    n_turbines = len(state.points)
    is_bounded = surrogate.concave and neighbourhood == ALL
    lone_gwh = _lone_pair_losses_gwh(surrogate, table)
    # What one more turbine would add at each place in `order`. Minus infinity rules no child out.
    one_more_gwh = np.full(len(order), -np.inf)
    is_stale = is_bounded
    changed_gwh = 0.0
    converged = False
    while not converged:
        converged = True
        for slot in shuffled(n_turbines, rng):
            if is_stale:
                for free in range(n_turbines, len(order)):
                    one_more_gwh[free] = loss_if_added(surrogate, table, state, n_turbines, n_turbines, order[free])
            old_gwh = remove(surrogate, table, state, slot)
            best = slot
            best_gwh = old_gwh - _LOSS_ROUNDING * abs(old_gwh) - _GROSS_ROUNDING * abs(surrogate.gross_gwh)
            for child in generate_children(positions_m, order, n_turbines, slot, neighbourhood, p, rng):
                entry = table.centre + table.keys[order[child]] - state.keys[slot]
                may_win = one_more_gwh[child] - lone_gwh[entry] < best_gwh
                if not may_win:
                    continue
                added_gwh = loss_if_added(surrogate, table, state, n_turbines, slot, order[child])
                if added_gwh < best_gwh:
                    best = child
                    best_gwh = added_gwh
                    converged = False
            order[slot], order[best] = order[best], order[slot]
            is_stale = is_bounded and best != slot
            changed_gwh += add(surrogate, table, state, n_turbines, slot, order[slot]) - old_gwh
    return changed_gwh
