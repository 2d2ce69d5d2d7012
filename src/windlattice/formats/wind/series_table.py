"""Time series in tables, as loggers, Windographer, windPRO, Vortex and SAM write them."""

import re
from dataclasses import replace
from functools import partial

import numpy as np

from windlattice.formats.text.headings import Column
from windlattice.formats.text.ledger import listed
from windlattice.formats.text.tables import Table, is_gap
from windlattice.formats.text.times import time_columns, times_s
from windlattice.formats.wind.places import nearest_point
from windlattice.formats.wind.quantities import FREQUENCY, LATITUDE, LONGITUDE, SPEED, STATUS, Chooser, sector_deg
from windlattice.formats.wind.rose import Rose
from windlattice.formats.wind.series import Series, rose_of_series
from windlattice.model.arrays import Ints, Point

_UNFLAGGED = ("0", "0.0", "0,0", "false", "no")
_GREATEST_TURBULENCE = 1.0
"""In a near calm, the standard deviation over the mean has no bound."""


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
        table.ledger.warn(f"The flags in {listed(varying)} are not applied; blank the speeds of faulty records.")
    weights = [column.heading for column in table.of(FREQUENCY) if not column.bare or "weight" in column.name]
    if weights:
        table.ledger.warn(f"{table.sheet.title} has time stamps, so {listed(weights)} does not weigh its records.")


def _one_point(table: Table, chooser: Chooser, series: Series, rows: Ints) -> tuple[Ints, Point | None]:
    """The rows of the point nearest the site, if the same times come for several, and where they are."""
    columns = [*table.of(LONGITUDE)[:1], *table.of(LATITUDE)[:1]]
    if len(columns) < 2 or not all(re.fullmatch(r"-?[\d.]+", table.peek(column)[0]) for column in columns):
        return rows, None
    lon_lat = table.numbers(columns, gaps=True).T[rows]
    if series.times_s is None or 2 * len(np.unique(series.times_s[rows])) > len(rows):
        return rows, (lon_lat[0, 0], lon_lat[0, 1])
    points = np.unique(lon_lat[np.isfinite(lon_lat).all(axis=1)], axis=0)
    lon, lat = points[nearest_point(points, chooser.request.site_lon_lat, table.ledger)]
    return rows[(lon_lat == (lon, lat)).all(axis=1)], (lon, lat)


def series_rose(table: Table, chooser: Chooser, rows: Ints | None) -> Rose:
    """`rows` are those of one height, in a table that has several."""
    first, second = chooser.pair()
    stamps, turbulence = time_columns(table), chooser.turbulence(first)
    flags = [_windpro_flags(table, column) for column in (first, second)]
    places = [*table.of(LONGITUDE), *table.of(LATITUDE)]
    table.load([first, second, *stamps, *flags[0], *flags[1], *places, *([turbulence] if turbulence else [])])

    compass = partial(sector_deg, labels=set(table.peek(second))) if first.quantity is SPEED else None
    values = np.r_[table.numbers([first], gaps=True), table.numbers([second], gaps=True, label=compass)]
    for measured, columns in zip(values, flags, strict=True):
        for column in columns:
            measured[[not is_gap(cell) and cell.lower() not in _UNFLAGGED for cell in table.text(column, "flag")]] = (
                np.nan
            )
    _report_unused(table, [*flags[0], *flags[1]], first)

    if first.quantity is SPEED:
        turn_deg = chooser.turn_deg(second)
        series = Series(
            values[0], np.where(abs(values[1]) <= 360, (values[1] + turn_deg) % 360, np.nan) if turn_deg else values[1]
        )
    else:
        series = Series.of_components(*values)
    if stamps:
        series = series._replace(times_s=times_s(table, stamps))
    if turbulence:
        if turbulence.quantity is SPEED and turbulence.unit is None:
            turbulence = replace(turbulence, unit=first.unit)
        intensities = table.numbers([turbulence], gaps=True)[0]
        if turbulence.quantity is SPEED:
            intensities = np.minimum(intensities / np.maximum(series.speeds_ms, 0.01), _GREATEST_TURBULENCE)
        series = series._replace(turbulence=np.where(intensities < 100, intensities, np.nan))
    rows, lon_lat = _one_point(table, chooser, series, np.arange(values.shape[1]) if rows is None else rows)
    return replace(rose_of_series(series.only(rows), table.ledger), height_m=first.height_m, lon_lat=lon_lat)
