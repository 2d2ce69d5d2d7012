"""A case's site and rules in the local frame."""

import math
from dataclasses import dataclass
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from windlattice.model.areas.moored_area import moored_area, open_to_lines
from windlattice.model.areas.usable_area import usable_area
from windlattice.model.basics.arrays import Floats
from windlattice.model.case import Case
from windlattice.model.inputs.moorings import Mooring, MooringPattern
from windlattice.search.constraints.cell import CellRules, build_cell_rules, only_cell, shared_grid
from windlattice.search.constraints.mooring_lines import Lines
from windlattice.search.constraints.zones import ZoneConstraints, build_zone_constraints
from windlattice.search.geometry.grids import Extent
from windlattice.search.geometry.outline import Outline, build_outline, edges_of

_STRIDE_SHARE, _STRIDE_SPACINGS = 0.015, 12
"""The stride as a share of the site's radius, or of so many mean spacings if that is less."""
_REACH_STRIDES = 4.5
"""How far a step of one stride in every variable can move a turbine."""
_STRAIGHT = 1e-3
"""A run of edges that deviates by less than this share of the site's size could hold a row."""
_LONG_EDGES = 64
_TINY_GAP_M = 1e-3


class GridConstraints(NamedTuple):
    """All that a layout must obey, as the kernels read it."""

    outline: Outline
    cell: CellRules
    zones: ZoneConstraints
    extent: Extent
    n_turbines: int
    n_needed: int
    """Turbines and substations together."""
    stride_m: float
    """The largest step of one variable when a grid is polished."""


@dataclass(frozen=True)
class LocalSite:
    """The usable area, moved by -`offset_m` and rounded, so that no result depends on where the site lies."""

    offset_m: Floats
    area: BaseGeometry
    constraints: GridConstraints

    @cached_property
    def long_edges_m(self) -> Floats:
        """The longest edges, longest first. Nearly straight runs count as one."""
        edges_m = edges_of(self.area, _STRAIGHT * math.sqrt(self.area.area))
        return edges_m[np.argsort(-np.hypot(*(edges_m[:, 2:] - edges_m[:, :2]).T), kind="stable")[:_LONG_EDGES]]


def to_local(offset_m: Floats, geometry: BaseGeometry) -> BaseGeometry:
    """A geometry in the local frame."""
    moved = shapely.transform(geometry, lambda points: (points - offset_m).round(4))
    return shapely.make_valid(moved, method="structure")


def build_local_site(case: Case, n_turbines: int, max_spacing_m: float = math.inf) -> LocalSite | None:
    """None if the rules leave no area."""
    offset_m = np.array(case.lease.area.bounds[:2])
    area = usable_area(case, partial(to_local, offset_m))
    cell = build_cell_rules(case.rules, case.diameter_m, offset_m, max_spacing_m)
    return _local_site(case, n_turbines, offset_m, area, cell)


def _local_site(case: Case, n_turbines: int, offset_m: Floats, area: BaseGeometry, cell: CellRules) -> LocalSite | None:
    if area.is_empty:
        return None
    west, south, east, north = area.bounds
    extent = Extent((west + east) / 2, (south + north) / 2, max(east - west, north - south) / 2)
    stride_m = _STRIDE_SHARE * min(extent.radius_m, _STRIDE_SPACINGS * math.sqrt(area.area / n_turbines))
    reserved_m = (np.array(case.rules.reserved_m, dtype=float).reshape(-1, 2) - offset_m).round(4)
    constraints = GridConstraints(
        outline=build_outline(area, reserved_m, _REACH_STRIDES * stride_m),
        cell=cell,
        zones=build_zone_constraints(case, offset_m),
        extent=extent,
        n_turbines=int(n_turbines),
        n_needed=int(n_turbines + case.rules.n_substations),
        stride_m=float(stride_m),
    )
    return LocalSite(offset_m, area, constraints)


def lines_of(mooring: Mooring, mooring_pattern: MooringPattern) -> Lines:
    """A mooring pattern as the kernels read it. Lines always keep a tiny gap, so that none can lie along another."""
    return Lines(
        np.array(mooring_pattern.lines_m, order="C"),
        float(max(mooring_pattern.lengths_m)),
        float(mooring.clearance_m + _TINY_GAP_M),
        mooring.shared,
    )


class MooredSites:
    """What is left of a site under each mooring pattern."""

    def __init__(self, case: Case, site: LocalSite) -> None:
        self.case = case
        self.site = site
        self.built: dict[MooringPattern, LocalSite | None] = {}
        self.open_area = open_to_lines(case, partial(to_local, site.offset_m))

    def under(self, mooring_pattern: MooringPattern) -> LocalSite | None:
        """None if the lines leave no area."""
        if mooring_pattern not in self.built:
            case, site, cell = self.case, self.site, self.site.constraints.cell
            area = moored_area(case, site.area, self.open_area, mooring_pattern, partial(to_local, site.offset_m))
            if case.rules.moored.shared:
                cell = only_cell(cell, shared_grid(mooring_pattern))
            cell = cell._replace(moorings=lines_of(case.rules.moored, mooring_pattern))
            self.built[mooring_pattern] = _local_site(case, site.constraints.n_turbines, site.offset_m, area, cell)
        return self.built[mooring_pattern]
