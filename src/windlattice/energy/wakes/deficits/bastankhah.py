"""Bastankhah and Porte-Agel (2014): a Gaussian wake that widens evenly, and scales with the speed at its source.

At x downwind of a rotor and r from the wake's axis:

    ΔU = U C exp(-r² / 2σ²)     the deficit
    C = 1 - √(1 - Ct D² / 8σ²)  its share on the axis
    σ = k x + ε D               the width, where the paper's k* is k
    ε = c_ε √β                  the first width, with β = (1 + √(1 - Ct)) / (2 √(1 - Ct))
"""

from typing import NamedTuple

from windlattice.compiling.jit import kernel_methods
from windlattice.compiling.simd import Vector
from windlattice.energy.wakes.deficits.source import Source
from windlattice.energy.wakes.gaussian import centre_deficit, root_beta
from windlattice.energy.wakes.rotor_averaging import Average, GaussianCentre
from windlattice.model.basics.arrays import Floats
from windlattice.model.inputs.wake import Wake

_CT_LIMIT = 0.899
"""The first width is defined only for Ct below 0.9."""
_REACH_SIGMAS = 7.0
"""Beyond this many standard deviations a wake has under 3e-11 of its centre deficit, and is left out."""


@kernel_methods
class Bastankhah(NamedTuple):
    """k is `expansion` + `expansion_per_turbulence` I, and c_ε is `ceps`."""

    expansion: float
    expansion_per_turbulence: float
    ceps: float
    relative_cost: float = 10.0
    radius_widths: float = 2.0

    @classmethod
    def of(cls, wake: Wake) -> "Bastankhah":
        return cls(float(wake.expansion or 0), float(wake.expansion_per_turbulence), float(wake.ceps))

    def average(self, size_ratio: float) -> Average:
        return GaussianCentre()

    def reach_m(self, diameter_m: float, ct: float) -> float:
        return _REACH_SIGMAS * self.ceps * root_beta(min(ct, _CT_LIMIT)) * diameter_m

    def spread(self, turbulence: Floats) -> Floats:
        return _REACH_SIGMAS * (self.expansion + self.expansion_per_turbulence * turbulence)

    def is_mirrored(self) -> bool:
        return False

    def wake_of(self, source: Source) -> tuple[Vector, ...]:
        """Ct D² / 8 in m², ε D in m, k, and U in m/s."""
        thrust_m2 = source.ct * (source.diameter_m**2 / 8)
        epsilon = self.ceps * root_beta(min(source.ct, _CT_LIMIT))
        k = self.expansion + self.expansion_per_turbulence * source.turbulence
        return thrust_m2, epsilon * source.diameter_m, k, source.local_ms

    def deficit_and_width(self, wake: tuple[Vector, ...], x_m: Vector) -> tuple[Vector, Vector]:
        """U C and σ."""
        thrust_m2, epsilon_d_m, k, local_ms = wake
        sigma_m = epsilon_d_m + k * x_m
        return local_ms * centre_deficit(thrust_m2, sigma_m), sigma_m
