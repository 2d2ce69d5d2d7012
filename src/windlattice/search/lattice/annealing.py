"""Choose which intersections of one lattice to occupy.

`order` lists every intersection, the occupied ones first. `estimates_gwh[point]` is the loss that a turbine there
adds to the others. Estimates follow moves through the pair table and are corrected whenever a move is really scored.

A turbine moves to the free intersection with the least (estimated change - temperature * e), where each has its own
exponential variate e. The move is taken if its change in loss is under temperature * e, which is the Metropolis rule.
"""

from typing import NamedTuple

import numpy as np

from windlattice.compiling.jit import as_int64, inlined_kernel, kernel, non_allocating_kernel, unsigned
from windlattice.compiling.simd import SINGLE_SIMD_WIDTH, load_singles, splat, total
from windlattice.model.basics.arrays import Ints, Singles
from windlattice.search import work
from windlattice.search.constraints.zones import ZoneCounts, bounds_of_move, count_move, repairing_move
from windlattice.search.surrogate.grid_placement import GridPlacement, add, loss_if_added, loss_if_kept, remove
from windlattice.search.surrogate.lookup import loss_gwh
from windlattice.search.surrogate.samples import Surrogate
from windlattice.search.surrogate.table import WakeTable

NOISE_SIZE = 1 << 14
"""A power of two, so that a mask wraps an index into the noise."""
ROUNDING = 1e-5
"""A move must gain this share of the turbine's loss, so that float32 rounding alone never makes one."""
_POOR_BITS = 12
"""The lowest bits of a linear congruential generator repeat soon, and are dropped."""
_NEIGHBOURS_SHARE = 0.5
"""Estimates count this share of the loss to neighbours, since it is smaller amid the farm's own wakes."""


class Cooling(NamedTuple):
    """The temperature falls to zero over `sweeps`, and at most `descents` more follow.

    A move is scored if its estimate is within `margin_gwh` of passing.
    """

    sweeps: int
    temperature_gwh: float
    margin_gwh: float
    descents: int


class Estimates(NamedTuple):
    """The estimate at each point, and how much of it is a correction of the pairwise sum."""

    gwh: Singles
    errors_gwh: Singles


class Noise(NamedTuple):
    """The variates of `thermal_noise`, and a number that decides where they are read."""

    variates: Singles
    cursor: int


def thermal_noise(rng: np.random.Generator) -> Singles:
    """Exponential variates, drawn once and read from random places."""
    return rng.standard_exponential(NOISE_SIZE, dtype=np.float32)


@inlined_kernel
def _advanced(cursor: int) -> int:
    """Where the noise is read next: one step of a linear congruential generator of 31 bits."""
    return (cursor * 1103515245 + 12345) & 0x7FFFFFFF


@non_allocating_kernel
def _update_estimates(table: WakeTable, estimates_gwh: Singles, point: int, sign: float) -> None:
    """Let every estimate follow a turbine that comes to `point` (sign 1) or leaves it (sign -1)."""
    base = table.centre - table.keys[point]
    factor = np.float32(sign)
    for other in range(len(estimates_gwh)):
        estimates_gwh[other] += factor * table.pair_gwh[unsigned(base + table.keys[other])]


@kernel
def complete(surrogate: Surrogate, table: WakeTable, order: Ints, placed: int, n_turbines: int) -> Singles:
    """Fill the slots from `placed` on, each with the intersection of least estimate. Returns the estimates (point)."""
    estimates_gwh = np.zeros(len(order), np.float32)
    for point in range(len(table.external)):
        summed = splat(0.0)
        for direction in range(0, surrogate.n_directions, SINGLE_SIMD_WIDTH):
            strength = load_singles(table.external, point * table.external.shape[1] + direction)
            summed += loss_gwh(surrogate, direction, strength)
        estimates_gwh[point] = _NEIGHBOURS_SHARE * total(summed)
    for point in range(len(table.penalties_gwh)):
        estimates_gwh[point] += table.penalties_gwh[point]
    for slot in range(n_turbines):
        if slot >= placed:
            best = slot
            for at in range(slot + 1, len(order)):
                if estimates_gwh[order[at]] < estimates_gwh[order[best]]:
                    best = at
            order[slot], order[best] = order[best], order[slot]
        _update_estimates(table, estimates_gwh, order[slot], 1.0)
    return estimates_gwh


@inlined_kernel
def _move(table: WakeTable, zone_counts: ZoneCounts, order: Ints, estimates_gwh: Singles, slot: int, free: int) -> None:
    """Move the turbine of a slot to the intersection at a free place of `order`. The estimates and counts follow."""
    old, new = order[slot], order[free]
    _update_estimates(table, estimates_gwh, old, -1.0)
    _update_estimates(table, estimates_gwh, new, 1.0)
    count_move(zone_counts, old, new)
    order[slot], order[free] = new, old


@non_allocating_kernel
def repair_counts(
    table: WakeTable, zone_counts: ZoneCounts, order: Ints, estimates_gwh: Singles, n_turbines: int
) -> int:
    """Move turbines for as long as that brings the zones nearer to their counts. Returns the moves made."""
    moves = 0
    while True:
        slot, free = repairing_move(zone_counts, order, estimates_gwh, n_turbines)
        if slot < 0:
            return moves
        _move(table, zone_counts, order, estimates_gwh, slot, free)
        moves += 1


@non_allocating_kernel
def marginal_loss_gwh(surrogate: Surrogate, table: WakeTable, state: GridPlacement, order: Ints, place: int) -> float:
    """What the estimate of the intersection `order[place]` stands for: the loss with a turbine there less without."""
    n_turbines = len(state.points)
    if place < n_turbines:
        return loss_if_kept(surrogate, table, state, place)
    return loss_if_added(surrogate, table, state, n_turbines, n_turbines, order[place])


