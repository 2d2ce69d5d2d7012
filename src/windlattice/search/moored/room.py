"""Whether a moored farm fits, and which rule binds."""

from typing import NamedTuple

import numpy as np

from windlattice.model.case import Case
from windlattice.model.moorings import Star
from windlattice.search.geometry.capacity import fullest_grid, no_room, room_on_grid, survey, turbines_on
from windlattice.search.geometry.cell import shared_grid
from windlattice.search.geometry.site import LocalSite, MooredSites, build_local_site
from windlattice.search.moored.stars import draw_stars
from windlattice.search.values import Grid

_DRAWN, _TRIED = 200, 12


class MooredRoom(NamedTuple):
    """The sites under each star, and one star with a grid that holds the turbines."""

    sites: MooredSites
    star: Star
    grid: Grid


def _fullest(case: Case, site: LocalSite, n_tried: int) -> tuple[int, MooredRoom | None]:
    """Enough intersections, or else the most that a short, fixed search finds; -1 if no cell obeys the rules."""
    sites, is_shared = MooredSites(case, site), case.rules.moored.shared
    stars = draw_stars(case, site, _DRAWN if is_shared else n_tried, np.random.default_rng(0))
    if is_shared:
        stars = sorted(stars, key=lambda star: round(shared_grid(star).cell_m2))[: 2 * n_tried]
    best: tuple[int, MooredRoom | None] = -1, None
    for star in stars:
        moored = sites.under(star)
        count, grid = fullest_grid(moored, patient=False) if moored else (0, Grid.of(np.zeros(6)))
        best = max(best, (count, MooredRoom(sites, star, grid)), key=lambda found: found[0])
        if count >= site.constraints.n_needed:
            break
    return best


def _room(case: Case, n_turbines: int, max_spacing_m: float) -> int:
    site = build_local_site(case, n_turbines, max_spacing_m)
    if site is None or case.rules.mooring is None:
        return room_on_grid(case, n_turbines, max_spacing_m)
    return turbines_on(case, _fullest(case, site, _TRIED // 4)[0])


def find_moored_room(case: Case, n_turbines: int, max_spacing_m: float) -> MooredRoom:
    """Room for the turbines and their lines, or an error that says why there is none."""
    site, unmoored, _ = survey(case, n_turbines, max_spacing_m)
    count, room = _fullest(case, site, _TRIED) if unmoored >= 0 else (-1, None)
    if room is None or count < site.constraints.n_needed:
        raise no_room(case, n_turbines, max_spacing_m, turbines_on(case, count), _room)
    return room
