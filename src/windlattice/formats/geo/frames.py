"""The working CRS: choosing it, and moving geometry into and out of it."""

import math
from dataclasses import dataclass, field

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from windlattice.formats.geo.features import LON_LAT, Feature
from windlattice.formats.geo.projections import EDGE_SLACK_M, Route, centre_lon_lat, crs_of, degrees_outside, route
from windlattice.formats.text.input_log import InputLog
from windlattice.model.basics.arrays import Floats, Point
from windlattice.model.basics.errors import InputError
from windlattice.model.geometry.site import Site

_MAX_SCALE_ERROR = 0.003
_MAX_EXTENT_M = 1e6
_FAR_FROM_CRS_DEG = 8.0
"""A CRS is often stretched over the next UTM zone, but not much farther."""
_SAME_FOOT = 1e-5
"""A heading in `ft` means whichever of the two feet its CRS has."""
_STEP_M = 50
"""The scale of a CRS is measured over this distance to each side of a point."""
_WIDEST_SITE_DEG = 20
_FIRST_UTM_NORTH = 32601
_FIRST_UTM_SOUTH = 32701
"""The EPSG codes of zone 1 on WGS 84. The other zones follow in order."""
_UTM_ZONE_DEG = 6


def _steps_m(crs: str, lon_lat: Point) -> Floats:
    """What one metre east and one metre north come to in the CRS, as rows."""
    geod = crs_of(LON_LAT).get_geod()
    ends = np.array([geod.fwd(*lon_lat, azimuth, _STEP_M)[:2] for azimuth in (90, 0, 270, 180)])
    moved = route(LON_LAT, crs, lon_lat)(ends)
    return (moved[:2] - moved[2:]) / (2 * _STEP_M)


def _is_metric(crs: str, lon_lat: Point) -> bool:
    """Whether distances and angles in the CRS are true here."""
    if crs_of(crs).is_geographic:
        return False
    steps = _steps_m(crs, lon_lat)
    is_right_handed = np.linalg.det(steps) > 0
    scales = np.linalg.svd(steps)[1]
    return bool(is_right_handed and abs(scales - 1).max() < _MAX_SCALE_ERROR)


def _utm_zone(lon: float, lat: float) -> str:
    first = _FIRST_UTM_NORTH if lat >= 0 else _FIRST_UTM_SOUTH
    return f"EPSG:{first + int((lon + 180) // _UTM_ZONE_DEG)}"


def _north_deg(crs: str, lon_lat: Point) -> float:
    east, north = _steps_m(crs, lon_lat)[1]
    return round(math.degrees(math.atan2(east, north)), 6)


def _looks_like_degrees(points: Floats) -> bool:
    """No site or farm is so small, and so close to the origin, in metres."""
    small = (abs(points) <= [360, 180]).all() and np.ptp(points, axis=0).max() < _WIDEST_SITE_DEG
    return bool(small and len(points) > 1)


