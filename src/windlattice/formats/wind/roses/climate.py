"""From a rose to a climate: at hub height, on fine directions, with the turbulence of each bin."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from windlattice.formats.text.input_log import InputLog
from windlattice.formats.wind.roses.rose import Rose, RoseGrid, Turbulence, WindRequest, even_step_deg
from windlattice.formats.wind.roses.turbulence import report_gaps, sound_intensities
from windlattice.model.basics.arrays import Floats
from windlattice.model.basics.errors import InputError
from windlattice.model.inputs.climate import Climate, weibull_shares
from windlattice.model.inputs.turbine import PowerTable
from windlattice.model.options import validation

DEFAULT_SHEAR = 0.12
_FASTEST_WEIBULL_BIN_MS = 45.0
_MOST_EXACT_SPEEDS = 100
"""Shear by direction gives each direction its own speeds. Beyond this many, they are shared out over even bins."""
_SHARED_BIN_MS = 0.25
_TYPICAL_POWER = PowerTable(np.array([3.0, 5, 7, 9, 11, 25]), 1e6 * np.array([0, 1.5, 4.2, 9, 15, 15]))
"""An offshore turbine of 15 MW, which weighs the speeds where the request has no power curve."""
_MOST_ENERGY_CHANGE_PERCENT = 1.0
"""Interpolating A and k changes the gross energy of the IEA reference plants by about half of this."""
_FEWEST_UNEVEN_SECTORS = 4
"""Fewer directions, unless they lie on even sectors, are single flow cases."""
_HEIGHT_TOLERANCE_M = 0.5

PlaceMap = Callable[[Climate, RoseGrid, Floats], Climate]
"""Lays a rose's grid on the site, given the share of each sector in each of the climate's directions."""


def _hats(at_deg: Floats, centres_deg: Floats) -> Floats:
    """Linear interpolation around the circle, as a matrix with one row per point and one column per centre."""
    return np.array([np.interp(at_deg, centres_deg, unit, period=360) for unit in np.eye(len(centres_deg))]).T


def _spread(rose: Rose, step_deg: float | None, input_log: InputLog) -> tuple[Floats, Floats] | None:
    """The fine directions and each sector's share in them, unless the rose stays as it is.

    A sector spreads linearly towards its neighbours. Its probability is conserved, across north too.
    """
    if step_deg is None:
        return None
    given_deg, rows = np.unique(rose.directions_deg % 360, return_inverse=True)
    width_deg = even_step_deg(given_deg)
    if width_deg is None and len(given_deg) < _FEWEST_UNEVEN_SECTORS:
        input_log.assume(f"The {len(given_deg)} wind direction(s) are too few to be sectors, and are used as given.")
        return None
    if width_deg and abs(width_deg - step_deg) < 1e-6:
        return None
    centres_deg = given_deg
    if width_deg:
        # Sectors that the file leaves out are empty.
        centres_deg = given_deg[0] + np.arange(round(360 / width_deg)) * width_deg
        rows = ((given_deg - given_deg[0]) / width_deg).round().astype(int)[rows]
    fine_deg = np.linspace(0, 360, round(360 / step_deg), endpoint=False, dtype=np.float64)
    shares = _hats(fine_deg, centres_deg)[:, rows]
    # A sector that is narrower than a step could be missed, so it is split between the two directions around it.
    narrow = (shares.sum(axis=0) < 1) | (360 / len(centres_deg) < step_deg)
    shares[:, narrow] = _hats(rose.directions_deg[narrow], fine_deg).T
    input_log.assume(
        f"The {len(given_deg)} wind directions are interpolated linearly to steps of {step_deg:g} degrees."
    )
    return fine_deg, shares / shares.sum(axis=0)


def _refined(rose: Rose, spread: tuple[Floats, Floats] | None) -> Rose:
    """The rose on the fine directions. In the sums, s is a sector, f a fine direction, and p is A or k."""
    if spread is None:
        return rose
    fine_deg, shares = spread
    weibull = rose.weibull
    if weibull is not None:
        weights = shares * (weibull > 0).all(axis=0)
        weibull = np.einsum("ps,fs->pf", weibull, weights) / np.maximum(weights.sum(axis=1), 1e-300)
    probability = np.einsum("fs,s...->f...", shares, rose.probability)
    return replace(rose, directions_deg=fine_deg, probability=probability, weibull=weibull)


def speed_up(height_m: float | None, own_shear: Floats | None, request: WindRequest, input_log: InputLog) -> Floats:
    """The factors that take speeds from a file's height to the hub: one, or one for each of the file's exponents."""
    if request.height_m and height_m and abs(request.height_m - height_m) > _HEIGHT_TOLERANCE_M:
        input_log.warn(
            f"The wind file gives a height of {height_m:g} m, but wind-height, {request.height_m:g} m, is used."
        )
    if request.height_m is not None:
        height_m = request.height_m
    if height_m is None:
        note = input_log.assume if request.shear is None and own_shear is None else input_log.warn
        note("The wind is taken to be at hub height, with no shear; if it is not, give --wind-height.")
        return np.ones(1)
    if height_m <= 0:
        raise InputError(f"The wind's height is {height_m:g} m; give the real one with --wind-height.")
    if request.hub_height_m is None:
        input_log.assume(f"With no turbine, the wind stays at its own height of {height_m:g} m.")
    if request.hub_height_m is None or height_m == request.hub_height_m:
        return np.ones(1)
    exponents = own_shear if request.shear is None else np.array([request.shear])
    statement = f"The wind is sheared from {height_m:g} m to {request.hub_height_m:g} m with the"
    if exponents is None:
        exponents = np.array([DEFAULT_SHEAR])
        input_log.warn(f"{statement} exponent {DEFAULT_SHEAR:g}, a default; set the site's own with --shear.")
    elif np.ptp(exponents) > 0:
        input_log.assume(f"{statement} file's exponents, from {exponents.min():g} to {exponents.max():g}.")
    else:
        exponents = exponents[:1]
        input_log.assume(f"{statement} exponent {exponents[0]:g}.")
    input_log.warn(*validation.validate_shear(exponents))
    return np.array([(request.hub_height_m / height_m) ** exponent for exponent in exponents.tolist()])


def _sheared(rose: Rose, factors: Floats) -> Rose:
    """The rose with each direction's speeds multiplied by its factor."""
    if rose.weibull is not None:
        return replace(rose, weibull=np.array([rose.weibull[0] * factors, rose.weibull[1]]))
    own_ms = np.outer(factors, np.asarray(rose.speeds_ms))
    if len(factors) == 1:
        return replace(rose, speeds_ms=own_ms[0])
    speeds_ms = np.unique(own_ms)
    if len(speeds_ms) > _MOST_EXACT_SPEEDS:
        speeds_ms = np.arange(0, own_ms.max() + _SHARED_BIN_MS, _SHARED_BIN_MS)
    # Each bin is split between the two speeds around it, which keeps the mean.
    fractional_indices = np.interp(own_ms, speeds_ms, np.arange(len(speeds_ms)))
    below = fractional_indices.astype(int)
    share_above = fractional_indices - below
    rows = np.arange(len(factors))[:, None]
    probability = np.zeros((len(factors), len(speeds_ms) + 1))
    np.add.at(probability, (rows, below), rose.probability * (1 - share_above))
    np.add.at(probability, (rows, below + 1), rose.probability * share_above)
    return replace(rose, speeds_ms=speeds_ms, probability=probability[:, :-1])


