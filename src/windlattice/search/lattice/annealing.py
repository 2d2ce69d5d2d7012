"""Choose which intersections of one lattice to occupy.

`order` lists every intersection, the occupied ones first. `estimates_gwh[point]` is the loss that a turbine there
adds to the others. Estimates follow moves through the pair table and are corrected whenever a move is really scored.
"""

from typing import NamedTuple

import numpy as np

from windlattice.energy.jit import kernel, lean, whole
from windlattice.model.arrays import Ints, Singles
from windlattice.search import work
from windlattice.search.surrogate.lookup import loss_gwh
from windlattice.search.surrogate.placement import Placement, add, loss_if_added, loss_if_kept, remove
from windlattice.search.surrogate.samples import Surrogate
from windlattice.search.surrogate.simd import LANES, load, splat, total
from windlattice.search.surrogate.table import WakeTable

NOISE_SIZE = 1 << 14


class Cooling(NamedTuple):
    """The heat falls to zero over `sweeps`, and at most `descents` more follow.

    A move is scored if its estimate is within `margin_gwh` of passing.
    """

    sweeps: int
    heat_gwh: float
    margin_gwh: float
    descents: int


def thermal_noise(rng: np.random.Generator) -> Singles:
    """Exponential variates, drawn once and read from random places."""
    return rng.standard_exponential(NOISE_SIZE, dtype=np.float32)


@lean
def _charge(table: WakeTable, estimates_gwh: Singles, point: int, sign: float) -> None:
    base, factor = table.centre - table.keys[point], np.float32(sign)
    for other in range(len(estimates_gwh)):
        estimates_gwh[other] += factor * table.pair_gwh[np.uint64(base + table.keys[other])]


@kernel
def complete(surrogate: Surrogate, table: WakeTable, order: Ints, placed: int, n_turbines: int) -> Singles:
    """Fill the slots from `placed` on with the cheapest intersections by pairwise loss, and return the prices."""
    estimates_gwh = np.zeros(len(order), np.float32)
    for point in range(len(table.external)):
        summed = splat(0.0)
        for direction in range(0, surrogate.n_directions, LANES):
            summed += loss_gwh(surrogate, direction, load(table.external, point * table.external.shape[1] + direction))
        estimates_gwh[point] = 0.5 * total(summed)
    for point in range(len(table.charges_gwh)):
        estimates_gwh[point] += table.charges_gwh[point]
    for slot in range(n_turbines):
        best = slot
        for at in range(slot + 1, len(order) if slot >= placed else 0):
            if estimates_gwh[order[at]] < estimates_gwh[order[best]]:
                best = at
        order[slot], order[best] = order[best], order[slot]
        _charge(table, estimates_gwh, order[slot], 1.0)
    return estimates_gwh


@lean
def marginal_loss_gwh(surrogate: Surrogate, table: WakeTable, state: Placement, order: Ints, place: int) -> float:
    """The value that the price of the intersection at a place in `order` estimates."""
    n_turbines = len(state.points)
    if place < n_turbines:
        return loss_if_kept(surrogate, table, state, place)
    return loss_if_added(surrogate, table, state, n_turbines, n_turbines, order[place])


@lean
def _propose(
    table: WakeTable,
    order: Ints,
    estimates_gwh: Singles,
    n_turbines: int,
    slot: int,
    noise: Singles,
    at: int,
    heat_gwh: float,
) -> tuple[int, float, float]:
    """The best-looking place for a turbine: its place in `order`, the estimated change, and the change allowed."""
    base, heat = table.centre - table.keys[order[slot]], np.float32(heat_gwh)
    best, best_gwh = n_turbines, np.float32(np.inf)
    for free in range(np.uint64(n_turbines), np.uint64(len(order))):
        point = np.uint64(order[free])
        estimate_gwh = estimates_gwh[point] - table.pair_gwh[np.uint64(base + table.keys[point])]
        estimate_gwh -= heat * noise[np.uint64((at + whole(free)) & (NOISE_SIZE - 1))]
        if estimate_gwh < best_gwh:
            best, best_gwh = whole(free), estimate_gwh
    allowed_gwh = heat_gwh * noise[(at + best) & (NOISE_SIZE - 1)]
    return best, best_gwh + allowed_gwh - estimates_gwh[order[slot]], allowed_gwh


