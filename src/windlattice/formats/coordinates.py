"""Coordinate reference systems: choosing the working one, and moving geometry into and out of it."""

import math
import re
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from windlattice.formats.features import LON_LAT, Feature
from windlattice.formats.files import Ledger
from windlattice.model.arrays import Floats
from windlattice.model.errors import InputError

_MAX_SCALE_ERROR = 0.003
_MAX_EXTENT_M = 1e6
_EXPONENT = re.compile(r"[-+]?\d+\.?\d*[eE][-+]?\d+")
_ANGLE = re.compile(
    r"([NSEW]?)\s*([-+]?)(\d+(?:[.,]\d+)?)\s*[°ºd:]?\s*(?:(?<![\d.,])(\d+(?:[.,]\d+)?)\s*['′’:]?\s*)?"
    r"(?:(?<![\d.,])(\d+(?:[.,]\d+)?)\s*(?:[\"″”]|'')?\s*)?([NSEW]?)",
    re.IGNORECASE,
)


def parse_degrees(text: str, hemispheres: str) -> float:
    """Decimal degrees from `-70.5`, `70°30.0'W` or `W 70 30 00`. `hemispheres` is EW or NS."""
    plain = text.strip()
    match = _ANGLE.fullmatch(f"{float(plain):.15f}" if _EXPONENT.fullmatch(plain) else plain)
    if match:
        letter = (match[1] + match[6]).upper()
        degrees, minutes, seconds = (float((part or "0").replace(",", ".")) for part in match.group(3, 4, 5))
        value = degrees + minutes / 60 + seconds / 3600
        sound = max(minutes, seconds) < 60 and value <= (90 if hemispheres == "NS" else 360)
        if sound and letter in ("", *hemispheres) and not (letter and match[2] == "-"):
            return -value if match[2] == "-" or letter == hemispheres[1] else value
    kind, example = ("latitude", "55.5 or 55°30.0'N") if hemispheres == "NS" else ("longitude", "-7.5 or 7°30.0'W")
    raise InputError(f"{text!r} is not a {kind}; write it as {example}.")


@lru_cache(maxsize=64)
def _crs(text: str) -> Any:
    import pyproj

    pyproj.network.set_network_enabled(False)
    try:
        crs = pyproj.CRS.from_user_input(text).to_2d()
    except pyproj.exceptions.CRSError as error:
        raise InputError(f"The CRS {text[:80]!r} is not known; give a code such as EPSG:25831.") from error
    if not (crs.is_geographic or crs.is_projected):
        raise InputError(f"The CRS {crs.name!r} is neither lon/lat nor a map projection; give one such as EPSG:25831.")
    return crs


@lru_cache(maxsize=64)
def _transformer(source: str, target: str) -> Any:
    import pyproj

    try:
        return pyproj.Transformer.from_crs(_crs(source), _crs(target), always_xy=True)
    except pyproj.exceptions.ProjError as error:
        raise InputError(f"There is no way from {_crs(source).name} to {_crs(target).name}; check the CRS.") from error


def reproject(points: Floats, source: str, target: str) -> Floats:
    """Rows (x, y) or (lon, lat) in another CRS."""
    if source == target:
        return points
    moved = np.column_stack(_transformer(source, target).transform(points[:, 0].tolist(), points[:, 1].tolist()))
    if not np.isfinite(moved).all():
        raise InputError(f"The coordinates do not fit {_crs(source).name} or {_crs(target).name}; check the CRS.")
    return moved


def _steps_m(crs: str, lon: float, lat: float) -> Floats:
    """What one metre east and one metre north come to in the CRS, as rows."""
    geod = _crs(LON_LAT).get_geod()
    ends = np.array([geod.fwd(lon, lat, azimuth, 50)[:2] for azimuth in (90, 0, 270, 180)])
    moved = reproject(ends, LON_LAT, crs)
    return (moved[:2] - moved[2:]) / 100


