"""What the CF metadata of a NetCDF file says of its axes and its CRS, for wind and seabed alike."""

import math
import re
from collections.abc import Iterable, Mapping
from typing import Any

from windlattice.formats.text.input_log import InputLog
from windlattice.formats.text.netcdf import Variable
from windlattice.model.basics.arrays import Floats
from windlattice.model.basics.units import LENGTH

Variables = Mapping[str, Variable]

_ROLE_BY_STANDARD_NAME = {
    "longitude": "lon",
    "latitude": "lat",
    "projection_x_coordinate": "x",
    "projection_y_coordinate": "y",
    "grid_longitude": "x",
    "grid_latitude": "y",
}
_ROLE_BY_UNIT = {r"degrees?[_ ]?e(ast)?": "lon", r"degrees?[_ ]?n(orth)?": "lat"}
_NAMES_BY_ROLE = {
    "lon": ("lon", "long", "longitude", "xlon", "xlong", "nav_lon", "lon_rho"),
    "lat": ("lat", "latitude", "xlat", "nav_lat", "lat_rho"),
    "x": ("x", "easting", "columns", "rlon", "west_east"),
    "y": ("y", "northing", "lines", "rlat", "south_north"),
}
_WHOLE_CRS_KEYS = ("crs_wkt", "spatial_ref", "epsg_code", "epsg", "EPSG", "esri_pe_string")
"""Attributes that define a CRS with its datum. They go before the parameters of a grid mapping."""
_PROJ_KEYS = ("proj4", "proj4_string", "proj4string", "proj4text", "proj4_params")
_GREATEST_FALSE_ORIGIN_M = 1e8
"""No projection has a larger false easting or northing."""
_SAME_UNIT = 1e-5
"""Files write `ft` for the US survey foot too, which differs by less than this share."""


def role(variable: Variable) -> str | None:
    """Which horizontal coordinate a variable is: lon, lat, x, y or none. The axes of a rotated pole are x and y."""
    if variable.standard_name in _ROLE_BY_STANDARD_NAME:
        return _ROLE_BY_STANDARD_NAME[variable.standard_name]
    name = variable.name.lower()
    # A direction may be in degrees north too.
    is_direction = "direction" in variable.description or re.search("dir|^wd", name)
    for pattern, found in _ROLE_BY_UNIT.items():
        if re.fullmatch(pattern, variable.attribute("units").lower()) and not is_direction:
            return found
    for found, names in _NAMES_BY_ROLE.items():
        if name in names:
            return found
    return {"X": "x", "Y": "y"}.get(variable.attribute("axis").upper())


def coordinates_of(variable: Variable, variables: Variables) -> list[Variable]:
    """The axes of a variable, and what its `coordinates` attribute lists."""
    names = dict.fromkeys([*variable.dims, *variable.attribute("coordinates").split()])
    return [variables[name] for name in names if name in variables]


def horizontal_pair(
    variable: Variable, variables: Variables, roles: tuple[str, str]
) -> tuple[Variable, Variable] | None:
    """The two coordinates, such as ("lon", "lat"), that say where the values of a variable lie."""
    candidates = [*coordinates_of(variable, variables), *variables.values()]
    fitting = [one for one in candidates if one.size == 1 or set(one.dims) <= set(variable.dims)]
    # A grid may also name one point, such as its centre.
    fitting.sort(key=lambda one: not set(one.dims) & set(variable.dims))
    first, second = (next((one for one in fitting if role(one) == wanted), None) for wanted in roles)
    if first is None or second is None:
        return None
    return first, second


def metres_per_unit(variable: Variable) -> float | None:
    """What the unit of a variable comes to, or None if it states no unit of length."""
    unit = variable.attribute("units").lower()
    for spelling in (unit, f"{unit}s", unit.replace("foot", "feet")):
        if LENGTH.knows(spelling):
            return LENGTH.factor(spelling)
    return None


def grid_mapping(variable: Variable, variables: Variables) -> Variable | None:
    """The grid mapping that a variable names, or else the only one in the file."""
    for name in variable.attribute("grid_mapping").replace(":", " ").split():
        if name in variables:
            return variables[name]
    keys = {"grid_mapping_name", "crs_wkt", "spatial_ref"}
    mappings = [one for one in variables.values() if one.size <= 1 and keys & set(one.attributes)]
    return mappings[0] if len(mappings) == 1 else None


