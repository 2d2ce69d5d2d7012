"""The unit of a seabed's values: as the user gives it, as the file or its CRS states it, or else a guess."""

import re

from windlattice.formats.text.input_log import InputLog
from windlattice.model.basics.errors import InputError
from windlattice.model.basics.units import LENGTH, Dimension

DATUMS = "lat msl cd mllw mlw mlws mhw mhhw hat nap nhn odn od aod asl amsl bsl bmsl navd ngvd dvr igld lwd"
"""Vertical datums, as they are abbreviated in a heading or beside a unit."""
_UNITS_M = {
    **LENGTH.factors,
    "us survey foot": LENGTH.factor("us ft"),
    "foot us": LENGTH.factor("us ft"),
    "international foot": LENGTH.factor("ft"),
    "dm": 0.1,
    "cm": 0.01,
    "mm": 0.001,
}
"""Lengths, with what GDAL and Esri call the feet, and the small units in which depths are stored as whole numbers."""
DEPTH_UNITS = Dimension.of(
    "m",
    "m, ft or fathoms",
    {f"{unit} {datum}": length_m for unit, length_m in _UNITS_M.items() for datum in ("", *DATUMS.split())},
)
"""A datum may follow the unit, as in `mLAT`."""
_AFTER_UNIT = re.compile(r"(?i)\s+(below|above|rel|relative|to|wrt|from)\b.*|\s*[(,].*|(?<=[a-z]{3})\d\d$")
"""What else may follow it: `m below sea level`, `ft (MLLW)`, or the year of `ft NAVD88`."""
_SAME_UNIT = 1e-4
"""The two kinds of foot differ by less than this share."""


def unit_length_m(unit: str) -> float | None:
    """The length of a unit, which a datum may follow as in `mLAT` or `ft below MLLW`. None if it is not known."""
    spelling = _AFTER_UNIT.sub("", unit.strip())
    return DEPTH_UNITS.factor(spelling) if DEPTH_UNITS.knows(spelling) else None


def _crs_units(crs: str | None) -> tuple[str | None, str | None]:
    """The unit of a CRS's heights, and that of its map coordinates. Each is None unless it is a known length."""
    if crs is None:
        return None, None
    import pyproj

    axes = pyproj.CRS.from_user_input(crs).axis_info
    lengths = [axis for axis in axes if unit_length_m(axis.unit_name)]
    vertical = next((axis.unit_name for axis in lengths if axis.direction in ("up", "down")), None)
    horizontal = next((axis.unit_name for axis in lengths if axis.direction not in ("up", "down")), None)
    return vertical, horizontal


def _differ(unit: str, other: str) -> bool:
    """Whether two units have different lengths. A unit that is not known differs from every other."""
    length_m = unit_length_m(unit)
    other_length_m = unit_length_m(other)
    if length_m is None or other_length_m is None:
        return True
    return abs(length_m / other_length_m - 1) > _SAME_UNIT


def _chosen_unit(given: str | None, stated: str | None, crs: str | None, name: str, input_log: InputLog) -> str:
    vertical, horizontal = _crs_units(crs)
    in_file = stated or vertical
    if given:
        if in_file and _differ(given, in_file):
            input_log.warn(f"{name} states the unit {in_file!r}, but --depth-unit overrides it with {given}.")
        return given
    if stated and vertical and _differ(stated, vertical):
        input_log.warn(
            f"{name} states the unit {stated!r}, which is used, but its CRS has {vertical}; see --depth-unit."
        )
    if in_file:
        return in_file
    if horizontal and re.search("foot|feet", horizontal):
        input_log.warn(
            f"{name} states no unit for its depths. They are taken to be in feet, as its coordinates are; "
            "state the unit with --depth-unit."
        )
        return horizontal
    input_log.warn(
        f"{name} states no unit for its depths. They are taken to be in m; state the unit with --depth-unit."
    )
    return "m"


def depth_unit_m(given: str | None, stated: str | None, crs: str | None, name: str, input_log: InputLog) -> float:
    """What one of a file's values comes to in metres. `given` is the user's unit, and `stated` the file's own."""
    unit = _chosen_unit(given, stated, crs, name, input_log)
    length_m = unit_length_m(unit)
    if length_m is None:
        raise InputError(f"The unit {unit!r} of its depths is not known; give m, ft or fathom with --depth-unit.")
    if length_m != 1:
        input_log.assume(f"The values of {name} are converted from {unit}, at {length_m:.6g} m each.")
    return length_m
