"""Jensen (1983): an even wake in a cone, which scales with the free wind.

At x downwind of a rotor of radius r0:

    ΔU = 2 a U∞ (r0 / r)²   the deficit, anywhere in the cone
    r = r0 + k x            the cone's radius, where the paper's α is k

The axial induction a follows Ct by the polynomial of Madsen et al. (2020).
"""

from typing import NamedTuple

from windlattice.compiling.jit import kernel_methods
from windlattice.compiling.simd import Vector
from windlattice.energy.wakes.axial_induction import axial_induction
from windlattice.energy.wakes.deficits.source import Source
from windlattice.energy.wakes.rotor_averaging import Average, TopHatCentre, TopHatDisc
from windlattice.model.basics.arrays import Floats
from windlattice.model.inputs.wake import Wake


@kernel_methods
class Jensen(NamedTuple):
    """k is `expansion` + `expansion_per_turbulence` I. With `rotor_overlap`, a wake may cover part of a rotor."""

    expansion: float
    expansion_per_turbulence: float
    rotor_overlap: bool
    relative_cost: float = 5.0
    radius_widths: float = 1.0

    @classmethod
    def of(cls, wake: Wake) -> "Jensen":
        return cls(float(wake.expansion or 0), float(wake.expansion_per_turbulence), bool(wake.rotor_overlap))

    def average(self, size_ratio: float) -> Average:
        return TopHatDisc() if self.rotor_overlap else TopHatCentre()

    def reach_m(self, diameter_m: float, ct: float) -> float:
        return diameter_m / 2

    def spread(self, turbulence: Floats) -> Floats:
        return self.expansion + self.expansion_per_turbulence * turbulence

    def is_mirrored(self) -> bool:
        return False

    def wake_of(self, source: Source) -> tuple[Vector, ...]:
        """ΔU r² in m³/s, which is the same at every x, r0 in m, and k."""
        r0_m = source.diameter_m / 2
        deficit_r2 = axial_induction(source.ct) * source.free_ms * (2 * r0_m * r0_m)
        k = self.expansion + self.expansion_per_turbulence * source.turbulence
        return deficit_r2, r0_m, k

    def deficit_and_width(self, wake: tuple[Vector, ...], x_m: Vector) -> tuple[Vector, Vector]:
        """ΔU and r."""
        deficit_r2, r0_m, k = wake
        radius_m = r0_m + k * x_m
        return deficit_r2 / (radius_m * radius_m), radius_m
