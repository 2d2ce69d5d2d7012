"""One turbine's wake, measured from whichever model the case uses."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from windlattice.energy.base import Farm, Inflow
from windlattice.energy.evaluator import GWH_PER_W, Evaluator
from windlattice.model.arrays import Floats

ANGLES_DEG = np.r_[np.arange(0, 20, 0.1), np.arange(20, 90.1, 0.5)]
"""Angles between the wind and the line from one turbine to the other."""

_REFERENCE_DIAMETERS = 7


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
    free_ms = _seen_ms(evaluator, evaluator.farm(np.zeros((1, 2)), neighbours=False), angles_deg[:1], speeds_ms)
    for distance_m in distances_m:
        pair = Farm(np.array([[0.0, 0.0], [0.0, distance_m]]), np.array([0, kind]), evaluator.types)
        yield np.clip(1 - _seen_ms(evaluator, pair, angles_deg, speeds_ms) / free_ms, 0, 1)


def _speed_response(evaluator: Evaluator) -> tuple[Floats, float]:
    """Each speed bin's deficit relative to that at a reference speed, and that speed: the median by energy lost."""
    climate, turbine = evaluator.case.climate, evaluator.case.turbine
    speeds_ms = np.maximum(climate.speeds_ms, 0.1)
    distance_m = np.array([_REFERENCE_DIAMETERS * turbine.diameter_m])
    deficit = next(_pair_deficits(evaluator, 0, distance_m, np.zeros(1), speeds_ms))[0]
    lost = climate.probability.sum(axis=0) * abs(turbine.power(speeds_ms) - turbine.power(speeds_ms * (1 - deficit)))
    order = np.argsort(speeds_ms)
    median = order[np.searchsorted(np.cumsum(lost[order]), lost.sum() / 2)] if lost.any() else deficit.argmax()
    return deficit / max(deficit[median], 1e-12), float(speeds_ms[median])


def measure_profiles(
    evaluator: Evaluator, nearest_m: float, farthest_m: float, n_rows: int, tell: Callable[[float], None] | None = None
) -> list[WakeProfile]:
    """The wake that each turbine type casts on one of ours. `tell` hears of the share that is done."""
    speed_ms = _speed_response(evaluator)[1]
    closeness = np.linspace(max(farthest_m, 2 * nearest_m) ** -0.5, nearest_m**-0.5, n_rows)
    profiles: dict[str, WakeProfile] = {}
    keys = [
        repr((one.diameter_m, one.hub_height_m, one.ct_speeds_ms.tolist(), one.ct.tolist())) for one in evaluator.types
    ]
    for key in dict.fromkeys(keys):
        rows = []
        for deficit in _pair_deficits(evaluator, keys.index(key), closeness**-2, ANGLES_DEG, np.array([speed_ms])):
            rows.append(deficit[:, 0])
            if tell:
                tell((len(profiles) + len(rows) / n_rows) / len(set(keys)))
        profiles[key] = WakeProfile(closeness, np.array(rows), speed_ms)
    return [profiles[key] for key in keys]


def energy_curves_gwh(evaluator: Evaluator, deficits: Floats) -> Floats:
    """One turbine's energy from each direction (rows) at each deficit of the reference speed (columns)."""
    climate = evaluator.case.climate
    speeds_ms = climate.speeds_ms[:, None] * (1 - np.outer(_speed_response(evaluator)[0], deficits))
    return np.asarray(GWH_PER_W * np.einsum("ds,sk->dk", climate.probability, evaluator.case.turbine.power(speeds_ms)))
