"""Wind in tables: which table, which height, and which kind of table it is."""

import re
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

from windlattice.formats.text.choosing import only_table
from windlattice.formats.text.files import LocatedError, format_suffix
from windlattice.formats.text.headers import HEADER_LINES, TableKind, find_tables
from windlattice.formats.text.headings import Column, Quantity
from windlattice.formats.text.input_log import InputLog, listed
from windlattice.formats.text.sheets import NUMBER, Sheet, read_sheets
from windlattice.formats.text.tables import Table, is_gap, plain_number
from windlattice.formats.text.times import TIME, time_columns
from windlattice.formats.wind.roses.quantities import (
    DIRECTION,
    EASTWARD,
    FREQUENCY,
    HEIGHT,
    NORTHWARD,
    QUANTITIES,
    SCALE,
    SHAPE,
    SPEED,
    Chooser,
)
from windlattice.formats.wind.roses.rose import ColumnNames, Rose, WindRequest
from windlattice.formats.wind.tables.binned import frequency_rose, matrix_axes, matrix_rose, weibull_rose
from windlattice.formats.wind.tables.time_series import series_rose
from windlattice.model.basics.arrays import Ints, Point
from windlattice.model.basics.units import LENGTH

_FIGURE = r"(\d+(?:[.,]\d+)?)"
_TITLE_HEIGHT = re.compile(
    rf"(?im)(?:^|\s\s|[;,#] *|\b(?:hub|measurement|sensor|anemometer|data|wind)[ _-]?)"
    rf"height\W*(?:(m|ft)\W+)?{_FIGURE} ?(m|ft)?"
)
_TITLE_LEVEL = re.compile(rf"(?im)(?:^|\bat |@ ?){_FIGURE} ?(m|ft)\b(?!/)")
_TITLE_PLACE = re.compile(r"(?i)\bLat= *(-?[\d.]+)\s+Lon= *(-?[\d.]+)")
"""As Vortex writes it."""
_SRW_HEIGHTS_LINE = 4
_MOST_HEIGHTS = 100
_GREATEST_READING = 360
"""No speed or direction is greater, in any unit but cm/s or gon. Loggers fill gaps with numbers such as -999."""
_PAIRS = ((SPEED, DIRECTION), (EASTWARD, NORTHWARD), (SCALE, SHAPE))
"""A wind table has both quantities of one of these pairs."""


def _is_among(name: str, headings: list[str]) -> bool:
    """Whether a heading is this name, with or without a unit."""
    return any(heading == name or heading.startswith(f"{name} [") for heading in headings)


def _kind(request: WindRequest) -> TableKind:
    """A wind table is a matrix, has the columns that the user names, or has a pair of wind quantities."""
    named = [name.strip().lower() for name in request.columns if name]

    def accepts(columns: list[Column]) -> bool:
        if matrix_axes(columns):
            return True
        headings = [column.heading.lower() for column in columns]
        if any(NUMBER.fullmatch(heading) for heading in headings):
            return False
        if named and all(_is_among(name, headings) for name in named):
            return True
        found = {column.quantity for column in columns if column.statistic not in ("std", "status")}
        return any(set(pair) <= found for pair in _PAIRS)

    return TableKind(QUANTITIES, accepts, numbered_headings=True)


def _as_plain_table(sheet: Sheet) -> Sheet:
    """SAM's .srw has two title lines, then names, units and heights. The heights get their unit."""
    if len(sheet.lines) <= _SRW_HEIGHTS_LINE:
        raise LocatedError(sheet.path, "is not a SAM .srw file: it needs five header lines, then its data.")
    heights = [f"{cell} m" if cell else "" for cell in sheet.headings(_SRW_HEIGHTS_LINE)]
    place = sheet.headings(0)[5:7]
    title = f"Lat={place[0]} Lon={place[1]}" if len(place) == 2 else ""
    names_and_units = sheet.lines[2:_SRW_HEIGHTS_LINE]
    lines = [title, "", *names_and_units, sheet.delimiter.join(heights), *sheet.lines[_SRW_HEIGHTS_LINE + 1 :]]
    return replace(sheet, lines=lines)


