"""Every unit that windlattice reads, in files and in flags, and lengths and ranges as users write them."""

import math
import re
import unicodedata
from collections.abc import Callable
from dataclasses import dataclass

from windlattice.model.basics.errors import InputError, require_count, require_positive

ROUNDING_M = 1e-3
"""What the rounding of coordinates may cost any margin."""

HOURS_PER_YEAR = 8760.0
Length = str | float
Range = tuple[float, float]
Count = int | str
"""A number of turbines, or a range of them as `60..80`."""

_NAUTICAL_MILE_M = 1852.0
_FOOT_M = 0.3048
_US_FOOT_M = 1200 / 3937
_FATHOM_M = 6 * _FOOT_M
_MILE_M = 1609.344
CURRENCY = re.compile(r"[€$£¥]|euros?|eur|usd|gbp|dkk|nok|sek|pln|jpy|cny|rmb|krw|twd|aud|cad|inr")


def _plain(unit: str) -> str:
    """One spelling for `m s**-1`, `m·s⁻¹` and `M S-1`. Every currency becomes `¤`."""
    text = unicodedata.normalize("NFKC", unit.replace("º", "°").replace("˚", "°")).lower()
    text = CURRENCY.sub("¤", text.replace("percent", "%").replace("per", "/"))
    return re.sub(r"[\s_*^.·⋅\-−–]", "", text)


@dataclass(frozen=True, eq=False)
class Dimension:
    """A kind of quantity: the unit that windlattice works in, and what each other unit comes to in it."""

    unit: str
    examples: str
    factors: dict[str, float]

    @classmethod
    def of(cls, unit: str, examples: str, spellings: dict[str, float]) -> "Dimension":
        """Each key of `spellings` lists the ways to write one unit, between commas."""
        factors = {_plain(one): factor for listed, factor in spellings.items() for one in listed.split(",")}
        return cls(unit, examples, factors)

    def knows(self, unit: str) -> bool:
        """Whether the text is a unit of this dimension."""
        return _plain(unit) in self.factors

    def factor(self, unit: str | None) -> float:
        """What one of the unit comes to. No unit means the working one."""
        if unit is None:
            return 1.0
        if not self.knows(unit):
            raise InputError(f"the unit {unit!r} is not known; convert the values to {self.examples}.")
        return self.factors[_plain(unit)]


LENGTH = Dimension.of(
    "m",
    "m, km, nm or ft",
    {
        "m, metre, metres, meter, meters": 1.0,
        "km, kilometres, kilometers": 1000.0,
        "nm, nmi, nautical mile, nautical miles": _NAUTICAL_MILE_M,
        "ft, feet, foot": _FOOT_M,
        "us ft, ft us, us feet, us survey feet": _US_FOOT_M,
        "ftm, fathom, fathoms, fath, fm, fms": _FATHOM_M,
    },
)
SPEED = Dimension.of(
    "m/s",
    "m/s, km/h, knots, mph or ft/s",
    {
        "m/s, m s-1, ms, mps, m/sec, msec, meters/second, metres/second, meter/second, metre/second": 1.0,
        "km/h, km h-1, kmh, kph, kmph, km/hr": 1 / 3.6,
        "knots, knot, kn, kt, kts, knt": _NAUTICAL_MILE_M / 3600,
        "mph, mi/h, miles/hour": _MILE_M / 3600,
        "ft/s, ft s-1, fps": _FOOT_M,
        "cm/s, cm s-1": 0.01,
    },
)
ANGLE = Dimension.of(
    "degrees",
    "degrees or radians",
    {
        "°, deg, degs, degree, degrees, °n, °t, degn, degt, n-degree, degrees true, degree true, dd, dms, ddm": 1.0,
        "rad, radian, radians": 180 / math.pi,
        "gon": 0.9,
    },
)
POWER = Dimension.of(
    "W", "W, kW or MW", {"w, watt, watts": 1.0, "kw, kwe, kilowatts": 1e3, "mw, mwe, megawatts": 1e6, "gw": 1e9}
)
RATIO = Dimension.of("", "a fraction or %", {"-, 1, fraction, dimensionless, unitless": 1.0, "%, pct": 0.01})
FREQUENCY = Dimension.of(
    "",
    "a fraction, %, per mille, hours a year or counts",
    {
        "-, 1, fraction, count, counts, #": 1.0,
        "%, pct": 0.01,
        "‰, per mille, permil": 0.001,
        "h, hr, hrs, hours, h/a, h/y, h/yr, h/year, hours/year, hrs/yr": 1 / HOURS_PER_YEAR,
    },
)
DENSITY = Dimension.of("kg/m3", "kg/m3", {"kg/m3, kg m-3, k/m3": 1.0})
COST_PER_LENGTH = Dimension.of(
    "per m",
    "a cost per m or per km",
    {
        "/m, ¤/m, /metre, /meter, ¤/metre, ¤/meter, k¤/km": 1.0,
        "/km, ¤/km": 1e-3,
        "k¤/m, m¤/km": 1e3,
        "/ft, ¤/ft": 1 / _FOOT_M,
    },
)
MONEY = Dimension.of(
    "",
    "a currency, or thousands or millions of it",
    {"¤": 1.0, "k¤, ¤k, thousand, thousands, thousand ¤": 1e3, "m¤, ¤m, mio, mio ¤, million, millions, million ¤": 1e6},
)
DIMENSIONS = (LENGTH, SPEED, ANGLE, POWER, RATIO, FREQUENCY, DENSITY, COST_PER_LENGTH)

