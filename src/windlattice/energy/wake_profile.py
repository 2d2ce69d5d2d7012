"""One turbine's wake, measured from whichever model the case uses."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from windlattice.energy.evaluator import Evaluator
from windlattice.energy.wakes.wake_model import Farm, Inflow
from windlattice.model.basics.arrays import Floats
from windlattice.model.inputs.turbine import Turbine

ANGLES_DEG = np.r_[np.arange(0, 20, 0.1), np.arange(20, 90.1, 0.5)]
"""Angles between the wind and the line from one turbine to the other."""

_REFERENCE_DIAMETERS = 7
"""A typical distance between turbines, at which the deficits of the speed bins are compared."""
_LEAST_SPEED_MS = 0.1
"""A deficit is a share of the free speed, so that speed cannot be zero."""


class WakeProfile(NamedTuple):
    """The deficit at `speed_ms`, by distance (rows) and by `ANGLES_DEG` (columns).

    Rows are evenly spaced in `closeness`, one over the square root of the distance in metres, and rise in it.
    """

    closeness: Floats
    deficit: Floats
    speed_ms: float


def _seen_ms(evaluator: Evaluator, farm: Farm, angles_deg: Floats, speeds_ms: Floats) -> Floats:
    """The speed at a farm's first turbine, by angle and free speed."""
    turbulence = np.tile(evaluator.case.climate.turbulence_at(speeds_ms), (len(angles_deg), 1))
    return np.asarray(evaluator.model.wind_speeds_ms(farm, Inflow(angles_deg, speeds_ms, turbulence))[0])


def _pair_deficits(
    evaluator: Evaluator, kind: int, distances_m: Floats, angles_deg: Floats, speeds_ms: Floats
) -> Iterator[Floats]:
    """The deficit at one of our turbines from a turbine of the given kind due north of it, at each distance."""
    alone = evaluator.farm(np.zeros((1, 2)), neighbours=False)
    free_ms = _seen_ms(evaluator, alone, angles_deg[:1], speeds_ms)
    for distance_m in distances_m:
        pair = Farm(np.array([[0.0, 0.0], [0.0, distance_m]]), np.array([0, kind]), evaluator.types)
        yield np.clip(1 - _seen_ms(evaluator, pair, angles_deg, speeds_ms) / free_ms, 0, 1)


def _speed_response(evaluator: Evaluator) -> tuple[Floats, float]:
    """Each speed bin's deficit relative to that at a reference speed, and that speed: the median by energy lost."""
    climate, turbine = evaluator.case.climate, evaluator.case.turbine
    speeds_ms = np.maximum(climate.speeds_ms, _LEAST_SPEED_MS)
    distance_m = np.array([_REFERENCE_DIAMETERS * turbine.diameter_m])
    deficit = next(_pair_deficits(evaluator, 0, distance_m, np.zeros(1), speeds_ms))[0]
    lost_w = abs(turbine.power(speeds_ms) - turbine.power(speeds_ms * (1 - deficit)))
    expected_lost_w = climate.probability.sum(axis=0) * lost_w
    if expected_lost_w.any():
        order = np.argsort(speeds_ms)
        reference = order[np.searchsorted(np.cumsum(expected_lost_w[order]), expected_lost_w.sum() / 2)]
    else:
        reference = deficit.argmax()
    return deficit / max(deficit[reference], 1e-12), float(speeds_ms[reference])


def _wake_key(turbine: Turbine) -> str:
    """Turbines with the same key cast the same wake."""
    return repr((turbine.diameter_m, turbine.hub_height_m, turbine.ct_speeds_ms.tolist(), turbine.ct.tolist()))


def measure_profiles(
    evaluator: Evaluator, nearest_m: float, farthest_m: float, n_rows: int, tell: Callable[[float], None] | None = None
) -> list[WakeProfile]:
    """The wake that each turbine type casts on one of ours. `tell` hears of the share that is done."""
    speed_ms = _speed_response(evaluator)[1]
    farthest_m = max(farthest_m, 2 * nearest_m)
    closeness = np.linspace(farthest_m**-0.5, nearest_m**-0.5, n_rows)
    distances_m = closeness**-2
    keys = [_wake_key(turbine) for turbine in evaluator.types]
    different_keys = list(dict.fromkeys(keys))
    profiles: dict[str, WakeProfile] = {}
    for key in different_keys:
        kind = keys.index(key)
        rows = []
        for deficit in _pair_deficits(evaluator, kind, distances_m, ANGLES_DEG, np.array([speed_ms])):
            rows.append(deficit[:, 0])
            if tell:
                profiles_done = len(profiles) + len(rows) / n_rows
                tell(profiles_done / len(different_keys))
        profiles[key] = WakeProfile(closeness, np.array(rows), speed_ms)
    return [profiles[key] for key in keys]


def lone_losses_w(evaluator: Evaluator, deficits: Floats) -> Floats:
    """What a turbine loses in one wake, as (free speed, deficit at the reference speed)."""
    speeds_ms = evaluator.case.climate.speeds_ms[:, None]
    power = evaluator.case.turbine.power
    relative_deficits = _speed_response(evaluator)[0]
    return np.asarray(power(speeds_ms) - power(speeds_ms * (1 - np.outer(relative_deficits, deficits))))
