"""Searching for grids under a turbulence class, with a wider spacing that stands in for it.

The search on a strict grid knows only rules on a grid's cell, and a class depends on which intersections are occupied.
So that search runs on a relaxed problem, and its layouts are then brought under the class itself.
"""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from windlattice.energy.turbulence.screening import Screening
from windlattice.model.basics.errors import NoLayoutError
from windlattice.model.case import Case
from windlattice.model.inputs.rules import Ellipse, Rules
from windlattice.model.inputs.turbulence_classes import limit_in_words
from windlattice.search.candidate_sites.builder import Places
from windlattice.search.candidate_sites.packing import choice_near
from windlattice.search.capacity.binding_rule import bound_by
from windlattice.search.capacity.grid_capacity import GridStart, fullest_grid
from windlattice.search.constraints.cell import allows, reduced, shortened
from windlattice.search.constraints.site import LocalSite, build_local_site
from windlattice.search.constraints.turbulence import Wear
from windlattice.search.lattice.calibration import explored
from windlattice.search.lattice.stages import first_layout
from windlattice.search.moored.capacity import fullest_moored
from windlattice.search.problem import Problem
from windlattice.search.shortlist import alternatives, ranked, survivors, unique
from windlattice.search.tasks import Found
from windlattice.search.values import UNSCORED, Candidate, Grid

_ROW_WEARS = (0.9, 0.65, 0.45, 0.28)
"""Each guide's spacing gives so much wear to a turbine in a row. Under the last, even a full grid obeys the class."""
_STARS_TRIED = 4
_MOST_OVER = 0.25
"""A guide serves if no more than this share of the turbines in its layouts exceed the class."""
_DIVIDED = 4
_DIVISIONS = [
    np.array([[first, shear], [0, second]])
    for first, second in ((1, 2), (2, 1), (1, 3), (3, 1), (2, 2), (1, 4), (4, 1))
    for shear in range(first)
]
"""The cells of so many of the relaxed problem's layouts are also divided into 2, 3 or 4, in every way.

Each matrix has the vectors of the whole cell in steps of the finer grid.
"""
_MOST_PLACES = 10_000
_OTHER_GRIDS = 6
"""Beside its finalists, so many of the relaxed problem's layouts are brought under the class."""


class Guide(NamedTuple):
    """The site under one such spacing with the fullest grid that was found, and whether that holds all turbines."""

    first: GridStart
    has_room: bool


def without_class(case: Case) -> Case:
    """The case with no limit on turbulence."""
    return replace(case, rules=replace(case.rules, max_iref=None))


def class_error(case: Case, room: int) -> NoLayoutError:
    """The error for a case whose turbines fit only without its turbulence class."""
    assert case.rules.max_iref is not None
    return bound_by(f"turbulence-class {limit_in_words(case.rules.max_iref)}", case.n_turbines or 0, room)


def _widened(rules: Rules, wear: Wear, row_wear: float, diameter_m: float) -> Rules:
    """The rules with no class, and with an ellipse within which a row gives more than so much wear."""
    own = wear.table[0]
    in_row = own + np.roll(own, len(own) // 2, axis=0)
    radii_m = diameter_m * np.array([np.interp(-row_wear, -row, wear.distances_d) for row in in_row])

    # An ellipse's radius is about the mean radius, plus a wave that goes twice round the compass.
    wave_m = 2 * np.mean(radii_m * np.exp(2j * np.radians(wear.bearings_deg)))
    short_m = max(float(radii_m.mean() - abs(wave_m)), rules.min_spacing_m)
    length_m = max(float(radii_m.mean() + abs(wave_m)), short_m)
    ellipse = Ellipse(length_m, math.degrees(np.angle(wave_m)) / 2) if length_m > short_m else None
    if rules.ellipse:
        short_m = max(float(radii_m.mean()), rules.min_spacing_m)
        ellipse = replace(rules.ellipse, length_m=max(rules.ellipse.length_m, short_m))
    return replace(rules, min_spacing_m=short_m, ellipse=ellipse, max_iref=None)


def _guide(case: Case, max_spacing_m: float) -> Guide | None:
    """None if no grid obeys the case's rules."""
    site = build_local_site(case, case.n_turbines or 0, max_spacing_m)
    if site is None:
        return None
    if case.rules.mooring is None:
        count, grid = fullest_grid(site, patient=False)
        return Guide(GridStart(site, grid), count >= site.constraints.n_needed) if count > 0 else None
    count, room = fullest_moored(case, site, _STARS_TRIED)
    if room is None or count <= 0:
        return None
    return Guide(room, count >= site.constraints.n_needed)


def guides_of(case: Case, wear: Wear, max_spacing_m: float) -> Iterator[Guide]:
    """The guides that have any grid, from the closest spacing to the widest."""
    widened = [_widened(case.rules, wear, row_wear, case.diameter_m) for row_wear in _ROW_WEARS]
    for index, rules in enumerate(widened):
        if rules not in widened[:index] and (guide := _guide(replace(case, rules=rules), max_spacing_m)):
            yield guide


def _share_over(problem: Problem, start: GridStart, case: Case) -> float:
    """The share of the turbines that exceed the class, in the best layout of a brief search on a guide."""
    assert case.rules.max_iref is not None
    site = start.moored_sites.under(start.star) if start.moored_sites and start.star else start.site
    assert site is not None
    guided, first = first_layout(replace(problem, site=site), start.grid)
    best = ranked([first, *explored(guided)])[0]
    irefs = Screening(case.climate, case.turbine, case.neighbours).needed_iref(best.positions_m + site.offset_m)
    return float((irefs > case.rules.max_iref).mean())


def best_guide(problem: Problem, guides: list[Guide], case: Case) -> GridStart | None:
    """The closest guide whose layouts nearly obey the class; or else the widest that has room, if any has."""
    roomy = [guide.first for guide in guides if guide.has_room]
    for start in roomy[:-1]:
        if _share_over(problem, start, case) <= _MOST_OVER:
            return start
    return roomy[-1] if roomy else None


def _on_finer_grids(site: LocalSite, layout: Candidate) -> Iterator[Candidate]:
    """The same layout on each finer grid that the case's own spacing allows, which gives it more places."""
    cell = site.constraints.cell
    for steps in _DIVISIONS:
        basis_m = np.linalg.solve(steps, layout.grid.basis_m)
        grid = Grid.of(np.r_[basis_m.ravel(), layout.grid.origin_m])
        is_too_fine = site.area.area / grid.cell_m2 > _MOST_PLACES
        if not is_too_fine and allows(cell, reduced(cell, grid)):
            yield layout._replace(grid=grid, occupied=layout.occupied @ steps)


def under_class(places: Places, relaxed: Found) -> Iterator[Candidate]:
    """The relaxed problem's best layouts, each with those turbines moved that must be, if its grid holds them."""
    proposed = unique([*ranked(relaxed.finalists), *survivors(relaxed.archive, _OTHER_GRIDS)])
    proposed = [one for one in proposed if one.score_gwh != UNSCORED]
    if not places.case.rules.mooring:
        proposed += [finer for one in alternatives(proposed, _DIVIDED) for finer in _on_finer_grids(places.site, one)]
    for one in proposed:
        if offer := places.offer(shortened(places.site.constraints.cell, one.grid), one.star):
            choice = choice_near(offer, one.positions_m)
            if len(choice) == offer.freedom.n_turbines:
                yield offer.candidate(choice)