def _stated_heights_m(table: Table) -> list[float]:
    """The distinct heights that the titles call so, in their order."""
    stated = _TITLE_HEIGHT.findall(table.context)
    heights_m = [plain_number(value) * LENGTH.factor(before or after or None) for before, value, after in stated]
    return list(dict.fromkeys(heights_m))


def _title_height_m(table: Table) -> float | None:
    """The height in a title such as `Hub-Height=100`, or in a sheet's name such as `140 m`."""
    stated_m = _stated_heights_m(table)
    if stated_m:
        heights_m = {stated_m[0]}
    else:
        heights_m = {plain_number(value) * LENGTH.factor(unit) for value, unit in _TITLE_LEVEL.findall(table.context)}
    if len(heights_m) != 1 or 0 in heights_m:
        return None
    return heights_m.pop()


def _title_place(table: Table) -> Point | None:
    stated = _TITLE_PLACE.search(table.context)
    return (plain_number(stated[2]), plain_number(stated[1])) if stated else None


def _nearest_table(tables: list[Table], request: WindRequest, input_log: InputLog) -> Table:
    """Tables that each state another height are told apart by it."""
    heights_m = [_title_height_m(table) or 0 for table in tables]
    if len(tables) == 1 or 0 in heights_m or len(set(heights_m)) < len(tables):
        return only_table(tables)
    nearest = int(np.argmin(abs(np.array(heights_m) - request.wanted_m)))
    input_log.warn(
        f"Of the tables for {listed(f'{one:g}' for one in heights_m)} m, that for {heights_m[nearest]:g} m is used, as "
        f"nearest to {request.wanted_m:g} m; see --wind-height."
    )
    return tables[nearest]


def _nearest_rows(table: Table, request: WindRequest) -> tuple[Ints | None, float | None]:
    """In a table with a column of heights, the rows of the nearest, and that height."""
    if not table.of(HEIGHT):
        return None, None
    heights_m = table.numbers(table.of(HEIGHT)[:1])[0]
    levels_m = np.unique(heights_m)
    if len(levels_m) > _MOST_HEIGHTS:
        table.input_log.warn(f"The heights in {table.sheet.title} change from row to row, and are not used.")
        return None, None
    height_m = float(levels_m[abs(levels_m - request.wanted_m).argmin()])
    if len(levels_m) > 1:
        table.input_log.warn(
            f"Of the rows for {listed(f'{one:g}' for one in levels_m)} m, those for {height_m:g} m are used, as "
            f"nearest to {request.wanted_m:g} m; see --wind-height."
        )
    return np.flatnonzero(heights_m == height_m), height_m


def _with_time_as_frequency(table: Table) -> None:
    """`Time [%]` is a frequency, but `Time [h]` is one only if it does not just count up."""
    for column in table.of(FREQUENCY):
        if column.name == "time" and column.unit != "%":
            values = np.array([plain_number(cell) for cell in table.peek(column)])
            if not (np.diff(values) <= 0).any() or np.isnan(values).any():
                table.columns[column.index] = replace(column, quantity=TIME, unit=None)


def _is_reading(cell: str) -> bool:
    is_filler = abs(plain_number(cell)) > _GREATEST_READING
    return not is_gap(cell) and not is_filler


def _without_readings(table: Table, columns: list[Column]) -> list[Column]:
    """The columns that hold only gaps. The search ends as soon as each has shown a value."""
    empty = columns
    for _, cells in table.rows():
        empty = [column for column in empty if not _is_reading(cells[column.index].strip())]
        if not empty:
            break
    return empty


