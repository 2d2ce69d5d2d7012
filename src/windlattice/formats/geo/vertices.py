"""Tables of points, in a plane or in lon/lat: a boundary's vertices, an exclusion's, or a layout's turbines."""

import re
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
import shapely

from windlattice.formats.geo.angles import parse_degrees
from windlattice.formats.geo.features import Feature
from windlattice.formats.geo.structures import mentions_turbine, structure_word
from windlattice.formats.text.choosing import first_plainest, only_table
from windlattice.formats.text.files import LocatedError
from windlattice.formats.text.headers import TableKind, find_tables
from windlattice.formats.text.headings import Column, Quantity
from windlattice.formats.text.input_log import InputLog
from windlattice.formats.text.remarks import without_remarks
from windlattice.formats.text.sheets import NUMBER, Sheet, read_sheets
from windlattice.formats.text.tables import Table, plain_number
from windlattice.model.basics.arrays import Floats
from windlattice.model.basics.units import ANGLE, LENGTH

_CRS_WORDS = "utm zone epsg wgs etrs euref ed nad osgb bng gda"
_COORDINATE_WORDS = "coord coordinate coordinates koord koordinat koordinate koordinaten coordinaat coordenada"
_ABOUT_PLANES = f"{_CRS_WORDS} {_COORDINATE_WORDS} position pos point layout turbine wtg grid n s"
_ABOUT_ANGLES = f"{_CRS_WORDS} {_COORDINATE_WORDS} decimal dec dd d m s mm ss mmm sss n e north east y x"
X = Quantity(
    "x",
    LENGTH,
    names="x easting eastings xc xcoord xcoordinate xutm utmx rechtswert ostwert",
    bare_names="east e utme ost øst öst oost",
    filler=_ABOUT_PLANES,
    foreign="offset",
)
Y = Quantity(
    "y",
    LENGTH,
    names="y northing northings yc ycoord ycoordinate yutm utmy hochwert nordwert",
    bare_names="north n utmn nord noord",
    filler=_ABOUT_PLANES,
    foreign="offset",
)
LONGITUDE = Quantity(
    "longitude",
    ANGLE,
    names="lon longitude lng xlon xlong longitud längengrad laengengrad længdegrad lengdegrad lengtegraad",
    bare_names="long",
    unit_names="x",
    filler=f"{_ABOUT_ANGLES} w west",
)
LATITUDE = Quantity(
    "latitude",
    ANGLE,
    names="lat latitude ylat xlat latitud breitengrad breddegrad breedtegraad",
    unit_names="y",
    filler=f"{_ABOUT_ANGLES} south",
)
BUFFER = Quantity(
    "buffer", LENGTH, "buffer radius setback clearance standoff safetydistance safetyzone", foreign="type"
)
_QUANTITIES = (X, Y, LONGITUDE, LATITUDE, BUFFER)
_DATUMS = {
    # The EPSG code of each datum's lon/lat, and that of its UTM zones north less the zone's number.
    "wgs84": (4326, 32600),
    "etrs89": (4258, 25800),
    "ed50": (4230, 23000),
    "nad83": (4269, 26900),
    "nad27": (4267, 26700),
    "osgb": (4277, None),
}
_LEAST_PROJECTED_M = 10_000
"""Map coordinates are larger than this. Heights, depths and the numbers of turbines are smaller."""
_BRITISH_GRID = "EPSG:27700"
_NEAR_WGS84 = ("wgs84", "etrs89", "nad83")


def _datums_in(text: str) -> list[str]:
    """The datums that a text names. A year may be written in full, as in `ED 1950`."""
    found = []
    for name in _DATUMS:
        spelling = re.sub(r"(\d+)", r"[ _-]?(19)?\1", name)
        if re.search(rf"(?<![a-z]){spelling}", text.lower()):
            found.append(name)
    return found


