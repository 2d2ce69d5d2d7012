"""What a map of a design shows, whichever way it is drawn."""

from typing import NamedTuple

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from windlattice.model.areas.moored_area import moored_area, open_to_lines
from windlattice.model.areas.usable_area import usable_area, usable_perimeter
from windlattice.model.basics.arrays import Flags, Floats, Point
from windlattice.model.case import Case, neighbouring_turbines
from windlattice.model.geometry.layout import Layout
from windlattice.model.inputs.rules import Rules
from windlattice.model.position_rule import Obstacle
from windlattice.model.results.outcome import Design
from windlattice.model.results.revision import NO_MATCH, matches

COLOUR_MAP = "viridis"
_UNSEEN = 2e-4
"""Outlines are drawn to within this share of the map, which is well under a pixel."""
_MARGIN = 0.05
"""The empty border of a map, as a share of its longer side."""
_MOST_DRAWN = 3000
"""Of more listed positions than this, only some are drawn."""
_ON_EDGE_M = 1e-3
"""An intersection this near the usable area counts as inside it."""


class MapView(NamedTuple):
    """Geometry in the working CRS, cut to `bounds_m`. `lanes` are the clear strips between rows, by direction."""

    bounds_m: tuple[float, float, float, float]
    area: BaseGeometry
    exclusions: list[tuple[str, BaseGeometry]]
    zones: list[tuple[str, BaseGeometry]]
    rows: list[BaseGeometry]
    lanes: list[list[BaseGeometry]]
    free_m: Floats
    neighbours_m: Floats
    perimeter: list[BaseGeometry]
    on_perimeter: Flags
    listed_m: Floats
    """Listed positions that are not used, thinned if they are many."""
    vacated_m: Floats
    """Where kept turbines stood that could not stay."""


def _on_perimeter(design: Design) -> Flags:
    return np.array([bool(design.grid) and k2 is None for _, k2 in design.layout.listed_indices()])


class _Family(NamedTuple):
    """Parallel lines: one through the origin, the vector along them, and the vector from each to the next."""

    origin_m: Point
    along_m: Floats
    across_m: Floats

    @property
    def to_steps(self) -> Floats:
        """The matrix that turns an offset from the origin into steps along and across."""
        return np.asarray(np.linalg.inv([self.along_m, self.across_m]), float)

    def ends_m(self, hull: BaseGeometry) -> Floats:
        """Both ends of enough lines to cover a convex area, by line, end and axis."""
        steps_along, steps_across = ((shapely.get_coordinates(hull) - self.origin_m) @ self.to_steps).T
        numbers = np.arange(np.floor(steps_across.min()), steps_across.max() + 1)
        starts_m = self.origin_m + numbers[:, None] * self.across_m
        reach = np.array([steps_along.min() - 1, steps_along.max() + 1])
        return np.asarray(starts_m[:, None] + reach[:, None] * self.along_m)


def _families(design: Design) -> list[_Family]:
    """The lines along direction 1, direction 2 and the shorter diagonal, as far as the pattern has them."""
    if design.grid:
        origin_m = design.grid.origin_m
        a, b = design.grid.basis_m
        diagonal = min(a + b, a - b, key=lambda vector: float(np.hypot(*vector)))
        return [_Family(origin_m, a, b), _Family(origin_m, b, a), _Family(origin_m, diagonal, a)]
    if design.rows:
        along_m, across_m = design.rows.axes * design.rows.pitch_m
        return [_Family(design.rows.origin_m, along_m, across_m)]
    return []


def _rows(design: Design, hull: BaseGeometry) -> list[BaseGeometry]:
    """The rows of both directions, within the hull of the site. Diagonals are not drawn."""
    rows: list[BaseGeometry] = []
    for family in _families(design)[:2]:
        # The hull is widened by a metre to keep a row that lies on its edge.
        rows += list(shapely.intersection(shapely.linestrings(family.ends_m(hull)), hull.buffer(1)))
    return [row for row in rows if row.length]


def _lanes(case: Case, design: Design, hull: BaseGeometry) -> list[list[BaseGeometry]]:
    """The clear strips between blade tips, along each line of orientation that has any."""
    inner_m = design.layout.positions_m[~_on_perimeter(design)]
    lanes = []
    for family in _families(design)[: case.rules.lines_of_orientation]:
        pitch_m = abs(np.linalg.det([family.along_m, family.across_m])) / np.hypot(*family.along_m)
        # The turbine that is farthest off its line narrows every lane.
        numbers = (inner_m - family.origin_m) @ family.to_steps[:, 1]
        worst_offset = abs(numbers - numbers.round()).max(initial=0)
        half_width_m = pitch_m * (0.5 - worst_offset) - case.turbine.diameter_m / 2
        if half_width_m > 0:
            centre_lines = shapely.linestrings(family.ends_m(hull) + family.across_m / 2)
            strips = shapely.buffer(centre_lines, half_width_m, cap_style="flat")
            lanes.append([strip for strip in shapely.intersection(strips, hull) if strip.area])
    return lanes


