"""A seabed in NetCDF: GEBCO's, EMODnet's, windIO's and the like."""

import mmap
import re
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np

from windlattice.formats.geo.features import LON_LAT
from windlattice.formats.rasters import fillers
from windlattice.formats.rasters.soundings import Soundings
from windlattice.formats.rasters.tables import listed_soundings
from windlattice.formats.rasters.windows import Surroundings, site_window
from windlattice.formats.text import cf
from windlattice.formats.text.input_log import ColumnUse, InputLog, Reading, listed
from windlattice.formats.text.netcdf import MAX_VALUES, Variable, variables_of
from windlattice.model.basics.arrays import Floats, Ints
from windlattice.model.basics.errors import InputError

_NAMES = {
    "depth": "depth", "water_depth": "depth", "deptho": "depth", "elevation": "elevation", "altitude": "elevation",
    "z": None, "bathymetry": None, "bathy": None, "topo": None, "band1": None,
}  # fmt: skip
"""The variables that may be the seabed, likeliest first, with what their name says."""
_STANDARD_NAMES = {
    r"(sea_floor_depth\w*|depth)": "depth",
    r"((surface_|bedrock_)?altitude|(sea_floor_)?height(_above_\w+)?)": "elevation",
}
_LONG_NAME = re.compile(r"bathymetry|(water|sea ?floor|sea ?bed|bottom) depth")
_SEAM_STEPS = 1.5
"""Longitudes go round the globe if the gap between the last and the first is under this many steps."""


class _Axes(NamedTuple):
    """The coordinates of a seabed, with their values in the units of `crs`."""

    x_axis: Variable
    y_axis: Variable
    x: Floats
    y: Floats
    crs: str | None
    is_lon_lat: bool


def _by_standard_name(variable: Variable) -> str | None:
    """Depth or elevation, if the standard name is one that a seabed may have."""
    return next((kind for name, kind in _STANDARD_NAMES.items() if re.fullmatch(name, variable.standard_name)), None)


def _which_way(seabed: Variable) -> str | None:
    """Depth or elevation, if the file says which."""
    by_attribute = {"down": "depth", "up": "elevation"}.get(seabed.attribute("positive").lower())
    return by_attribute or _by_standard_name(seabed) or _NAMES.get(seabed.name.lower())


def _pairs(seabed: Variable, variables: cf.Variables) -> list[tuple[Variable, Variable]]:
    """Its x and y, and its longitude and latitude, as far as it has them and varies along both."""
    pairs = [cf.horizontal_pair(seabed, variables, roles) for roles in (("x", "y"), ("lon", "lat"))]
    return [pair for pair in pairs if pair and min(one.size for one in pair) > 1]


def _seabed(variables: cf.Variables, input_log: InputLog) -> Variable:
    """The variable that is most surely the seabed. An ocean model's axis of depths is none."""

    def unlikeliness(variable: Variable) -> tuple[bool, int, bool]:
        name = variable.name.lower()
        rank = list(_NAMES).index(name) if name in _NAMES else len(_NAMES)
        return not variable.standard_name.startswith("sea_floor"), rank, _by_standard_name(variable) is None

    found = []
    for variable in variables.values():
        is_named = variable.name.lower() in _NAMES or _by_standard_name(variable)
        if (is_named or _LONG_NAME.search(variable.description)) and _pairs(variable, variables):
            found.append(variable)
    if not found:
        raise InputError(f"It has {listed(variables)}; name them x and y or lon and lat, and depth, elevation or z.")
    seabed = min(found, key=unlikeliness)
    alike = [one.name for one in found if unlikeliness(one) == unlikeliness(seabed)]
    if len(alike) > 1:
        input_log.warn(
            f"Of {listed(alike)} in {seabed.path.name}, {seabed.name} is used; remove the others if that is wrong."
        )
    return seabed


