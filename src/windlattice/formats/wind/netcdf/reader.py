"""Time series in NetCDF from reanalyses and mesoscale atlases, such as ERA5 and NEWA, at the point nearest the site."""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np

from windlattice.formats.text import cf, cf_times
from windlattice.formats.text.files import LocatedError, naming
from windlattice.formats.text.headings import Column
from windlattice.formats.text.input_log import ColumnUse, InputLog, Reading
from windlattice.formats.text.netcdf import Variable
from windlattice.formats.wind.netcdf import heights as cf_heights
from windlattice.formats.wind.netcdf.points import grid_point, grid_turn_deg
from windlattice.formats.wind.netcdf.variables import blows_to, columns_of, follows_grid, time_of
from windlattice.formats.wind.roses.levels import Level
from windlattice.formats.wind.roses.quantities import DIRECTION, HEIGHT, INTENSITY, SPEED, TURBULENCE, Chooser
from windlattice.formats.wind.roses.rose import Rose, WindRequest
from windlattice.formats.wind.roses.turbulence import ambient_intensities, without_fillers
from windlattice.formats.wind.series.averaging import Averaging
from windlattice.formats.wind.series.time_series import Series, rose_of_series, turned_deg
from windlattice.model.basics.arrays import Floats

_VERSIONS = "expver"
"""Older ERA5 downloads hold each hour under one of two versions, final and preliminary, along this axis."""
_REAL_CALENDARS = ("", "standard", "gregorian", "proleptic_gregorian")


class _Records:
    """One variable of a file, cut down to one point and one height."""

    def __init__(self, column: Column, variables: cf.Variables, request: WindRequest, input_log: InputLog) -> None:
        self.column = column
        self.variables = variables
        self.request = request
        self.input_log = input_log
        self.variable = variables[column.heading]
        time = time_of(self.variable, variables)
        if time is None:
            raise LocatedError(
                self.variable.path,
                f"has no time axis for {column.heading}; give a time series, or a windIO wind resource.",
            )
        self.time = time
        self.used = [ColumnUse(time.name, "time")]
        self.point = grid_point(self.variable, variables, time.dims[0], request.site_lon_lat, input_log)
        if self.point:
            self.used += [ColumnUse(one.name, _axis_name(one)) for one in self.point.coordinates]
        self.height_m: float | None = None
        self.values = self._read()

    def _level(self, dim: str, heights: Variable) -> Level:
        self.used.append(ColumnUse(heights.name, HEIGHT.name, heights.unit or "m"))
        indices = self.point.indices if self.point else {}
        level = Level.among(cf_heights.heights_m(heights, dim, indices, self.input_log), self.request.wanted_m)
        level.state(self.input_log)
        return level

    def _stated_height_m(self) -> float | None:
        height_m, source, warning_text = cf_heights.stated_height(self.variable, self.column.height_m, self.variables)
        if source:
            self.used.append(ColumnUse(source.name, HEIGHT.name, source.unit or "m"))
        if warning_text and self.request.height_m is None:
            self.input_log.warn(warning_text)
        return height_m

    def _read(self) -> Floats:
        """The values by time alone, in working units."""
        variable = self.variable
        quantity = self.column.quantity
        assert quantity is not None and quantity.dimension is not None
        indices = self.point.indices if self.point else {}
        unit = variable.unit or self.column.unit
        if quantity is DIRECTION and variable.attribute("units").lower().startswith("deg"):
            # Files add where the degrees count from, as in `degrees_north`. Only north is understood.
            unit = re.sub(r"(?i)[ _](from[ _])?(true[ _])?north$", "", variable.attribute("units"))
        with naming(variable.place):
            factor = quantity.dimension.factor(unit)
        values = without_fillers(variable.numbers(indices) * factor, self.column, self.input_log)
        dims = [dim for dim in variable.dims if dim not in indices]
        for dim in [dim for dim in dims if dim != self.time.dims[0]]:
            axis = dims.index(dim)
            heights = cf_heights.heights_along(dim, variable, self.variables)
            if heights is not None:
                level = self._level(dim, heights)
                values = level.of(values, axis, circular=quantity is DIRECTION)
                self.height_m = level.height_m
            elif dim == _VERSIONS or values.shape[axis] == 1:
                values = np.fmax.reduce(values, axis)
            else:
                raise LocatedError(variable.path, cf_heights.refusal_of_axis(dim, self.variables))
            dims.remove(dim)
        if self.height_m is None:
            self.height_m = self._stated_height_m()
        self.used.append(ColumnUse(variable.name, self._role(), unit or quantity.dimension.unit, self.height_m))
        return values

    def _role(self) -> str:
        name = self.column.quantity.name if self.column.quantity else ""
        return f"{name} ({self.column.statistic})" if self.column.statistic else name

    def averaging(self) -> Averaging:
        """What the cell methods and the bounds of the times say of each record."""
        methods = tuple(cf.time_methods(self.variable, (self.time.name, self.time.dims[0])))
        bounds = self.variables.get(self.time.attribute("bounds"))
        if bounds is None or bounds.is_text or bounds.shape != (self.time.size, 2):
            return Averaging(methods)
        self.used.append(ColumnUse(bounds.name, "time bounds"))
        count_s = cf_times.step_s(self.time.attribute("units")) or np.nan
        period_s = count_s * float(np.median(abs(np.diff(bounds.numbers()))))
        return Averaging(methods, period_s if period_s > 0 else None)