@non_allocating_kernel
def _propose(
    table: WakeTable,
    zone_counts: ZoneCounts,
    order: Ints,
    estimates_gwh: Singles,
    n_turbines: int,
    slot: int,
    noise: Noise,
    temperature_gwh: float,
) -> tuple[int, float, float]:
    """The best-looking move of a turbine: its new place in `order`, the estimated change, and the change allowed.

    The change is infinite if the zones allow no move.
    """
    stay_in, keep_out = bounds_of_move(zone_counts, order[slot])
    bound = stay_in | keep_out
    base = table.centre - table.keys[order[slot]]
    temperature = np.float32(temperature_gwh)
    at = noise.cursor >> _POOR_BITS
    best = n_turbines
    best_gwh = np.float32(np.inf)
    # This is the search's busiest loop. Unsigned indices spare it the tests for negative ones.
    for free in range(unsigned(n_turbines), unsigned(len(order))):
        point = unsigned(order[free])
        # The turbine that moves leaves no wake behind.
        estimate_gwh = estimates_gwh[point] - table.pair_gwh[unsigned(base + table.keys[point])]
        estimate_gwh -= temperature * noise.variates[unsigned((at + as_int64(free)) & (NOISE_SIZE - 1))]
        if estimate_gwh < best_gwh and (bound == 0 or zone_counts.masks[point] & bound == stay_in):
            best = as_int64(free)
            best_gwh = estimate_gwh
    allowed_gwh = temperature_gwh * noise.variates[(at + best) & (NOISE_SIZE - 1)]
    change_gwh = best_gwh + allowed_gwh - estimates_gwh[order[slot]]
    return best, change_gwh, allowed_gwh


@non_allocating_kernel
def anneal_pairwise(
    table: WakeTable,
    zone_counts: ZoneCounts,
    order: Ints,
    estimates_gwh: Singles,
    n_turbines: int,
    sweeps: int,
    temperature_gwh: float,
    noise: Noise,
) -> int:
    """Anneal on the estimates alone, cooling to zero. A sweep offers each turbine one move. Returns the moves made."""
    moves = 0
    if len(order) <= n_turbines:
        return moves
    for sweep in range(sweeps):
        now_gwh = temperature_gwh * (sweeps - 1 - sweep) / sweeps
        for slot in range(n_turbines):
            noise = Noise(noise.variates, _advanced(noise.cursor))
            free, change_gwh, allowed_gwh = _propose(
                table, zone_counts, order, estimates_gwh, n_turbines, slot, noise, temperature_gwh=now_gwh
            )
            if change_gwh < allowed_gwh:
                _move(table, zone_counts, order, estimates_gwh, slot, free)
                moves += 1
    return moves


@non_allocating_kernel
def anneal(
    surrogate: Surrogate,
    table: WakeTable,
    zone_counts: ZoneCounts,
    state: GridPlacement,
    order: Ints,
    estimates: Estimates,
    cooling: Cooling,
    noise: Noise,
) -> tuple[float, float, int]:
    """Anneal on true changes, then descend. Returns the change in loss, the visits of the farm, and the sweeps."""
    n_turbines = len(state.points)
    estimates_gwh, errors_gwh = estimates
    changed_gwh = 0.0
    visits = 0.0
    sweep = 0
    for sweep in range(cooling.sweeps + cooling.descents):
        now_gwh = cooling.temperature_gwh * max(cooling.sweeps - sweep, 0) / max(cooling.sweeps, 1)
        moved = False
        for slot in range(n_turbines):
            noise = Noise(noise.variates, _advanced(noise.cursor))
            free, change_gwh, allowed_gwh = _propose(
                table, zone_counts, order, estimates_gwh, n_turbines, slot, noise, temperature_gwh=now_gwh
            )
            if change_gwh > allowed_gwh + cooling.margin_gwh:
                continue

            # Score the move with the turbine's old wakes still there. That seldom makes it look worse than it is.
            old, new = order[slot], order[free]
            new_gwh = loss_if_added(surrogate, table, state, n_turbines, slot, new)
            old_gwh = loss_if_kept(surrogate, table, state, slot)
            allowed_gwh -= ROUNDING * abs(old_gwh)
            visits += 2

            # If it passes, make it, which gives the true change. Undo it if that does not pass.
            if new_gwh - old_gwh < allowed_gwh:
                remove(surrogate, table, state, slot)
                new_gwh = add(surrogate, table, state, n_turbines, slot, new)
                visits += 2 * work.COMMIT
                if new_gwh - old_gwh >= allowed_gwh:
                    remove(surrogate, table, state, slot)
                    add(surrogate, table, state, n_turbines, slot, old)
                    visits += 2 * work.COMMIT

            # Either way, correct the two estimates. They still count the turbine at its old intersection.
            pair_gwh = table.pair_gwh[table.centre + table.keys[new] - table.keys[old]]
            errors_gwh[old] += old_gwh - estimates_gwh[old]
            errors_gwh[new] += new_gwh + pair_gwh - estimates_gwh[new]
            estimates_gwh[old] = old_gwh
            estimates_gwh[new] = new_gwh + pair_gwh
            if new_gwh - old_gwh < allowed_gwh:
                _move(table, zone_counts, order, estimates_gwh, slot, free)
                changed_gwh += new_gwh - old_gwh
                moved = True
        if sweep >= cooling.sweeps and not moved:
            break
    return changed_gwh, visits, sweep + 1
