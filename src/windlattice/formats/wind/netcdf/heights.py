"""The height of a NetCDF wind: from an axis, a scalar coordinate, its name or its description."""

import re
from collections.abc import Mapping

import numpy as np

from windlattice.formats.text.cf import Variables, coordinates_of, metres_per_unit
from windlattice.formats.text.headings import BARE_HEIGHTS_M
from windlattice.formats.text.input_log import InputLog, listed
from windlattice.formats.text.netcdf import Variable
from windlattice.model.basics.arrays import Floats
from windlattice.model.basics.units import LENGTH

_HEIGHT_NAME = re.compile(r"(heights?|reference_height|heightabove(ground|sea)|height_above_(ground|msl))_?\d*")
_LEVEL_NAME = re.compile(r"z|lev|levels?|alt|altitude")
"""Names that mean the wind's height only on an axis. A single altitude may be that of the station."""
_NOT_HEIGHT = re.compile(r"model.?level|hybrid|sigma|pressure|isobaric|level.?number|\beta\b|bottom.top")
_HEIGHT_IN_WORDS = re.compile(r"(?<![\d.])(\d+(?:\.\d+)?) ?(?:m|met(?:er|re)s?)\b(?! ?(?:/|s\b|per\b))")
_HEIGHT_ATTRIBUTES = ("height", "sensor_height", "measurement_height", "reference_height")
_FEWEST_NUMBERED_LEVELS = 3
"""This many levels that count up by one are numbers of levels, since no file gives the wind at each metre."""


def says_height(variable: Variable) -> bool:
    """Whether a variable calls itself a height above the surface, and its unit agrees."""
    is_named = _HEIGHT_NAME.fullmatch(variable.name.lower()) or re.match(r"height($|_above)", variable.standard_name)
    return bool(is_named) and (variable.unit is None or metres_per_unit(variable) is not None)


def _is_level_number(name: str, axis: Variable | None) -> bool:
    """Whether an axis holds model levels or pressures."""
    if axis is None:
        return bool(_NOT_HEIGHT.search(name.lower()))
    if metres_per_unit(axis) is not None:
        return False
    if _NOT_HEIGHT.search(f"{name.lower()} {axis.description}"):
        return True
    if not _LEVEL_NAME.fullmatch(name.lower()):
        return False
    counts_up = axis.size >= _FEWEST_NUMBERED_LEVELS and (abs(np.diff(np.ravel(axis.numbers()))) == 1).all()
    return bool(axis.unit or counts_up)


def _is_height_axis(axis: Variable) -> bool:
    upward = axis.attribute("positive").lower()
    if upward == "down" or _is_level_number(axis.name, axis):
        return False
    is_vertical = upward == "up" or axis.attribute("axis").upper() == "Z" or axis.standard_name == "altitude"
    if is_vertical and metres_per_unit(axis) is not None:
        return True
    return says_height(axis) or bool(_LEVEL_NAME.fullmatch(axis.name.lower()))


def heights_along(dim: str, wind: Variable, variables: Variables) -> Variable | None:
    """The variable that gives the height of each level along one axis of a wind."""
    axis = variables.get(dim)
    if axis is not None and _is_height_axis(axis):
        return axis
    for candidate in variables.values():
        if says_height(candidate) and dim in candidate.dims and set(candidate.dims) <= set(wind.dims):
            return candidate
    return None


def is_vertical(dim: str, wind: Variable, variables: Variables) -> bool:
    """Whether an axis of a wind runs through heights, model levels or pressures."""
    return heights_along(dim, wind, variables) is not None or _is_level_number(dim, variables.get(dim))


