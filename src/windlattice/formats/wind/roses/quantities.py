"""What the columns of a wind table, or the variables of a NetCDF file, may hold, and which of them to use."""

import re
from collections.abc import Collection, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from windlattice.formats.text.choosing import nearest_height
from windlattice.formats.text.files import LocatedError
from windlattice.formats.text.headings import Column, Quantity, read_as
from windlattice.formats.text.input_log import InputLog, listed
from windlattice.formats.text.tables import plain_number
from windlattice.formats.text.times import TIME
from windlattice.formats.wind.roses.rose import WindRequest
from windlattice.model.basics import units

_NOT_WIND = (
    "current currents wave waves swell water tidal stream drift ship vessel rotor generator nacelle yaw sound friction "
    "vertical vert upward stress shear veer"
)
_ABOUT_WIND = "wind horizontal horiz hor hub height above ground agl amsl msl level"
_DOWNWIND = "to toward towards going"

SPEED = Quantity(
    "speed",
    units.SPEED,
    names="speed speeds spd ws wsp wspd wspeed vel velocity windgeschwindigkeit",
    bare_names="ff wind",
    unit_names="m u v",
    filler=f"{_ABOUT_WIND} class range",
    foreign=f"{_NOT_WIND} direction dir eastward northward component ti turbulence turbint",
    by_height=True,
    instruments="anem anemo anemometer",
    qualifiers="from to scalar",
)
DIRECTION = Quantity(
    "direction",
    units.ANGLE,
    names="direction directions dir wd wdir wdirection windrichtung",
    bare_names="sector sectors",
    unit_names="d angle",
    filler=f"{_ABOUT_WIND} true north from midpoint mid",
    foreign=_NOT_WIND,
    by_height=True,
    instruments="vane",
    qualifiers=f"{_DOWNWIND} coming blowing blows meteorological vector",
)
EASTWARD = Quantity(
    "u",
    units.SPEED,
    names="eastward zonal uwind uwnd ugrd ucomp",
    bare_names="u ua uas",
    filler=f"{_ABOUT_WIND} component comp speed velocity",
    foreign=_NOT_WIND,
    by_height=True,
)
NORTHWARD = Quantity(
    "v",
    units.SPEED,
    names="northward meridional vwind vwnd vgrd vcomp",
    bare_names="v va vas",
    filler=EASTWARD.filler,
    foreign=_NOT_WIND,
    by_height=True,
)
FREQUENCY = Quantity(
    "frequency",
    units.FREQUENCY,
    names="frequency frequencies freq probability prob occurrence häufigkeit",
    bare_names="f p percent percentage hours count counts weight weights share proportion size",
    unit_names="time duration",
    filler="sector direction wind relative per year",
    foreign="cumulative cum wave",
    by_height=True,
    qualifiers="speed",
)
_ABOUT_WEIBULL = "weibull parameter param factor hub height"
SCALE = Quantity("Weibull A", units.SPEED, "weibulla weibullc scale", "a c", filler=_ABOUT_WEIBULL, by_height=True)
SHAPE = Quantity("Weibull k", units.RATIO, "weibullk shape", "k", filler=_ABOUT_WEIBULL, by_height=True)
INTENSITY = replace(units.RATIO, factors=units.RATIO.factors | dict.fromkeys(("ratio", "none", "pu", "m/s/m/s"), 1.0))
"""Files have many words for a turbulence intensity that is a plain number."""
TURBULENCE = Quantity(
    "turbulence intensity",
    INTENSITY,
    names="turbulence turbint ti",
    filler=f"{_ABOUT_WIND} intensity intensities ambient speed spd ws wsp wspd anem",
    foreign="kinetic representative characteristic",
    by_height=True,
)
HEIGHT = Quantity("height", units.LENGTH, bare_names="height z", filler="measurement hub above ground agl")
LONGITUDE = Quantity("longitude", None, bare_names="lon long longitude xlon xlong")
LATITUDE = Quantity("latitude", None, bare_names="lat latitude xlat")
STATUS = Quantity("status", None, "samplestatus", "disabled status flag flags quality qc", by_height=True)
QUANTITIES = (
    *(EASTWARD, NORTHWARD, SPEED, DIRECTION, FREQUENCY, SCALE, SHAPE, TURBULENCE),
    *(HEIGHT, LONGITUDE, LATITUDE, STATUS, TIME),
)

_COMPASS = ("n", "nne", "ne", "ene", "e", "ese", "se", "sse", "s", "ssw", "sw", "wsw", "w", "wnw", "nw", "nnw")
_TWELVE_SECTORS = tuple(name for name in _COMPASS if len(name) != 2)
_RANGE = re.compile(r"[\[(]?(-?[\d.,]+?) ?°? ?(?:-|–|to|\.\.) ?([\d.,]+) ?°?[\])]?")


