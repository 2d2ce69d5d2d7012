"""The point of a NetCDF wind that is nearest to the site, and how the model's grid is turned there."""

import math
from typing import Any, NamedTuple

import numpy as np

from windlattice.formats.text import cf
from windlattice.formats.text.files import LocatedError
from windlattice.formats.text.input_log import InputLog
from windlattice.formats.text.netcdf import MAX_VALUES, Variable
from windlattice.formats.wind.roses.places import nearest_point
from windlattice.model.basics.arrays import Floats, Point

_SHORT_STEP_DEG = 1e-4
"""About 10 m, over which a grid line is straight."""


class GridPoint(NamedTuple):
    """A point, its index along each horizontal axis, and the two coordinates that placed it."""

    lon_lat: Point
    indices: dict[str, int]
    coordinates: tuple[Variable, Variable]


def _to_lon_lat(crs: Any) -> Any:
    """The transformer from a model's grid. A model takes the coordinates on its sphere for the real ones."""
    import pyproj

    return pyproj.Transformer.from_crs(crs, "EPSG:4326", always_xy=True)


def _spread(pair: tuple[Variable, Variable], values: list[Floats], time_dim: str) -> tuple[Floats, Floats, list[str]]:
    """Both coordinates at each point, with the names of the axes that they then have."""
    first_dims, second_dims = ([dim for dim in one.dims if dim != time_dim] for one in pair)
    if first_dims == second_dims:
        return values[0], values[1], first_dims
    shape = values[0].shape + values[1].shape
    if math.prod(shape) > MAX_VALUES:
        raise LocatedError(pair[0].path, f"has over {MAX_VALUES:,} points; keep those near the site.")
    first, second = np.meshgrid(*values, indexing="ij")
    return first.reshape(shape), second.reshape(shape), first_dims + second_dims


def grid_point(
    wind: Variable, variables: cf.Variables, time_dim: str, site_lon_lat: Point | None, input_log: InputLog
) -> GridPoint | None:
    """By the file's longitudes and latitudes, or else by its x and y with their CRS. None if it has neither."""
    pair = cf.horizontal_pair(wind, variables, ("lon", "lat"))
    if pair is not None:
        lons, lats, dims = _spread(pair, [one.numbers({time_dim: 0}) for one in pair], time_dim)
    else:
        pair = cf.horizontal_pair(wind, variables, ("x", "y"))
        crs = cf.stated_crs(wind, variables, input_log)
        if pair is None or crs is None or time_dim in pair[0].dims + pair[1].dims:
            return None
        x, y, dims = _spread(pair, [cf.axis_values(one, crs, input_log) for one in pair], time_dim)
        moved = _to_lon_lat(crs).transform(x.ravel().tolist(), y.ravel().tolist())
        lons, lats = np.reshape(moved, (2, *x.shape))
    points = np.c_[lons.ravel(), lats.ravel()]
    if not np.isfinite(points).all(axis=1).any():
        input_log.warn(f"{pair[0].name} and {pair[1].name} of {wind.path.name} give no position, and are not used.")
        return None
    nearest = nearest_point(points, site_lon_lat, input_log)
    indices = dict(zip(dims, map(int, np.unravel_index(nearest, lons.shape)), strict=True))
    return GridPoint((float(points[nearest, 0]), float(points[nearest, 1])), indices, pair)


def _turn_by_crs_deg(crs: Any, lon_lat: Point) -> float:
    """From the way that a short step to true north runs in the grid."""
    lon, lat = lon_lat
    x, y = _to_lon_lat(crs).transform([lon, lon], [lat, lat + _SHORT_STEP_DEG], direction="INVERSE")
    along_x = x[1] - x[0]
    if crs.is_geographic:
        along_x *= math.cos(math.radians(y[0]))
    return -math.degrees(math.atan2(along_x, y[1] - y[0]))


def _turn_by_neighbours_deg(point: GridPoint, variables: cf.Variables) -> float | None:
    """From the way that the grid's x axis runs through the neighbours of the point."""
    lon, lat = point.coordinates
    if lon.dims != lat.dims or len(point.indices) != 2:
        return None
    axes = [dim for dim in point.indices if dim in variables and cf.role(variables[dim]) == "x"]
    x_dim = axes[0] if axes else list(point.indices)[-1]
    index = point.indices[x_dim]
    neighbours = slice(max(index - 1, 0), index + 2)
    row: dict[str, int | slice] = {**dict.fromkeys(lon.dims, 0), **point.indices, x_dim: neighbours}
    lons = np.unwrap(lon.numbers(row), period=360)
    lats = lat.numbers(row)
    if len(lons) < 2:
        return None
    east = (lons[-1] - lons[0]) * math.cos(math.radians(point.lon_lat[1]))
    turn_deg = -math.degrees(math.atan2(lats[-1] - lats[0], east))
    is_falling = bool(axes) and np.diff(variables[x_dim].numbers(row))[0] < 0
    return turn_deg % 360 - 180 if is_falling else turn_deg


def grid_turn_deg(
    wind: Variable, variables: cf.Variables, point: GridPoint | None, input_log: InputLog
) -> float | None:
    """The bearing of the grid's y axis, clockwise from true north, or None if the file does not tell it."""
    indices = point.indices if point else {}
    if "SINALPHA" in variables and "COSALPHA" in variables:
        # WRF stores the angle itself, and counts it anticlockwise.
        at = dict.fromkeys(variables["SINALPHA"].dims, 0) | indices
        sine, cosine = (variables[name].numbers(at).item() for name in ("SINALPHA", "COSALPHA"))
        return -math.degrees(math.atan2(sine, cosine))
    if point is None:
        return None
    crs = cf.stated_crs(wind, variables, input_log)
    if crs is not None and not cf.is_lon_lat(crs):
        return _turn_by_crs_deg(crs, point.lon_lat)
    lon, lat = point.coordinates
    has_lon_lat_axes = lon.dims != lat.dims and min(lon.size, lat.size) > 1
    if has_lon_lat_axes or wind.attribute("GRIB_gridType") in ("regular_ll", "regular_gg"):
        return 0.0
    return _turn_by_neighbours_deg(point, variables)
