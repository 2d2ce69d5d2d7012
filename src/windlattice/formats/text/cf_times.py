"""The times of a NetCDF file: counts since a date, in any CF calendar, or text."""

import re
import warnings
from datetime import datetime, timedelta

import numpy as np

from windlattice.formats.text.times import SECONDS_PER_DAY, stamps_s
from windlattice.model.basics.arrays import Floats

_YEAR_S = 365.25 * SECONDS_PER_DAY
_LONG_STEPS_S = {"month": _YEAR_S / 12, "year": _YEAR_S}
"""Units whose length varies, which xarray does not decode. Their mean length is near enough to weigh a record."""
_EARLIEST_YEAR = 1800
"""A model run that counts from the year 1 has no real dates."""


def _decoded(counts: list[float], unit: str, calendar: str) -> np.ndarray:
    """Dates, as datetime64 or, in a model's own calendar, as cftime objects."""
    import xarray

    encoded = xarray.Dataset({"stamps": ("record", counts, {"units": unit, "calendar": calendar})})
    with warnings.catch_warnings():
        # xarray remarks on dates that are written loosely, or that datetime64 cannot hold.
        warnings.simplefilter("ignore")
        return np.asarray(xarray.decode_cf(encoded)["stamps"].values)


def _start_s(count: float, unit: str, calendar: str) -> float | None:
    """One time as seconds since 1970. The 30th of February of a model's calendar runs on into March."""
    date = _decoded([count], unit, calendar)[0]
    if isinstance(date, np.datetime64):
        date = date.astype("datetime64[us]").item()
    if date.year < _EARLIEST_YEAR:
        return None
    month_start = datetime(date.year, date.month, 1) - datetime(1970, 1, 1)
    in_month = timedelta(date.day - 1, date.second, date.microsecond, hours=date.hour, minutes=date.minute)
    return (month_start + in_month).total_seconds()


def step_s(unit: str) -> float | None:
    """The length of one count of a unit such as `hours since 2000-01-01`, or None if it is no such unit."""
    step, since, _ = unit.lower().partition(" since ")
    if not since:
        return None
    step = step.strip()
    if step.removesuffix("s") in _LONG_STEPS_S:
        return _LONG_STEPS_S[step.removesuffix("s")]
    try:
        dates = _decoded([0, 1], f"{step} since 1970-01-01", "standard").astype("datetime64[ns]")
    except (ValueError, TypeError, OverflowError):
        return None
    return float((dates[1] - dates[0]) / np.timedelta64(1, "s"))


def counted_times_s(counts: Floats, unit: str, calendar: str) -> Floats | None:
    """Seconds since 1970, or None if the times cannot be read.

    The first record keeps its date, and the others keep their time after it. So a calendar without leap days, or with
    360 days, gives even steps.
    """
    count_s = step_s(unit)
    if count_s is None or not len(counts) or not np.isfinite(counts).all():
        return None
    origin = re.split(" since ", unit, maxsplit=1, flags=re.IGNORECASE)[1]
    try:
        start_s = _start_s(counts[0] * count_s, f"seconds since {origin}", calendar.lower() or "standard")
    except (ValueError, TypeError, OverflowError):
        return None
    if start_s is None:
        return None
    return np.asarray((start_s + count_s * (counts - counts[0])).round())


def written_times_s(texts: list[str]) -> Floats | None:
    """The same for times that are text. WRF puts an underscore between the date and the time of day."""
    if not texts:
        return None
    return stamps_s([text.strip().replace("_", " ") for text in texts])
