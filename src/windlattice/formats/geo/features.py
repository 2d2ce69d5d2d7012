"""Geometries as a file gives them: named, and still in the file's own coordinates."""

from dataclasses import dataclass, field
from typing import Any

import shapely
from shapely.geometry.base import BaseGeometry

from windlattice.model.basics.arrays import Floats
from windlattice.model.basics.errors import InputError, require_positive

LON_LAT = "EPSG:4326"
_CIRCLE_SEGMENTS = 512
"""In each quarter of a circle."""
_CIRCLE_ERROR = 2e-6
"""So many segments stay within this share of the radius from the circle."""


@dataclass(frozen=True)
class Feature:
    """A geometry with its attributes as text. `crs` is None if the file does not state one.

    A table's headings may still say that its coordinates are `in_degrees`, or in a unit of `unit_m` metres.
    `id` is the one that a feature has beside its attributes. `folder` is its KML folder, or its file in an archive.
    """

    geometry: BaseGeometry
    attributes: dict[str, str] = field(default_factory=dict)
    crs: str | None = None
    in_degrees: bool = False
    unit_m: float | None = None
    id: str = ""
    folder: str = ""


def texts_of(properties: dict[str, Any] | None) -> dict[str, str]:
    """The properties of a JSON feature as attributes."""
    return {key: str(value) for key, value in (properties or {}).items() if value is not None}


def simple_parts(geometry: BaseGeometry) -> list[BaseGeometry]:
    """The points, lines and polygons in a geometry, however nested."""
    if not hasattr(geometry, "geoms"):
        return [] if geometry.is_empty else [geometry]
    return [part for member in geometry.geoms for part in simple_parts(member)]


def ring(points: Floats) -> BaseGeometry:
    """The polygon through the vertices. It may still cross itself."""
    if len({tuple(point) for point in points.tolist()}) < 3:
        raise InputError("A boundary has fewer than three distinct vertices; add the missing ones.")
    return shapely.Polygon(points)


def circle(x: float, y: float, radius_m: float, *, outside: bool = False) -> BaseGeometry:
    """A polygon within two millionths of the radius of a circle, on its inside or its outside."""
    require_positive("The circle's radius", radius_m)
    if outside:
        radius_m *= 1 + _CIRCLE_ERROR
    return shapely.Point(x, y).buffer(radius_m, quad_segs=_CIRCLE_SEGMENTS)