def _axis_name(coordinate: Variable) -> str:
    role = cf.role(coordinate) or ""
    return {"lon": "longitude", "lat": "latitude"}.get(role, role)


def _placed(column: Column, variables: cf.Variables, request: WindRequest) -> Column:
    """A column with the height that it would be read at, so that the nearest to the hub can be chosen."""
    if column.quantity is None or not column.quantity.by_height:
        return column
    variable = variables[column.heading]
    for dim in variable.dims:
        heights = cf_heights.heights_along(dim, variable, variables)
        if heights is not None and heights.dims == (dim,):
            heights_m = heights.numbers() * (cf.metres_per_unit(heights) or 1.0)
            return replace(column, height_m=Level.among(heights_m, request.wanted_m).height_m)
    return replace(column, height_m=cf_heights.stated_height(variable, column.height_m, variables)[0])


def _of_components(east: _Records, north: _Records, input_log: InputLog) -> Series:
    """Components along the axes of a model's grid are turned to true north."""
    series = Series.of_components(east.values, north.values)
    if not follows_grid(east.variable):
        return series
    turn_deg = grid_turn_deg(east.variable, east.variables, east.point, input_log)
    statement = f"{east.variable.name} and {north.variable.name} are relative to the model's grid"
    if turn_deg is None or not np.isfinite(turn_deg):
        input_log.warn(
            f"{statement}, but the file does not say how that grid is rotated. They are taken as eastward and "
            "northward, so every direction may be wrong by that angle; rotate them to true north, or export them with "
            "their grid mapping."
        )
        return series
    input_log.assume(f"{statement}, and are turned by {turn_deg:+.2f} degrees to true north.")
    return series._replace(directions_deg=(series.directions_deg + turn_deg) % 360)


def _of_speeds(speed: _Records, direction: _Records, chooser: Chooser) -> Series:
    """Directions that say where the wind blows to are turned round."""
    if blows_to(direction.variable):
        chooser.input_log.assume(f"{direction.variable.name} is where the wind blows to, and is turned by 180 degrees.")
        turn_deg = 180.0
    else:
        turn_deg = chooser.turn_deg(direction.column)
    return Series(speed.values, turned_deg(direction.values, turn_deg))


