"""The ambient turbulence of the speed in use: which column gives it, and which of its values are measurements.

Tables, NetCDF and windIO all go through `ambient_intensities`, and differ only in how they fetch a column.
"""

import re
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from windlattice.formats.text.headings import Column, read_as
from windlattice.formats.text.input_log import InputLog, listed
from windlattice.formats.text.tables import Table
from windlattice.formats.wind.roses.quantities import EASTWARD, INTENSITY, NORTHWARD, SPEED, TURBULENCE, Chooser
from windlattice.formats.wind.roses.rose import FASTEST_MS
from windlattice.model.basics.arrays import Flags, Floats, Ints
from windlattice.model.basics.errors import InputError

_LEAST_FILLER = 0.99
"""Only in a near calm is the intensity this high. Loggers fill gaps with 0.999, 9.99, 99.9 % and the like."""
_LEAST_FILLER_MS = 9.0
"""Not even a hurricane has this standard deviation, and the smallest usual filler is 9.99."""
_LEAST_COUNTED_MS = 3.0
"""In less wind a sensor may stand still and no turbine runs, so a missing intensity is not worth a warning."""
_PERCENTILE = re.compile(r"(?i)(?<![a-z])[pq][ _]?(\d\d)(?![\dm])|(\d\d)(?:th)?[ _%]*(?:percentile|quantile|pctl)")
_LIKE_TURBULENCE = re.compile(r"turbul|(?<![a-z])(ti|tke|iref)(?![a-z])|^(sd|stdv?|std?d?ev|sigma)[\W_]*([\[(].*)?$")
_REMEDY = "--turbulence-intensity replaces the file's turbulence."

Fetch = Callable[[Column], Floats]
"""Gives a column in working units, with one value for each record or row, after `without_fillers`."""


