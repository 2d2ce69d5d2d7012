"""Wind as a file gives it, and its way to a climate at hub height on fine directions."""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from windlattice.formats.files import Ledger
from windlattice.model.arrays import Floats
from windlattice.model.climate import MAX_DIRECTIONS, Climate
from windlattice.model.errors import InputError

DEFAULT_SHEAR = 0.12
_SERIES_BIN_MS = 0.5
_FASTEST_MS = 75.0


@dataclass(frozen=True)
class WindRequest:
    """What the user asks of a wind file. `height_m` is the height of its data, if they state it."""

    hub_height_m: float
    height_m: float | None = None
    columns: tuple[str | None, ...] = (None, None, None, None)
    """The speed, direction, u and v columns."""


@dataclass(frozen=True)
class Rose:
    """Directions with either a table of `probability` by speed, or sector probabilities with `weibull` rows A and k."""

    directions_deg: Floats
    probability: Floats
    speeds_ms: Floats | None = None
    weibull: Floats | None = None
    height_m: float | None = None
    shear: float | None = None
    turbulence_intensity: float | None = None
    keep_bins: bool = False
    blend_weibull: bool = False
    """Refine by interpolating A and k, as PyWake does. Otherwise the binned sectors are blended, which keeps energy."""

    def __post_init__(self) -> None:
        count = len(self.directions_deg)
        if len(self.probability) != count or (self.weibull is not None and self.weibull.shape != (2, count)):
            raise InputError(f"The wind has {count} directions, but not one set of values for each; correct it.")
        if count > MAX_DIRECTIONS:
            raise InputError(f"The wind has over {MAX_DIRECTIONS} directions; use wider bins.")
        if (abs(self.directions_deg) > 360).any():
            raise InputError(f"A wind direction is {abs(self.directions_deg).max():g}; give degrees from 0 to 360.")
        refuse_negative(self.probability, self.directions_deg)
        if self.weibull is not None and (bad := (self.weibull <= 0).any(axis=0) & (self.probability > 0)).any():
            raise InputError(
                f"Weibull A or k is not above zero at {self.directions_deg[bad][0]:g} degrees; correct it."
            )


def refuse_negative(frequency: Floats, directions_deg: Floats) -> None:
    """Refuse a negative frequency. There is one row for each direction."""
    if (frequency < 0).any():
        direction_deg = directions_deg[np.argwhere(frequency < 0)[0][0]]
        raise InputError(f"A probability at {direction_deg:g} degrees is negative ({frequency.min():g}); correct it.")


def normalised(frequency: Floats, directions_deg: Floats, ledger: Ledger) -> Floats:
    """Fractions, percent, per mille, hours a year or counts, as fractions."""
    refuse_negative(frequency, directions_deg)
    total = float(frequency.sum())
    whole = any(abs(total / scale - 1) < 0.02 for scale in (1, 100, 1000, 8760))
    if not whole and (total <= 0 or (frequency != frequency.round()).any()):
        raise InputError(
            f"The frequencies sum to {total:g}, not to 1, 100, 1000 or 8760; add the missing rows, or scale them."
        )
    if abs(total - 1) > 1e-9:
        (ledger.assume if whole else ledger.warn)(f"The wind frequencies sum to {total:g} and are scaled to sum to 1.")
    return frequency / total


def _even_step_deg(directions_deg: Floats) -> float | None:
    """The width of even sectors, at most 45 degrees, on whose centres all the distinct, sorted directions lie."""
    step_deg = 360 / round(360 / max(np.diff(directions_deg, append=directions_deg[0] + 360).min(), 1e-3))
    steps = (directions_deg - directions_deg[0]) / step_deg
    return step_deg if step_deg <= 45 and abs(steps - steps.round()).max() < 0.01 else None


def rose_of_series(speeds_ms: Floats, directions_deg: Floats, ledger: Ledger) -> Rose:
    """Bin a time series. Each speed bin stands at the mean of its records, so the mean speed is kept."""
    measured = (speeds_ms >= 0) & (speeds_ms <= _FASTEST_MS)
    aimed = ((directions_deg >= -180) & (directions_deg <= 360))[measured]
    if not aimed.any():
        raise InputError("No record has both a speed in m/s and a direction in degrees; check the columns.")
    if not measured.all():
        gaps = len(measured) - len(aimed)
        ledger.warn(f"{gaps} of {len(measured)} wind records are gaps (missing or out of range) and are left out.")
    if not aimed.all():
        ledger.warn(f"{(~aimed).sum()} wind records have a speed but no direction; they are spread like the others.")
    speeds_ms, directions_deg = speeds_ms[measured], directions_deg[measured][aimed] % 360
    if len(directions_deg) > 100 and 3 < directions_deg.max() < 6.3:
        raise InputError("Every wind direction is below 6.3, so they look like radians; give degrees.")
    ledger.assume(f"The wind is binned from {len(speeds_ms)} records of equal weight.")
    distinct_deg = np.unique(directions_deg)
    if len(distinct_deg) < 360 and (_even_step_deg(distinct_deg) or 0) > 1:
        centres_deg, rows = distinct_deg, np.searchsorted(distinct_deg, directions_deg)
    else:
        centres_deg, rows = np.arange(360.0), np.floor(directions_deg + 0.5).astype(int) % 360
    columns = (speeds_ms / _SERIES_BIN_MS).astype(int)
    counts = np.zeros((len(centres_deg), columns.max() + 1))
    np.add.at(counts, (rows, columns[aimed]), 1)
    counts += np.outer(counts.sum(axis=1) / len(rows), np.bincount(columns[~aimed], minlength=counts.shape[1]))
    used = counts.any(axis=0)
    means_ms = np.bincount(columns, speeds_ms)[used] / counts.sum(axis=0)[used]
    return Rose(centres_deg, counts[:, used] / len(speeds_ms), means_ms)


