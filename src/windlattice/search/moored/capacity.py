"""Whether a moored farm fits, and which rule binds."""

import numpy as np

from windlattice.model.case import Case
from windlattice.search.capacity.binding_rule import NO_CELL, capacity_error
from windlattice.search.capacity.grid_capacity import GridStart, capacity_on_grid, fullest_grid, survey, turbines_on
from windlattice.search.constraints.cell import shared_grid
from windlattice.search.constraints.site import LocalSite, MooredSites, build_local_site
from windlattice.search.moored.mooring_patterns import draw_mooring_patterns

_DRAWN, _TRIED = 200, 12
_TRIED_IF_RELAXED = 3
"""Fewer mooring patterns are tried for each rule that is relaxed to find the one that binds."""


def fullest_moored(case: Case, site: LocalSite, n_tried: int) -> tuple[int, GridStart | None]:
    """Enough intersections, or else the most that a short, fixed search finds, or `NO_CELL`; and where."""
    sites = MooredSites(case, site)
    rng = np.random.default_rng(0)
    if case.rules.moored.shared:
        # The mooring pattern sets the cell, so those with the smallest cells are tried.
        drawn = draw_mooring_patterns(case, site, _DRAWN, rng)
        mooring_patterns = sorted(drawn, key=lambda mooring_pattern: round(shared_grid(mooring_pattern).cell_m2))[
            : 2 * n_tried
        ]
    else:
        mooring_patterns = draw_mooring_patterns(case, site, n_tried, rng)

    most, start = NO_CELL, None
    for mooring_pattern in mooring_patterns:
        moored = sites.under(mooring_pattern)
        if moored is None:
            most = max(most, 0)
            continue
        count, grid = fullest_grid(moored, tries_harder=False)
        if count > most:
            most = count
            start = GridStart(site, grid, sites, mooring_pattern)
        if count >= site.constraints.n_needed:
            break
    return most, start


def _capacity(case: Case, n_turbines: int, max_spacing_m: float) -> int:
    site = build_local_site(case, n_turbines, max_spacing_m)
    if site is None or case.rules.mooring is None:
        return capacity_on_grid(case, n_turbines, max_spacing_m)
    count, _ = fullest_moored(case, site, _TRIED_IF_RELAXED)
    return turbines_on(case, count)


def find_moored_start(case: Case, n_turbines: int, max_spacing_m: float) -> GridStart:
    """A grid that holds the turbines and their lines, or an error that says why there is none."""
    site, count, _ = survey(case, n_turbines, max_spacing_m)
    start = None
    if count != NO_CELL:
        count, start = fullest_moored(case, site, _TRIED)
    if start is None or count < site.constraints.n_needed:
        raise capacity_error(case, n_turbines, max_spacing_m, turbines_on(case, count), _capacity)
    return start