def _as_fractions(values: Floats, input_log: InputLog) -> Floats:
    """Intensities whose unit is not stated. Each distinct value counts once, so that a filler cannot decide."""
    distinct = np.unique(values[(values > 0) & (values < 100 * _LEAST_FILLER)])
    typical = distinct[(len(distinct) - 1) // 2] if len(distinct) else 0
    if typical <= 1:
        return values
    input_log.warn(f"The wind's turbulence intensity is about {typical:.3g}, and is read as percent.")
    return values / 100


def sound_intensities(values: Floats, input_log: InputLog, *, were_percent: bool = False) -> Floats:
    """Fractions, with NaN for fillers. Values that `were_percent` are converted already."""
    if not were_percent:
        values = _as_fractions(values, input_log)
    return np.where((values > 0) & (values < _LEAST_FILLER), values, np.nan)


def without_fillers(values: Floats, column: Column, input_log: InputLog) -> Floats:
    """Speeds, deviations or intensities with NaN for fillers. It must come before any interpolation or mean."""
    if column.quantity is TURBULENCE:
        were_percent = column.unit is not None and INTENSITY.factor(column.unit) < 1
        return sound_intensities(values, input_log, were_percent=were_percent)
    if column.quantity is not SPEED:
        return values
    if column.statistic == "std":
        return np.where((values > 0) & (values < _LEAST_FILLER_MS), values, np.nan)
    return np.where((values >= 0) & (values <= FASTEST_MS), values, np.nan)


def table_values(table: Table, rows: Ints, column: Column) -> Floats:
    """Some rows of a table's column, with NaN for gaps and fillers."""
    values = table.numbers([column], gaps=True)[0, rows]
    return without_fillers(values, table.with_unit(column), table.input_log)


def report_gaps(name: str, is_gap: Flags, input_log: InputLog) -> None:
    """Say how many values of the turbulence are no measurements."""
    if is_gap.any():
        input_log.warn(
            f"{is_gap.sum()} values of {name} are gaps (missing, zero or out of range), and are left out of the "
            "turbulence."
        )


class _Source(NamedTuple):
    """A column of intensities or of standard deviations, and the speed that it belongs to, if the file has that."""

    column: Column
    speed: Column | None

    @property
    def is_deviation(self) -> bool:
        return self.column.quantity is SPEED


def _sensor(column: Column) -> set[object]:
    """The words and numbers of a heading that tell its sensor, such as a boom or a channel."""
    numbers = re.findall(r"\d+(?:\.\d+)?", re.split(r"[|\[(]", column.heading)[0])
    return {*column.qualifier.split(), *map(float, numbers)} - {column.height_m}


def _names_another_sensor(column: Column, speed: Column) -> bool:
    """Whether each of two headings has a word or number that the other lacks, as `Ch1 N` and `Ch2 S` do."""
    return bool(_sensor(column) - _sensor(speed)) and bool(_sensor(speed) - _sensor(column))


def _own_speed(column: Column, speeds: list[Column]) -> Column | None:
    """The speed at a column's height whose sensor is most like its own. Of equals, it is the first."""
    level = [speed for speed in speeds if speed.height_m == column.height_m]
    possible = level or [speed for speed in speeds if None in (speed.height_m, column.height_m)]
    return min(possible, key=lambda speed: len(_sensor(speed) ^ _sensor(column)), default=None)


def _as_deviation(column: Column, speed: Column) -> Column:
    """`M1_std` is the standard deviation of a speed that the user names as `M1`, though its words name no quantity."""
    if column.quantity is not None or not column.name.startswith(speed.name):
        return column
    reading = read_as(column.index, f"speed {column.name.removeprefix(speed.name)}", SPEED)
    if reading is None or reading.statistic != "std" or reading.qualifier or reading.number:
        return column
    own = read_as(column.index, column.heading, SPEED, named_by_user=True) or column
    return replace(own, statistic="std", height_m=speed.height_m, qualifier=speed.qualifier, unread=())


def _percentile(column: Column) -> int | None:
    """The 90 of `TI P90`."""
    stated = _PERCENTILE.search(column.heading)
    return int(stated[1] or stated[2]) if stated else None


def _sources(chooser: Chooser, speed: Column) -> list[_Source]:
    """All that could give the turbulence of a speed, best first."""
    height_m = speed.height_m or chooser.request.wanted_m
    columns = [_as_deviation(column, speed) for column in chooser.columns]
    deviations = [column for column in columns if column.quantity is SPEED and column.statistic == "std"]
    speeds = [speed, *(other for other in chooser.of(SPEED) if other.index != speed.index)]
    sources = [_Source(column, _own_speed(column, speeds)) for column in (*chooser.of(TURBULENCE), *deviations)]

    def demerits(source: _Source) -> tuple[float, ...]:
        percentile = _percentile(source.column)
        return (
            percentile is not None,
            abs((percentile or 50) - 50),
            abs((source.column.height_m or height_m) - height_m),
            source.speed is not speed,
            _names_another_sensor(source.column, speed),
            bool(source.column.unread),
            source.column.height_m != speed.height_m,
            source.is_deviation,
            len(source.column.qualifier),
        )

    return sorted((source for source in sources if source.speed or not source.is_deviation), key=demerits)


def likely_columns(chooser: Chooser, speed: Column) -> list[Column]:
    """The column that is tried first, if there is one, so that a long table can load it with the wind."""
    return [source.column for source in _sources(chooser, speed)[:1]]


def _intensities(source: _Source, speed: Column, speeds_ms: Floats, fetch: Fetch, input_log: InputLog) -> Floats:
    """The intensity of each record. A standard deviation is divided by its own speed, and has that one's unit."""
    column = source.column
    if source.speed is None or not source.is_deviation:
        return fetch(column)
    column = replace(column, unit=column.unit or source.speed.unit)
    try:
        deviations_ms = fetch(column)
        own_ms = speeds_ms if source.speed is speed else fetch(source.speed)
    except InputError as error:
        # The wind itself is sound, so the run goes on.
        input_log.warn(f"{column.heading!r} is not used for the turbulence. {error}")
        return np.full(len(speeds_ms), np.nan)
    intensities = deviations_ms / np.where(own_ms > 0, own_ms, np.nan)
    return np.where(intensities < _LEAST_FILLER, intensities, np.nan)


def _report_warnings(source: _Source, speed: Column, chooser: Chooser) -> None:
    """Warn if the column that is used is not the mean turbulence of the very speed in use."""
    speed_m = speed.height_m or chooser.request.height_m
    n_heights = len({column.height_m for column in chooser.of(SPEED)} - {None})
    if _percentile(source.column) is not None:
        warning_text = "is a percentile, and is taken for the mean"
    elif source.column.height_m and source.column.height_m != speed_m:
        warning_text = f"is at {source.column.height_m:g} m, and is not corrected to the height of {speed.heading!r}"
    elif source.speed and source.speed is not speed:
        warning_text = f"belongs to {source.speed.heading!r}, and not to {speed.heading!r}"
    elif _names_another_sensor(source.column, speed):
        warning_text = f"seems to be of another sensor than {speed.heading!r}"
    elif source.column.unread:
        warning_text = "is taken for the mean ambient turbulence, though its name says more"
    elif source.column.height_m is None and n_heights > 1:
        warning_text = f"states no height, and is taken to belong to {speed.heading!r}"
    else:
        return
    chooser.input_log.warn(f"The turbulence in {source.column.heading!r} {warning_text}. {_REMEDY}")


def tells_of_turbulence(column: Column) -> bool:
    """Whether a column says something of the turbulence, in whatever form."""
    if column.quantity in (SPEED, EASTWARD, NORTHWARD):
        return column.statistic in ("std", "variance")
    if column.quantity is None:
        return _LIKE_TURBULENCE.search(column.heading.lower()) is not None
    return column.quantity is TURBULENCE and column.statistic != "status"


def _report_unused(chooser: Chooser, used: Column | None) -> None:
    others = [column for column in chooser.columns if used is None or column.index != used.index]
    headings = listed(repr(column.heading) for column in others if tells_of_turbulence(column))
    if headings and used:
        chooser.input_log.warn(f"The file's turbulence is read from {used.heading!r}, and not from {headings}.")
    elif headings:
        chooser.input_log.warn(
            f"No turbulence is read from {headings}. Give the mean as 'turbulence intensity', or in a series or a "
            "frequency table the speed's own standard deviation as 'speed std'; or give --turbulence-intensity."
        )


def ambient_intensities(chooser: Chooser, speed: Column, speeds_ms: Floats | None, fetch: Fetch) -> Floats | None:
    """The turbulence intensity of each record or row, NaN where unknown. None if the file gives none.

    `speed` is the column in use, and `speeds_ms` has its values. Weibull sectors have none: a standard deviation
    beside them is that of the whole distribution, and no turbulence.
    """
    input_log = chooser.input_log
    for source in _sources(chooser, speed):
        if speeds_ms is not None:
            intensities = _intensities(source, speed, speeds_ms, fetch, input_log)
            is_counted = (speeds_ms >= _LEAST_COUNTED_MS) & (speeds_ms <= FASTEST_MS)
        elif source.is_deviation:
            continue
        else:
            intensities = fetch(source.column)
            is_counted = np.full(len(intensities), True)
        report_gaps(repr(source.column.heading), np.isnan(intensities) & is_counted, input_log)
        if np.isfinite(intensities).any():
            _report_warnings(source, speed, chooser)
            _report_unused(chooser, source.column)
            return intensities
    _report_unused(chooser, None)
    return None
