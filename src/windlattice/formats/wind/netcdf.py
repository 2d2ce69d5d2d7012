"""Time series in NetCDF from reanalyses and mesoscale atlases, such as ERA5 and NEWA, at the point nearest the site."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from windlattice.formats.text.files import LocatedError, naming
from windlattice.formats.text.headings import Column, Quantity, read_heading
from windlattice.formats.text.ledger import ColumnUse, Ledger, Reading
from windlattice.formats.text.netcdf import Variable
from windlattice.formats.wind.levels import Level
from windlattice.formats.wind.places import nearest_point
from windlattice.formats.wind.quantities import DIRECTION, HEIGHT, LATITUDE, LONGITUDE, QUANTITIES, SPEED, Chooser
from windlattice.formats.wind.rose import Rose, WindRequest
from windlattice.formats.wind.series import Series, rose_of_series
from windlattice.model.arrays import Floats, Point
from windlattice.model.units import LENGTH

_TIME_NAMES = ("time", "valid_time")
_HEIGHT_NAMES = ("height", "heights", "z", "lev", "level", "heightaboveground")
_VERSIONS = "expver"
"""Older ERA5 downloads hold each hour under one of two versions, final and preliminary, along this axis."""


def _column(index: int, name: str, variable: Variable) -> Column:
    """A variable as a column, by its name or else by its standard name. Its attribute states the unit."""
    column = read_heading(index, name, QUANTITIES)
    standard = read_heading(index, variable.attribute("standard_name"), QUANTITIES)
    if column.quantity is None or (column.quantity is DIRECTION and standard.quantity is DIRECTION):
        column = replace(standard, heading=name, height_m=column.height_m)
    return replace(column, unit=variable.unit or column.unit)


class _Grid:
    """The variables of a file, cut down to one point and one height."""

    def __init__(self, path: Path, variables: dict[str, Variable], request: WindRequest, ledger: Ledger) -> None:
        self.path, self.variables, self.request, self.ledger = path, variables, request, ledger
        self.columns = [_column(index, *entry) for index, entry in enumerate(variables.items())]
        self.used: dict[str, ColumnUse] = {}
        self.point: dict[str, int] = {}
        self.lon_lat = self._find_point()
        self.time_name = next((name for name in variables if name.lower() in _TIME_NAMES), "")
        if not self.time_name or len(variables[self.time_name].dims) != 1:
            raise LocatedError(path, "has no time axis; give a time series, or a windIO wind resource.")
        self.used[self.time_name] = ColumnUse(self.time_name, "time")

    def _coordinate(self, quantity: Quantity) -> Variable | None:
        name = next((column.heading for column in self.columns if column.quantity is quantity), None)
        if name is None:
            return None
        self.used[name] = ColumnUse(name, quantity.name)
        return self.variables[name]

    def _find_point(self) -> Point | None:
        lon, lat = self._coordinate(LONGITUDE), self._coordinate(LATITUDE)
        if lon is None or lat is None:
            return None
        first_time = {dim: 0 for dim in lon.dims if dim.lower() in _TIME_NAMES}
        lons, lats = lon.numbers(first_time), lat.numbers(first_time)
        dims = [dim for dim in lon.dims if dim not in first_time]
        if lon.dims != lat.dims:
            lons, lats = np.meshgrid(lons, lats, indexing="ij")
            dims = [*(lon.dims or [""]), *(lat.dims or [""])]
        nearest = nearest_point(np.c_[lons.ravel(), lats.ravel()], self.request.site_lon_lat, self.ledger)
        self.point = dict(zip(dims, map(int, np.unravel_index(nearest, lons.shape)), strict=True))
        return float(lons.flat[nearest]), float(lats.flat[nearest])

    def _level(self, dim: str) -> Level:
        heights = self.variables.get(dim)
        if dim.lower() not in _HEIGHT_NAMES or heights is None or not LENGTH.knows(heights.unit or "m"):
            raise LocatedError(self.path, f"varies along {dim}, which is no height in metres; keep one value of it.")
        self.used[dim] = ColumnUse(dim, HEIGHT.name, heights.unit or "m")
        level = Level.among(np.ravel(heights.numbers()) * LENGTH.factor(heights.unit), self.request.wanted_m)
        level.state(self.ledger)
        return level

    def series(self, column: Column) -> tuple[Floats, float | None]:
        """A variable by time alone, in working units, and its height if the file gives one."""
        variable, time_dim = self.variables[column.heading], self.variables[self.time_name].dims[0]
        if time_dim not in variable.dims or column.quantity is None or column.quantity.dimension is None:
            raise LocatedError(self.path, f"{column.heading} does not vary in time; name another variable.")
        values, height_m = variable.numbers(self.point), column.height_m
        dims = [dim for dim in variable.dims if dim not in self.point]
        for dim in [dim for dim in dims if dim != time_dim]:
            axis = dims.index(dim)
            if dim == _VERSIONS or (values.shape[axis] == 1 and dim.lower() not in _HEIGHT_NAMES):
                values = np.fmax.reduce(values, axis)
            else:
                level = self._level(dim)
                values, height_m = level.of(values, axis, circular=column.quantity is DIRECTION), level.height_m
            dims.remove(dim)
        scalar = next((one for name, one in self.variables.items() if name.lower() == "height" and not one.dims), None)
        if height_m is None and scalar is not None:
            height_m = float(scalar.numbers()) * LENGTH.factor(scalar.unit)
        dimension = column.quantity.dimension
        self.used[column.heading] = ColumnUse(
            column.heading, column.quantity.name, column.unit or dimension.unit, height_m
        )
        with naming(f"{self.path}, at {column.heading}"):
            return values * dimension.factor(column.unit), height_m

    def placed_columns(self) -> list[Column]:
        """The columns, with those that have an axis of heights placed at the height that it would be read at."""
        placed = []
        for column in self.columns:
            dims = [dim for dim in self.variables[column.heading].dims if dim.lower() in _HEIGHT_NAMES]
            is_wind = column.quantity is not None and column.quantity.by_height
            placed.append(replace(column, height_m=self._level(dims[0]).height_m) if dims and is_wind else column)
        return placed


def is_windio_resource(variables: dict[str, Variable]) -> bool:
    """Whether the variables have windIO's names, and none of the longitudes that it lacks."""
    names = set(variables)
    is_series = {"wind_speed", "wind_direction"} <= names or {"speed", "direction"} <= names
    has_longitude = any(read_heading(0, name, (LONGITUDE,)).quantity for name in names)
    return bool(names & {"probability", "weibull_a"}) or (is_series and not has_longitude)


def series_rose(path: Path, variables: dict[str, Variable], request: WindRequest, ledger: Ledger) -> Rose:
    """The wind of the variables nearest to the wanted height."""
    grid = _Grid(path, variables, request, ledger)
    chooser = Chooser(grid.placed_columns(), request, str(path), ledger)
    first, second = chooser.pair()
    (one, height_m), (other, _) = grid.series(first), grid.series(second)
    if first.quantity is SPEED:
        series = Series(one, (other + chooser.turn_deg(second)) % 360)
    else:
        series = Series.of_components(one, other)
    turbulence = chooser.turbulence(first)
    if turbulence and turbulence.quantity is not SPEED:
        series = series._replace(turbulence=grid.series(turbulence)[0])
    series = series._replace(times_s=variables[grid.time_name].times_s())
    ledger.account(
        Reading(path.name, tuple(grid.used.values()), tuple(name for name in variables if name not in grid.used))
    )
    return replace(rose_of_series(series, ledger), height_m=height_m, lon_lat=grid.lon_lat)