def _axes(seabed: Variable, variables: cf.Variables, input_log: InputLog) -> _Axes:
    """By x and y if the file states their CRS, and else by longitude and latitude if it has them."""
    crs = cf.stated_crs(seabed, variables, input_log)
    has_own_axes = crs is not None and not cf.is_lon_lat(crs)
    pairs = _pairs(seabed, variables)
    x_axis, y_axis = pairs[0] if has_own_axes or pairs[-1][0].size > MAX_VALUES else pairs[-1]

    # A rotated grid may call its own axes lon and lat. True ones would vary along both axes of the grid.
    is_rotated = has_own_axes and crs.is_geographic and x_axis.dims != y_axis.dims
    is_in_degrees = cf.role(x_axis) == "lon" or "degree" in x_axis.attribute("units").lower()
    if is_in_degrees and not is_rotated:
        x, y = x_axis.numbers(), y_axis.numbers()
        if crs is None or (has_own_axes and crs.is_geographic):
            return _Axes(x_axis, y_axis, x, y, LON_LAT, is_lon_lat=True)
        if not has_own_axes:
            return _Axes(x_axis, y_axis, x, y, crs.to_wkt(), is_lon_lat=True)
        # Some programs call projected axes lon and lat too.
        if np.nanmax(abs(y)) <= 90:
            return _Axes(x_axis, y_axis, x, y, crs.geodetic_crs.to_wkt(), is_lon_lat=True)
    x, y = (cf.axis_values(axis, crs, input_log) for axis in (x_axis, y_axis))
    if crs is None:
        return _Axes(x_axis, y_axis, x, y, None, is_lon_lat=False)
    return _Axes(x_axis, y_axis, x, y, crs.to_wkt(), cf.is_lon_lat(crs))


def _around_site(lons: Floats, site_lon: float) -> tuple[Floats, Ints]:
    """Longitudes with no seam near the site, and the column of the file that each belongs to."""
    step = abs(lons[1] - lons[0])
    if 360 - abs(lons[-1] - lons[0]) > _SEAM_STEPS * step:
        return lons, np.arange(len(lons))
    # The first meridian may come again at the end.
    columns = np.flatnonzero(abs(lons - lons[0]) < 360 - step / 2)
    opposite = int(np.argmin(np.cos(np.radians(lons[columns] - site_lon))))
    columns = np.roll(columns, -opposite)
    return np.unwrap(lons[columns], period=360), columns


def _window(seabed: Variable, axes: _Axes, columns: Ints, rows: slice) -> Floats:
    """The values by row and column. Columns on the two sides of the file's seam are read apart."""
    x_dim, y_dim = axes.x_axis.dims[0], axes.y_axis.dims[0]
    is_by_column = seabed.dims.index(x_dim) < seabed.dims.index(y_dim)
    pieces = []
    for run in np.split(columns, np.flatnonzero(np.diff(columns) < 0) + 1):
        step = run[1] - run[0] if len(run) > 1 else 1
        at: dict[str, int | slice] = dict.fromkeys(seabed.dims, 0)
        at[x_dim] = slice(run[0], run[-1] + 1, step)
        at[y_dim] = rows
        values = seabed.numbers(at)
        pieces.append(values.T if is_by_column else values)
    return np.hstack(pieces)


def _without_packed_markers(
    seabed: Variable, values: Floats, steps_of: Callable[[Floats], fillers.Steps], input_log: InputLog
) -> Floats:
    """Unpacked values, without those that were stored as a marker such as -9999 or 32767.

    Packing may use every whole number for a real depth, so a marker must also stand out from the seabed.
    """
    scale = float(seabed.attributes.get("scale_factor", 1))
    offset = float(seabed.attributes.get("add_offset", 0))
    if (scale, offset) == (1, 0) or scale == 0:
        return values
    stored = np.round((values - offset) / scale)
    if len(np.unique(stored[np.isfinite(stored)])) == 1:
        stored = fillers.without_markers(stored)
    found = fillers.find_fillers(stored, steps_of(stored))
    markers = [value for value in found if value != 0 and not fillers.is_ordinary(value)]
    stored = fillers.without_fillers(stored, markers, seabed.path.name, input_log)
    return np.where(np.isnan(stored), np.nan, values)


