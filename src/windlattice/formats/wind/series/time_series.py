"""Time series, from whichever format: their faults, the weight of each record, and their bins."""

from typing import NamedTuple

import numpy as np

from windlattice.formats.text.input_log import InputLog
from windlattice.formats.text.times import SECONDS_PER_DAY
from windlattice.formats.wind.roses.rose import FASTEST_MS, Rose, Turbulence, even_step_deg
from windlattice.formats.wind.series.averaging import Averaging, duration, warn_of_means
from windlattice.model.basics.arrays import Flags, Floats, Ints
from windlattice.model.basics.errors import InputError
from windlattice.model.basics.units import HOURS_PER_YEAR

_BIN_MS = 0.5
_STEADY_STEPS = 12
"""This many equal steps in a row are the logger's own, and not a pattern of gaps."""
_STUCK_RECORDS = 24
_STUCK_S = SECONDS_PER_DAY
"""A sensor is stuck if it gives one value for this many records and this long."""
_SECTOR_COUNTS = range(4, 37)
_STUCK_IN_SECTOR_S = 7 * SECONDS_PER_DAY
"""A vane that is logged by sector may well stay in one for a day, so it is given longer."""
_UNSTAMPED_STEP_S = 3600
"""Records with no time stamps are taken to be hourly, to judge whether a sensor is stuck."""
_MOST_STEPS_NAMED = 5
_LEAST_YEAR_DAYS = 360
_EVEN_MONTHS = 0.8
"""The least that the worst covered month may have of the best covered one's records per day."""
_MONTH_DAYS = np.array([31, 28.25, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31])
_FLAG_SHARE = 0.02
"""No one value takes this share of the records of a sensor with fine steps, unless it is a flag."""
_FINE_SENSOR_VALUES = 300
"""A sensor has fine steps if it gives more distinct values than this."""
_FLAG_LEAD = 5
"""A flag is also this many times as common as the third commonest value. The second may be another flag."""
_ROUNDING_DEG = 0.5
"""A direction may lie this far beyond the end of its range."""
_TELLING_RECORDS = 100
"""Fewer records may cover only a few directions by chance."""
_GREATEST_RADIANS = (3, 6.3)
"""The greatest of many directions in radians is about pi, or about two pi."""


class Series(NamedTuple):
    """Records, NaN where missing. `times_s` counts from 1970."""

    speeds_ms: Floats
    directions_deg: Floats
    times_s: Floats | None = None
    turbulence: Floats | None = None

    @classmethod
    def of_components(cls, east_ms: Floats, north_ms: Floats) -> "Series":
        """From where the air moves to."""
        return cls(np.hypot(east_ms, north_ms), np.degrees(np.arctan2(-east_ms, -north_ms)) % 360)

    def only(self, rows: Ints | Flags) -> "Series":
        """Some of the records."""
        times_s = None if self.times_s is None else self.times_s[rows]
        turbulence = None if self.turbulence is None else self.turbulence[rows]
        return Series(self.speeds_ms[rows], self.directions_deg[rows], times_s, turbulence)


def turned_deg(directions_deg: Floats, turn_deg: float) -> Floats:
    """Directions that are turned clockwise. A filler such as -999 is not turned into a direction."""
    if not turn_deg:
        return directions_deg
    return np.where(abs(directions_deg) <= 360, (directions_deg + turn_deg) % 360, np.nan)


def _runs(values: Floats) -> tuple[Ints, Ints]:
    """The start and the length of each run of equal values."""
    starts = np.flatnonzero(np.r_[True, values[1:] != values[:-1]])
    return starts, np.diff(starts, append=len(values))