def _is_metric(crs: str, lon: float, lat: float) -> bool:
    """Whether distances and angles in the CRS are true here."""
    if _crs(crs).is_geographic:
        return False
    steps = _steps_m(crs, lon, lat)
    return bool(np.linalg.det(steps) > 0 and abs(np.linalg.svd(steps)[1] - 1).max() < _MAX_SCALE_ERROR)


def _looks_like_degrees(points: Floats) -> bool:
    """No site or farm is so small, and so close to the origin, in metres."""
    small = (abs(points) <= [360, 180]).all() and np.ptp(points, axis=0).max() < 20
    return bool(small and len(points) > 1)


@dataclass(frozen=True)
class Frame:
    """The working CRS, or None for local metres. `assumed` is the CRS of files that state none."""

    crs: str | None = None
    assumed: str | None = None
    true_north_deg: float = 0.0

    def _source(self, feature: Feature, points: Floats) -> str | None:
        source = feature.crs or self.assumed
        if source and _crs(source).is_geographic:
            if (abs(points) > [360, 90]).any():
                if feature.crs is None and self.crs:
                    return self.crs
                raise InputError(
                    "The coordinates are too large to be lon/lat; state their CRS, as with --crs EPSG:25831."
                )
        elif _looks_like_degrees(points):
            raise InputError(
                "The coordinates look like degrees, not metres; call the columns lon and lat, or give --crs EPSG:4326."
            )
        return source

    def take(self, feature: Feature) -> BaseGeometry:
        """A feature's geometry in the working CRS. Edges run straight between the moved vertices."""
        points = shapely.get_coordinates(feature.geometry)
        if not np.isfinite(points).all():
            raise InputError("A coordinate is missing or infinite; correct it.")
        source, target = self._source(feature, points), self.crs
        if source is None or (target is None and not _crs(source).is_geographic):
            return shapely.force_2d(feature.geometry)
        if target is None:
            raise InputError("The coordinates are lon/lat, but the site has no CRS; state it with --crs.")
        return shapely.transform(feature.geometry, lambda rows: reproject(rows, source, target))


def choose_frame(feature: Feature, stated: str | None, ledger: Ledger) -> Frame:
    """The frame for a site: the stated CRS or the file's if either is true to scale there, else the local UTM zone."""
    points = shapely.get_coordinates(feature.geometry)
    source = Frame(assumed=stated)._source(feature, points)
    if source is None:
        ledger.assume("The coordinates are local metres with no CRS, so grid north stands for true north.")
        return Frame()
    lons, lats = reproject(points, source, LON_LAT).T
    lons = (lons - lons[0] + 180) % 360 - 180 + lons[0]
    lon, lat = ((lons.min() + lons.max()) / 2 + 180) % 360 - 180, (lats.min() + lats.max()) / 2
    zone = f"EPSG:{(32601 if lat >= 0 else 32701) + int((lon + 180) // 6)}"
    working = next((crs for crs in (stated, source) if crs and _is_metric(crs, lon, lat)), zone)
    if np.ptp(reproject(points, source, working), axis=0).max() > _MAX_EXTENT_M:
        raise InputError(
            f"The geometry is over {_MAX_EXTENT_M / 1000:g} km across; check its CRS, or pick a --feature."
        )
    if _crs(working) != _crs(source):
        ledger.assume(f"Coordinates are moved from {_crs(source).name} to {_crs(working).name}.")
    if stated and feature.crs and stated != working and _crs(stated) != _crs(source):
        ledger.warn(f"--crs {stated} is not true to scale at the site, so {_crs(working).name} is used.")
    code = _crs(working).to_authority(min_confidence=90)
    working = ":".join(code) if code else working
    return Frame(working, stated or (working if _crs(source).is_geographic else source), _north_deg(working, lon, lat))


def _north_deg(crs: str, lon: float, lat: float) -> float:
    east, north = _steps_m(crs, lon, lat)[1]
    return round(math.degrees(math.atan2(east, north)), 6)
