"""The IEA Wind Task 37 model: a Gaussian wake with Ct fixed at 8/9, so a deficit is the same at every speed."""

import math

import numpy as np

from windlattice.energy.base import Farm, Inflow, WakeModel
from windlattice.energy.curves import cubic_share
from windlattice.energy.gaussian import centre_deficit, decay
from windlattice.energy.jit import composed, reordered
from windlattice.energy.superposition import SUPERPOSITIONS, Superposition
from windlattice.model.arrays import Floats, Ints
from windlattice.model.case import Wake
from windlattice.model.climate import Climate
from windlattice.model.turbine import CubicPower

_REACH_SIGMAS = 6.3
"""Beyond this many standard deviations a wake has under 3e-9 of its centre deficit, and is left out."""


class Iea37(WakeModel):
    """sigma = k x + D / sqrt(8)."""

    compiled = True
    follows_ct = False
    relative_cost = 1.0

    def __init__(self, wake: Wake) -> None:
        self.expansion, self.superposition = float(wake.expansion or 0), SUPERPOSITIONS[wake.superposition]
        self.superposition_power = self.superposition.power

    def wind_speeds_ms(self, farm: Farm, inflow: Inflow) -> Floats:
        return self._speed_shares(farm, inflow.directions_deg)[..., None] * inflow.speeds_ms

    def expected_power_w(self, farm: Farm, climate: Climate, rows: Ints | slice) -> Floats:
        power = farm.types[0].power
        if climate.wind_map or not isinstance(power, CubicPower):
            return super().expected_power_w(farm, climate, rows)
        shares = self._speed_shares(farm, climate.directions_deg[rows])
        return power.rated_w * _expected_share(
            shares, climate.speeds_ms.copy(), climate.probability[rows].T.copy(), power.corners_ms
        )

    def _speed_shares(self, farm: Farm, directions_deg: Floats) -> Floats:
        angles = np.radians(directions_deg % 360)
        order = np.argsort(angles)
        sizes = np.array([(turbine.hub_height_m, turbine.diameter_m) for turbine in farm.types])[farm.kinds]
        rotors = np.concatenate((farm.positions_m, sizes), axis=1)
        shares = np.empty((farm.n_own, len(angles)))
        shares[:, order] = _shares_left(self.superposition, rotors, farm.n_own, angles[order], self.expansion)
        return shares


@composed(n_parts=1)
def _shares_left(superposition: Superposition, rotors: Floats, n_own: int, angles: Floats, expansion: float) -> Floats:
    """The share of the free speed that each of our turbines sees from each direction.

    `rotors` has rows (x, y, hub height, diameter), and `angles` rise within one turn.
    Each pair visits only the directions in which one can wake the other. The directions are laid out twice, so
    that a window never wraps.
    """
    count = len(angles)
    twice = np.concatenate((angles, angles + 2 * np.pi))
    sines, cosines = np.sin(twice), np.cos(twice)
    per_radian = 2048 / np.pi
    below = np.zeros(8194, np.uint64)
    for tick in range(1, len(below)):
        index = np.int64(below[tick - 1])
        while index < 2 * count and twice[index] * per_radian < tick:
            index += 1
        below[tick] = index
    cone = math.atan(_REACH_SIGMAS * expansion)
    left = np.empty((n_own, count))
    row = np.empty(2 * count)
    for target in range(n_own):
        row[:] = 0.0
        for source in range(len(rotors)):
            if source == target:
                continue
            east, north = rotors[source, 0] - rotors[target, 0], rotors[source, 1] - rotors[target, 1]
            up = rotors[source, 2] - rotors[target, 2]
            sigma0 = rotors[source, 3] / math.sqrt(8.0)
            thrust = 8 / 9 * sigma0 * sigma0
            ratio = _REACH_SIGMAS * sigma0 / math.sqrt(east * east + north * north)
            half = min(cone + ratio * (1 + 0.6 * ratio * ratio), np.pi / 2)  # at least cone + asin(ratio)
            low = math.atan2(east, north) - half
            low += 2 * np.pi * (low < 0)
            for d in range(below[int(low * per_radian)], below[int((low + 2 * half) * per_radian) + 1]):
                along = east * sines[d] + north * cosines[d]
                across = east * cosines[d] - north * sines[d]
                sigma = expansion * max(along, 0.0) + sigma0
                share = decay(0.5 * (across * across + up * up) * (1 / (sigma * sigma)))
                term = superposition.term(centre_deficit(thrust, sigma) * share)
                row[d] += term if along > 1e-9 else 0.0
        for column in range(count):
            left[target, column] = max(1 - superposition.total(row[column] + row[column + count]), 0.0)
    return left


@reordered
def _expected_share(
    shares: Floats, speeds_ms: Floats, probability: Floats, curve: tuple[float, float, float]
) -> Floats:
    """Expected share of rated power. `probability` has one row per speed."""
    expected = np.zeros_like(shares)
    for turbine in range(shares.shape[0]):
        for s in range(len(speeds_ms)):
            free_ms = speeds_ms[s]
            for d in range(shares.shape[1] if free_ms > curve[0] else 0):
                expected[turbine, d] += probability[s, d] * cubic_share(shares[turbine, d] * free_ms, curve)
    return expected