def heights_m(heights: Variable, dim: str, point: Mapping[str, int], input_log: InputLog) -> Floats:
    """The height of each level at a point. Levels that move in time stand at their mean height."""
    if heights.unit is None and not says_height(heights):
        input_log.warn(
            f"{heights.name} in {heights.path.name} has no unit, and is taken as the height in metres. If it numbers "
            "model levels, keep one level and give its height with --wind-height."
        )
    dims = [one for one in heights.dims if one not in point]
    others = tuple(axis for axis, one in enumerate(dims) if one != dim)
    values = np.ma.masked_invalid(heights.numbers(point)).mean(others)
    if heights.size > np.size(values):
        input_log.assume(f"Each level of the wind stands at the mean of its {heights.name} at the point that is read.")
    return np.asarray(np.ma.filled(values, np.nan) * (metres_per_unit(heights) or 1.0))


def refusal_of_axis(dim: str, variables: Variables) -> str:
    """Why a wind that varies along an axis without heights cannot be read."""
    if _is_level_number(dim, variables.get(dim)):
        return (
            f"varies along {dim}, which holds model levels or pressures, and no height in metres; interpolate the wind "
            "to heights, or keep one level and give its height with --wind-height."
        )
    return f"varies along {dim}, which is not a height in metres; keep one value of it."


def _single_heights(wind: Variable, variables: Variables) -> list[Variable]:
    """The heights with one value that a wind names as its coordinates, or else those that no other variable names."""
    own = [one for one in coordinates_of(wind, variables) if one.size == 1]
    named = [one for one in own if says_height(one) or (one.name.lower() == "z" and _is_height_axis(one))]
    if named:
        return named
    taken = {one.name for other in variables.values() for one in coordinates_of(other, variables) if one is not other}
    return [one for one in variables.values() if one.size == 1 and says_height(one) and one.name not in taken]


def _described_height_m(wind: Variable) -> float | None:
    """The height in an attribute of a wind such as `sensor_height`, or in its description."""
    for name in _HEIGHT_ATTRIBUTES:
        stated = re.fullmatch(r"(\d+(?:\.\d*)?) ?([a-z]+)?", wind.attribute(name).lower())
        if stated and LENGTH.knows(stated[2] or "m"):
            return float(stated[1]) * LENGTH.factor(stated[2])
    in_words = _HEIGHT_IN_WORDS.search(wind.description)
    return float(in_words[1]) if in_words else None


def stated_height(
    wind: Variable, in_name_m: float | None, variables: Variables
) -> tuple[float | None, Variable | None, str]:
    """The height of a wind without an axis of heights, the variable that gives it, and any warning about it.

    The height in a name such as `u100` goes first, because files that are merged keep only one scalar height.
    """
    own_m = _described_height_m(wind) if in_name_m is None else in_name_m
    singles = {one.numbers().item() * (metres_per_unit(one) or 1.0): one for one in _single_heights(wind, variables)}
    singles = {height_m: one for height_m, one in singles.items() if np.isfinite(height_m)}
    stated = listed(f"{one.name} is {height_m:g} m" for height_m, one in singles.items())
    remedy = "give the right one with --wind-height."

    if own_m is not None and singles and own_m not in singles:
        return own_m, None, f"{wind.name} is taken to be at {own_m:g} m, as it says, though {stated}; if not, {remedy}"
    if own_m is not None:
        return own_m, singles.get(own_m), ""
    if len(singles) == 1:
        height_m, source = singles.popitem()
        return height_m, source, ""
    if singles:
        return None, None, f"{wind.name} has several heights ({stated}), so none is used; {remedy}"

    scalars = [name for name, one in variables.items() if not one.dims]
    levels = [name for name in (*wind.dims, *scalars) if _is_level_number(name, variables.get(name))]
    if levels:
        return None, None, f"{wind.name} is on a model level or a pressure ({levels[0]}), with no height; {remedy}"
    number = re.search(r"\d+", wind.name)
    if number and BARE_HEIGHTS_M[0] <= int(number[0]) <= BARE_HEIGHTS_M[1]:
        return None, None, f"The {number[0]} in {wind.name} is not taken for its height; {remedy}"
    return None, None, ""
