"""Jensen (1983): an even wake in a cone, which scales with the free wind."""

from typing import NamedTuple

from windlattice.energy.averaging import Average, TopHatCentre, TopHatDisc
from windlattice.energy.jit import part
from windlattice.model.arrays import Floats
from windlattice.model.case import Wake

_FLOW, _RADIUS, _EXPANSION = range(3)


@part
class Jensen(NamedTuple):
    expansion: float
    expansion_per_turbulence: float
    rotor_overlap: bool
    n_values: int = 3
    relative_cost: float = 20.0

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
        induction = ct * (0.2460 + ct * (0.0586 + ct * 0.0883))  # The polynomial of Madsen et al. (2020).
        wakes[i, _FLOW, s] = 2 * induction * free_ms * diameter_m**2 / 4
        wakes[i, _RADIUS, s] = diameter_m / 2
        wakes[i, _EXPANSION, s] = self.expansion + self.expansion_per_turbulence * turbulence

    def at(self, wakes: Floats, i: int, s: int, x_m: float) -> tuple[float, float]:
        radius_m = wakes[i, _RADIUS, s] + wakes[i, _EXPANSION, s] * x_m
        return wakes[i, _FLOW, s] / (radius_m * radius_m), radius_m