def _simplified(area: BaseGeometry, tolerance_m: float) -> BaseGeometry:
    parts = shapely.get_parts(area)
    return shapely.multipolygons(shapely.simplify(parts[shapely.area(parts) > 0], tolerance_m))


def bounds_around(points_m: Floats) -> tuple[float, float, float, float]:
    """The west, south, east and north of a map that shows the points with a margin."""
    margin_m = _MARGIN * np.ptp(points_m, axis=0).max()
    west, south, east, north = np.r_[points_m.min(axis=0) - margin_m, points_m.max(axis=0) + margin_m].tolist()
    return west, south, east, north


def _free_intersections_m(case: Case, design: Design, built_m: Floats) -> Floats:
    """The grid's usable intersections with nothing on them. `built_m` holds the turbines and substations."""
    if not design.grid or case.positions:
        return np.empty((0, 2))
    usable = usable_area(case)
    if design.moorings:
        # Another turbine is taken to need the same lines as the first.
        mooring_pattern = design.moorings.mooring_pattern(design.layout.positions_m)
        usable = moored_area(case, usable, open_to_lines(case), mooring_pattern)
    shapely.prepare(usable)
    points_m = design.grid.positions_m(design.grid.covering(case.lease.area.bounds))
    points_m = points_m[shapely.dwithin(usable, shapely.points(points_m), _ON_EDGE_M)]
    is_taken = shapely.dwithin(shapely.MultiPoint(built_m), shapely.points(points_m), case.rules.min_spacing_m / 2)
    return np.asarray(points_m[~is_taken])


def _unused_m(given: Layout | None, design: Design, bounds_m: tuple[float, float, float, float]) -> Floats:
    """Those of some given positions on the map at which the design has no turbine."""
    if given is None:
        return np.empty((0, 2))
    is_unused = matches(given.positions_m, design.layout) == NO_MATCH
    unused_m = given.positions_m[is_unused & shapely.intersects_xy(shapely.box(*bounds_m), *given.positions_m.T)]
    return np.asarray(unused_m[:: 1 + len(unused_m) // _MOST_DRAWN])


def _near_neighbours_m(case: Case) -> Floats:
    """The neighbouring turbines within about half the site's width of it."""
    area = case.lease.area
    neighbours_m, _ = neighbouring_turbines(case.neighbours)
    reach_m = area.area**0.5 / 2
    return np.asarray(neighbours_m[shapely.dwithin(area, shapely.points(neighbours_m), reach_m)])


def map_view_of(case: Case, design: Design) -> MapView:
    """All that the map of a design shows."""
    site = case.lease
    built_m = np.r_[design.layout.positions_m, np.reshape(design.substations_m, (-1, 2))]
    neighbours_m = _near_neighbours_m(case)
    bounds_m = bounds_around(np.r_[np.reshape(site.area.bounds, (2, 2)), built_m, neighbours_m])
    west, south, east, north = bounds_m
    unseen_m = _UNSEEN * max(east - west, north - south)

    obstacles = [(one.name, Obstacle(one.geometry, one.buffer_m)) for one in site.exclusions]
    obstacles += [(rule.name, obstacle) for rule in case.extra_rules if (obstacle := rule.obstacle(site.area))]
    exclusions = []
    for name, (geometry, buffer_m) in obstacles:
        visible = geometry.buffer(buffer_m) & shapely.box(*bounds_m)
        if visible.area:
            exclusions.append((name, _simplified(visible, unseen_m)))

    zones = []
    for zone in case.zones:
        visible = zone.area & site.area
        if visible.area:
            zones.append((f"{zone.name}: {zone.count_in_words} turbine(s)", _simplified(visible, unseen_m)))

    perimeter = []
    if case.rules.pattern == "perimeter":
        perimeter = list(shapely.get_parts(usable_perimeter(case).simplify(unseen_m)))

    hull = site.area.convex_hull
    return MapView(
        bounds_m=bounds_m,
        area=_simplified(site.area, unseen_m),
        exclusions=exclusions,
        zones=zones,
        rows=_rows(design, hull),
        lanes=_lanes(case, design, hull),
        free_m=_free_intersections_m(case, design, built_m),
        neighbours_m=neighbours_m,
        perimeter=perimeter,
        on_perimeter=_on_perimeter(design),
        listed_m=_unused_m(case.positions, design, bounds_m),
        vacated_m=_unused_m(case.keep, design, bounds_m),
    )


def pattern_name(rules: Rules) -> str:
    """The pattern in a few words."""
    name = {"grid": "Grid", "rows": "Rows", "perimeter": "Perimeter and grid", "free": "Free"}[rules.pattern]
    return f"{name}, micro-siting {rules.micro_siting_m:g} m" if rules.micro_siting_m else name
