"""Series of daily or monthly means, which are no climate.

Power is not linear in the speed, so the power at a mean speed is not the mean power. A mean over a day or more has lost
the calms and the storms, and a mean of components has also lost the winds that oppose each other.
"""

from typing import NamedTuple

import numpy as np

from windlattice.formats.text.input_log import InputLog
from windlattice.formats.text.times import SECONDS_PER_DAY
from windlattice.model.basics.arrays import Floats

_HOUR_S = 3600
_DAILY_S = 23 * _HOUR_S
"""Records this far apart are taken as means, unless the file says otherwise. A day can be one hour short."""
_LONG_MEAN_S = 6 * _HOUR_S
"""A stated mean over this long has lost a notable part of the wind's variation."""
_SHORTEST_MONTH_DAYS = 28
_FEWEST_MONTHS = 3
_MEANS = ("mean", "median", "average")
_REMEDY = "Give a series of 10-minute or hourly values, or a frequency table that was made from one."


class Averaging(NamedTuple):
    """What a file says of each record: CF's cell methods along time, and how long a record lasts."""

    methods: tuple[str, ...] = ()
    period_s: float | None = None


def duration(seconds: float) -> str:
    """A time step in words."""
    if seconds >= _DAILY_S:
        days = f"{seconds / SECONDS_PER_DAY:.3g}"
        return "1 day" if days == "1" else f"{days} days"
    return f"{seconds / 60:.4g} minutes"


def _has_one_day_a_month(stamps_s: Floats) -> bool:
    """Monthly means by hour of day have hourly stamps, all on one day of each month."""
    days = np.unique(stamps_s // SECONDS_PER_DAY)
    return len(days) >= _FEWEST_MONTHS and bool(np.diff(days).min() >= _SHORTEST_MONTH_DAYS)


def _sign_of_means(stamps_s: Floats, step_s: float | None, averaging: Averaging) -> str | None:
    """What shows that the records are means over long periods, if anything does."""
    if any(" over " in method for method in averaging.methods):
        return f"The file says that its wind records are climatological means ({', '.join(averaging.methods)})"
    if any(method in _MEANS for method in averaging.methods):
        period_s = averaging.period_s or step_s
        if period_s is None:
            return "The file says that its wind records are means, over a time that is not known and may be long"
        if period_s >= _LONG_MEAN_S:
            return f"The file says that its wind records are means over {duration(period_s)}"
    if "point" in averaging.methods:
        return None
    if step_s is not None and step_s >= _DAILY_S:
        return f"The wind has one record in {duration(step_s)}, so it seems to hold daily, monthly or other long means"
    if _has_one_day_a_month(stamps_s):
        return "The wind has records on only one day of each month, so it seems to hold monthly means"
    return None


def warn_of_means(times_s: Floats | None, averaging: Averaging, input_log: InputLog) -> None:
    """Warn if the records are means over long periods, or some other statistic, such as maxima."""
    stamps_s = np.unique([] if times_s is None else times_s)
    step_s = float(np.median(np.diff(stamps_s))) if len(stamps_s) > 1 else None
    for method in averaging.methods:
        if method.split()[0] not in (*_MEANS, "point"):
            input_log.warn(
                f"The file says that each wind record is the {method} of a period. That is no wind climate, so do not "
                f"rely on the AEP. {_REMEDY}"
            )
            return
    sign = _sign_of_means(stamps_s, step_s, averaging)
    if sign:
        input_log.warn(
            f"{sign}. Such means are no wind climate: they hide calms and storms, so the AEP can be wrong by tens of "
            f"percent, either way. {_REMEDY}"
        )
    elif step_s is not None and step_s >= _DAILY_S:
        input_log.warn(f"The wind is sampled only once in {duration(step_s)}, which misses its daily cycle. {_REMEDY}")
