"""Things that should lie at the site and do not."""

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from windlattice.formats.geo.frames import Frame
from windlattice.formats.text.ledger import Ledger
from windlattice.model.arrays import Floats
from windlattice.model.errors import InputError
from windlattice.model.plausibility import FAR_M

_BESIDE_M = 1000.0
_SAME_PLACE_DEG = 1.0


def _has_lon_lat_swapped(middle_m: Floats, frame: Frame) -> bool:
    if frame.to_lon_lat is None:
        return False
    try:
        lon_lat = frame.to_lon_lat(middle_m[None])[0]
    except InputError:
        return False
    return bool(abs(lon_lat[::-1] - frame.lon_lat).max() < _SAME_PLACE_DEG)


def how_far(geometry: BaseGeometry, area: BaseGeometry, frame: Frame) -> str:
    """How far a geometry lies from the site, and the likeliest reason, to follow its name in a message."""
    distance_m = area.distance(geometry)
    middle_m = np.median(shapely.get_coordinates(geometry), axis=0)
    remedy = "check its coordinates and CRS"
    if distance_m > FAR_M and _has_lon_lat_swapped(middle_m, frame):
        remedy = "latitude and longitude seem to be swapped, in it or in the site"
    elif distance_m > FAR_M and area.distance(shapely.Point(middle_m[::-1])) < FAR_M / 2:
        remedy = "x and y seem to be swapped, in it or in the site"
    decimals = 0 if distance_m > 10_000 else 1
    return f"lies {distance_m / 1000:,.{decimals}f} km from the site; {remedy}."


def report_far_layout(name: str, positions_m: Floats, area: BaseGeometry, frame: Frame, ledger: Ledger) -> None:
    """Warn of a layout that has no turbine in the site or beside it."""
    turbines = shapely.MultiPoint(positions_m)
    if not shapely.dwithin(area, turbines, _BESIDE_M):
        ledger.warn(f"{name} {how_far(turbines, area, frame)}")
