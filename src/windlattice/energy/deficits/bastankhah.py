"""Bastankhah and Porte-Agel (2014): a Gaussian wake that widens evenly, and scales with the speed at its source."""

from typing import NamedTuple

from windlattice.energy.averaging import Average, GaussianCentre
from windlattice.energy.gaussian import centre_deficit, first_width
from windlattice.energy.jit import part
from windlattice.model.arrays import Floats
from windlattice.model.case import Wake

_CT_LIMIT = 0.899
"""The first width is defined only for Ct below 0.9."""
_REACH_SIGMAS = 7.0
"""Beyond this many standard deviations a wake has under 3e-11 of its centre deficit, and is left out."""
_THRUST, _WIDTH, _EXPANSION, _SPEED = range(4)


@part
class Bastankhah(NamedTuple):
    expansion: float
    expansion_per_turbulence: float
    ceps: float
    n_values: int = 4
    relative_cost: float = 20.0

    @classmethod
    def of(cls, wake: Wake) -> "Bastankhah":
        return cls(float(wake.expansion or 0), float(wake.expansion_per_turbulence), float(wake.ceps))

    def average(self, size_ratio: float) -> Average:
        return GaussianCentre()

    def reach_m(self, diameter_m: float, ct: float) -> float:
        return _REACH_SIGMAS * self.ceps * first_width(min(ct, _CT_LIMIT)) * diameter_m

    def spread(self, turbulence: Floats) -> Floats:
        return _REACH_SIGMAS * (self.expansion + self.expansion_per_turbulence * turbulence)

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
        wakes[i, _THRUST, s] = ct * diameter_m**2 / 8
        wakes[i, _WIDTH, s] = self.ceps * first_width(min(ct, _CT_LIMIT)) * diameter_m
        wakes[i, _EXPANSION, s] = self.expansion + self.expansion_per_turbulence * turbulence
        wakes[i, _SPEED, s] = seen_ms

    def at(self, wakes: Floats, i: int, s: int, x_m: float) -> tuple[float, float]:
        sigma_m = wakes[i, _WIDTH, s] + wakes[i, _EXPANSION, s] * x_m
        return wakes[i, _SPEED, s] * centre_deficit(wakes[i, _THRUST, s], sigma_m), sigma_m
