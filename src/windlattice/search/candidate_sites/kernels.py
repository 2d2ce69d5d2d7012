"""Choosing places from a pool.

A choice is an array with the pool's place for each slot. The first `freedom.n_kept` places are those of the kept
turbines, which have the same slots and never move. The loss is that of `surrogate.scatter`, with any shared anchors.
"""

import math
from typing import NamedTuple

import numpy as np

from windlattice.compiling.jit import entry, inlined, kernel, lean
from windlattice.model.basics.arrays import Flags, Floats, Ints
from windlattice.model.inputs.moorings import SAME_ANCHOR_M
from windlattice.search import work
from windlattice.search.constraints.feasibility import (
    is_feasible_beside_others,
    keeps_distances,
    may_stand,
    stand,
    withdraw,
)
from windlattice.search.constraints.locations import Spot, Spots, empty_spots
from windlattice.search.constraints.pattern import Freedom
from windlattice.search.patterns.annealing import Schedule, heat_at, visit_work
from windlattice.search.surrogate.free_placement import empty_scatter, lift, loss_at, put_down, sum_afresh
from windlattice.search.surrogate.penalties import Charges, tree_length_m
from windlattice.search.surrogate.samples import Surrogate

_TRIES = 12
"""The places tried for a turbine each time that it is lifted."""
_JUMPS = 0.4
"""The share of them that lie anywhere in the pool. The others are near the turbine."""


class Pool(NamedTuple):
    """The places at which a turbine may stand. Two of them may be too close to be used together."""

    points_m: Floats  # (place, xy)
    indices: Ints  # (place, 2): those of its intersection or row, or NO_INDEX
    on_perimeter: Flags  # (place)
    near: Ints  # (place, neighbour): some of the nearest other places


@inlined
def _spot(pool: Pool, place: int) -> Spot:
    """A place as a spot."""
    x, y = pool.points_m[place, 0], pool.points_m[place, 1]
    return Spot(x, y, pool.indices[place, 0], pool.indices[place, 1], pool.on_perimeter[place])


@lean
def _anchors_gwh(charges: Charges, spots: Spots, x: float, y: float) -> float:
    """The charge for those anchors of a turbine at (x, y) that no standing turbine has."""
    lines_m = charges.lines_m
    summed_gwh = 0.0
    for own in range(len(lines_m)):
        n_sharing = 0
        for line in range(len(lines_m)):
            # A turbine at this point has its line on the same anchor.
            sharer_x, sharer_y = x + lines_m[own, 0] - lines_m[line, 0], y + lines_m[own, 1] - lines_m[line, 1]
            for other in range(len(spots.x)):
                n_sharing += abs(spots.x[other] - sharer_x) + abs(spots.y[other] - sharer_y) < SAME_ANCHOR_M
        if n_sharing == 0:
            summed_gwh += charges.anchor_gwh
    return summed_gwh


@kernel
def _standing(freedom: Freedom, pool: Pool, choice: Ints) -> Spots:
    """The spots of a choice. Any further slots are empty."""
    spots = empty_spots(freedom.n_turbines)
    for slot in range(len(choice)):
        stand(freedom, spots, slot, _spot(pool, choice[slot]))
    return spots


@entry
def packed(freedom: Freedom, pool: Pool, order: Ints) -> Ints:
    """The kept turbines, and then each place of `order` that still has room, until all turbines stand or none does."""
    choice = np.arange(freedom.n_turbines)
    slot = freedom.n_kept
    spots = _standing(freedom, pool, choice[:slot])
    for place in order:
        if slot < freedom.n_turbines and may_stand(freedom, spots, slot, _spot(pool, place)):
            stand(freedom, spots, slot, _spot(pool, place))
            choice[slot] = place
            slot += 1
    return choice[:slot]


@entry
def clashes(freedom: Freedom, pool: Pool, n_first: int) -> Flags:
    """Whether two places cannot be used together, for each of the first places and each place, as (first, place)."""
    found = np.zeros((n_first, len(pool.points_m)), np.bool_)
    one = empty_spots(len(found[:1]))
    for first in range(n_first):
        stand(freedom, one, len(one.x) - 1, _spot(pool, first))
        for place in range(len(pool.points_m)):
            found[first, place] = not keeps_distances(freedom, one, _spot(pool, place))
    return found


