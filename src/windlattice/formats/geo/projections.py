"""Moving coordinates from one CRS to another, by one known transformation for the whole site."""

import math
import warnings
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from windlattice.formats.geo.features import LON_LAT
from windlattice.model.basics.arrays import Floats, Ints, Point
from windlattice.model.basics.errors import InputError

_PIECE_BEND_M = 0.1
"""An edge that bends on its way to another CRS is cut into pieces that each bend by at most this much."""
EDGE_SLACK_M = 0.8
"""A file's edge is followed to within a metre, and otherwise stays as near to the straight line as it can.

So a small lease keeps its straight edges, and a layout that was drawn up to them still holds.
"""
_SHORT_EDGE_M = 500.0
"""An edge this short bends by less than a piece may, even at 85 degrees of latitude."""
_MOST_PIECES = 1000
_METRES_PER_DEGREE = 111e3
_NEAR_AREA_DEG = 3.0
"""Datum shifts are ranked by how far the site is from their area of use, in bands of this width."""
_NO_LENGTH_M = 1e-9
_SAMPLED_SHARES = (0.25, 0.5, 0.75)
"""Where along an edge its bend is measured."""


@lru_cache(maxsize=64)
def crs_of(text: str) -> Any:
    """A pyproj CRS that is lon/lat or a map projection."""
    import pyproj

    pyproj.network.set_network_enabled(False)
    try:
        crs = pyproj.CRS.from_user_input(text).to_2d()
    except pyproj.exceptions.CRSError as error:
        raise InputError(f"The CRS {text[:80]!r} is not known; give a code such as EPSG:25831.") from error
    if not (crs.is_geographic or crs.is_projected):
        raise InputError(f"The CRS {crs.name!r} is neither lon/lat nor a map projection; give one such as EPSG:25831.")
    return crs


def degrees_outside(area: Any, lon_lat: Point) -> float:
    """How far a point lies outside a pyproj area of use."""
    if area is None:
        return 0.0
    past_west = (lon_lat[0] - area.west) % 360
    span = area.east - area.west
    width = 360.0 if span >= 360 else span % 360
    east_west = 0.0 if past_west <= width else min(past_west - width, 360 - past_west)
    north_south = max(area.south - lon_lat[1], lon_lat[1] - area.north, 0)
    return math.hypot(east_west, north_south)


def _crosses_antimeridian(lon_lat: Floats) -> bool:
    return bool(abs(np.diff(lon_lat[:, 0])).max() > 180)


def _followed(coordinates: Floats, route: "Route", slack_m: float) -> Floats:
    """A line's vertices in the target CRS, with more between them where an edge bends by more than the slack."""
    if crs_of(route.source).is_geographic and _crosses_antimeridian(coordinates):
        coordinates = np.c_[np.unwrap(coordinates[:, 0], period=360), coordinates[:, 1]]
    moved = route(coordinates)
    to_m = np.ones(2)  # Metres for one unit of each axis of the target CRS.
    if crs_of(route.target).is_geographic:
        to_m = _METRES_PER_DEGREE * np.array([math.cos(math.radians(moved[0, 1])), 1])
        if _crosses_antimeridian(moved):
            return moved
    edges = np.diff(coordinates, axis=0)
    chords_m = np.diff(moved, axis=0) * to_m
    lengths_m = np.hypot(*chords_m.T)
    if lengths_m.max() <= _SHORT_EDGE_M:
        return moved
    normals = chords_m[:, ::-1] * [1, -1] / np.maximum(lengths_m, _NO_LENGTH_M)[:, None]

    def along(which: Ints, shares: Floats) -> tuple[Floats, Floats]:
        """Points on some edges, and how far each lies to the side of its chord."""
        points = route(coordinates[which] + shares[:, None] * edges[which])
        return points, np.sum((points - moved[which]) * to_m * normals[which], axis=1)

    every = np.arange(len(edges))
    bends_m = np.max([abs(along(every, np.full(len(edges), share))[1]) for share in _SAMPLED_SHARES], axis=0)
    # A bend falls with the square of the number of pieces.
    pieces = np.minimum(np.ceil(np.sqrt(bends_m / _PIECE_BEND_M)), _MOST_PIECES).astype(int)
    pieces[bends_m <= slack_m + _PIECE_BEND_M] = 1
    which = np.repeat(every, pieces)
    points, aside_m = along(which, np.concatenate([np.arange(count) / count for count in pieces]))
    # Pull each point back towards its chord, as far as the slack allows.
    points -= np.clip(aside_m, -slack_m, slack_m)[:, None] * normals[which] / to_m
    return np.r_[points, moved[-1:]]