_QUANTITY = re.compile(r"\s*([-+]?(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?)\s*([a-z ]*?)\s*", re.IGNORECASE)
_COUNTS = re.compile(r"\s*([-+]?\d{1,18})\s*(?:\.\.\s*(\d{1,18})\s*)?")


def metres(length: Length, diameter_m: float | None, name: str, *, or_zero: bool = False) -> float:
    """Convert `4D`, `800m`, `1.2km`, `1nm` or a bare number of metres."""
    match = _QUANTITY.fullmatch(str(length))
    if not match or not (match[2] in ("", "d", "D") or LENGTH.knows(match[2])):
        raise InputError(f"{name} is {length!r}; write a length such as 4D, 800m, 1.2km or 1nm.")
    value = float(match[1])
    unit = match[2].lower()
    require_positive(name, value, or_zero=or_zero)
    if unit != "d":
        return value * LENGTH.factor(unit or None)
    if diameter_m is None:
        raise InputError(f"{name} is in rotor diameters, but the diameter is not known; give it in m, km or nm.")
    return value * diameter_m


def optional_metres(length: Length | None, name: str) -> float | None:
    """A length that may be left out, and cannot be in rotor diameters."""
    return None if length is None else metres(length, None, name)


def watts(power: str | float, name: str) -> float:
    """Convert `800MW` or `1.2GW`. A bare number is refused, since its unit would be a guess."""
    match = _QUANTITY.fullmatch(str(power))
    if not match or not match[2] or not POWER.knows(match[2]):
        raise InputError(f"{name} is {power!r}; write a power with its unit, such as 800MW or 1.2GW.")
    require_positive(name, float(match[1]))
    return float(match[1]) * POWER.factor(match[2])


def count_range(count: Count) -> tuple[int, int]:
    """The least and the most turbines in a number, or in `LEAST..MOST`."""
    if not isinstance(count, str):
        require_count("The number of turbines", count)
        return int(count), int(count)
    match = _COUNTS.fullmatch(count)
    if not match or int(match[1]) > int(match[2] or match[1]):
        raise InputError(f"n_turbines is {count!r}; give a whole number, or a rising range such as 60..80.")
    require_count("The number of turbines", int(match[1]))
    return int(match[1]), int(match[2] or match[1])


def parse_range(text: Length, convert: Callable[[str], float], name: str) -> Range:
    """Convert `LOW..HIGH`, or one value that stands for both ends."""
    ends = str(text).split("..")
    if len(ends) > 2:
        raise InputError(f"{name} is {text!r}; write one value, or a range as LOW..HIGH.")
    return convert(ends[0]), convert(ends[-1])
