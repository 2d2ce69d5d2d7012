"""Choosing a subset of the candidate sites.

A subset is an array with the number of the site for each slot. The first `constraints.n_kept` sites are those of the
kept turbines, which have the same slots and never move. The loss is that of `surrogate.scatter`, with any shared
anchors.
"""

import math
from typing import NamedTuple

import numpy as np

from windlattice.compiling.jit import entry_kernel, inlined_kernel, kernel, non_allocating_kernel
from windlattice.model.basics.arrays import Flags, Floats, Ints
from windlattice.model.inputs.moorings import SAME_ANCHOR_M
from windlattice.search import work
from windlattice.search.constraints.feasibility import (
    is_feasible_beside_others,
    is_feasible_move,
    keeps_distances,
    place_point,
    remove_point,
)
from windlattice.search.constraints.locations import Location, Locations, empty_locations
from windlattice.search.constraints.pattern import PatternConstraints
from windlattice.search.patterns.annealing import Schedule, temperature_at, visit_work
from windlattice.search.surrogate.free_placement import empty_free_placement, lift, loss_at, put_down, sum_afresh
from windlattice.search.surrogate.penalties import Penalties, tree_length_m
from windlattice.search.surrogate.samples import Surrogate

_TRIES = 12
"""The sites tried for a turbine each time that it is lifted."""
_JUMPS = 0.4
"""The share of them that lie anywhere in the set of sites. The others are near the turbine."""


class CandidateSites(NamedTuple):
    """The sites at which a turbine may stand. Two of them may be too close to be used together."""

    points_m: Floats  # (site, xy)
    indices: Ints  # (site, 2): those of its intersection or row, or NO_INDEX
    on_perimeter: Flags  # (site)
    near: Ints  # (site, neighbour): some of the nearest other sites


@inlined_kernel
def _location(sites: CandidateSites, place: int) -> Location:
    """A site as a location."""
    x, y = sites.points_m[place, 0], sites.points_m[place, 1]
    return Location(x, y, sites.indices[place, 0], sites.indices[place, 1], sites.on_perimeter[place])


@non_allocating_kernel
def _anchors_gwh(penalties: Penalties, locations: Locations, x: float, y: float) -> float:
    """The penalty for those anchors of a turbine at (x, y) that no placed turbine has."""
    lines_m = penalties.lines_m
    summed_gwh = 0.0
    for own in range(len(lines_m)):
        n_sharing = 0
        for line in range(len(lines_m)):
            # A turbine at this point has its line on the same anchor.
            sharer_x, sharer_y = x + lines_m[own, 0] - lines_m[line, 0], y + lines_m[own, 1] - lines_m[line, 1]
            for other in range(len(locations.x)):
                n_sharing += abs(locations.x[other] - sharer_x) + abs(locations.y[other] - sharer_y) < SAME_ANCHOR_M
        if n_sharing == 0:
            summed_gwh += penalties.anchor_gwh
    return summed_gwh


@kernel
def _locations_of(constraints: PatternConstraints, sites: CandidateSites, subset: Ints) -> Locations:
    """The locations of a subset. Any further slots are empty."""
    locations = empty_locations(constraints.n_turbines)
    for slot in range(len(subset)):
        place_point(constraints, locations, slot, _location(sites, subset[slot]))
    return locations


@entry_kernel
def packed(constraints: PatternConstraints, sites: CandidateSites, order: Ints) -> Ints:
    """The kept turbines, and then each site of `order` that still has room, until all turbines stand or none does."""
    subset = np.arange(constraints.n_turbines)
    slot = constraints.n_kept
    locations = _locations_of(constraints, sites, subset[:slot])
    for place in order:
        if slot < constraints.n_turbines and is_feasible_move(constraints, locations, slot, _location(sites, place)):
            place_point(constraints, locations, slot, _location(sites, place))
            subset[slot] = place
            slot += 1
    return subset[:slot]


@entry_kernel
def clashes(constraints: PatternConstraints, sites: CandidateSites, n_first: int) -> Flags:
    """Whether two sites cannot be used together, for each of the first sites and each site, as (first, site)."""
    found = np.zeros((n_first, len(sites.points_m)), np.bool_)
    one = empty_locations(len(found[:1]))
    for first in range(n_first):
        place_point(constraints, one, len(one.x) - 1, _location(sites, first))
        for place in range(len(sites.points_m)):
            found[first, place] = not keeps_distances(constraints, one, _location(sites, place))
    return found