def _of_grid(seabed: Variable, axes: _Axes, around: Surroundings) -> Soundings:
    dims = [dim for dim, size in zip(seabed.dims, seabed.shape, strict=True) if size > 1]
    if len(dims) != 2 or sorted(dims) != sorted(axes.x_axis.dims + axes.y_axis.dims):
        along = f"{axes.x_axis.name} and {axes.y_axis.name}"
        raise InputError(f"{seabed.name} varies along {listed(dims)}, not along {along}; keep one grid.")
    x = axes.x
    file_columns = np.arange(len(x))
    if axes.is_lon_lat and abs(x[-1] - x[0]) != 360:
        x = np.unwrap(x, period=360)
    for axis, values in ((axes.x_axis, x), (axes.y_axis, axes.y)):
        if not ((np.diff(values) >= 0).all() or (np.diff(values) <= 0).all()):
            raise InputError(f"{axis.name} must rise or fall, with no value missing; sort the grid along it.")
    if axes.is_lon_lat and around.bounds_m and around.frame.lon_lat:
        x, file_columns = _around_site(x, around.frame.lon_lat[0])
    placing, columns, rows = site_window(around, axes.crs, x, axes.y, seabed.path.name)
    values = _window(seabed, axes, file_columns[columns], rows)
    values = _without_packed_markers(seabed, values, fillers.grid_steps, around.frame.input_log)
    return Soundings(placing.raster(x[columns], axes.y[rows], values), _which_way(seabed), seabed.unit, axes.crs)


def _of_points(seabed: Variable, axes: _Axes, around: Surroundings) -> Soundings:
    """From a list of points, or a curved grid, which has both coordinates at each node."""
    x = axes.x
    if axes.is_lon_lat and around.frame.lon_lat:
        x = x - 360 * np.round((x - around.frame.lon_lat[0]) / 360)
    rows = np.c_[x.ravel(), axes.y.ravel(), seabed.numbers().ravel()]
    rows = rows[np.isfinite(rows[:, :2]).all(axis=1)]
    steps_of = partial(fillers.point_steps, rows[:, :2])
    rows[:, 2] = _without_packed_markers(seabed, rows[:, 2], steps_of, around.frame.input_log)
    return listed_soundings(rows, axes.crs, _which_way(seabed), seabed.path.name, around, seabed.unit)


def _soundings(variables: cf.Variables, around: Surroundings) -> Soundings:
    input_log = around.frame.input_log
    seabed = _seabed(variables, input_log)
    axes = _axes(seabed, variables, input_log)
    used = [
        ColumnUse(axes.x_axis.name, "x", axes.x_axis.unit),
        ColumnUse(axes.y_axis.name, "y", axes.y_axis.unit),
        ColumnUse(seabed.name, _which_way(seabed) or "seabed", seabed.unit),
    ]
    mapping = cf.grid_mapping(seabed, variables)
    if mapping and axes.crs not in (None, LON_LAT):
        used.append(ColumnUse(mapping.name, "CRS"))
    left_out = [name for name in variables if name not in [use.heading for use in used]]
    input_log.account(Reading(seabed.path.name, tuple(used), tuple(left_out)))

    own_dims = tuple(dim for dim in seabed.dims if dim in axes.x_axis.dims)
    if axes.x_axis.dims == axes.y_axis.dims == own_dims and axes.x_axis.size == seabed.size:
        return _of_points(seabed, axes, around)
    return _of_grid(seabed, axes, around)


def _mapped(path: Path) -> mmap.mmap | None:
    """The file as memory, unless it is empty. On Windows, netCDF4 cannot open a path with letters beyond ASCII."""
    with path.open("rb") as file:
        return mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) if path.stat().st_size else None


def read_netcdf(path: Path, around: Surroundings) -> Soundings:
    """A grid, of which only the window is read, or a list of points."""
    import netCDF4

    try:
        # A resolved path is never taken for a URL.
        resolved = path.resolve()
        mapped = None if str(resolved).isascii() else _mapped(path)
        with netCDF4.Dataset("memory" if mapped else resolved, memory=mapped) as dataset:
            return _soundings(variables_of(dataset, path), around)
    except OSError as error:
        raise InputError("It is not a NetCDF file that can be read; export it again.") from error