@lean
def anneal_pairwise(
    table: WakeTable,
    order: Ints,
    estimates_gwh: Singles,
    n_turbines: int,
    sweeps: int,
    heat_gwh: float,
    noise: Singles,
    at: int,
) -> int:
    """Anneal on the prices alone, cooling to zero. Returns the number of moves."""
    moves = 0
    for sweep in range(sweeps if len(order) > n_turbines else 0):
        for slot in range(n_turbines):
            at = (at * 1103515245 + 12345) & 0x7FFFFFFF
            now_gwh = heat_gwh * (sweeps - 1 - sweep) / sweeps
            free, change_gwh, allowed_gwh = _propose(
                table, order, estimates_gwh, n_turbines, slot, noise, at >> 12, now_gwh
            )
            if change_gwh < allowed_gwh:
                _charge(table, estimates_gwh, order[slot], -1.0)
                _charge(table, estimates_gwh, order[free], 1.0)
                order[slot], order[free] = order[free], order[slot]
                moves += 1
    return moves


@lean
def anneal(
    surrogate: Surrogate,
    table: WakeTable,
    state: Placement,
    order: Ints,
    estimates_gwh: Singles,
    errors_gwh: Singles,
    cooling: Cooling,
    noise: Singles,
    at: int,
) -> tuple[float, float, int]:
    """Anneal on true changes, then descend. Returns the change in loss, the visits of the farm, and the sweeps."""
    n_turbines = len(state.points)
    changed_gwh, visits, sweep = 0.0, 0.0, 0
    for sweep in range(cooling.sweeps + cooling.descents):
        now_gwh = cooling.heat_gwh * max(cooling.sweeps - sweep, 0) / max(cooling.sweeps, 1)
        moved = False
        for slot in range(n_turbines):
            at = (at * 1103515245 + 12345) & 0x7FFFFFFF
            free, change_gwh, allowed_gwh = _propose(
                table, order, estimates_gwh, n_turbines, slot, noise, at >> 12, now_gwh
            )
            if change_gwh > allowed_gwh + cooling.margin_gwh:
                continue
            old, new = order[slot], order[free]
            pair_gwh = table.pair_gwh[table.centre + table.keys[new] - table.keys[old]]
            # With the turbine's own wakes still there, the new place seldom looks dearer than it is.
            new_gwh = loss_if_added(surrogate, table, state, n_turbines, slot, new)
            old_gwh = loss_if_kept(surrogate, table, state, slot)
            allowed_gwh -= 1e-5 * abs(old_gwh)
            visits += 2
            if new_gwh - old_gwh < allowed_gwh:
                remove(surrogate, table, state, slot)
                new_gwh = add(surrogate, table, state, n_turbines, slot, new)
                visits += 2 * work.COMMIT
                if new_gwh - old_gwh >= allowed_gwh:
                    remove(surrogate, table, state, slot)
                    add(surrogate, table, state, n_turbines, slot, old)
                    visits += 2 * work.COMMIT
            errors_gwh[old] += old_gwh - estimates_gwh[old]
            errors_gwh[new] += new_gwh + pair_gwh - estimates_gwh[new]
            estimates_gwh[old], estimates_gwh[new] = old_gwh, new_gwh + pair_gwh
            if new_gwh - old_gwh < allowed_gwh:
                _charge(table, estimates_gwh, old, -1.0)
                _charge(table, estimates_gwh, new, 1.0)
                order[slot], order[free] = new, old
                changed_gwh += new_gwh - old_gwh
                moved = True
        if sweep >= cooling.sweeps and not moved:
            break
    return changed_gwh, visits, sweep + 1
