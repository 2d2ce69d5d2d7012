"""Guides: cases in which a wider spacing stands in for the turbulence class.

The search on a strict grid knows only rules on a grid's cell, and a class depends on which intersections are occupied.
So that search runs on a guide, and its layouts are then brought under the class itself.
"""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from windlattice.energy.turbulence.screening import Screening
from windlattice.model.case import Case
from windlattice.model.inputs.moorings import Star
from windlattice.model.inputs.rules import Ellipse, Rules
from windlattice.search.capacity.grid_capacity import fullest_grid
from windlattice.search.constraints.site import LocalSite, MooredSites, build_local_site
from windlattice.search.constraints.turbulence import Wear
from windlattice.search.lattice.calibration import explored
from windlattice.search.lattice.stages import first_layout
from windlattice.search.moored.capacity import fullest_moored
from windlattice.search.problem import Problem
from windlattice.search.shortlist import ranked
from windlattice.search.values import Grid

_ROW_WEARS = (0.9, 0.65, 0.45, 0.28)
"""Each guide's spacing gives so much wear to a turbine in a row. Under the last, even a full grid obeys the class."""
_STARS_TRIED = 4
_MOST_OVER = 0.25
"""A guide serves if no more than this share of the turbines in its layouts exceed the class."""


class Guide(NamedTuple):
    """A site under a guide's spacing, with the roomiest grid that was found on it."""

    site: LocalSite
    grid: Grid
    has_room: bool
    sites: MooredSites | None = None
    star: Star | None = None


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
        return Guide(site, grid, count >= site.constraints.n_needed) if count > 0 else None
    count, room = fullest_moored(case, site, _STARS_TRIED)
    if room is None or count <= 0:
        return None
    return Guide(site, room.grid, count >= site.constraints.n_needed, room.sites, room.star)


def guides_of(case: Case, wear: Wear, max_spacing_m: float) -> Iterator[Guide]:
    """The guides that have any grid, from the closest spacing to the widest."""
    widened = [_widened(case.rules, wear, row_wear, case.diameter_m) for row_wear in _ROW_WEARS]
    for index, rules in enumerate(widened):
        if rules not in widened[:index] and (guide := _guide(replace(case, rules=rules), max_spacing_m)):
            yield guide


def _share_over(problem: Problem, guide: Guide, case: Case) -> float:
    """The share of the turbines that exceed the class, in the best layout of a brief search on a guide."""
    assert case.rules.max_iref is not None
    site = guide.sites.under(guide.star) if guide.sites and guide.star else guide.site
    assert site is not None
    guided, first = first_layout(replace(problem, site=site), guide.grid)
    best = ranked([first, *explored(guided)])[0]
    irefs = Screening(case.climate, case.turbine, case.neighbours).needed_iref(best.positions_m + site.offset_m)
    return float((irefs > case.rules.max_iref).mean())


def best_guide(problem: Problem, guides: list[Guide], case: Case) -> Guide | None:
    """The closest guide whose layouts nearly obey the class; or else the widest that has room, if any has."""
    roomy = [guide for guide in guides if guide.has_room]
    for guide in roomy[:-1]:
        if _share_over(problem, guide, case) <= _MOST_OVER:
            return guide
    return roomy[-1] if roomy else None
