"""Where a file's wind blows, and how far that is from the site."""

import numpy as np

from windlattice.formats.text.input_log import InputLog
from windlattice.model.basics.arrays import Floats, Point
from windlattice.model.basics.errors import InputError
from windlattice.model.options.validation import FAR_M

_EARTH_RADIUS_M = 6371e3


def _distances_m(lon_lat: Floats, site_lon_lat: Point) -> Floats:
    """The great-circle distance from each row (lon, lat) to the site."""
    lons, lats = np.radians(lon_lat).T
    lon, lat = np.radians(site_lon_lat)
    cosines = np.sin(lats) * np.sin(lat) + np.cos(lats) * np.cos(lat) * np.cos(lons - lon)
    return np.asarray(_EARTH_RADIUS_M * np.arccos(np.clip(cosines, -1, 1)))


def nearest_point(lon_lat: Floats, site_lon_lat: Point | None, input_log: InputLog) -> int:
    """Which of a file's points, as rows (lon, lat), lies nearest to the site."""
    if len(lon_lat) == 1:
        return 0
    if site_lon_lat is None:
        raise InputError(
            f"The wind has {len(lon_lat)} points; give a --site with a CRS to pick the nearest, or keep one."
        )
    input_log.assume(f"Of the wind's {len(lon_lat)} points, the one nearest to the site is used.")
    return int(np.nanargmin(_distances_m(lon_lat, site_lon_lat)))


def state_place(lon_lat: Point, site_lon_lat: Point | None, input_log: InputLog) -> None:
    """Say where the wind blows, with a warning if that is far from the site."""
    lon = (lon_lat[0] + 180) % 360 - 180
    statement = f"The wind is that at longitude {lon:.3f}, latitude {lon_lat[1]:.3f}"
    if site_lon_lat is None:
        input_log.assume(f"{statement}.")
        return
    distance_m = _distances_m(np.array([lon_lat]), site_lon_lat)[0]
    note = input_log.warn if distance_m > FAR_M else input_log.assume
    note(f"{statement}, {distance_m / 1000:,.0f} km from the site.")