def _in_metres(parameters: dict[str, Any], axis_unit_m: float) -> dict[str, Any]:
    """CF gives the false origin in the unit of the axes, and pyproj takes metres. Some files give metres anyway."""
    origin = {key: float(parameters[key]) for key in ("false_easting", "false_northing") if key in parameters}
    if any(abs(value) * axis_unit_m > _GREATEST_FALSE_ORIGIN_M for value in origin.values()):
        return parameters
    return parameters | {key: value * axis_unit_m for key, value in origin.items()}


def _definitions(attributes: dict[str, Any], keys: Iterable[str]) -> list[str]:
    return [str(attributes[key]) for key in keys if key in attributes]


def stated_crs(variable: Variable, variables: Variables, input_log: InputLog) -> Any:
    """The pyproj CRS of a variable's grid, or None. One that is stated but cannot be read gets a warning."""
    mapping = grid_mapping(variable, variables)
    attributes = mapping.attributes if mapping else {}
    definitions: list[Any] = _definitions(attributes, _WHOLE_CRS_KEYS)
    if "grid_mapping_name" in attributes:
        definitions.append({key: value for key, value in attributes.items() if key not in _WHOLE_CRS_KEYS})
    definitions += _definitions(attributes, _PROJ_KEYS)
    definitions += _definitions(variable.file_attributes, ("crs", *_WHOLE_CRS_KEYS, *_PROJ_KEYS))
    if not definitions and not variable.attribute("grid_mapping"):
        return None

    import pyproj

    axes = horizontal_pair(variable, variables, ("x", "y"))
    axis_unit_m = metres_per_unit(axes[0]) if axes else None
    for definition in definitions:
        try:
            if isinstance(definition, dict):
                crs = pyproj.CRS(pyproj.CRS.from_cf(_in_metres(definition, axis_unit_m or 1.0)).to_wkt())
            else:
                crs = pyproj.CRS.from_user_input(definition)
        except (pyproj.exceptions.CRSError, LookupError, TypeError, ValueError):
            continue
        if crs.is_geographic or crs.is_projected:
            return crs
    input_log.warn(
        f"The CRS that {variable.path.name} states for {variable.name} is missing or cannot be read, and is not used; "
        "give its grid mapping a crs_wkt attribute."
    )
    return None


def is_lon_lat(crs: Any) -> bool:
    """Whether a CRS has true longitudes and latitudes, and not those of a rotated pole."""
    plain = crs.source_crs if crs.is_bound else crs
    return bool(plain.is_geographic and not plain.is_derived)


def axis_values(axis: Variable, crs: Any, input_log: InputLog) -> Floats:
    """An x or y coordinate in the unit of its CRS, or in metres if there is none."""
    values = axis.numbers()
    if axis.unit is None or (crs is not None and crs.is_geographic):
        return values
    unit_m = metres_per_unit(axis)
    if unit_m is None:
        input_log.warn(
            f"The unit {axis.unit!r} of {axis.name} in {axis.path.name} is not known, so the values are taken as they "
            "are; state m or km."
        )
        return values
    crs_unit_m = 1.0 if crs is None else crs.axis_info[0].unit_conversion_factor
    if math.isclose(unit_m, crs_unit_m, rel_tol=_SAME_UNIT):
        return values
    return values * (unit_m / crs_unit_m)


def time_methods(variable: Variable, time_names: Iterable[str]) -> list[str]:
    """What `cell_methods` says was done along time, such as ["mean"] or ["mean within years", "mean over years"]."""
    text = re.sub(r"\(.*?\)", " ", variable.attribute("cell_methods").lower())
    wanted = {"time", *(name.lower() for name in time_names)}
    methods = []
    for names, method in re.findall(r"((?:\w+:\s*)+)(\w+(?:\s+(?:within|over)\s+(?:days|years))?)", text):
        if wanted & set(re.findall(r"\w+", names)):
            methods.append(method)
    return methods
