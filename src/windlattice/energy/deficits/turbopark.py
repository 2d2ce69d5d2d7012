"""TurbOPark, by Nygaard et al. (2022): a Gaussian wake that widens with the turbulence in it, and so ever more slowly.

The width grows by dσ/dx = A √(I² + I_w²), where I is the free wind's turbulence and I_w = 1 / (c1 + c2 x / (D √Ct)) is
the wake's own. With q = I / I_w and r = √(1 + q²), that integrates to (A D √Ct / c2) (r - ln((r + 1) / q)).
"""

import math
from typing import NamedTuple

from windlattice.energy.averaging import Average, GaussianDisc
from windlattice.energy.gaussian import centre_deficit, first_width, logarithm
from windlattice.energy.jit import part, piece
from windlattice.model.arrays import Floats
from windlattice.model.case import Wake

_C1, _C2 = 1.5, 0.8
"""Frandsen's constants."""
_CEPS, _CT_LIMIT = 0.25, 0.96
"""The factor of the first width, and the most that Ct counts for in it."""
_LEAST_CT, _LEAST_TURBULENCE = 1e-20, 1e-6
"""The integral divides by both."""
_REACH_SIGMAS = 5.0
"""A rotor whose rim is so many standard deviations away sees under 1e-6 of a wake's centre deficit."""
_TANGENT = 30.0
"""The integral of I_w lies under its tangent, which is taken at this value of x / (D √Ct)."""
_TANGENT_SLOPE = 1 / (_C1 + _C2 * _TANGENT)
_TANGENT_START = math.log(1 + _C2 * _TANGENT / _C1) / _C2 - _TANGENT * _TANGENT_SLOPE
_THRUST, _OFFSET, _SCALE, _Q, _Q_PER_M, _SPEED = range(6)


@piece
def _integral(q: float) -> float:
    r = math.sqrt(1 + q * q)
    return r - logarithm((r + 1) / q)


@part
class TurbOPark(NamedTuple):
    """`expansion` is A."""

    expansion: float
    n_values: int = 6
    relative_cost: float = 30.0

    @classmethod
    def of(cls, wake: Wake) -> "TurbOPark":
        return cls(float(wake.expansion or 0))

    def average(self, size_ratio: float) -> Average:
        return GaussianDisc.up_to(size_ratio / 2 / _CEPS)

    def reach_m(self, diameter_m: float, ct: float) -> float:
        own = self.expansion * _TANGENT_START * math.sqrt(ct)
        return _REACH_SIGMAS * (_CEPS * first_width(min(ct, _CT_LIMIT)) + own) * diameter_m

    def spread(self, turbulence: Floats) -> Floats:
        return _REACH_SIGMAS * self.expansion * (turbulence + _TANGENT_SLOPE)

    def is_mirrored(self) -> bool:
        return True

    def shed(
        self,
        wakes: Floats,
        i: int,
        s: int,
        diameter_m: float,
        ct: float,
        free_ms: float,
        seen_ms: float,
        turbulence: float,
    ) -> None:
        turbulence, length_m = max(turbulence, _LEAST_TURBULENCE), diameter_m * math.sqrt(max(ct, _LEAST_CT))
        scale_m, first_m = self.expansion * length_m / _C2, _CEPS * first_width(min(ct, _CT_LIMIT)) * diameter_m
        wakes[i, _THRUST, s] = ct * diameter_m**2 / 8
        wakes[i, _OFFSET, s] = first_m - scale_m * _integral(_C1 * turbulence)
        wakes[i, _SCALE, s] = scale_m
        wakes[i, _Q, s] = _C1 * turbulence
        wakes[i, _Q_PER_M, s] = _C2 * turbulence / length_m
        wakes[i, _SPEED, s] = free_ms

    def at(self, wakes: Floats, i: int, s: int, x_m: float) -> tuple[float, float]:
        sigma_m = wakes[i, _OFFSET, s] + wakes[i, _SCALE, s] * _integral(wakes[i, _Q, s] + wakes[i, _Q_PER_M, s] * x_m)
        return wakes[i, _SPEED, s] * centre_deficit(wakes[i, _THRUST, s], sigma_m), sigma_m
