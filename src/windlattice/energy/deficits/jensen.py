"""Jensen (1983): an even wake in a cone, which scales with the free wind.

At x downwind of a rotor of radius r0:

    ΔU = 2 a U∞ (r0 / r)²   the deficit, anywhere in the cone
    r = r0 + k x            the cone's radius, where the paper's α is k

The axial induction a follows Ct by the polynomial of Madsen et al. (2020).
"""

from typing import NamedTuple

from windlattice.energy.averaging import Average, TopHatCentre, TopHatDisc
from windlattice.energy.deficits.source import Source
from windlattice.energy.induction import axial_induction
from windlattice.energy.jit import part
from windlattice.energy.lanes import load, store
from windlattice.model.arrays import Floats
from windlattice.model.case import Wake

_DEFICIT_R2, _R0, _K = range(3)
"""What is stored of a wake: ΔU r² in m³/s, which is the same at every x, r0 in m, and k."""


@part
class Jensen(NamedTuple):
    """k is `expansion` + `expansion_per_turbulence` I. With `rotor_overlap`, a wake may cover part of a rotor."""

    expansion: float
    expansion_per_turbulence: float
    rotor_overlap: bool
    n_values: int = 3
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

    def store_wake(self, stored: Floats, speed: int, source: Source) -> None:
        ct = source.ct
        induction = axial_induction(ct)
        store(2 * induction * source.free_ms * source.diameter_m**2 / 4, stored, _DEFICIT_R2, speed)
        store(source.diameter_m / 2, stored, _R0, speed)
        store(self.expansion + self.expansion_per_turbulence * source.turbulence, stored, _K, speed)

    def deficit_and_width(self, stored: Floats, speed: int, x_m: float) -> tuple[float, float]:
        """ΔU and r."""
        radius_m = load(stored, _R0, speed) + load(stored, _K, speed) * x_m
        deficit_ms = load(stored, _DEFICIT_R2, speed) / (radius_m * radius_m)
        return deficit_ms, radius_m