@entry
def anneal(
    freedom: Freedom,
    surrogate: Surrogate,
    pool: Pool,
    choice: Ints,
    schedule: Schedule,
    rng: np.random.Generator,
    halt: Ints,
) -> None:
    """Move the new turbines of a lawful choice in turn, as `patterns.annealing` does. `choice` is changed in place."""
    n_turbines, n_kept = freedom.n_turbines, freedom.n_kept
    spots = _standing(freedom, pool, choice)
    state = empty_scatter(surrogate, spots.x, spots.y)
    sum_afresh(surrogate, state)
    per_visit = visit_work(surrogate, n_turbines)
    spent = 0.0
    slot = n_kept
    while spent < schedule.work and not halt[0]:
        heat_gwh = heat_at(schedule, spent) * schedule.unit_gwh
        spot = _spot(pool, choice[slot])
        current_gwh = lift(surrogate, state, slot)
        withdraw(freedom, spots, slot)
        current_gwh += _anchors_gwh(surrogate.charges, spots, spot.x, spot.y)

        for _ in range(_TRIES):
            if rng.random() < _JUMPS:
                place = n_kept + int(rng.random() * (len(pool.points_m) - n_kept))
            else:
                place = pool.near[choice[slot], int(rng.random() * pool.near.shape[1])]
            spot = _spot(pool, place)
            if place == choice[slot] or not may_stand(freedom, spots, slot, spot):
                continue
            trial_gwh = loss_at(surrogate, state, slot, spot.x, spot.y)
            trial_gwh += _anchors_gwh(surrogate.charges, spots, spot.x, spot.y)
            spent += per_visit
            if trial_gwh < current_gwh - heat_gwh * math.log(1 - rng.random()):
                choice[slot] = place
                current_gwh = trial_gwh

        stand(freedom, spots, slot, _spot(pool, choice[slot]))
        put_down(surrogate, state, slot)
        spent += 2 * work.COMMIT * per_visit + _TRIES * work.proposal(n_turbines)
        slot = slot + 1 if slot + 1 < n_turbines else n_kept


@lean
def _is_lawful(freedom: Freedom, pool: Pool, spots: Spots, new_places: Ints) -> bool:
    """Whether the new turbines obey the rules. `spots` holds the kept ones, and is changed."""
    n_kept = freedom.n_kept
    for slot in range(n_kept, freedom.n_turbines):
        withdraw(freedom, spots, slot)
    for slot in range(n_kept, freedom.n_turbines):
        spot = _spot(pool, new_places[slot - n_kept])
        is_last = slot == freedom.n_turbines - 1
        if is_last:
            return may_stand(freedom, spots, slot, spot)
        if not is_feasible_beside_others(freedom, spots, slot, spot):
            return False
        stand(freedom, spots, slot, spot)
    return True


@entry
def losses_gwh(freedom: Freedom, surrogate: Surrogate, pool: Pool, start: Ints, trials: Ints) -> Floats:
    """The loss of each trial, less that of the choice `start`, with links and anchors; infinite if it is not lawful.

    `trials` is (trial, new turbine), and holds places. A trial is quick if it differs little from the one before.
    """
    n_kept = freedom.n_kept
    charges = surrogate.charges
    choice = start.copy()
    spots = _standing(freedom, pool, choice)
    tested = _standing(freedom, pool, choice)
    state = empty_scatter(surrogate, spots.x, spots.y)
    sum_afresh(surrogate, state)
    first_tree_m = tree_length_m(spots.x.copy(), spots.y.copy())
    last_trial = np.full(len(pool.points_m), -1)
    is_taken = np.zeros(len(pool.points_m), np.bool_)
    for place in choice:
        is_taken[place] = True
    found_gwh = np.full(len(trials), np.inf)
    change_gwh = 0.0
    for trial in range(len(trials)):
        if not _is_lawful(freedom, pool, tested, trials[trial]):
            continue
        # Only turbines whose places are not in the trial move, so no two ever stand on one place.
        for place in trials[trial]:
            last_trial[place] = trial
        slot = n_kept
        for place in trials[trial]:
            if is_taken[place]:
                continue
            while last_trial[choice[slot]] == trial:
                slot += 1
            old, new = _spot(pool, choice[slot]), _spot(pool, place)
            change_gwh -= lift(surrogate, state, slot)
            withdraw(freedom, spots, slot)
            change_gwh += _anchors_gwh(charges, spots, new.x, new.y) - _anchors_gwh(charges, spots, old.x, old.y)
            stand(freedom, spots, slot, new)
            change_gwh += put_down(surrogate, state, slot)
            is_taken[choice[slot]], is_taken[place] = False, True
            choice[slot] = place
        found_gwh[trial] = change_gwh
        if charges.link_gwh_per_m:
            tree_m = tree_length_m(spots.x.copy(), spots.y.copy())
            found_gwh[trial] += charges.link_gwh_per_m * (tree_m - first_tree_m)
    return found_gwh
