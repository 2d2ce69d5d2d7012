"""Wind as a file gives it, and what the user asks of that file."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from windlattice.formats.text.input_log import InputLog
from windlattice.model.basics.arrays import Floats, Ints, Point
from windlattice.model.basics.errors import InputError
from windlattice.model.basics.units import HOURS_PER_YEAR
from windlattice.model.inputs.climate import MAX_DIRECTIONS

FASTEST_MS = 75.0
"""Faster values are a logger's mark for a gap."""
MAX_MAP_NODES = 40_000
"""Of a wind map with more nodes on the site, only every second, third... is kept."""
_TYPICAL_HUB_HEIGHT_M = 150.0
_WHOLES = (1, 100, 1000, HOURS_PER_YEAR)
_ROUNDING = 0.005
"""How far from a whole the rounding of a table's entries takes their sum."""
_CARELESS_ROUNDING = 0.02
"""A sum that is this far from a whole has missing rows, or an unknown scale."""
_MOST_CALM = 0.2
"""At most this share of the time may be missing from a table and be taken as calm."""
_CALM_MS = 1.0
"""A table whose speeds are all above this may have left out the calms."""
_WIDEST_SECTOR_DEG = 45
_NARROWEST_SECTOR_DEG = 1e-3
_CENTRE_TOLERANCE = 0.01
"""A direction is at a sector's centre if it is within this share of the sector's width."""


class ColumnNames(NamedTuple):
    """The columns that the user names."""

    speed: str | None = None
    direction: str | None = None
    u: str | None = None
    v: str | None = None


@dataclass(frozen=True)
class WindRequest:
    """`height_m` and `shear` are the user's own for the data. There is no hub height where there is no turbine.

    `power_w` is the turbine's power curve. It serves only to state how a choice changes the gross energy.
    """

    hub_height_m: float | None
    height_m: float | None = None
    shear: float | None = None
    columns: ColumnNames = ColumnNames()  # noqa: RUF009
    site_lon_lat: Point | None = None
    power_w: Callable[[Floats], Floats] | None = None

    @property
    def wanted_m(self) -> float:
        """The height whose data is best."""
        return self.height_m or self.hub_height_m or _TYPICAL_HUB_HEIGHT_M


class Turbulence(NamedTuple):
    """Intensities, NaN where unknown, with one row or a row per direction, and one column or a column per speed."""

    values: Floats
    speeds_ms: Floats | None = None


class RoseGrid(NamedTuple):
    """`values[row, column, :, sector]` are frequency, A and k, or else a probability for each speed.

    If it `may_be_elsewhere`, a grid that misses the site altogether is no error, and its mean is used.
    Each node stands for the cell around it, unless the grid `is_resampled` from scattered points.
    `interpolates_weibull` is the same as for a `Rose`.
    """

    x: Floats
    y: Floats
    values: Floats
    is_weibull: bool = True
    may_be_elsewhere: bool = False
    is_resampled: bool = False
    interpolates_weibull: bool = False


@dataclass(frozen=True)
class Rose:
    """Directions with either a table of `probability` by speed, or sector probabilities with `weibull` rows A and k.

    `shear` holds one exponent, or one for each direction. `lon_lat` is where the file says that its wind blows.
    """

    directions_deg: Floats
    probability: Floats
    speeds_ms: Floats | None = None
    weibull: Floats | None = None
    height_m: float | None = None
    shear: Floats | None = None
    turbulence: Turbulence | None = None
    lon_lat: Point | None = None
    at_hub: bool = False
    """The reader has already sheared the speeds to hub height."""
    keep_bins: bool = False
    is_of_series: bool = False
    """Its probabilities are the counts of a time series."""
    north: str = "true"
    """The north of its directions, unless the user states another."""
    interpolates_weibull: bool = False
    """Refine by interpolating A and k, as PyWake does. Otherwise the binned sectors are blended, which keeps energy."""
    grid: RoseGrid | None = None
    """How the wind varies across the site. The other fields then hold its mean."""

    def __post_init__(self) -> None:
        count = len(self.directions_deg)
        if len(self.probability) != count or (self.weibull is not None and self.weibull.shape != (2, count)):
            raise InputError(f"The wind has {count} directions, but not one set of values for each; correct it.")
        if count > MAX_DIRECTIONS:
            raise InputError(f"The wind has over {MAX_DIRECTIONS} directions; use wider bins.")
        if (abs(self.directions_deg) > 360).any():
            raise InputError(f"A wind direction is {abs(self.directions_deg).max():g}; give degrees from 0 to 360.")
        refuse_negative(self.probability, self.directions_deg)
        if self.weibull is not None:
            is_faulty = (self.weibull <= 0).any(axis=0) & (self.probability > 0)
            if is_faulty.any():
                direction_deg = self.directions_deg[is_faulty][0]
                raise InputError(f"Weibull A or k is not above zero at {direction_deg:g} degrees; correct it.")

    def only(self, rows: Ints) -> "Rose":
        """The rose with some of its directions."""
        shear = self.shear
        turbulence = self.turbulence
        grid = self.grid
        if grid is not None:
            grid = grid._replace(values=grid.values[..., rows])
        if shear is not None and len(shear) > 1:
            shear = shear[rows]
        if turbulence is not None and len(turbulence.values) > 1:
            turbulence = turbulence._replace(values=turbulence.values[rows])
        return replace(
            self,
            directions_deg=self.directions_deg[rows],
            probability=self.probability[rows],
            weibull=None if self.weibull is None else self.weibull[:, rows],
            shear=shear,
            turbulence=turbulence,
            grid=grid,
        )


