"""What the variables of a NetCDF wind hold: by their standard names, and else by their names and descriptions."""

import re
from dataclasses import replace

from windlattice.formats.text.cf import Variables, time_methods
from windlattice.formats.text.headings import Column, read_as, read_heading
from windlattice.formats.text.netcdf import Variable
from windlattice.formats.wind.roses.quantities import DIRECTION, EASTWARD, NORTHWARD, QUANTITIES, SPEED

_GRID_COMPONENTS = {
    "x_wind": EASTWARD,
    "y_wind": NORTHWARD,
    "grid_eastward_wind": EASTWARD,
    "grid_northward_wind": NORTHWARD,
}
_BY_STANDARD_NAME = {
    "wind_speed": SPEED,
    "wind_from_direction": DIRECTION,
    "wind_to_direction": DIRECTION,
    "eastward_wind": EASTWARD,
    "northward_wind": NORTHWARD,
    **_GRID_COMPONENTS,
}
_NOT_WIND = re.compile(r"sea_water|sea_ice|wave|platform_")
"""Standard names of other things that have a speed and a direction."""
_STATISTIC_BY_METHOD = {"maximum": "max", "minimum": "min", "standard_deviation": "std"}
_BLOWS_TO = re.compile(r"wind to direction|toward|(blow|go)\w* to\b")
_TIME_NAMES = ("valid_time", "time", "times", "xtime", "datetime", "timestamp", "date")
"""Likeliest first: beside a `valid_time`, `time` is when a forecast started."""


def _column(index: int, variable: Variable) -> Column:
    by_name = read_heading(index, variable.name, QUANTITIES)
    by_standard_name = read_heading(index, variable.standard_name, QUANTITIES)
    by_long_name = read_heading(index, variable.attribute("long_name"), QUANTITIES)
    if _NOT_WIND.search(variable.standard_name):
        return Column(index, variable.name)

    if variable.standard_name in _BY_STANDARD_NAME:
        quantity = _BY_STANDARD_NAME[variable.standard_name]
        column = replace(by_name, quantity=quantity, bare=False)
    elif by_name.quantity:
        column = replace(by_name, statistic=by_name.statistic or by_standard_name.statistic)
    elif by_standard_name.quantity:
        column = by_standard_name
    elif by_long_name.quantity and not by_long_name.qualifier:
        column = by_long_name
    else:
        return by_name
    if by_long_name.statistic == "std" and by_long_name.quantity is column.quantity:
        column = replace(column, statistic="std")
    if by_name.quantity is None and column.quantity:
        # A name of unknown words may still hold a height, as `wnd100m` does.
        by_name = read_as(index, variable.name, column.quantity, named_by_user=True) or by_name
    return replace(column, heading=variable.name, height_m=by_name.height_m, unit=variable.unit or column.unit)


def columns_of(variables: Variables) -> list[Column]:
    """Each variable as a column. One whose `cell_methods` make it a maximum or the like gives way to the mean."""
    columns = [_column(index, variable) for index, variable in enumerate(variables.values())]
    marked = []
    for column in columns:
        methods = time_methods(variables[column.heading], _TIME_NAMES)
        statistic = _STATISTIC_BY_METHOD.get(methods[0], "") if methods else ""
        marked.append(replace(column, statistic=column.statistic or statistic))
    with_means = {column.quantity for column in marked if not column.statistic}
    if EASTWARD in with_means:
        with_means.add(SPEED)
    return [new if new.quantity in with_means else old for old, new in zip(columns, marked, strict=True)]


def time_of(variable: Variable, variables: Variables) -> Variable | None:
    """The variable that holds the time of each record of another."""
    found = []
    for candidate in variables.values():
        is_named = candidate.name.lower() in _TIME_NAMES or candidate.standard_name == "time"
        is_marked = candidate.attribute("axis").upper() == "T" or " since " in candidate.attribute("units").lower()
        is_list = len(candidate.dims) == 1 or (len(candidate.dims) == 2 and candidate.is_text)
        if (is_named or is_marked) and is_list and candidate.dims[0] in variable.dims:
            found.append(candidate)

    def merit(time: Variable) -> tuple[int, bool, bool]:
        has_dates = time.is_text or " since " in time.attribute("units").lower()
        return time.shape[0], has_dates, time.standard_name == "time" or time.name == "valid_time"

    return max(found, key=merit, default=None)


def blows_to(direction: Variable) -> bool:
    """Whether the file says that a direction is where the wind blows to."""
    return direction.standard_name != "wind_from_direction" and bool(_BLOWS_TO.search(direction.description))


def follows_grid(component: Variable) -> bool:
    """Whether a component is along an axis of the model's grid, and not towards true east or north."""
    # cfgrib calls a component eastward even where the GRIB message says otherwise.
    if component.attribute("GRIB_uvRelativeToGrid") == "1" or component.standard_name in _GRID_COMPONENTS:
        return True
    if re.search(r"grid.relative|relative to (the )?(model )?grid", component.description):
        return True
    is_from_wrf = "MAP_PROJ" in component.file_attributes
    return is_from_wrf and component.name in ("U", "V", "U10", "V10") and not component.standard_name