def stated_crs(table: Table, column: Column) -> str | None:
    """The CRS in a heading such as `Lat (ED50)` or `X ETRS89 UTM31N`, or else in the titles."""
    in_degrees = column.quantity is LONGITUDE
    for written in (column.heading, table.context):
        # Nordic registers call ETRS89 by its older name.
        text = re.sub(r"(?i)euref[ _-]?89", "ETRS89", written)
        code = re.search(r"(?i)EPSG\W{0,2}(\d{4,5})", text)
        if code:
            return f"EPSG:{code[1]}"
        datums = _datums_in(text)
        if len(datums) != 1:
            continue
        geographic, zones = _DATUMS[datums[0]]
        if in_degrees:
            return f"EPSG:{geographic}"
        if zones is None:
            return _BRITISH_GRID
        plain = re.sub(r"[\W_]|19(?=50|8[349]|27)", "", text.lower())
        zone = re.search(r"utm(?:zone)?(\d\d?)(s(?:outh)?$)?", plain)
        may_be_southern = re.search(r"(?i)\d ?s(outh)?\b", text) is not None
        if zone and not may_be_southern:
            return f"EPSG:{zones + int(zone[1])}"
        if datums[0] not in _NEAR_WGS84:
            table.input_log.warn(
                f"{table.sheet.title} names the datum {datums[0].upper()}; make sure that --crs has it."
            )
    return None


def _plane_points(table: Table) -> Feature | None:
    if not (table.of(X) and table.of(Y)):
        return None
    x = first_plainest(table, table.of(X))
    y = first_plainest(table, [one for one in table.of(Y) if one.qualifier == x.qualifier] or table.of(Y))
    if not any(table.peek(x)):
        return None
    unit = table.with_unit(x).unit
    points_m = table.numbers([x, replace(y, unit=y.unit or unit)]).T
    # The coordinates stay in their own unit, which may be that of their CRS.
    unit_m = table.factor(x)
    return Feature(shapely.MultiPoint(points_m / unit_m), crs=stated_crs(table, x), unit_m=unit_m if unit else None)


def _angle_columns(table: Table, quantity: Quantity) -> list[Column]:
    """One column, or those of degrees, minutes, seconds and hemisphere."""
    found = [column for column in table.columns if column.quantity is quantity]
    # In an angle's heading, `min` means minutes.
    has_minutes = any(column.statistic == "min" and not re.search("(?i)deg", column.heading) for column in found)
    if len(found) > 1 and has_minutes:
        return found
    found.sort(key=lambda column: not mentions_turbine(column.heading))
    return [first_plainest(table, found)] if found else []


def _degrees(table: Table, columns: list[Column], hemispheres: str) -> Floats:
    if len(columns) == 1 and table.factor(replace(columns[0], remark="")) != 1:
        return np.asarray(table.numbers(columns)[0])
    texts = [" ".join(parts) for parts in zip(*(table.text(column) for column in columns), strict=True)]
    # A heading such as `Longitude (W)` gives the hemisphere of unsigned values.
    words = re.findall(r"[a-z]+", columns[0].heading.lower())
    negative = hemispheres[1].lower()
    is_negative = "south" in words or "west" in words or (negative in words and "m" not in words)
    if is_negative:
        texts = [text if re.search(r"[-NSEWnsew]", text) else text + negative for text in texts]
    return table.each(texts, partial(parse_degrees, hemispheres=hemispheres))


def _degree_points(table: Table) -> Feature | None:
    lon, lat = _angle_columns(table, LONGITUDE), _angle_columns(table, LATITUDE)
    if not (lon and lat and any(table.peek(lon[0]))):
        return None
    points = np.c_[_degrees(table, lon, "EW"), _degrees(table, lat, "NS")]
    return Feature(shapely.MultiPoint(points), crs=stated_crs(table, lon[0]), in_degrees=True)


def _coordinate_indices(rows: list[list[str]], above: list[str]) -> list[int]:
    """Which two cells of the rows are x and y, or none if that is unclear. `above` is the line over the rows."""
    indices = [at for at, cell in enumerate(rows[0]) if NUMBER.fullmatch(cell)]
    if len(indices) == 2:
        # A later row with more numbers may have decimal commas, or its coordinates elsewhere.
        is_even = all(sum(NUMBER.fullmatch(cell) is not None for cell in cells) <= 2 for cells in rows)
        return indices if is_even else []
    has_unknown_header = sum(map(bool, above)) >= len(indices)
    large = [at for at in indices if abs(plain_number(rows[0][at])) >= _LEAST_PROJECTED_M]
    is_one_pair = len(large) == 2 and large[1] == large[0] + 1
    return large if is_one_pair and not has_unknown_header else []