def refuse_negative(frequency: Floats, directions_deg: Floats) -> None:
    """Refuse a negative frequency. There is one row for each direction."""
    if (frequency < 0).any():
        direction_deg = directions_deg[np.argwhere(frequency < 0)[0][0]]
        raise InputError(f"A probability at {direction_deg:g} degrees is negative ({frequency.min():g}); correct it.")


def _share_of_whole(total: float) -> float:
    """A sum as a share of the nearest of 1, 100, 1000 and the hours of a year."""
    return min((total / whole for whole in _WHOLES), key=lambda share: abs(share - 1))


def without_closing_sector(rose: Rose, input_log: InputLog) -> Rose:
    """Drop a sector at 360 degrees that only repeats the one at 0. Two halves of one sector both stay."""
    opening = rose.directions_deg == 0
    closing = rose.directions_deg == 360
    if opening.sum() != 1 or closing.sum() != 1:
        return rose
    if not np.allclose(rose.probability[opening], rose.probability[closing]):
        return rose
    # The two are halves if the frequencies need both to sum to a whole.
    error_with = abs(_share_of_whole(rose.probability.sum()) - 1)
    error_without = abs(_share_of_whole(rose.probability[~closing].sum()) - 1)
    if error_with <= min(error_without, _ROUNDING):
        return rose
    input_log.assume("The wind sector at 360 degrees repeats the one at 0, and is left out.")
    return rose.only(np.flatnonzero(~closing))


def _with_calms(rose: Rose, calm: float) -> Rose:
    """The rose with a first speed of zero, which holds the rest of the time."""
    still = rose.probability.sum(axis=1, keepdims=True) * calm / (1 - calm)
    return replace(rose, speeds_ms=np.r_[0.0, rose.speeds_ms], probability=np.c_[still, rose.probability])


def normalised(rose: Rose, input_log: InputLog, *, may_be_counts: bool = True) -> Rose:
    """Fractions, percent, per mille, hours a year or counts, as fractions."""
    rose = without_closing_sector(rose, input_log)
    total = float(rose.probability.sum())
    share = _share_of_whole(total)
    are_counts = may_be_counts and total > 0 and (rose.probability == rose.probability.round()).all()
    lacks_calms = rose.weibull is None and rose.speeds_ms is not None and rose.speeds_ms.min() > _CALM_MS
    if lacks_calms and not are_counts and _ROUNDING < 1 - share <= _MOST_CALM:
        input_log.warn(
            f"The wind frequencies sum to {total:g}, and the other {100 * (1 - share):.3g} % of the time is taken as "
            "calm. If rows are missing, add them."
        )
        return _with_calms(replace(rose, probability=rose.probability * share / total), 1 - share)
    if abs(share - 1) >= _CARELESS_ROUNDING and not are_counts:
        raise InputError(
            f"The frequencies sum to {total:g}, not to 1, 100, 1000 or 8760; add the missing rows, or scale them."
        )
    if abs(total - 1) > 1e-9:
        note = input_log.assume if abs(share - 1) <= _ROUNDING else input_log.warn
        note(f"The wind frequencies sum to {total:g} and are scaled to sum to 1.")
    return replace(rose, probability=rose.probability / total)


def even_step_deg(directions_deg: Floats) -> float | None:
    """The width of even sectors, at most 45 degrees, on whose centres all the distinct, sorted directions lie."""
    least_gap_deg = np.diff(directions_deg, append=directions_deg[0] + 360).min()
    n_sectors = round(360 / max(least_gap_deg, _NARROWEST_SECTOR_DEG))
    step_deg = 360 / n_sectors
    steps = (directions_deg - directions_deg[0]) / step_deg
    are_centres = abs(steps - steps.round()).max() < _CENTRE_TOLERANCE
    return step_deg if are_centres and step_deg <= _WIDEST_SECTOR_DEG else None