@entry_kernel
def anneal(
    constraints: PatternConstraints,
    surrogate: Surrogate,
    sites: CandidateSites,
    subset: Ints,
    schedule: Schedule,
    rng: np.random.Generator,
    halt: Ints,
) -> None:
    """Move the new turbines of a feasible subset in turn, as `patterns.annealing` does. `subset` is overwritten."""
    n_turbines, n_kept = constraints.n_turbines, constraints.n_kept
    locations = _locations_of(constraints, sites, subset)
    state = empty_free_placement(surrogate, locations.x, locations.y)
    sum_afresh(surrogate, state)
    per_visit = visit_work(surrogate, n_turbines)
    spent = 0.0
    slot = n_kept
    while spent < schedule.work and not halt[0]:
        temperature_gwh = temperature_at(schedule, spent) * schedule.unit_gwh
        location = _location(sites, subset[slot])
        current_gwh = lift(surrogate, state, slot)
        remove_point(constraints, locations, slot)
        current_gwh += _anchors_gwh(surrogate.penalties, locations, location.x, location.y)

        for _ in range(_TRIES):
            if rng.random() < _JUMPS:
                place = n_kept + int(rng.random() * (len(sites.points_m) - n_kept))
            else:
                place = sites.near[subset[slot], int(rng.random() * sites.near.shape[1])]
            location = _location(sites, place)
            if place == subset[slot] or not is_feasible_move(constraints, locations, slot, location):
                continue
            trial_gwh = loss_at(surrogate, state, slot, location.x, location.y)
            trial_gwh += _anchors_gwh(surrogate.penalties, locations, location.x, location.y)
            spent += per_visit
            if trial_gwh < current_gwh - temperature_gwh * math.log(1 - rng.random()):
                subset[slot] = place
                current_gwh = trial_gwh

        place_point(constraints, locations, slot, _location(sites, subset[slot]))
        put_down(surrogate, state, slot)
        spent += 2 * work.COMMIT * per_visit + _TRIES * work.proposal(n_turbines)
        slot = slot + 1 if slot + 1 < n_turbines else n_kept


@non_allocating_kernel
def _is_feasible(
    constraints: PatternConstraints, sites: CandidateSites, locations: Locations, new_places: Ints
) -> bool:
    """Whether the new turbines obey the rules. `locations` holds the kept ones, and is changed."""
    n_kept = constraints.n_kept
    for slot in range(n_kept, constraints.n_turbines):
        remove_point(constraints, locations, slot)
    for slot in range(n_kept, constraints.n_turbines):
        location = _location(sites, new_places[slot - n_kept])
        is_last = slot == constraints.n_turbines - 1
        if is_last:
            return is_feasible_move(constraints, locations, slot, location)
        if not is_feasible_beside_others(constraints, locations, slot, location):
            return False
        place_point(constraints, locations, slot, location)
    return True


@entry_kernel
def losses_gwh(
    constraints: PatternConstraints, surrogate: Surrogate, sites: CandidateSites, start: Ints, trials: Ints
) -> Floats:
    """The loss of each trial, less that of the subset `start`, with links and anchors; infinite if it is not feasible.

    `trials` is (trial, new turbine), and holds sites. A trial is quick if it differs little from the one before.
    """
    n_kept = constraints.n_kept
    penalties = surrogate.penalties
    subset = start.copy()
    locations = _locations_of(constraints, sites, subset)
    tested = _locations_of(constraints, sites, subset)
    state = empty_free_placement(surrogate, locations.x, locations.y)
    sum_afresh(surrogate, state)
    first_tree_m = tree_length_m(locations.x.copy(), locations.y.copy())
    last_trial = np.full(len(sites.points_m), -1)
    is_taken = np.zeros(len(sites.points_m), np.bool_)
    for place in subset:
        is_taken[place] = True
    found_gwh = np.full(len(trials), np.inf)
    change_gwh = 0.0
    for trial in range(len(trials)):
        if not _is_feasible(constraints, sites, tested, trials[trial]):
            continue
        # Only turbines whose sites are not in the trial move, so no two ever stand on one site.
        for place in trials[trial]:
            last_trial[place] = trial
        slot = n_kept
        for place in trials[trial]:
            if is_taken[place]:
                continue
            while last_trial[subset[slot]] == trial:
                slot += 1
            old, new = _location(sites, subset[slot]), _location(sites, place)
            change_gwh -= lift(surrogate, state, slot)
            remove_point(constraints, locations, slot)
            change_gwh += _anchors_gwh(penalties, locations, new.x, new.y) - _anchors_gwh(
                penalties, locations, old.x, old.y
            )
            place_point(constraints, locations, slot, new)
            change_gwh += put_down(surrogate, state, slot)
            is_taken[subset[slot]], is_taken[place] = False, True
            subset[slot] = place
        found_gwh[trial] = change_gwh
        if penalties.link_gwh_per_m:
            tree_m = tree_length_m(locations.x.copy(), locations.y.copy())
            found_gwh[trial] += penalties.link_gwh_per_m * (tree_m - first_tree_m)
    return found_gwh
