"""One turbine's wake, measured from whichever model the case uses."""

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


def _pair_deficit(evaluator: Evaluator, kind: int, distance_m: float, angles_deg: Floats, speeds_ms: Floats) -> Floats:
    """The deficit at one of our turbines from a turbine of the given kind due north of it."""
    farm = Farm(np.array([[0.0, 0.0], [0.0, distance_m]]), np.array([0, kind]), evaluator.types)
    alone = Farm(farm.positions_m[:1], farm.kinds[:1], farm.types)
    turbulence = np.tile(evaluator.case.climate.turbulence_at(speeds_ms), (len(angles_deg), 1))
    free_ms = evaluator.model.wind_speeds_ms(alone, Inflow(angles_deg[:1], speeds_ms, turbulence[:1]))[0]
    waked_ms = evaluator.model.wind_speeds_ms(farm, Inflow(angles_deg, speeds_ms, turbulence))[0]
    return np.clip(1 - waked_ms / free_ms, 0, 1)


def _speed_response(evaluator: Evaluator) -> tuple[Floats, float]:
    """Each speed bin's deficit relative to that at a reference speed, and that speed: the median by energy lost."""
    climate, turbine = evaluator.case.climate, evaluator.case.turbine
    speeds_ms = np.maximum(climate.speeds_ms, 0.1)
    deficit = _pair_deficit(evaluator, 0, _REFERENCE_DIAMETERS * turbine.diameter_m, np.zeros(1), speeds_ms)[0]
    lost = climate.probability.sum(axis=0) * abs(turbine.power(speeds_ms) - turbine.power(speeds_ms * (1 - deficit)))
    order = np.argsort(speeds_ms)
    median = order[np.searchsorted(np.cumsum(lost[order]), lost.sum() / 2)] if lost.any() else deficit.argmax()
    return deficit / max(deficit[median], 1e-12), float(speeds_ms[median])


def measure_profiles(evaluator: Evaluator, nearest_m: float, farthest_m: float) -> list[WakeProfile]:
    """The wake that each turbine type casts on one of ours."""
    speed_ms = _speed_response(evaluator)[1]
    closeness = np.linspace(
        max(farthest_m, 2 * nearest_m) ** -0.5, nearest_m**-0.5, 256 if evaluator.model.compiled else 48
    )
    return [
        WakeProfile(
            closeness,
            np.array(
                [_pair_deficit(evaluator, kind, c**-2, ANGLES_DEG, np.array([speed_ms]))[:, 0] for c in closeness]
            ),
            speed_ms,
        )
        for kind in range(len(evaluator.types))
    ]


def energy_curves_gwh(evaluator: Evaluator, deficits: Floats) -> Floats:
    """One turbine's energy from each direction (rows) at each deficit of the reference speed (columns)."""
    climate = evaluator.case.climate
    speeds_ms = climate.speeds_ms[:, None] * (1 - np.outer(_speed_response(evaluator)[0], deficits))
    return np.asarray(GWH_PER_W * np.einsum("ds,sk->dk", climate.probability, evaluator.case.turbine.power(speeds_ms)))
