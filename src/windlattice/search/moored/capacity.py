"""Whether a moored farm fits, and which rule binds."""

import numpy as np

from windlattice.model.case import Case
from windlattice.search.capacity.binding_rule import NO_CELL, no_room
from windlattice.search.capacity.grid_capacity import GridStart, fullest_grid, room_on_grid, survey, turbines_on
from windlattice.search.constraints.cell import shared_grid
from windlattice.search.constraints.site import LocalSite, MooredSites, build_local_site
from windlattice.search.moored.mooring_patterns import draw_stars

_DRAWN, _TRIED = 200, 12
_TRIED_IF_RELAXED = 3
"""Fewer stars are tried for each rule that is relaxed to find the one that binds."""


def fullest_moored(case: Case, site: LocalSite, n_tried: int) -> tuple[int, GridStart | None]:
    """Enough intersections, or else the most that a short, fixed search finds, or `NO_CELL`; and where."""
    sites = MooredSites(case, site)
    rng = np.random.default_rng(0)
    if case.rules.moored.shared:
        # The star sets the cell, so those with the smallest cells are tried.
        drawn = draw_stars(case, site, _DRAWN, rng)
        stars = sorted(drawn, key=lambda star: round(shared_grid(star).cell_m2))[: 2 * n_tried]
    else:
        stars = draw_stars(case, site, n_tried, rng)

    most, room = NO_CELL, None
    for star in stars:
        moored = sites.under(star)
        if moored is None:
            most = max(most, 0)
            continue
        count, grid = fullest_grid(moored, patient=False)
        if count > most:
            most = count
            room = GridStart(site, grid, sites, star)
        if count >= site.constraints.n_needed:
            break
    return most, room


def _room(case: Case, n_turbines: int, max_spacing_m: float) -> int:
    site = build_local_site(case, n_turbines, max_spacing_m)
    if site is None or case.rules.mooring is None:
        return room_on_grid(case, n_turbines, max_spacing_m)
    count, _ = fullest_moored(case, site, _TRIED_IF_RELAXED)
    return turbines_on(case, count)


def find_moored_room(case: Case, n_turbines: int, max_spacing_m: float) -> GridStart:
    """Room for the turbines and their lines, or an error that says why there is none."""
    site, count, _ = survey(case, n_turbines, max_spacing_m)
    room = None
    if count != NO_CELL:
        count, room = fullest_moored(case, site, _TRIED)
    if room is None or count < site.constraints.n_needed:
        raise no_room(case, n_turbines, max_spacing_m, turbines_on(case, count), _room)
    return room