def sector_deg(label: str, labels: Collection[str]) -> float:
    """The centre of `NNE` or `345-15`, or NaN. Among the twelve usual `labels`, NNE is 30 degrees and not 22.5."""
    name = label.lower()
    if name in _COMPASS:
        names = {one.lower() for one in labels} - {"calm"}
        points = _TWELVE_SECTORS if names == set(_TWELVE_SECTORS) else _COMPASS
        return 360 * points.index(name) / len(points)
    ends = _RANGE.fullmatch(name)
    if ends is None:
        return plain_number(name.removesuffix("°"))
    return middle_deg(plain_number(ends[1]), plain_number(ends[2]))


def middle_deg(start_deg: float, end_deg: float) -> float:
    """The centre of the sector that runs clockwise from one direction to the other."""
    return (start_deg + (end_deg - start_deg) % 360 / 2) % 360


def speed_class(label: str) -> float:
    """The middle of `4-5` or `<1`, or NaN. An open class such as `>25` stands half a unit above its edge."""
    ends = _RANGE.fullmatch(label.lower())
    if ends:
        return (plain_number(ends[1]) + plain_number(ends[2])) / 2
    if label.startswith("<"):
        return plain_number(label.lstrip("<= ")) / 2
    if label.startswith(">") or label.endswith("+"):
        return plain_number(label.strip(">=+ ")) + 0.5
    return 0.0 if label.lower() == "calm" else np.nan


class Chooser(NamedTuple):
    """Picks the wind's columns: those that the user names, or those nearest to the wanted height."""

    columns: Sequence[Column]
    request: WindRequest
    place: str
    input_log: InputLog

    def of(self, quantity: Quantity, statistic: str = "") -> list[Column]:
        """The columns that hold a quantity itself, or one statistic of it."""
        return [column for column in self.columns if column.quantity is quantity and column.statistic == statistic]

    def named(self, quantity: Quantity) -> Column | None:
        """The column that the user names for a quantity, with or without its unit."""
        wanted = getattr(self.request.columns, quantity.name, None)
        if wanted is None:
            return None
        # The whole heading comes first, and then a heading with a unit or a description after the name.
        for pattern in (r"$", r"\s*([\[(|].*)?$"):
            for column in self.columns:
                if re.match(re.escape(wanted.strip()) + pattern, column.heading, re.IGNORECASE):
                    return read_as(column.index, column.heading, quantity, named_by_user=True)
        raise self._error(f"has no column {wanted!r}", quantity)

    def _error(self, problem: str, quantity: Quantity) -> LocatedError:
        choices = listed(column.heading for column in self.columns if column.heading)
        return LocatedError(self.place, f"{problem}; name one of {choices} with --{quantity.name}-column.")

    def pick(self, quantity: Quantity, beside: Column | None = None) -> Column:
        """The column of a quantity. One that goes `beside` another is the nearest to that one's height."""
        named = self.named(quantity)
        found = self.of(quantity)
        if named:
            return named
        if not found:
            raise self._error(f"does not say which column is the {quantity.name}", quantity)
        if beside and beside.height_m:
            level = [column for column in found if column.height_m == beside.height_m]
            if len(level) == 1:
                return level[0]
        flag = f"--{quantity.name}-column" if hasattr(self.request.columns, quantity.name) else "--wind-height"
        height_m = beside.height_m if beside and beside.height_m else self.request.wanted_m
        return nearest_height(found, height_m, flag, self.place, self.input_log)

    def pair(self) -> tuple[Column, Column]:
        """The speed and direction of a series, or else its u and v."""
        names = self.request.columns
        has_polar = names.speed or names.direction or (self.of(SPEED) and self.of(DIRECTION))
        has_components = self.of(EASTWARD) and self.of(NORTHWARD)
        uses_components = names.u or names.v or (has_components and not has_polar)
        if not uses_components:
            speed = self.pick(SPEED)
            return speed, self.pick(DIRECTION, speed)
        east = self.pick(EASTWARD)
        north = self.pick(NORTHWARD, east)
        if north.height_m != east.height_m and not names.v:
            raise self._error(f"has no v at the height of {east.heading}", NORTHWARD)
        return east, north

    def turn_deg(self, direction: Column) -> float:
        """Half a turn if the column says where the wind blows to."""
        if not set(_DOWNWIND.split()) & set(direction.qualifier.split()):
            return 0.0
        self.input_log.warn(f"{direction.heading!r} is taken as where the wind blows to, and is turned by 180 degrees.")
        return 180.0
