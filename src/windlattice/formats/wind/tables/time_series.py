"""Time series in tables, as loggers, Windographer, windPRO, Vortex and SAM write them."""

import re
from dataclasses import replace
from functools import partial

import numpy as np

from windlattice.formats.text.headings import Column
from windlattice.formats.text.input_log import listed
from windlattice.formats.text.tables import Table, is_gap
from windlattice.formats.text.times import time_columns, times_s
from windlattice.formats.wind.roses.places import nearest_point
from windlattice.formats.wind.roses.quantities import FREQUENCY, LATITUDE, LONGITUDE, SPEED, STATUS, Chooser, sector_deg
from windlattice.formats.wind.roses.rose import Rose
from windlattice.formats.wind.roses.turbulence import ambient_intensities, likely_columns, table_values
from windlattice.formats.wind.series.time_series import Series, rose_of_series, turned_deg
from windlattice.model.basics.arrays import Flags, Floats, Ints, Point

_UNFLAGGED = ("0", "0.0", "0,0", "false", "no")


def _sensor(column: Column) -> str:
    """A windPRO column's name, without the description or unit that follow it."""
    return re.split(r"[|\[]", column.heading.lower())[0].strip()


def _windpro_flags(table: Table, measured: Column) -> list[Column]:
    """The columns in which windPRO marks a sensor's bad records with anything but zero."""
    suffix = _sensor(measured).partition("_")[2]
    names = ("disabled", f"datastatus_{_sensor(measured)}", f"samplestatus_{suffix}")
    return [column for column in table.columns if _sensor(column) in names]


def _report_unused(table: Table, applied: list[Column], first: Column) -> None:
    """Flags whose codes only the user knows, and weights, could each change the result."""
    flags = [*table.of(STATUS), *(column for column in table.columns if column.statistic == "status")]
    flags = [column for column in flags if column not in applied and column.height_m in (None, first.height_m)]
    flags = [column for column in flags if not _sensor(column).startswith(("datastatus", "samplestatus"))]
    table.load(flags)
    varying = [column.heading for column in flags if len(set(table.peek(column))) > 1]
    if varying:
        table.input_log.warn(f"The flags in {listed(varying)} are not applied; blank the speeds of faulty records.")
    weights = [column.heading for column in table.of(FREQUENCY) if not column.bare or "weight" in column.name]
    if weights:
        table.input_log.warn(
            f"{table.sheet.title} has time stamps, so {listed(weights)} is not used to weight its records."
        )


def _one_point(table: Table, chooser: Chooser, series: Series, rows: Ints) -> tuple[Ints, Point | None]:
    """The rows of the point nearest the site, if the same times come for several, and where they are."""
    columns = [*table.of(LONGITUDE)[:1], *table.of(LATITUDE)[:1]]
    if len(columns) < 2 or not all(re.fullmatch(r"-?[\d.]+", table.peek(column)[0]) for column in columns):
        return rows, None
    lon_lat = table.numbers(columns, gaps=True).T[rows]
    times_repeat = series.times_s is not None and 2 * len(np.unique(series.times_s[rows])) <= len(rows)
    if not times_repeat:
        return rows, (lon_lat[0, 0], lon_lat[0, 1])
    points = np.unique(lon_lat[np.isfinite(lon_lat).all(axis=1)], axis=0)
    lon, lat = points[nearest_point(points, chooser.request.site_lon_lat, table.input_log)]
    return rows[(lon_lat == (lon, lat)).all(axis=1)], (lon, lat)


def _are_flagged(table: Table, measured: Column) -> Flags:
    """The records of a column that windPRO marks as bad."""
    are_flagged = np.full(len(table.peek(measured)), False)
    for column in _windpro_flags(table, measured):
        are_flagged |= [not is_gap(cell) and cell.lower() not in _UNFLAGGED for cell in table.text(column, "flag")]
    return are_flagged


def _measurements(table: Table, rows: Ints, column: Column) -> Floats:
    """Some rows of a column, with NaN for gaps, fillers and flagged records."""
    return np.where(_are_flagged(table, column)[rows], np.nan, table_values(table, rows, column))


def series_rose(table: Table, chooser: Chooser, rows: Ints | None) -> Rose:
    """`rows` are those of one height, in a table that has several."""
    # The first and the second column are the speed and the direction, or else u and v.
    first, second = chooser.pair()
    is_polar = first.quantity is SPEED
    stamps = time_columns(table)
    first_flags = _windpro_flags(table, first)
    second_flags = _windpro_flags(table, second)
    needed = [first, second, *stamps, *first_flags, *second_flags, *table.of(LONGITUDE), *table.of(LATITUDE)]
    table.load([*needed, *likely_columns(chooser, first)])

    compass = partial(sector_deg, labels=set(table.peek(second))) if is_polar else None
    first_values = table.numbers([first], gaps=True)[0]
    second_values = table.numbers([second], gaps=True, label=compass)[0]
    first_values[_are_flagged(table, first)] = np.nan
    second_values[_are_flagged(table, second)] = np.nan
    _report_unused(table, [*first_flags, *second_flags], first)

    if is_polar:
        series = Series(first_values, turned_deg(second_values, chooser.turn_deg(second)))
    else:
        series = Series.of_components(first_values, second_values)
    if stamps:
        series = series._replace(times_s=times_s(table, stamps))
    if rows is None:
        rows = np.arange(len(first_values))
    rows, lon_lat = _one_point(table, chooser, series, rows)
    series = series.only(rows)
    intensities = ambient_intensities(chooser, first, series.speeds_ms, partial(_measurements, table, rows))
    series = series._replace(turbulence=intensities)
    return replace(rose_of_series(series, table.input_log), height_m=first.height_m, lon_lat=lon_lat)
