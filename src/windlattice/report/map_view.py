"""What a plan of a design shows, whichever way it is drawn."""

from typing import NamedTuple

import numpy as np
import shapely
from numpy.typing import NDArray
from shapely.geometry.base import BaseGeometry

from windlattice.model.areas import usable_area, usable_perimeter
from windlattice.model.arrays import Floats
from windlattice.model.case import Case
from windlattice.model.moored_area import moored_area, open_to_lines
from windlattice.model.moorings import Star
from windlattice.model.outcome import Design
from windlattice.model.rules import Rules

COLOUR_MAP = "viridis"
_UNSEEN = 2e-4
"""Outlines are drawn to within this share of the map, which is well under a pixel."""


class MapView(NamedTuple):
    """Geometry in the working CRS, cut to `bounds_m`. `lanes` are the clear strips between rows, by direction."""

    bounds_m: tuple[float, float, float, float]
    area: BaseGeometry
    zones: list[tuple[str, BaseGeometry]]
    rows: list[BaseGeometry]
    lanes: list[list[BaseGeometry]]
    free_m: Floats
    neighbours_m: Floats
    perimeter: list[BaseGeometry]
    on_perimeter: NDArray[np.bool_]


def _on_perimeter(design: Design) -> NDArray[np.bool_]:
    return np.array([bool(design.grid) and k2 is None for _, k2 in design.layout.listed_indices()])


def _lines(
    design: Design, area: BaseGeometry, lines: int, clearance_m: float
) -> tuple[list[BaseGeometry], list[list[BaseGeometry]]]:
    """The rows of both directions, and the lanes along each line of orientation."""
    rows: list[BaseGeometry] = []
    lanes: list[list[BaseGeometry]] = []
    if design.grid:
        a, b = design.grid.basis_m
        diagonal = min(a + b, a - b, key=lambda vector: float(np.hypot(*vector)))
        origin_m, families = design.grid.origin_m, [(a, b), (b, a), (diagonal, a)]
    elif design.rows:
        along, across = design.rows.axes * design.rows.pitch_m
        origin_m, families = design.rows.origin_m, [(along, across)]
    else:
        return rows, lanes
    hull, inner_m = area.convex_hull, design.layout.positions_m[~_on_perimeter(design)]
    corners_m = shapely.get_coordinates(hull) - origin_m
    for line, (along, across) in enumerate(families):
        steps = corners_m @ np.linalg.inv([along, across])
        starts_m = origin_m + np.arange(np.floor(steps[:, 1].min()), steps[:, 1].max() + 1)[:, None] * across
        ends_m = starts_m[:, None] + np.array([steps[:, 0].min() - 1, steps[:, 0].max() + 1])[:, None] * along
        if line < 2:
            rows += list(shapely.intersection(shapely.linestrings(ends_m), hull.buffer(1)))
        pitch_m = abs(np.linalg.det([along, across])) / np.hypot(*along)
        numbers = (inner_m - origin_m) @ np.linalg.inv([along, across])[:, 1]
        half_m = pitch_m * (0.5 - abs(numbers - numbers.round()).max(initial=0)) - clearance_m
        if line < lines and half_m > 0:
            strips = shapely.buffer(shapely.linestrings(ends_m + across / 2), half_m, cap_style="flat")
            lanes.append([strip for strip in shapely.intersection(strips, hull) if strip.area])
    return [row for row in rows if row.length], lanes


def _simplified(area: BaseGeometry, tolerance_m: float) -> BaseGeometry:
    parts = shapely.get_parts(area)
    return shapely.multipolygons(shapely.simplify(parts[shapely.area(parts) > 0], tolerance_m))


def bounds_around(points_m: Floats) -> tuple[float, float, float, float]:
    """The west, south, east and north of a map that shows the points with a margin."""
    margin_m = 0.05 * np.ptp(points_m, axis=0).max()
    west, south, east, north = np.r_[points_m.min(axis=0) - margin_m, points_m.max(axis=0) + margin_m].tolist()
    return west, south, east, north


def map_view_of(case: Case, design: Design) -> MapView:
    """The plan. Lanes are drawn between blade tips."""
    site = case.lease
    neighbours_m = np.concatenate([np.empty((0, 2)), *(farm.layout.positions_m for farm in case.neighbours)])
    near_m = neighbours_m[shapely.dwithin(site.area, shapely.points(neighbours_m), site.area.area**0.5 / 2)]
    shown_m = np.r_[
        np.reshape(site.area.bounds, (2, 2)),
        design.layout.positions_m,
        np.reshape(design.substations_m, (-1, 2)),
        near_m,
    ]
    west, south, east, north = bounds_around(shown_m)
    frame = shapely.box(west, south, east, north)
    zones = [(zone.name, zone.geometry.buffer(zone.buffer_m) & frame) for zone in site.exclusions]
    free_m = np.empty((0, 2))
    if design.grid:
        usable = usable_area(case)
        if design.moorings:
            own_m = design.moorings.segments_m(design.layout.positions_m)[: case.rules.moored.n_lines]
            star = Star(design.moorings.heading_deg, tuple(np.linalg.norm(own_m[:, 1] - own_m[:, 0], axis=1).tolist()))
            usable = moored_area(case, usable, open_to_lines(case), star)
        shapely.prepare(usable)
        points_m = design.grid.positions_m(design.grid.covering(site.area.bounds))
        points_m = points_m[shapely.dwithin(usable, shapely.points(points_m), 1e-3)]
        taken = shapely.MultiPoint(np.r_[design.layout.positions_m, np.reshape(design.substations_m, (-1, 2))])
        free_m = points_m[~shapely.dwithin(taken, shapely.points(points_m), case.rules.min_spacing_m / 2)]
    rows, lanes = _lines(design, site.area, case.rules.lines_of_orientation, case.turbine.diameter_m / 2)
    unseen_m = _UNSEEN * max(east - west, north - south)
    zones = [(name, _simplified(zone, unseen_m)) for name, zone in zones if zone.area]
    perimeter = (
        list(shapely.get_parts(usable_perimeter(case).simplify(unseen_m))) if case.rules.pattern == "perimeter" else []
    )
    area = _simplified(site.area, unseen_m)
    return MapView(
        (west, south, east, north), area, zones, rows, lanes, free_m, near_m, perimeter, _on_perimeter(design)
    )


def pattern_name(rules: Rules) -> str:
    """The pattern in a few words."""
    name = {"grid": "Grid", "rows": "Rows", "perimeter": "Perimeter and grid", "free": "Free"}[rules.pattern]
    return f"{name}, micro-siting {rules.micro_siting_m:g} m" if rules.micro_siting_m else name
