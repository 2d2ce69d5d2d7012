"""The time stamps of a table, in whatever columns and spelling they come."""

import re
from collections.abc import Sequence
from datetime import datetime
from itertools import islice
from sys import intern

import numpy as np

from windlattice.formats.text.headings import Column, Quantity
from windlattice.formats.text.tables import Table, plain_number
from windlattice.model.basics.arrays import Floats

SECONDS_PER_DAY = 86400
TIME = Quantity(
    "time",
    None,
    names="datetime timestamp validtime yyyymmdd yyyymmddhhmm hhmm",
    bare_names="time date times ts zeit datum",
    filler="/ and utc gmt local index start end from",
)
_YEAR_NAMES = ("year", "yyyy", "yy", "yr")
_MONTH_NAMES = ("month", "mo", "mm")
_DAY_NAMES = ("day", "dy", "dd")
_HOUR_NAMES = ("hour", "hh", "hr")
_MINUTE_NAMES = ("minute", "min", "mi")
_DATE_START = re.compile(r"\d{1,4}[-/.]\d\d?[-/.]\d")
_TIME_OF_DAY = re.compile(r"\d\d?:\d\d\S*( ?[apAP][mM])?|\d{1,4}")
_DATE_FORMATS = ("%Y-%m-%d", "%d-%m-%Y", "%m-%d-%Y", "%d-%b-%Y", "%d-%m-%y", "%m-%d-%y", "%d-%b-%y")
_MONTH_FORMATS = ("%Y-%m", "%m-%Y", "%b-%Y", "%B-%Y", "%Y-%b", "%Y-%B", "%b-%y")
"""Stamps of monthly values, which have no day."""
_ROWS_TRIED = 24
_CLOCK = re.compile(r"(?i)(\d\d?)(?::?(\d\d)(?::?(\d\d)(?:[.,]\d+)?)?)? ?([ap]m)? ?(z|utc|gmt|[-+][\d:]+)?")
_UTC_OFFSET = re.compile(r"([-+])(0?\d|1[0-4])(?::?(\d\d))?")
_MOST_UTC_OFFSETS = 3
"""A time zone has one for winter and one for summer, and may once have moved. More are ranges, as in 00:00-00:10."""
_EPOCH = datetime(1970, 1, 1)
_SPREADSHEET_EPOCH_DAYS = 25569
"""Spreadsheets count days from the end of 1899, this many before 1970."""
_SPREADSHEET_DAYS = (20_000, 80_000)
"""Numbers in this range are a spreadsheet's days, from 1954 to 2119."""
_UNIX_SECONDS = (1e8, 5e9)
"""Numbers in this range are Unix times, from 1973 to 2128."""
_MINUTES_PER_DAY = 1440


def _month_columns(table: Table, year: Column | None, month: Column) -> list[Column]:
    """The columns that date a table with one row for each month: a year and a month, or both in one."""
    columns = [year, month] if year else [month]
    first_rows = islice(table.rows(), _ROWS_TRIED)
    stamps = ["-".join(cells[column.index].strip() for column in columns) for _, cells in first_rows]
    has_years = all(re.search(r"(19|20)\d\d", stamp) for stamp in stamps)
    return columns if has_years and len(set(stamps)) == len(stamps) > 1 else []


def time_columns(table: Table) -> list[Column]:
    """The columns that make up a time stamp: one, a date and a time, or a year, month, day and so on."""
    by_name = {column.name: column for column in reversed(table.columns)}

    def named(names: Sequence[str]) -> Column | None:
        return next((by_name[name] for name in names if name in by_name), None)

    # A column for each part of the stamp.
    year, month, day, hour, minute = map(named, (_YEAR_NAMES, _MONTH_NAMES, _DAY_NAMES, _HOUR_NAMES, _MINUTE_NAMES))
    named_mm = [column for column in table.columns if column.name == "mm"]
    if minute is None and len(named_mm) > 1:
        minute = named_mm[1]  # Buoys write `MM` for the month, and `mm` for the minute.
    if year and month and day:
        return [part for part in (year, month, day, hour, minute) if part]

    # No heading names a time, but the first column may hold dates, or the rows may be months.
    found = [column for column in table.columns if column.quantity is TIME]
    _, first_row = next(table.rows(), (0, [""] * len(table.columns)))
    if not found and _DATE_START.match(first_row[0].strip()):
        return table.columns[:1]
    if not found and month:
        return _month_columns(table, year, month)

    # A date that is too short to hold a time of day takes that from another column.
    clocks = [column for column in found if _TIME_OF_DAY.fullmatch(first_row[column.index].strip())]
    dates = [column for column in found if column not in clocks]
    if dates and len(first_row[dates[0].index].strip()) <= len("dd-mmm-yyyy"):
        clock = clocks[0] if clocks else hour
        return [dates[0], clock] if clock else [dates[0]]
    return (dates or found)[:1]


def _clock_s(text: str) -> float:
    """The seconds since midnight, or NaN."""
    match = _CLOCK.fullmatch(text.strip() or "0")
    if match is None:
        return np.nan
    hour, minute, second, half_of_day, _ = match.groups()
    hours = int(hour)
    if half_of_day is not None:
        hours %= 12
        if half_of_day.lower() == "pm":
            hours += 12
    return 3600 * hours + 60 * int(minute or 0) + int(second or 0)