def _weibull_bins_ms(listed_ms: Floats | None) -> Floats:
    """The speeds that a file lists, continued at both ends so that no wind is lost; or else whole metres per second."""
    if listed_ms is None:
        return np.arange(_FASTEST_WEIBULL_BIN_MS + 1)
    if (np.diff(listed_ms) <= 0).any():
        raise InputError("The speed bins of a Weibull wind must rise; correct or remove them.")
    first_step_ms = listed_ms[1] - listed_ms[0]
    last_step_ms = listed_ms[-1] - listed_ms[-2]
    # Each range starts at a listed speed, which is dropped. The 1e-9 keeps a bin that falls on the range's end.
    falling_ms = np.arange(listed_ms[0], -1e-9, -first_step_ms)[1:]
    slower_ms = falling_ms[::-1]
    faster_ms = np.arange(listed_ms[-1], _FASTEST_WEIBULL_BIN_MS + 1e-9, last_step_ms)[1:]
    return np.r_[np.maximum(slower_ms, 0), listed_ms, faster_ms]


def _binned(rose: Rose) -> Rose:
    """The rose as a table of probabilities."""
    if rose.weibull is None:
        return rose
    speeds_ms = _weibull_bins_ms(rose.speeds_ms)
    shares = weibull_shares(rose.weibull[0], rose.weibull[1], speeds_ms)
    return replace(rose, speeds_ms=speeds_ms, probability=shares * rose.probability[:, None], weibull=None)


def _filled(turbulence: Turbulence, input_log: InputLog) -> Floats | None:
    """The intensities, with those that a file leaves out filled from its other directions. None if it has none."""
    values = sound_intensities(turbulence.values, input_log)
    known = np.isfinite(values)
    # A table may have zero in the bins where no wind blows.
    is_given = np.isfinite(turbulence.values) & (turbulence.values != 0)
    report_gaps("the wind's turbulence intensity", is_given & ~known, input_log)
    if not known.any():
        input_log.warn(
            "The wind's turbulence intensity has no value in range, and is not used; see --turbulence-intensity."
        )
        return None
    counts = known.sum(axis=0)
    by_speed = np.nansum(values, axis=0)[counts > 0] / counts[counts > 0]
    # A speed with no value in any direction takes one from the speeds around it.
    fillers = np.interp(np.arange(len(counts)), np.flatnonzero(counts), by_speed)
    return np.where(known, values, fillers)