class UnnamedCoordinatesError(LocatedError):
    """A table in which neither the headings nor the numbers tell which columns are the coordinates."""

    def __init__(self, where: object) -> None:
        super().__init__(where, "has no header that names the coordinates; call them x and y, or lon and lat.")


def _headerless(sheet: Sheet, input_log: InputLog) -> Table:
    """Two columns of numbers after an optional name. Among more numbers, the only two that can be map coordinates."""
    rows = [[cell.strip() for cell in sheet.split(line)] if not line.startswith("#") else [] for line in sheet.lines]
    counts = [sum(NUMBER.fullmatch(cell) is not None for cell in cells) for cells in rows]
    start = next((index for index, count in enumerate(counts) if count >= 2), None)
    indices = []
    if start is not None:
        above = rows[start - 1] if start else []
        indices = _coordinate_indices(rows[start:], above)
    if start is None or not indices:
        raise UnnamedCoordinatesError(sheet.place)
    statement = f"{sheet.title} names no coordinate columns; from line {start + 1} they are taken as x, then y."
    if counts[start] > 2:
        input_log.warn(
            f"{statement} They are columns {indices[0] + 1} and {indices[1] + 1}; other numbers are left out."
        )
    elif any(line.strip() for line in sheet.lines[:start]):
        input_log.warn(statement)
    else:
        input_log.assume(statement)
    columns = [Column(at, f"column {at + 1}" if at else "id") for at in range(len(rows[start]))]
    for at, quantity in zip(indices, (X, Y), strict=True):
        columns[at] = Column(at, f"column {at + 1}", quantity)
    return without_remarks(Table(sheet, input_log, [], columns, start, len(sheet.lines)))


def _accepts(columns: list[Column]) -> bool:
    found = {column.quantity for column in columns}
    return {X, Y} <= found or {LONGITUDE, LATITUDE} <= found


def _without_other_places(columns: list[Column]) -> list[Column]:
    """The columns, of which such as `substation_lat` are no coordinates if the rows have others of their own."""
    own = [
        Column(one.index, one.heading) if one.quantity is not BUFFER and structure_word(one.heading) else one
        for one in columns
    ]
    return own if _accepts(own) else columns


class PointTable:
    """A table's points, `in_plane` or `in_degrees` or both. Call `table.account()` once its other columns are read."""

    def __init__(self, path: Path, input_log: InputLog) -> None:
        sheets = read_sheets(path, input_log)
        tables = find_tables(sheets, TableKind(_QUANTITIES, _accepts), input_log)
        self.table = only_table(tables) if tables else _headerless(sheets[0], input_log)
        self.table.columns = _without_other_places(self.table.columns)
        self.table.load(self.table.columns)
        self.in_plane = _plane_points(self.table)
        self.in_degrees = _degree_points(self.table)
        placed = self.in_degrees or self.in_plane
        if placed is None:
            raise self.table.error("has no coordinates under its header; export it again.")
        self.placed: Feature = placed
        """Lon/lat if given, since those place the points on Earth."""

    def other_columns(self) -> list[Column]:
        """The columns that are no coordinates. Of those with no heading, only the first counts: it is an index."""
        columns = [one for one in self.table.columns if one.heading or one.index == 0]
        # The N of `Turbine N°` also passes for north.
        return [one for one in columns if one.quantity is None or re.search("(?i)n ?[°º]", one.heading)]

    def labels(self, *names: str) -> list[tuple[Column, list[str]]]:
        """The columns that have one of the plain names, in the order of the names, each with its cells."""
        columns = [one for name in names for one in self.table.columns if one.name == name and one.quantity is None]
        return [(column, self.table.peek(column)) for column in columns]

    def label(self, role: str, *names: str) -> list[str] | None:
        """The cells of the first of those columns, which counts as used for the role."""
        found = self.labels(*names)
        return self.table.text(found[0][0], role) if found else None