@dataclass(frozen=True)
class Frame:
    """The working CRS, or None for local metres. `assumed` is the CRS of files that state none.

    `lon_lat` is the middle of the site, which decides between the transformations of a datum.
    """

    crs: str | None = None
    assumed: str | None = None
    true_north_deg: float = 0.0
    lon_lat: Point | None = None
    input_log: InputLog = field(default_factory=InputLog)

    @classmethod
    def of(cls, site: Site | None) -> "Frame":
        """The frame of a site that is already read."""
        if site is None or site.crs is None:
            return cls()
        lon_lat = centre_lon_lat(shapely.get_coordinates(site.area), site.crs)
        return cls(crs=site.crs, assumed=site.crs, true_north_deg=site.true_north_deg, lon_lat=lon_lat)

    def located(self, feature: Feature) -> tuple[BaseGeometry, str | None]:
        """A feature's geometry in the units of its CRS, and that CRS."""
        geometry = shapely.force_2d(feature.geometry)
        source = feature.crs or self.assumed
        points = shapely.get_coordinates(geometry)
        if not np.isfinite(points).all():
            raise InputError("A coordinate is missing or infinite; correct it.")
        if feature.in_degrees:
            is_geographic = source is not None and crs_of(source).is_geographic
            return geometry, source if is_geographic else LON_LAT
        if source and crs_of(source).is_geographic:
            if feature.unit_m is None and (abs(points) <= [360, 90]).all():
                return geometry, source
            if feature.crs or self.crs is None:
                raise InputError(
                    "The coordinates are too large to be lon/lat; state their CRS, as with --crs EPSG:25831."
                )
            source = self.crs
        if feature.unit_m is not None:
            crs_unit_m = crs_of(source).axis_info[0].unit_conversion_factor if source else 1
            scale = feature.unit_m / crs_unit_m
            if abs(scale - 1) >= _SAME_FOOT:
                geometry = shapely.transform(geometry, lambda rows: rows * scale)
        if _looks_like_degrees(shapely.get_coordinates(geometry)):
            raise InputError(
                "The coordinates look like degrees, not metres; call the columns lon and lat, or give --crs EPSG:4326."
            )
        return geometry, source

    def stated_route(self, source: str, target: str, lon_lat: Point) -> Route:
        """A route, with its change of datum put on record."""
        found = route(source, target, lon_lat)
        if found.statement:
            note = self.input_log.warn if found.doubtful else self.input_log.assume
            note(found.statement)
        return found

    def take(self, feature: Feature) -> BaseGeometry:
        """A feature's geometry in the working CRS."""
        geometry, source = self.located(feature)
        if source is None:
            return geometry
        if self.crs is None and not crs_of(source).is_geographic:
            self.input_log.assume(
                f"The site has no CRS, so coordinates in {crs_of(source).name} are taken as they are; see --crs."
            )
            return geometry
        if self.crs is None:
            raise InputError("The coordinates are lon/lat, but the site has no CRS; state it with --crs.")
        lon_lat = self.lon_lat or centre_lon_lat(shapely.get_coordinates(geometry), source)
        return self.stated_route(source, self.crs, lon_lat).geometry(geometry, EDGE_SLACK_M)

    @property
    def to_lon_lat(self) -> Route | None:
        """The route to WGS 84, unless the frame is local."""
        return route(self.crs, LON_LAT, self.lon_lat) if self.crs and self.lon_lat else None


def choose_frame(feature: Feature, stated: str | None, input_log: InputLog) -> Frame:
    """The frame for a site: the stated CRS or the file's if either is true to scale there, else the local UTM zone."""
    geometry, source = Frame(assumed=stated).located(feature)
    if source is None:
        input_log.assume("The coordinates are local metres with no CRS, so grid north stands for true north.")
        return Frame(input_log=input_log)
    points = shapely.get_coordinates(geometry)
    centre = centre_lon_lat(points, source)
    lon, lat = centre
    if degrees_outside(crs_of(source).area_of_use, centre) > _FAR_FROM_CRS_DEG:
        input_log.warn(
            f"The coordinates come to longitude {lon:.1f}, latitude {lat:.1f}, far from where {crs_of(source).name} is "
            "used; check the CRS, and that x and y are not swapped."
        )

    true_to_scale = (crs for crs in (stated, source) if crs and _is_metric(crs, centre))
    working = next(true_to_scale, _utm_zone(lon, lat))
    if np.ptp(route(source, working, centre)(points), axis=0).max() > _MAX_EXTENT_M:
        raise InputError(
            f"The geometry is over {_MAX_EXTENT_M / 1000:g} km across; check its CRS, or pick a --feature."
        )
    if crs_of(working) != crs_of(source):
        input_log.assume(f"Coordinates are moved from {crs_of(source).name} to {crs_of(working).name}.")
    file_has_crs = bool(feature.crs) or feature.in_degrees
    if stated and file_has_crs and stated != working and crs_of(stated) != crs_of(source):
        input_log.warn(f"--crs {stated} is not true to scale at the site, so {crs_of(working).name} is used.")

    # Name the working CRS by its code, if it has one.
    code = crs_of(working).to_authority(min_confidence=90)
    if code:
        working = ":".join(code)
    assumed = stated or (working if crs_of(source).is_geographic else source)
    frame = Frame(working, assumed, _north_deg(working, centre), centre, input_log)
    frame.stated_route(working, LON_LAT, centre)  # The exports' lon/lat go this way.
    return frame
