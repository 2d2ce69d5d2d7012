"""Tables of points, in metres or lon/lat: a boundary's vertices or a layout's turbines."""

import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from windlattice.formats.coordinates import parse_degrees
from windlattice.formats.features import LON_LAT
from windlattice.formats.files import Ledger, LocatedError, naming
from windlattice.formats.tables import NUMBER, Table, column_named, read_table, stem, words
from windlattice.model.arrays import Floats

_X = ("x", "easting", "east", "utmx", "xutm", "utme", "utmeasting", "xcoord", "xc", "layoutx", "e")
_Y = ("y", "northing", "north", "utmy", "yutm", "utmn", "utmnorthing", "ycoord", "yc", "layouty", "n")
_LON, _LAT = ("lon", "longitude", "long", "lng"), ("lat", "latitude")
_METRES_PER_UNIT = {"km": 1000.0, "ft": 0.3048, "feet": 0.3048}


@dataclass(frozen=True)
class Points:
    """Rows of coordinates, `metric` or `lon_lat` or both, and the other columns by their stems."""

    metric: Floats | None
    lon_lat: Floats | None
    columns: dict[str, list[str]]

    @property
    def preferred(self) -> tuple[Floats, str | None]:
        """The coordinates with their CRS: lon/lat if given, since those place the points on Earth."""
        return (self.lon_lat, LON_LAT) if self.lon_lat is not None else (np.asarray(self.metric), None)

    def column(self, *names: str) -> list[str] | None:
        """The first of the named columns that is present."""
        return next((self.columns[name] for name in names if name in self.columns), None)


def _pair(header: list[str], first: tuple[str, ...], second: tuple[str, ...]) -> list[int]:
    one, two = column_named(header, first), column_named(header, second)
    return [] if one is None or two is None else [one, two]


def _angle_columns(header: list[str], names: tuple[str, ...]) -> list[int]:
    """One column, or those of degrees, minutes, seconds and hemisphere."""
    found = [at for at, name in enumerate(header) if words(name)[:1] and words(name)[0] in names]
    split = any(re.search(r"min", header[at].lower()) and not re.search(r"deg", header[at].lower()) for at in found)
    return found if split else found[:1]


def _degrees(table: Table, columns: list[int], hemispheres: str) -> Floats:
    lines, texts = table.cells(columns)
    # A heading such as `Longitude (W)` gives the hemisphere of unsigned values.
    letter = next((word[0] for word in words(table.header[columns[0]])[1:] if word in ("w", "west", "s", "south")), "")
    values = []
    for line, *parts in zip(lines, *texts, strict=True):
        text = " ".join(parts)
        with naming(f"{table.path}, line {line}"):
            values.append(parse_degrees(text if re.search(r"[-NSEWnsew]", text) else text + letter, hemispheres))
    return np.array(values)


def _headerless(table: Table, ledger: Ledger) -> Points:
    """Two columns of numbers, after an optional name."""
    rows = list(table.rows())
    cells = [cell.strip() for cell in rows[0][1]] if rows else []
    numeric = [column for column, cell in enumerate(cells) if NUMBER.fullmatch(cell)]
    if len(numeric) != 2 or any(sum(bool(cell.strip()) for cell in row) > sum(map(bool, cells)) for _, row in rows):
        raise LocatedError(table.path, "has no header that names the coordinates; call them x and y, or lon and lat.")
    note = ledger.warn if any(line.strip() for line in table.lines[: table.start]) else ledger.assume
    note(f"{table.path.name} names no coordinate columns; from line {table.start + 1} they are taken as x, then y.")
    return Points(table.numbers(numeric).T, None, {"id": table.cells([0])[1][0]} if numeric[0] else {})


def read_points(path: Path, ledger: Ledger) -> Points:
    """The points of a table."""

    def recognise(header: list[str]) -> bool:
        return bool(_pair(header, _X, _Y) or (_angle_columns(header, _LON) and _angle_columns(header, _LAT)))

    table = read_table(path, ledger, recognise)
    header = table.header
    if not header:
        return _headerless(table, ledger)
    metric = lon_lat = None
    if pair := _pair(header, _X, _Y):
        units = [
            next((_METRES_PER_UNIT[word] for word in words(header[at]) if word in _METRES_PER_UNIT), 1) for at in pair
        ]
        metric = table.numbers(pair).T * units
    lon, lat = _angle_columns(header, _LON), _angle_columns(header, _LAT)
    if lon and lat and (metric is None or any(table.cells(lon)[1][0])):
        lon_lat = np.c_[_degrees(table, lon, "EW"), _degrees(table, lat, "NS")]
    others = [at for at, name in enumerate(header) if at not in (*pair, *lon, *lat) and name]
    return Points(metric, lon_lat, dict(zip((stem(header[at]) for at in others), table.cells(others)[1], strict=True)))
