"""The IEA Wind Task 37 model: a Gaussian wake with Ct fixed at 8/9, so a deficit is the same at every speed.

At x downwind of a rotor and r from the wake's axis:

    ΔU / U∞ = (1 - √(1 - Ct D² / 8σ²)) exp(-r² / 2σ²)
    σ = k x + D / √8
"""

import math

import numpy as np

from windlattice.compiling.jit import fastmath_kernel, specialised_kernel
from windlattice.energy.wakes.curves import cubic_share
from windlattice.energy.wakes.gaussian import centre_deficit, decay
from windlattice.energy.wakes.superposition import SUPERPOSITIONS, Superposition
from windlattice.energy.wakes.wake_model import ExpectedPower, Farm, Inflow, WakeModel
from windlattice.model.basics.arrays import Floats, Ints
from windlattice.model.inputs.climate import Climate
from windlattice.model.inputs.turbine import CubicPower
from windlattice.model.inputs.wake import Wake

_REACH_SIGMAS = 6.3
"""Beyond this many standard deviations a wake has under 3e-9 of its centre deficit, and is left out."""
_CT = 8 / 9
_LEAST_DOWNWIND_M = 1e-9
"""Turbines that stand side by side cast no wake on each other, whatever the rounding."""
_TICKS_PER_HALF_TURN = 2048
"""Directions are looked up at evenly spaced angles, called ticks."""
_TICKS = 4 * _TICKS_PER_HALF_TURN + 2
"""Two whole turns, with a tick to spare at the end."""
_ARCSINE_BOUND = 0.6
"""For s from 0 to 1, asin(s) is at most s (1 + 0.6 s²)."""
_X, _Y, _HUB, _DIAMETER = range(4)
"""The columns of `rotors_m`."""


class Iea37(WakeModel):
    """`expansion` is k."""

    compiled = True
    follows_ct = False
    relative_cost = 1.0

    def __init__(self, wake: Wake) -> None:
        self.expansion = float(wake.expansion or 0)
        self.superposition = SUPERPOSITIONS[wake.superposition]
        self.superposition_power = self.superposition.power

    def wind_speeds_ms(self, farm: Farm, inflow: Inflow) -> Floats:
        return self._speed_shares(farm, inflow.directions_deg)[..., None] * inflow.speeds_ms

    def expected_power(self, farm: Farm, climate: Climate, rows: Ints | slice, by_bin: bool = False) -> ExpectedPower:
        power = farm.types[0].power
        if climate.wind_map or by_bin or not isinstance(power, CubicPower):
            return super().expected_power(farm, climate, rows, by_bin)
        shares = self._speed_shares(farm, climate.directions_deg[rows])
        probability = climate.probability[rows].T.copy()
        rated_shares = _expected_share(shares, climate.speeds_ms.copy(), probability, power.corners_ms)
        return ExpectedPower(power.rated_w * rated_shares)

    def _speed_shares(self, farm: Farm, directions_deg: Floats) -> Floats:
        """U / U∞ as (our turbine, direction), for directions in any order."""
        angles = np.radians(directions_deg % 360)
        order = np.argsort(angles)
        sizes_m = np.array([(turbine.hub_height_m, turbine.diameter_m) for turbine in farm.types])
        rotors_m = np.concatenate((farm.positions_m, sizes_m[farm.kinds]), axis=1)
        shares = np.empty((farm.n_own, len(angles)))
        shares[:, order] = _shares_left(self.superposition, rotors_m, farm.n_own, angles[order], self.expansion)
        return shares


@specialised_kernel(n_components=1)
def _shares_left(
    superposition: Superposition, rotors_m: Floats, n_own: int, angles: Floats, expansion: float
) -> Floats:
    """U / U∞ as (our turbine, direction): 1 - (Σ (ΔU / U∞)^p)^(1/p) over all wakes, for the superposition's power p.

    `rotors_m` is (turbine, 4), with ours first. `angles` are the wind's bearings in radians, and rise within one turn.
    Each pair visits only the window of directions in which one can wake the other. The directions are laid out twice,
    so that a window never wraps.
    """
    n_directions = len(angles)
    twice = np.concatenate((angles, angles + 2 * np.pi))
    sines, cosines = np.sin(twice), np.cos(twice)

    # Count the directions below each tick, so that a window's ends need no search.
    ticks_per_radian = _TICKS_PER_HALF_TURN / np.pi
    n_below = np.zeros(_TICKS, np.uint64)
    for tick in range(1, len(n_below)):
        index = np.int64(n_below[tick - 1])
        while index < 2 * n_directions and twice[index] * ticks_per_radian < tick:
            index += 1
        n_below[tick] = index

    cone_angle = math.atan(_REACH_SIGMAS * expansion)
    shares = np.empty((n_own, n_directions))
    terms = np.empty(2 * n_directions)
    for target in range(n_own):
        terms[:] = 0.0
        for source in range(len(rotors_m)):
            if source == target:
                continue
            east_m = rotors_m[source, _X] - rotors_m[target, _X]
            north_m = rotors_m[source, _Y] - rotors_m[target, _Y]
            up_m = rotors_m[source, _HUB] - rotors_m[target, _HUB]
            sigma0_m = rotors_m[source, _DIAMETER] / math.sqrt(8.0)
            thrust_m2 = _CT * sigma0_m * sigma0_m

            # The window is the wake's cone, widened by the angle that its first width spans at this distance.
            sine = _REACH_SIGMAS * sigma0_m / math.sqrt(east_m * east_m + north_m * north_m)
            half_window = min(cone_angle + sine * (1 + _ARCSINE_BOUND * sine * sine), np.pi / 2)
            start_angle = math.atan2(east_m, north_m) - half_window
            if start_angle < 0:
                start_angle += 2 * np.pi
            first_tick = int(start_angle * ticks_per_radian)
            end_tick = int((start_angle + 2 * half_window) * ticks_per_radian) + 1

            for direction in range(n_below[first_tick], n_below[end_tick]):
                x_m = east_m * sines[direction] + north_m * cosines[direction]
                y_m = east_m * cosines[direction] - north_m * sines[direction]
                sigma_m = expansion * max(x_m, 0.0) + sigma0_m
                off_axis = decay(0.5 * (y_m * y_m + up_m * up_m) * (1 / (sigma_m * sigma_m)))
                term = superposition.term(centre_deficit(thrust_m2, sigma_m) * off_axis)
                # Adding zero, where a branch would skip the sum, lets this loop vectorise.
                counted = term if x_m > _LEAST_DOWNWIND_M else 0.0
                terms[direction] += counted
        for column in range(n_directions):
            deficit = superposition.total(terms[column] + terms[column + n_directions])
            shares[target, column] = max(1 - deficit, 0.0)
    return shares


@fastmath_kernel
def _expected_share(
    shares: Floats, speeds_ms: Floats, probability: Floats, corners_ms: tuple[float, float, float]
) -> Floats:
    """The share of rated power times the probability, summed over the free speeds, as (turbine, direction).

    `shares` is U / U∞ as (turbine, direction), and `probability` is (speed, direction). `corners_ms` are the cut-in,
    rated and cut-out speeds.
    """
    cut_in_ms = corners_ms[0]
    expected = np.zeros_like(shares)
    for turbine in range(shares.shape[0]):
        for speed in range(len(speeds_ms)):
            free_ms = speeds_ms[speed]
            if free_ms <= cut_in_ms:
                continue
            for direction in range(shares.shape[1]):
                weight = probability[speed, direction]
                expected[turbine, direction] += weight * cubic_share(shares[turbine, direction] * free_ms, corners_ms)
    return expected