def _logged_steps_s(stamps_s: Floats) -> Floats:
    """The logger's step at each of the distinct, rising stamps. A gap does not lengthen the step before it."""
    steps_s = np.diff(stamps_s)
    starts, lengths = _runs(steps_s)
    # A short series has to show fewer equal steps.
    least_run = np.clip(len(steps_s) // 10, 2, _STEADY_STEPS)
    steady = starts[lengths >= least_run]
    if not len(steady):
        return np.full(len(stamps_s), np.median(steps_s))
    # Each stamp takes the step of the latest steady run. Those before the first run take that of the first.
    n_runs_begun = np.searchsorted(steady, np.arange(len(stamps_s)), side="right")
    latest = np.maximum(n_runs_begun - 1, 0)
    return np.asarray(steps_s[steady[latest]])


def _weights(times_s: Floats, input_log: InputLog) -> Floats:
    """The time that each record stands for. Records with one stamp share its step."""
    stamps_s, stamp_indices, repeats = np.unique(times_s, return_inverse=True, return_counts=True)
    if len(stamps_s) < len(times_s):
        input_log.warn(f"{len(times_s) - len(stamps_s)} wind records repeat a time stamp, and share its weight.")
    if len(stamps_s) == 1:
        return np.ones(len(times_s))
    steps_s = _logged_steps_s(stamps_s)
    steps_to_next = (np.diff(stamps_s) / steps_s[:-1]).round()
    missing = int(np.maximum(steps_to_next - 1, 0).sum())
    if missing:
        input_log.warn(f"The wind series has gaps: {missing} time steps have no record.")
    steps = " and ".join(duration(step_s) for step_s in np.unique(steps_s)[:_MOST_STEPS_NAMED])
    input_log.assume(f"The wind is logged every {steps}, and each record is weighted by its time step.")
    return np.asarray((steps_s / repeats)[stamp_indices])


def _state_span(times_s: Floats, weights: Floats, input_log: InputLog) -> None:
    """Say what period the series covers, with a warning if that favours some seasons."""
    stamps = times_s.astype("int64").astype("datetime64[s]")
    days = (times_s[-1] - times_s[0] + weights[-1]) / SECONDS_PER_DAY
    first, last = stamps[[0, -1]].astype("datetime64[D]")
    input_log.assume(f"The wind series has {len(times_s)} records, from {first} to {last} ({days:.5g} days).")
    months = stamps.astype("datetime64[M]").astype(int) % 12
    cover = np.bincount(months, weights, minlength=12) / _MONTH_DAYS
    remedy = "No correction for the seasons is made; give whole years."
    if days < _LEAST_YEAR_DAYS:
        input_log.warn(f"The wind series covers only {days:.3g} days, yet stands for the whole year. {remedy}")
    elif cover.min() < _EVEN_MONTHS * cover.max():
        input_log.warn(
            f"The wind series covers the months unevenly: month {cover.argmin() + 1} has "
            f"{100 * cover.min() / cover.max():.0f} % of the data of month {cover.argmax() + 1}. {remedy}"
        )


def _has_flag(counts: Ints) -> bool:
    """Whether one value is too common to be measured. `counts` has the records of each distinct value."""
    if len(counts) <= _FINE_SENSOR_VALUES:
        return False
    third_commonest = np.sort(counts)[-3]
    return bool(counts.max() > max(_FLAG_SHARE * counts.sum(), _FLAG_LEAD * third_commonest))


def _report_faults(name: str, values: Floats, times_s: Floats | None, input_log: InputLog) -> None:
    """A sensor that sticks, and a value within range that a logger seems to use as a flag."""
    starts, lengths = _runs(values)
    start = starts[lengths.argmax()]
    length = lengths.max()
    lasted_s = _UNSTAMPED_STEP_S * length if times_s is None else times_s[start + length - 1] - times_s[start]
    distinct, counts = np.unique(values[np.isfinite(values)], return_counts=True)
    stuck_s = _STUCK_IN_SECTOR_S if len(distinct) in _SECTOR_COUNTS else _STUCK_S
    if length >= _STUCK_RECORDS and lasted_s >= stuck_s:
        input_log.warn(
            f"The wind {name} is {values[start]:g} for {length} records in a row, as from a stuck sensor. They are "
            "used; blank them if they are faulty."
        )
    elif _has_flag(counts):
        input_log.warn(
            f"The wind {name} is exactly {distinct[counts.argmax()]:g} in {counts.max()} records, as if that were a "
            "flag. They are used; blank them if they are faulty."
        )


def _are_signed(directions_deg: Floats) -> bool:
    """Whether directions run from -180 to 180. In a long series, a single negative value is a flag for gaps."""
    half_turn_deg = 180 + _ROUNDING_DEG
    if ((directions_deg > half_turn_deg) & (directions_deg <= 360)).any():
        return False
    negative_deg = directions_deg[(directions_deg < 0) & (directions_deg >= -half_turn_deg)]
    return len(np.unique(negative_deg)) != 1 or len(directions_deg) < _TELLING_RECORDS


def _in_range(series: Series, input_log: InputLog) -> Series:
    """The series with NaN for what cannot be a measurement. Directions run from 0 to 360, or from -180 to 180."""
    speeds_ms = series.speeds_ms
    directions_deg = series.directions_deg
    measured = (speeds_ms >= 0) & (speeds_ms <= FASTEST_MS)
    least_deg = -180 - _ROUNDING_DEG if _are_signed(directions_deg) else 0
    aimed = measured & (directions_deg >= least_deg) & (directions_deg <= 360 + _ROUNDING_DEG)
    if not aimed.any():
        raise InputError("No record has both a speed in m/s and a direction in degrees; check the columns.")
    if not measured.all():
        gaps = (~measured).sum()
        input_log.warn(
            f"{gaps} of {len(measured)} wind records are gaps (missing, flagged or out of range) and are left out."
        )
    if aimed.sum() < measured.sum():
        count = measured.sum() - aimed.sum()
        input_log.warn(f"{count} wind records have a speed but no direction in range; they are spread like the others.")
    greatest = abs(directions_deg[aimed]).max()
    if aimed.sum() > _TELLING_RECORDS and _GREATEST_RADIANS[0] < greatest < _GREATEST_RADIANS[1]:
        raise InputError("Every wind direction is below 6.3, so they look like radians; put [rad] in the heading.")
    return series._replace(
        speeds_ms=np.where(measured, speeds_ms, np.nan), directions_deg=np.where(aimed, directions_deg % 360, np.nan)
    )


def _direction_bins(directions_deg: Floats) -> tuple[Floats, Ints]:
    """The centres of the bins, and the bin of each record. They are the logger's own sectors, or whole degrees."""
    distinct_deg = np.unique(directions_deg)
    if len(distinct_deg) < 360:
        sector_deg = even_step_deg(distinct_deg)
        if sector_deg is not None and sector_deg > 1:
            return distinct_deg, np.searchsorted(distinct_deg, directions_deg)
    return np.arange(360.0), np.floor(directions_deg + 0.5).astype(int) % 360


def _binned(series: Series, weights: Floats) -> Rose:
    """Each speed bin stands at the mean of its records, so the mean speed is kept."""
    aimed = np.isfinite(series.directions_deg)
    centres_deg, rows = _direction_bins(series.directions_deg[aimed])
    # The small addition keeps a speed on a bin's edge in that bin, whatever unit it was converted from.
    columns = (series.speeds_ms / _BIN_MS + 1e-9).astype(int)
    n_rows = len(centres_deg)
    n_columns = columns.max() + 1

    def summed(values: Floats) -> Floats:
        """The sum in each bin, by direction and speed, over the records that have a direction."""
        sums = np.bincount(rows * n_columns + columns[aimed], values[aimed], minlength=n_rows * n_columns)
        return np.asarray(sums, dtype=float).reshape(n_rows, n_columns)

    # Records with no direction are spread over the directions like the others.
    counts = summed(weights)
    direction_shares = counts.sum(axis=1) / counts.sum()
    without_direction = np.bincount(columns[~aimed], weights[~aimed], minlength=n_columns)
    counts += np.outer(direction_shares, without_direction)

    used = counts.any(axis=0)
    means_ms = np.bincount(columns, weights * series.speeds_ms)[used] / counts.sum(axis=0)[used]
    turbulence = None
    if series.turbulence is not None:
        known = np.isfinite(series.turbulence)
        with np.errstate(invalid="ignore"):
            means = summed(weights * np.where(known, series.turbulence, 0)) / summed(weights * known)
        turbulence = Turbulence(means[:, used], means_ms)
    return Rose(centres_deg, counts[:, used] / weights.sum(), means_ms, turbulence=turbulence, is_of_series=True)


def rose_of_series(series: Series, input_log: InputLog, averaging: Averaging | None = None) -> Rose:
    """Check and bin a time series. `averaging` is what its file says of the records, if anything."""
    if series.times_s is not None and (np.diff(series.times_s) < 0).any():
        series = series.only(np.argsort(series.times_s, kind="stable"))
    series = _in_range(series, input_log)
    measured = np.isfinite(series.speeds_ms)
    measured_s = None if series.times_s is None else series.times_s[measured]
    warn_of_means(measured_s, averaging or Averaging(), input_log)
    _report_faults("speed", series.speeds_ms, series.times_s, input_log)
    _report_faults("direction", series.directions_deg, series.times_s, input_log)
    if series.times_s is None:
        weights = np.ones(measured.sum())
        note = input_log.warn if len(weights) < HOURS_PER_YEAR else input_log.assume
        note(
            f"The {len(weights)} wind records have no time stamps in a known form; they weigh equally, as a whole year."
        )
    else:
        weights = _weights(series.times_s, input_log)[measured]
        _state_span(series.times_s[measured], weights, input_log)
    return _binned(series.only(measured), weights / weights.max())
