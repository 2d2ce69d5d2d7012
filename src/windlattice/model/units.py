"""Lengths with units, and ranges of them."""

import re
from collections.abc import Callable

from windlattice.model.errors import InputError, require_positive

HOURS_PER_YEAR = 8760.0
Length = str | float
Range = tuple[float, float]

_METRES_PER_UNIT = {"": 1.0, "m": 1.0, "km": 1000.0, "nm": 1852.0}
_LENGTH = re.compile(r"\s*([-+]?(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?)\s*(d|m|km|nm|)\s*", re.IGNORECASE)


def metres(length: Length, diameter_m: float | None, name: str, *, or_zero: bool = False) -> float:
    """Convert `4D`, `800m`, `1.2km`, `1nm` or a bare number of metres."""
    match = _LENGTH.fullmatch(str(length))
    if not match:
        raise InputError(f"{name} is {length!r}; write a length such as 4D, 800m, 1.2km or 1nm.")
    value, unit = float(match[1]), match[2].lower()
    require_positive(name, value, or_zero=or_zero)
    if unit != "d":
        return value * _METRES_PER_UNIT[unit]
    if diameter_m is None:
        raise InputError(f"{name} is in rotor diameters, but the diameter is not known; give it in m, km or nm.")
    return value * diameter_m


def parse_range(text: Length, convert: Callable[[str], float], name: str) -> Range:
    """Convert `LOW..HIGH`, or one value that stands for both ends."""
    ends = str(text).split("..")
    if len(ends) > 2:
        raise InputError(f"{name} is {text!r}; write one value, or a range as LOW..HIGH.")
    return convert(ends[0]), convert(ends[-1])