def _turbulence(wind: _Records, speeds_ms: Floats, chooser: Chooser) -> tuple[Floats | None, list[ColumnUse]]:
    """The intensity of each record at the height of the wind, and the variables that were read for it."""
    variables = wind.variables
    request = replace(wind.request, height_m=wind.height_m or wind.request.height_m)
    used = []

    def fetch(column: Column) -> Floats:
        variable = variables[column.heading]
        if column.quantity is TURBULENCE and not variable.dims:
            used.append(ColumnUse(variable.name, TURBULENCE.name, variable.unit))
            with naming(variable.place):
                values = np.full(len(speeds_ms), variable.numbers() * INTENSITY.factor(variable.unit))
            return without_fillers(values, column, wind.input_log)
        records = _Records(column, variables, request, wind.input_log)
        if records.values.shape != speeds_ms.shape:
            raise LocatedError(
                variable.path, f"{wind.variable.name} and {variable.name} have different times; pair them."
            )
        used.extend(records.used)
        return records.values

    columns = [_placed(column, variables, request) for column in columns_of(variables)]
    speed = replace(wind.column, unit=wind.variable.unit or wind.column.unit, height_m=wind.height_m)
    return ambient_intensities(chooser._replace(columns=columns), speed, speeds_ms, fetch), used


def _needs_cf(speed: Variable, direction: Variable, variables: cf.Variables) -> bool:
    """Whether a series says something in CF's terms that windIO has no word for."""
    if any(cf.role(one) == "lon" for one in variables.values()):
        return True
    if speed.attribute("grid_mapping") or "time" not in variables:
        return True
    axes = {dim: size for dim, size in zip(speed.dims, speed.shape, strict=True) if dim not in variables["time"].dims}
    levels = {dim for dim in axes if dim == "height" or cf_heights.is_vertical(dim, speed, variables)}
    if any(size > 1 and dim not in levels for dim, size in axes.items()):
        # Only windIO gives a meaning to a series by turbine, or by x and y with no CRS.
        return False
    if levels - {"height"} or speed.attribute("cell_methods") or blows_to(direction):
        return True
    if {"height", "reference_height"} & set(variables):
        return False
    height_m, _, warning_text = cf_heights.stated_height(speed, None, variables)
    return height_m is not None or bool(warning_text)


def is_windio_resource(variables: dict[str, Variable]) -> bool:
    """Whether the variables have windIO's names, and mean no more than windIO can say."""
    if {"probability", "weibull_a"} & set(variables):
        return True
    for speed, direction in (("wind_speed", "wind_direction"), ("speed", "direction")):
        if speed in variables and direction in variables:
            return not _needs_cf(variables[speed], variables[direction], variables)
    return False


def series_rose(path: Path, variables: dict[str, Variable], request: WindRequest, input_log: InputLog) -> Rose:
    """The wind of the variables nearest to the wanted height."""
    columns = [_placed(column, variables, request) for column in columns_of(variables)]
    chooser = Chooser(columns, request, str(path), input_log)

    def records(column: Column) -> _Records:
        return _Records(column, variables, request, input_log)

    chosen, beside = chooser.pair()
    first, second = records(chosen), records(beside)
    if second.values.shape != first.values.shape:
        raise LocatedError(path, f"{chosen.heading} and {beside.heading} have different times; pair them.")
    series = (
        _of_speeds(first, second, chooser) if chosen.quantity is SPEED else _of_components(first, second, input_log)
    )
    intensities, turbulence_uses = _turbulence(first, series.speeds_ms, chooser)
    series = series._replace(turbulence=intensities)

    calendar = first.time.attribute("calendar").lower()
    if calendar not in _REAL_CALENDARS:
        input_log.assume(f"The wind has the calendar {calendar}; its records are dated by their time after the first.")
    series = series._replace(times_s=first.time.times_s())
    averaging = first.averaging()
    used = {use.heading: use for use in (*first.used, *second.used, *turbulence_uses)}
    input_log.account(Reading(path.name, tuple(used.values()), tuple(name for name in variables if name not in used)))
    lon_lat = first.point.lon_lat if first.point else None
    return replace(rose_of_series(series, input_log, averaging), height_m=first.height_m, lon_lat=lon_lat)