def _utc_offset_s(clock: str) -> float:
    """How far a time of day says that it is ahead of UTC, or NaN."""
    match = _CLOCK.fullmatch(clock.strip())
    zone = match[5] if match else None
    if zone and zone.isalpha():
        return 0.0
    offset = _UTC_OFFSET.fullmatch(zone or "")
    if offset is None:
        return np.nan
    sign, hours, minutes = offset.groups()
    return (-1 if sign == "-" else 1) * (3600 * int(hours) + 60 * int(minutes or 0))


def _standard_clocks_s(clocks: set[str]) -> dict[str, float]:
    """The seconds since midnight. Where the times state their offsets from UTC, summer time is put back."""
    offsets_s = {clock: _utc_offset_s(clock) for clock in clocks}
    distinct_s = np.unique(list(offsets_s.values()))
    if np.isnan(distinct_s).any() or len(distinct_s) > _MOST_UTC_OFFSETS:
        return {clock: _clock_s(clock) for clock in clocks}
    return {clock: _clock_s(clock) - (offsets_s[clock] - distinct_s[0]) for clock in clocks}


def _with_hyphens(date: str) -> str:
    """A date such as `20200131` or `31.01.2020` with hyphens between its parts."""
    parted = re.sub(r"^(\d{4})(\d\d)(\d\d)$", r"\1-\2-\3", date)
    return re.sub(r"[/.]", "-", parted)


def _days(dates: Sequence[str]) -> dict[str, int] | None:
    """Days since 1970. Of day-first and month-first, the order that gives the shorter span is the one meant."""
    spellings = [_with_hyphens(date) for date in dates]
    readings = []
    for form in (*_DATE_FORMATS, *_MONTH_FORMATS):
        try:
            readings.append([(datetime.strptime(spelling, form) - _EPOCH).days for spelling in spellings])
        except ValueError:
            continue
    if not readings:
        return None
    shortest = min(readings, key=lambda days: max(days) - min(days))
    return dict(zip(dates, shortest, strict=True))


def _seconds(dates: Sequence[str], clocks: Sequence[str]) -> Floats | None:
    """Each distinct date and time of day is read once, since a long series repeats both."""
    days = _days(list(set(dates)))
    seconds = _standard_clocks_s(set(clocks))
    if days is None or np.isnan(list(seconds.values())).any():
        return None
    day_numbers = np.fromiter(map(days.__getitem__, dates), float, len(dates))
    return SECONDS_PER_DAY * day_numbers + np.fromiter(map(seconds.__getitem__, clocks), float, len(clocks))


def _counted_seconds(stamps: Sequence[str]) -> Floats | None:
    """Stamps that count days as spreadsheets do, or seconds as Unix does."""
    counts = np.array([plain_number(stamp) for stamp in stamps])
    if _SPREADSHEET_DAYS[0] < counts.min() and counts.max() < _SPREADSHEET_DAYS[1]:
        minutes = ((counts - _SPREADSHEET_EPOCH_DAYS) * _MINUTES_PER_DAY).round()
        return minutes * 60
    return counts if _UNIX_SECONDS[0] < counts.min() and counts.max() < _UNIX_SECONDS[1] else None


def stamps_s(stamps: Sequence[str]) -> Floats | None:
    """Seconds since 1970 by the stamps' own clock, or None if they are in no known form."""
    first = stamps[0]
    if re.fullmatch(r"(19|20)\d\d(0[1-9]|1[0-2])", first):  # 202001
        return _seconds([f"{stamp}01" for stamp in stamps], [""] * len(stamps))
    if re.fullmatch(r"[A-Za-z]+ \d{4}", first):  # January 2020
        return _seconds([stamp.replace(" ", "-") for stamp in stamps], [""] * len(stamps))
    if re.fullmatch(r"(19|20)\d{8}(\d\d){0,2}", first):  # 2020013123, perhaps with minutes and seconds
        return _seconds([stamp[:8] for stamp in stamps], [stamp[8:] for stamp in stamps])
    is_compact_date = re.fullmatch(r"(19|20)\d{6}", first) is not None  # 20200131
    if not is_compact_date and not np.isnan(plain_number(first)):
        return _counted_seconds(stamps)

    # A date and a time of day. If every stamp parts them at one place, slicing saves time and memory.
    separator = "T" if re.search(r"\dT\d", first) else " "
    cut = first.find(separator)
    if cut > 0 and {stamp[cut : cut + 1] for stamp in stamps} == {separator}:
        return _seconds([intern(stamp[:cut]) for stamp in stamps], [intern(stamp[cut + 1 :]) for stamp in stamps])
    parts = [stamp.partition(separator) for stamp in stamps]
    return _seconds([part[0] for part in parts], [part[2] for part in parts])


def times_s(table: Table, columns: list[Column]) -> Floats | None:
    """The same for the `time_columns` of a table."""
    texts = [table.text(column, TIME.name) for column in columns]
    if len(texts) == 1:
        return stamps_s(texts[0])
    if len(texts) == 2 and columns[1].name in _MONTH_NAMES:
        return stamps_s([f"{year}-{month}" for year, month in zip(*texts, strict=True)])
    if len(texts) == 2:
        dates, clocks = texts
        if columns[1].name == "hhmm":
            # A time of day such as 0010 loses its zeros in a spreadsheet.
            clocks = [clock.zfill(4) for clock in clocks]
        return _seconds(dates, clocks)
    dates = ["-".join(parts) for parts in zip(*texts[:3], strict=True)]
    zeros = ["0"] * len(dates)
    hours = texts[3] if len(texts) > 3 else zeros
    minutes = texts[4] if len(texts) > 4 else zeros
    return _seconds(dates, [f"{hour}:{minute:0>2}" for hour, minute in zip(hours, minutes, strict=True)])