class Route(NamedTuple):
    """A transformation. `statement` tells of its change of datum, if any, and `doubtful` that it is a poor one."""

    source: str
    target: str
    transformer: Any = None
    statement: str = ""
    doubtful: bool = False

    def __call__(self, points: Floats) -> Floats:
        """Rows (x, y) or (lon, lat) in the target CRS."""
        if self.transformer is None:
            return points
        moved = np.column_stack(self.transformer.transform(points[:, 0].tolist(), points[:, 1].tolist()))
        if not np.isfinite(moved).all():
            names = f"{crs_of(self.source).name} or {crs_of(self.target).name}"
            raise InputError(f"The coordinates do not fit {names}; check the CRS, and that the axes are not swapped.")
        return moved

    def geometry(self, geometry: BaseGeometry, slack_m: float = 0.0) -> BaseGeometry:
        """A geometry in the target CRS. Its edges, which are straight in the source CRS, are followed."""
        if self.transformer is None or geometry.is_empty or geometry.geom_type in ("Point", "MultiPoint"):
            return shapely.transform(geometry, self)
        if hasattr(geometry, "geoms"):
            return type(geometry)([self.geometry(part, slack_m) for part in geometry.geoms if not part.is_empty])
        if geometry.geom_type == "Polygon":
            shell, *holes = (
                _followed(shapely.get_coordinates(ring), self, slack_m) for ring in shapely.get_rings(geometry)
            )
            return shapely.Polygon(shell, holes)
        return type(geometry)(_followed(shapely.get_coordinates(geometry), self, slack_m))


@lru_cache(maxsize=64)
def rough_route(source: str, target: str) -> Route:
    """PROJ's own choice, which may change from point to point and may ignore the datum."""
    import pyproj

    if source == target:
        return Route(source, target)
    try:
        return Route(source, target, pyproj.Transformer.from_crs(crs_of(source), crs_of(target), always_xy=True))
    except pyproj.exceptions.ProjError as error:
        raise InputError(
            f"There is no transformation from {crs_of(source).name} to {crs_of(target).name}; check the CRS."
        ) from error


@lru_cache(maxsize=64)
def _datum_shifts(source: str, target: str) -> list[Any]:
    from pyproj.transformer import TransformerGroup

    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Best transformation is not available")
        group = TransformerGroup(crs_of(source), crs_of(target), always_xy=True, allow_ballpark=False)
    return list(group.transformers)


def route(source: str, target: str, lon_lat: Point) -> Route:
    """The most accurate transformation that covers a place, or else the nearest, to be used for all around it."""
    datums = [crs_of(crs).geodetic_crs for crs in (source, target)]
    if source == target or datums[0].equals(datums[1], ignore_axis_order=True):
        return rough_route(source, target)
    between = "Between {} and {}".format(*sorted(datum.name for datum in datums))
    shifts = _datum_shifts(source, target)
    if not shifts:
        statement = (
            f"{between}, no datum shift is known, so none is made and positions may be off by hundreds of metres; "
            "give a CRS with a datum, such as an EPSG code."
        )
        return rough_route(source, target)._replace(statement=statement, doubtful=True)

    def rank(shift: Any) -> tuple[int, float, float]:
        """The lowest is best. Of two that are equally accurate, the more local one wins, as in PROJ."""
        area = shift.area_of_use
        bands_away = math.ceil(degrees_outside(area, lon_lat) / _NEAR_AREA_DEG)
        error_m = shift.accuracy if shift.accuracy >= 0 else math.inf
        if not area:
            return bands_away, error_m, math.inf
        width_deg = (area.east - area.west) % 360 or 360
        return bands_away, error_m, (area.north - area.south) * width_deg

    best = min(shifts, key=rank)
    steps = [step.name.removeprefix("Inverse of ") for step in best.operations or () if step.type_name != "Conversion"]
    if not steps:
        return Route(source, target, best)
    accuracy = f"accurate to {best.accuracy:g} m" if best.accuracy >= 0 else "of unknown accuracy"
    statement = f"{between}, coordinates are transformed by {' and '.join(sorted(steps))}, {accuracy}"
    bands_away, _, _ = rank(best)
    if bands_away > 0:
        remedy = "the site lies outside the area that it is made for, so it may be less accurate there"
        return Route(source, target, best, f"{statement}; {remedy}.", doubtful=True)
    return Route(source, target, best, f"{statement}.")


def centre_lon_lat(points: Floats, crs: str) -> Point:
    """The middle of the points' bounds, near enough to choose a zone and a transformation."""
    lons, lats = rough_route(crs, LON_LAT)(points).T
    # Keep the longitudes within 180 degrees of the first, for a site on the antimeridian.
    lons = (lons - lons[0] + 180) % 360 - 180 + lons[0]
    middle_lon = (lons.min() + lons.max()) / 2
    middle_lat = (lats.min() + lats.max()) / 2
    return float((middle_lon + 180) % 360 - 180), float(middle_lat)
