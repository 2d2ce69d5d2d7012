"""Where a pattern lets turbines stand, as the kernels read it."""

import math
from functools import partial
from typing import NamedTuple

import numpy as np
import shapely

from windlattice.model.areas.usable_area import usable_perimeter, within_perimeter
from windlattice.model.basics.arrays import Floats
from windlattice.model.case import Case
from windlattice.search.constraints.cell import CellRules
from windlattice.search.constraints.site import LocalSite, to_local
from windlattice.search.constraints.turbulence import PAIR_LIMITS, FatigueTable, build_fatigue_table
from windlattice.search.constraints.zones import ZoneConstraints, build_zone_constraints
from windlattice.search.geometry.edges import Edges, build_edges
from windlattice.search.geometry.grids import Extent
from windlattice.search.geometry.outline import SLACK_M, edges_of
from windlattice.search.geometry.strips import Strips, build_strips

GRID, ROWS, PERIMETER, FREE = range(4)
_KINDS = {"grid": GRID, "rows": ROWS, "perimeter": PERIMETER, "free": FREE}
_NEAR_PERIMETER_M = 2.0
"""A check cannot tell a turbine this near the perimeter from one on it, so both spacings are kept there."""
_PLACES, _DRAWS_PER_PLACE = 4096, 32
"""How many random places are kept, and how many are drawn in the site's bounding box for each."""


class PatternConstraints(NamedTuple):
    """A layout's points are `n_turbines` turbines, one for each of `reserved_m`, and then the other substations."""

    kind: int  # GRID, ROWS, PERIMETER or FREE
    inside: Strips  # the usable area
    edges: Edges  # of the usable area, or the perimeter under that pattern
    core: Strips  # what is not near the perimeter; everything, if that makes no difference
    places_m: Floats  # (place, xy), spread over the usable area
    cell: CellRules
    cell_is_fixed: bool
    zones: ZoneConstraints
    fatigue: FatigueTable
    extent: Extent
    lane_pitch_m: float
    micro_siting_m: float
    perimeter_gap_m: float
    mean_spacing_m: float
    reserved_m: Floats  # (substation, xy), where its position is given
    n_kept: int  # the first so many turbines never move
    n_turbines: int
    n_points: int

    def for_packing(self) -> list["PatternConstraints"]:
        """Itself, and under a turbulence class the stricter ones with which packing is tried too."""
        if not len(self.fatigue.table):
            return [self]
        return [self._replace(fatigue=self.fatigue._replace(pair_limit=limit)) for limit in PAIR_LIMITS]


def _places_m(site: LocalSite) -> Floats:
    """Random places in the usable area, and one more in each parcel, however small that is."""
    west, south, east, north = site.area.bounds
    drawn_m = np.random.default_rng(0).uniform((west, south), (east, north), (_DRAWS_PER_PLACE * _PLACES, 2))
    shapely.prepare(site.area)
    inside_m = drawn_m[shapely.contains_xy(site.area, *drawn_m.T)][:_PLACES]
    in_parcels = shapely.point_on_surface(shapely.get_parts(site.area))
    return np.r_[inside_m, shapely.get_coordinates(in_parcels)]


def build_pattern_constraints(case: Case, site: LocalSite) -> PatternConstraints:
    """The case's pattern on its local site."""
    rules = case.rules
    constraints = site.constraints
    local = partial(to_local, site.offset_m)
    lines = usable_perimeter(case, local) if rules.pattern == "perimeter" else site.area.boundary
    core = shapely.Polygon()
    if rules.perimeter_gap_m != rules.min_spacing_m:
        parcels = shapely.get_parts(within_perimeter(case, _NEAR_PERIMETER_M, local))
        # Strips with no edges contain everything. A speck outside the site keeps an empty core from meaning that.
        speck = shapely.box(-2, -2, -1, -1)
        core = shapely.union_all([*parcels, speck])
    return PatternConstraints(
        kind=_KINDS[rules.pattern],
        inside=build_strips(edges_of(site.area.buffer(SLACK_M, join_style="mitre"))),
        edges=build_edges(lines, site.area),
        core=build_strips(edges_of(core)),
        places_m=_places_m(site),
        cell=constraints.cell,
        cell_is_fixed=bool(constraints.cell.fixes_grid),
        zones=build_zone_constraints(case, site.offset_m, marked_in=site.area),
        fatigue=build_fatigue_table(case, site.offset_m),
        extent=constraints.extent,
        lane_pitch_m=float(rules.lane_pitch_m(case.turbine.diameter_m)),
        micro_siting_m=float(rules.micro_siting_m),
        perimeter_gap_m=float(rules.perimeter_gap_m),
        mean_spacing_m=max(math.sqrt(site.area.area / constraints.n_turbines), float(rules.min_spacing_m)),
        reserved_m=constraints.outline.reserved_m,
        n_kept=0,
        n_turbines=constraints.n_turbines,
        n_points=constraints.n_needed + len(rules.reserved_m),
    )