def _hats(at_deg: Floats, centres_deg: Floats) -> Floats:
    """Linear interpolation around the circle, as a matrix with one row per point and one column per centre."""
    return np.array([np.interp(at_deg, centres_deg, unit, period=360) for unit in np.eye(len(centres_deg))]).T


def _refined(rose: Rose, step_deg: float | None, ledger: Ledger) -> Rose:
    """Spread each sector linearly towards its neighbours. Its probability is conserved, across north too."""
    if step_deg is None:
        return rose
    given_deg, rows = np.unique(rose.directions_deg % 360, return_inverse=True)
    width_deg = _even_step_deg(given_deg)
    if width_deg is None and len(given_deg) < 4:
        ledger.assume(f"The {len(given_deg)} wind direction(s) are too few to be sectors, and are used as given.")
        return rose
    if width_deg and abs(width_deg - step_deg) < 1e-6:
        return rose
    centres_deg = given_deg
    if width_deg:
        # Sectors that the file leaves out are empty.
        centres_deg = given_deg[0] + np.arange(round(360 / width_deg)) * width_deg
        rows = ((given_deg - given_deg[0]) / width_deg).round().astype(int)[rows]
    fine_deg = np.linspace(0, 360, round(360 / step_deg), endpoint=False, dtype=np.float64)
    shares = _hats(fine_deg, centres_deg)[:, rows]
    narrow = (shares.sum(axis=0) < 1) | (360 / len(centres_deg) < step_deg)
    shares[:, narrow] = _hats(rose.directions_deg[narrow], fine_deg).T
    shares /= shares.sum(axis=0)
    weibull = rose.weibull
    if weibull is not None:
        weights = shares * (weibull > 0).all(axis=0)
        weibull = np.einsum("ps,fs->pf", weibull, weights) / np.maximum(weights.sum(axis=1), 1e-300)
    ledger.assume(f"The {len(given_deg)} wind directions are interpolated linearly to steps of {step_deg:g} degrees.")
    return replace(
        rose, directions_deg=fine_deg, probability=np.einsum("fs,s...->f...", shares, rose.probability), weibull=weibull
    )


def _speed_up(rose: Rose, request: WindRequest, shear: float | None, ledger: Ledger) -> float:
    height_m = rose.height_m if request.height_m is None else request.height_m
    if height_m is None:
        note = ledger.assume if shear is None else ledger.warn
        note("The wind is taken to be at hub height, with no shear; --wind-height says otherwise.")
        return 1.0
    if height_m <= 0:
        raise InputError(f"The wind's height is {height_m:g} m; give the real one with --wind-height.")
    if height_m == request.hub_height_m:
        return 1.0
    exponent = next(value for value in (shear, rose.shear, DEFAULT_SHEAR) if value is not None)
    statement = f"The wind is sheared from {height_m:g} m to {request.hub_height_m:g} m with the exponent {exponent:g}"
    if shear is None and rose.shear is None:
        ledger.warn(f"{statement}, a default; set the site's own with --shear.")
    else:
        ledger.assume(f"{statement}.")
    return float((request.hub_height_m / height_m) ** exponent)


def _binned(rose: Rose, factor: float) -> Rose:
    """The rose as a table of probabilities, with its speeds multiplied by `factor`."""
    speeds_ms = np.arange(46.0) if rose.speeds_ms is None else rose.speeds_ms
    if rose.weibull is None:
        return replace(rose, speeds_ms=speeds_ms * factor)
    if len(speeds_ms) < 2 or (np.diff(speeds_ms) <= 0).any():
        raise InputError("The speed bins of a Weibull wind must rise, and be two or more; correct or remove them.")
    outer_ms = np.r_[2 * speeds_ms[0] - speeds_ms[1], speeds_ms, 2 * speeds_ms[-1] - speeds_ms[-2]]
    edges_ms = np.maximum((outer_ms[:-1] + outer_ms[1:]) / 2, 0)
    scale_ms, shape = np.where(rose.weibull > 0, rose.weibull, 1)[:, :, None]
    shares = abs(np.diff(np.exp(-((edges_ms / (scale_ms * factor)) ** shape))))
    return replace(rose, speeds_ms=speeds_ms, probability=shares * rose.probability[:, None], weibull=None)


def climate_of(
    rose: Rose, request: WindRequest, shear: float | None, step_deg: float | None, ledger: Ledger
) -> Climate:
    """Shear to hub height, and refine to `step_deg` unless that is None."""
    factor = _speed_up(rose, request, shear, ledger)
    refine = partial(_refined, step_deg=step_deg, ledger=ledger)
    rose = _binned(refine(rose), factor) if rose.blend_weibull else refine(_binned(rose, factor))
    climate = Climate(rose.directions_deg, np.asarray(rose.speeds_ms), rose.probability)
    if rose.turbulence_intensity:
        climate = replace(climate, turbulence_intensity=rose.turbulence_intensity)
    return climate
