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
from windlattice.search.candidate_sites.builder import SiteBuilder
from windlattice.search.candidate_sites.packing import subset_near
from windlattice.search.capacity.binding_rule import bound_by
from windlattice.search.capacity.grid_capacity import GridStart, fullest_grid
from windlattice.search.constraints.cell import allows, reduced, shortened
from windlattice.search.constraints.site import LocalSite, build_local_site
from windlattice.search.constraints.turbulence import FatigueTable
from windlattice.search.lattice.calibration import explored
from windlattice.search.lattice.stages import first_layout
from windlattice.search.moored.capacity import fullest_moored
from windlattice.search.problem import Problem
from windlattice.search.shortlist import alternatives, ranked, survivors, unique
from windlattice.search.tasks import SearchResult
from windlattice.search.values import UNSCORED, Candidate, Grid

_ROW_FATIGUES = (0.9, 0.65, 0.45, 0.28)
"""The fatigue utilisation in a row at each wider spacing. Under the last, even a full grid obeys the class."""
_MOORING_PATTERNS_TRIED = 4
_MOST_OVER = 0.25
"""A wider spacing serves if no more than this share of the turbines in its layouts exceed the class."""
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


class RelaxedSpacing(NamedTuple):
    """The site under one such spacing with the fullest grid that was found, and whether that holds all turbines."""

    first: GridStart
    holds_turbines: bool


def without_class(case: Case) -> Case:
    """The case with no limit on turbulence."""
    return replace(case, rules=replace(case.rules, max_iref=None))


def class_error(case: Case, capacity: int) -> NoLayoutError:
    """The error for a case whose turbines fit only without its turbulence class."""
    assert case.rules.max_iref is not None
    return bound_by(f"turbulence-class {limit_in_words(case.rules.max_iref)}", case.n_turbines or 0, capacity)


def _widened(rules: Rules, fatigue: FatigueTable, row_fatigue: float, diameter_m: float) -> Rules:
    """The rules with no class, and with an ellipse within which a row gives more than so much fatigue utilisation."""
    own = fatigue.table[0]
    in_row = own + np.roll(own, len(own) // 2, axis=0)
    radii_m = diameter_m * np.array([np.interp(-row_fatigue, -row, fatigue.distances_d) for row in in_row])

    # An ellipse's radius is about the mean radius, plus a wave that goes twice round the compass.
    wave_m = 2 * np.mean(radii_m * np.exp(2j * np.radians(fatigue.bearings_deg)))
    short_m = max(float(radii_m.mean() - abs(wave_m)), rules.min_spacing_m)
    length_m = max(float(radii_m.mean() + abs(wave_m)), short_m)
    ellipse = Ellipse(length_m, math.degrees(np.angle(wave_m)) / 2) if length_m > short_m else None
    if rules.ellipse:
        short_m = max(float(radii_m.mean()), rules.min_spacing_m)
        ellipse = replace(rules.ellipse, length_m=max(rules.ellipse.length_m, short_m))
    return replace(rules, min_spacing_m=short_m, ellipse=ellipse, max_iref=None)


def _relaxed_spacing(case: Case, max_spacing_m: float) -> RelaxedSpacing | None:
    """None if no grid obeys the case's rules."""
    site = build_local_site(case, case.n_turbines or 0, max_spacing_m)
    if site is None:
        return None
    if case.rules.mooring is None:
        count, grid = fullest_grid(site, tries_harder=False)
        return RelaxedSpacing(GridStart(site, grid), count >= site.constraints.n_needed) if count > 0 else None
    count, capacity = fullest_moored(case, site, _MOORING_PATTERNS_TRIED)
    if capacity is None or count <= 0:
        return None
    return RelaxedSpacing(capacity, count >= site.constraints.n_needed)


def relaxed_spacings_of(case: Case, fatigue: FatigueTable, max_spacing_m: float) -> Iterator[RelaxedSpacing]:
    """The wider spacings that have any grid, from the closest spacing to the widest."""
    widened = [_widened(case.rules, fatigue, row_fatigue, case.diameter_m) for row_fatigue in _ROW_FATIGUES]
    for index, rules in enumerate(widened):
        if rules not in widened[:index] and (spacing := _relaxed_spacing(replace(case, rules=rules), max_spacing_m)):
            yield spacing


def _share_over(problem: Problem, start: GridStart, case: Case) -> float:
    """The share of the turbines that exceed the class, in the best layout of a brief search on a wider spacing."""
    assert case.rules.max_iref is not None
    site = (
        start.moored_sites.under(start.mooring_pattern) if start.moored_sites and start.mooring_pattern else start.site
    )
    assert site is not None
    relaxed, first = first_layout(replace(problem, site=site), start.grid)
    best = ranked([first, *explored(relaxed)])[0]
    irefs = Screening(case.climate, case.turbine, case.neighbours).needed_iref(best.positions_m + site.offset_m)
    return float((irefs > case.rules.max_iref).mean())


def best_relaxed_start(problem: Problem, spacings: list[RelaxedSpacing], case: Case) -> GridStart | None:
    """The closest wider spacing whose layouts nearly obey the class; or else the widest that has room, if any has."""
    feasible = [spacing.first for spacing in spacings if spacing.holds_turbines]
    for start in feasible[:-1]:
        if _share_over(problem, start, case) <= _MOST_OVER:
            return start
    return feasible[-1] if feasible else None


def _on_finer_grids(site: LocalSite, layout: Candidate) -> Iterator[Candidate]:
    """The same layout on each finer grid that the case's own spacing allows, which gives it more places."""
    cell = site.constraints.cell
    for steps in _DIVISIONS:
        basis_m = np.linalg.solve(steps, layout.grid.basis_m)
        grid = Grid.of(np.r_[basis_m.ravel(), layout.grid.origin_m])
        is_too_fine = site.area.area / grid.cell_m2 > _MOST_PLACES
        if not is_too_fine and allows(cell, reduced(cell, grid)):
            yield layout._replace(grid=grid, occupied=layout.occupied @ steps)


def under_class(site_builder: SiteBuilder, relaxed: SearchResult) -> Iterator[Candidate]:
    """The relaxed problem's best layouts, each with those turbines moved that must be, if its grid holds them."""
    proposed = unique([*ranked(relaxed.finalists), *survivors(relaxed.archive, _OTHER_GRIDS)])
    proposed = [one for one in proposed if one.score_gwh != UNSCORED]
    if not site_builder.case.rules.mooring:
        proposed += [
            finer for one in alternatives(proposed, _DIVIDED) for finer in _on_finer_grids(site_builder.site, one)
        ]
    for one in proposed:
        if site_set := site_builder.site_set(
            shortened(site_builder.site.constraints.cell, one.grid), one.mooring_pattern
        ):
            subset = subset_near(site_set, one.positions_m)
            if len(subset) == site_set.pattern_constraints.n_turbines:
                yield site_set.candidate(subset)
