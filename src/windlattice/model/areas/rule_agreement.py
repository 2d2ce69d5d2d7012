"""Whether the two forms of a rule from Python agree: the area that the search avoids, and the margins of the check."""

import math
from collections.abc import Iterator

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from windlattice.model.basics.arrays import Floats
from windlattice.model.basics.errors import InputError
from windlattice.model.basics.units import ROUNDING_M
from windlattice.model.geometry.shapes import widened
from windlattice.model.position_rule import Obstacle, PositionRule

_SAMPLES_ACROSS = 150
"""The lease is sampled on a raster with about so many steps along each side."""
_MOST_SAMPLES_ACROSS = 1000
_EDGE_M = 10.0
"""Within this distance of an area's edge, a difference may come from drawing a curve as straight pieces."""


def _closed_area(rule: PositionRule, lease: BaseGeometry) -> BaseGeometry:
    obstacle = rule.obstacle(lease)
    if obstacle is None:
        return shapely.Polygon()
    if not isinstance(obstacle, Obstacle):
        raise InputError(f"The rule {rule.name!r} gives no Obstacle; let its obstacle() return Obstacle(geometry).")
    closed = widened(shapely.make_valid(obstacle.geometry), obstacle.buffer_m)
    return closed if closed.area else shapely.Polygon()


def _margins_m(rule: PositionRule, points_m: Floats) -> Floats:
    if not len(points_m):
        return np.empty(0)
    margins_m = np.asarray(rule.margins_m(points_m), float)
    if margins_m.shape != (len(points_m),) or np.isnan(margins_m).any():
        raise InputError(f"The rule {rule.name!r} must give one number for each point in margins_m(), and no NaN.")
    return margins_m


def _raster_m(lease: BaseGeometry, step_m: float) -> Floats:
    west, south, east, north = lease.bounds
    points_m = np.mgrid[west + step_m / 2 : east : step_m, south + step_m / 2 : north : step_m].reshape(2, -1).T
    return np.asarray(points_m[shapely.contains_xy(lease, *points_m.T)])


def _worst(rule: PositionRule, points_m: Floats) -> str | None:
    """In words, where the points break the rule most, if any does."""
    margins_m = _margins_m(rule, points_m)
    if margins_m.min(initial=0) >= -ROUNDING_M:
        return None
    x, y = points_m[margins_m.argmin()]
    return f"margins_m() gives {margins_m.min():.3f} m at ({x:.0f}, {y:.0f}), which obstacle() leaves open"


def validate_rule(rule: PositionRule, lease: BaseGeometry) -> Iterator[str]:
    """Warnings of small or harmless differences. If the search would clearly break the rule, an error is raised."""
    longest_side_m = np.ptp(np.reshape(lease.bounds, (2, 2)), axis=0).max()
    step_m = max(math.sqrt(lease.area) / _SAMPLES_ACROSS, longest_side_m / _MOST_SAMPLES_ACROSS)
    closed = _closed_area(rule, lease)
    shapely.prepare(closed)
    raster_m = _raster_m(lease, step_m)
    outline_m = shapely.get_coordinates(shapely.segmentize(lease.difference(closed), step_m))
    opening = f"The area and the margins of the rule {rule.name!r} disagree"

    samples_m = np.r_[raster_m, outline_m]
    is_clearly_open = ~shapely.dwithin(closed, shapely.points(samples_m), _EDGE_M)
    if worst := _worst(rule, samples_m[is_clearly_open]):
        raise InputError(f"{opening}: {worst}. The search would break the rule; correct one of the two.")
    if worst := _worst(rule, outline_m):
        yield f"{opening} at its edge: {worst}. A turbine there breaks the rule; give the Obstacle a larger buffer_m."

    is_clearly_closed = shapely.contains_xy(closed.buffer(-_EDGE_M), *raster_m.T)
    n_allowed = (_margins_m(rule, raster_m[is_clearly_closed]) > 0).sum()
    if n_allowed:
        percent = 100 * n_allowed / len(raster_m)
        yield f"{opening}: obstacle() closes {percent:.2g} % of the lease that margins_m() allows. That costs energy."