def _pass_over_empty_columns(table: Table) -> None:
    """A height at which nothing was measured is no choice, as long as there is another."""
    quantities = (SPEED, DIRECTION, EASTWARD, NORTHWARD)
    choices = [table.of(quantity) for quantity in quantities if len(table.of(quantity)) > 1]
    empty = _without_readings(table, [column for columns in choices for column in columns])
    passed_over = []
    for columns in choices:
        if any(column not in empty for column in columns):
            passed_over += [column for column in columns if column in empty]
    for column in passed_over:
        table.columns[column.index] = Column(column.index, column.heading)
    if passed_over:
        headings = listed(column.heading for column in passed_over)
        table.input_log.warn(f"{table.sheet.title} has only gaps under {headings}, so another column is used.")


def _rose_of(table: Table, request: WindRequest) -> Rose:
    axes = matrix_axes(table.columns)
    if axes:
        return matrix_rose(table, *axes)
    _with_time_as_frequency(table)
    _pass_over_empty_columns(table)
    chooser = Chooser(table.columns, request, table.sheet.place, table.input_log)
    rows, height_m = _nearest_rows(table, request)
    has_speeds = any(column.quantity is SPEED for column in table.columns)
    is_series = bool(time_columns(table)) or not table.of(FREQUENCY)
    is_weibull = bool(table.of(SHAPE)) and (bool(table.of(SCALE)) or not is_series)
    if is_series and (has_speeds or not is_weibull):
        rose = series_rose(table, chooser, rows)
    else:
        if rows is None:
            rows = np.arange(len(table.peek(table.columns[0])))
        read = weibull_rose if is_weibull else frequency_rose
        rose = read(table, chooser, rows)
    return replace(rose, height_m=rose.height_m or height_m)


def _names(quantity: Quantity, columns: list[Column]) -> bool:
    """Whether a header of several columns names a quantity. One cell alone is more likely a title."""
    is_header = sum(bool(column.heading) for column in columns) > 1
    return is_header and any(column.quantity is quantity and not column.statistic for column in columns)


def _why_no_table(sheets: list[Sheet]) -> str:
    """What a file lacks to be a wind table: one column of a pair, or else the whole header."""
    for pair in _PAIRS:
        for present, missing in (pair, pair[::-1]):
            tables = find_tables(sheets, TableKind(QUANTITIES, partial(_names, present)), InputLog())
            if not tables:
                continue
            heading = tables[-1].of(present)[0].heading
            headings = listed(column.heading for column in tables[-1].columns if column.heading)
            remedy = "add one"
            if missing.name in ColumnNames._fields:
                remedy += f", or name both with --{present.name}-column and --{missing.name}-column"
            return f"has the {present.name} in {heading!r}, but no {missing.name} column among {headings}; {remedy}."
    return (
        f"has no header that names wind columns above its data, within {HEADER_LINES:,} lines. "
        "Call them speed and direction, or u and v (a time series); add "
        "frequency (a frequency table); use direction, frequency, A, k (Weibull); or see --speed-column."
    )


def read_wind_table(path: Path, request: WindRequest, input_log: InputLog) -> Rose:
    """Tell the kind of table from its header, and read it."""
    sheets = read_sheets(path, input_log)
    if format_suffix(path) == ".srw":
        sheets = [_as_plain_table(sheet) for sheet in sheets]
    tables = find_tables(sheets, _kind(request), input_log)
    if not tables:
        raise LocatedError(path, _why_no_table(sheets))
    table = _nearest_table(tables, request, input_log)
    rose = _rose_of(table, request)
    table.account()
    if rose.height_m is None and _title_height_m(table):
        rose = replace(rose, height_m=_title_height_m(table))
        input_log.assume(f"The wind's height of {rose.height_m:g} m comes from the title of {table.sheet.title}.")
        stated_m = _stated_heights_m(table)
        if len(stated_m) > 1 and request.height_m is None:
            input_log.warn(
                f"The titles of {table.sheet.title} give the heights {listed(f'{one:g}' for one in stated_m)} m, and "
                "the first is used; if that is wrong, give --wind-height."
            )
    return replace(rose, lon_lat=rose.lon_lat or _title_place(table))
