"""TurbOPark, by Nygaard et al. (2022): a Gaussian wake that widens with the turbulence in it, and so ever more slowly.

The width grows by dσ/dx = A √(I² + I_w²), where I is the free wind's turbulence and I_w = 1 / (c1 + c2 x / (D √Ct)) is
the wake's own. With q = I / I_w and r = √(1 + q²), that integrates to (A D √Ct / c2) (r - ln((r + 1) / q)).

The width starts at ε D, with ε = c_ε √β. The deficit on the axis is U∞ C, with C = 1 - √(1 - Ct D² / 8σ²).
"""

import math
from typing import NamedTuple

from windlattice.compiling.jit import inlined_fastmath_kernel, kernel_methods
from windlattice.compiling.simd import Vector
from windlattice.energy.turbulence.frandsen import C1, C2
from windlattice.energy.wakes.deficits.source import Source
from windlattice.energy.wakes.gaussian import centre_deficit, logarithm, root_beta
from windlattice.energy.wakes.rotor_averaging import Average, GaussianDisc
from windlattice.model.basics.arrays import Floats
from windlattice.model.inputs.wake import Wake

_CEPS, _CT_LIMIT = 0.25, 0.96
"""The factor of the first width, and the most that Ct counts for in it."""
_LEAST_CT, _LEAST_TURBULENCE = 1e-20, 1e-6
"""The integral divides by both."""
_REACH_SIGMAS = 5.0
"""A rotor whose rim is so many standard deviations away sees under 1e-6 of a wake's centre deficit."""
_TANGENT = 30.0
"""The integral of I_w lies under its tangent, which is taken at this value of x / (D √Ct)."""
_TANGENT_SLOPE = 1 / (C1 + C2 * _TANGENT)
_TANGENT_START = math.log(1 + C2 * _TANGENT / C1) / C2 - _TANGENT * _TANGENT_SLOPE


@inlined_fastmath_kernel
def _integral(q: float) -> float:
    """r - ln((r + 1) / q)."""
    r = math.sqrt(1 + q * q)
    return r - logarithm((r + 1) / q)


@kernel_methods
class TurbOPark(NamedTuple):
    """`expansion` is A."""

    expansion: float
    relative_cost: float = 20.0
    radius_widths: float = 2.0

    @classmethod
    def of(cls, wake: Wake) -> "TurbOPark":
        return cls(float(wake.expansion or 0))

    def average(self, size_ratio: float) -> Average:
        return GaussianDisc.up_to(size_ratio / 2 / _CEPS)

    def reach_m(self, diameter_m: float, ct: float) -> float:
        epsilon = _CEPS * root_beta(min(ct, _CT_LIMIT))
        own_growth = self.expansion * _TANGENT_START * math.sqrt(ct)
        return _REACH_SIGMAS * (epsilon + own_growth) * diameter_m

    def spread(self, turbulence: Floats) -> Floats:
        return _REACH_SIGMAS * self.expansion * (turbulence + _TANGENT_SLOPE)

    def is_mirrored(self) -> bool:
        return True

    def wake_of(self, source: Source) -> tuple[Vector, ...]:
        """Ct D² / 8 in m², the terms of σ = offset + scale `_integral`(q0 + x dq/dx), and U∞."""
        turbulence = max(source.turbulence, _LEAST_TURBULENCE)
        d_root_ct_m = source.diameter_m * math.sqrt(max(source.ct, _LEAST_CT))
        scale_m = self.expansion * d_root_ct_m / C2
        epsilon_d_m = _CEPS * root_beta(min(source.ct, _CT_LIMIT)) * source.diameter_m
        q0 = C1 * turbulence
        thrust_m2 = source.ct * (source.diameter_m**2 / 8)
        offset_m = epsilon_d_m - scale_m * _integral(q0)
        q_per_m = C2 * turbulence / d_root_ct_m
        return thrust_m2, offset_m, scale_m, q0, q_per_m, source.free_ms

    def deficit_and_width(self, wake: tuple[Vector, ...], x_m: Vector) -> tuple[Vector, Vector]:
        """U∞ C and σ."""
        thrust_m2, offset_m, scale_m, q0, q_per_m, free_ms = wake
        sigma_m = offset_m + scale_m * _integral(q0 + q_per_m * x_m)
        return free_ms * centre_deficit(thrust_m2, sigma_m), sigma_m