def _with_turbulence(climate: Climate, rose: Rose, factors: Floats, input_log: InputLog) -> Climate:
    """The rose's turbulence, interpolated to the climate's bins. Each value moves with its speed as that is sheared."""
    if rose.turbulence is None:
        return climate
    values = _filled(rose.turbulence, input_log)
    if values is None:
        return climate
    if np.ptp(values) < 1e-12:
        return replace(climate, turbulence_intensity=float(values[0, 0]))
    speeds_ms = rose.turbulence.speeds_ms
    if speeds_ms is None or values.shape[1] == 1:
        speeds_ms = np.zeros(1)
    order = np.argsort(speeds_ms)
    n_sectors = len(rose.directions_deg)
    sector_factors = np.broadcast_to(factors, n_sectors)
    sector_values = np.broadcast_to(values, (n_sectors, len(order)))

    # Interpolate along the speeds of each sector, and then round the circle at each speed.
    rows = zip(sector_factors, sector_values, strict=True)
    by_speed = np.array([np.interp(climate.speeds_ms, factor * speeds_ms[order], row[order]) for factor, row in rows])
    by_bin = np.array([np.interp(climate.directions_deg, rose.directions_deg, one, period=360) for one in by_speed.T]).T
    mean = float(np.average(by_bin, weights=climate.probability))
    input_log.assume(f"The turbulence intensity is the wind file's in each bin, with a mean of {mean:.3g}.")
    return replace(climate, turbulence_intensity=mean, turbulence_by_bin=by_bin)


def _climate_at_hub(
    rose: Rose, factors: Floats, spread: tuple[Floats, Floats] | None, input_log: InputLog, place_map: PlaceMap | None
) -> Climate:
    """The rose with its speeds multiplied by the factors, and its sectors spread over the fine directions."""
    at_hub = _sheared(rose, factors)
    # The order decides what is interpolated between the sectors: A and k, or the probabilities of the bins.
    fine = _binned(_refined(at_hub, spread)) if rose.interpolates_weibull else _refined(_binned(at_hub), spread)
    climate = Climate(fine.directions_deg, np.asarray(fine.speeds_ms), fine.probability)
    climate = _with_turbulence(climate, rose, factors, input_log)
    if rose.grid is None or place_map is None:
        return climate
    grid = rose.grid._replace(interpolates_weibull=rose.interpolates_weibull)
    if grid.is_weibull:
        # Of frequency, A and k, only A grows with the speed.
        scales = np.array(np.broadcast_arrays(1.0, factors, 1.0))
        grid = grid._replace(values=grid.values * scales)
    elif len(factors) > 1:
        raise InputError("A wind map of probabilities cannot be sheared by direction; give one exponent with --shear.")
    shares = spread[1] if spread else np.eye(len(rose.directions_deg))
    return place_map(climate, grid, shares)


def _state_energy_change(interpolated: Climate, blended: Climate, request: WindRequest, input_log: InputLog) -> None:
    """Say what interpolating A and k does to the gross energy. The blended climate has that of the file's sectors."""
    power_w = (request.power_w or _TYPICAL_POWER)(blended.speeds_ms)
    own_w = blended.probability.sum(axis=0) @ power_w
    if not own_w > 0:
        return
    interpolated_w = interpolated.probability.sum(axis=0) @ power_w
    change_percent = 100 * (interpolated_w / own_w - 1)
    whose = "" if request.power_w else " of a typical turbine"
    statement = (
        "Weibull A and k are interpolated between the windIO sectors, as in PyWake. "
        f"This changes the gross energy{whose} by {change_percent:+.2f} % from that of the file's own sectors."
    )
    if abs(change_percent) <= _MOST_ENERGY_CHANGE_PERCENT:
        input_log.assume(statement)
        return
    other_format = "a .wrg file" if blended.wind_map else "a table with the columns direction, frequency, A and k"
    input_log.warn(
        f"{statement} To keep the energy, give --wind the same sectors as {other_format}. "
        "--direction-step given also keeps it, but finds wakes only at the centres of the sectors."
    )


def climate_of(
    rose: Rose, request: WindRequest, step_deg: float | None, input_log: InputLog, place_map: PlaceMap | None = None
) -> Climate:
    """Shear to hub height, and refine to `step_deg` unless that is None."""
    if rose.weibull is not None and rose.probability.any():
        input_log.warn(*validation.validate_weibull(rose.weibull[1, rose.probability > 0]))
    elif rose.speeds_ms is not None and rose.probability.shape[1:] == rose.speeds_ms.shape and not rose.keep_bins:
        input_log.warn(*validation.validate_speed_bins(rose.probability[:, rose.speeds_ms > 0]))
    factors = np.ones(1) if rose.at_hub else speed_up(rose.height_m, rose.shear, request, input_log)
    spread = _spread(rose, step_deg, input_log)
    climate = _climate_at_hub(rose, factors, spread, input_log, place_map)
    if rose.interpolates_weibull and spread is not None:
        # The input log must not hear the mean turbulence of a climate that is only compared.
        plain = replace(rose, interpolates_weibull=False, turbulence=None)
        blended = _climate_at_hub(plain, factors, spread, input_log, place_map)
        _state_energy_change(climate, blended, request, input_log)
    return climate
