"""What every wake model offers."""

from abc import ABC, abstractmethod
from typing import NamedTuple

import numpy as np

from windlattice.energy.curves import expected_power_w
from windlattice.model.arrays import Floats, Ints, Point
from windlattice.model.climate import Climate
from windlattice.model.turbine import Turbine

_VALUES_PER_CHUNK = 1_000_000


class Farm(NamedTuple):
    """Turbines of one or more types. Ours come first and are of kind 0; the rest only cast wakes.

    Positions are relative to `origin_m`, in the working CRS.
    """

    positions_m: Floats
    kinds: Ints
    types: tuple[Turbine, ...]
    origin_m: Point = (0.0, 0.0)

    @property
    def n_own(self) -> int:
        """How many turbines are ours."""
        return int((self.kinds == 0).sum())


class Inflow(NamedTuple):
    """The free wind: every direction with every speed, and the turbulence intensity of each (direction, speed)."""

    directions_deg: Floats
    speeds_ms: Floats
    turbulence: Floats


class WakeModel(ABC):
    """Array axes are always (turbine, direction, speed)."""

    compiled = False
    """Whether a call has so little overhead that the search may call it often."""

    relative_cost = 1000.0
    """Roughly what an evaluation costs beside one of the iea37 model; budgets of work count with it."""

    follows_ct = True
    """Whether wakes follow the Ct curve."""

    superposition_power = 2
    """Deficits are raised to this power before they are added."""

    @abstractmethod
    def wind_speeds_ms(self, farm: Farm, inflow: Inflow) -> Floats:
        """The speed that each of our turbines sees."""

    def weighted_power_w(self, farm: Farm, inflow: Inflow, probability: Floats) -> Floats:
        """Each of our turbines' power times the probability, summed over the speeds. One probability may serve all."""
        return expected_power_w(farm.types[0].power, self.wind_speeds_ms(farm, inflow), probability)

    def expected_power_w(self, farm: Farm, climate: Climate, rows: Ints | slice) -> Floats:
        """The same over some rows of a climate. Directions go in chunks to bound the memory."""
        directions_deg, probability, turbulence = (
            climate.directions_deg[rows],
            climate.probability[rows],
            climate.turbulence[rows],
        )
        expected_w = np.zeros((farm.n_own, len(directions_deg)))
        blowing = np.flatnonzero(probability.any(axis=1))
        # Wakes only slow the wind, and a stopped farm casts none, so the speeds outside the curves yield nothing.
        power_ms = farm.types[0].power_table().speeds_ms
        fastest_ms = max(power_ms[-1], *(turbine.ct_speeds_ms[-1] for turbine in farm.types))
        moving = (climate.speeds_ms > 0) & (climate.speeds_ms >= power_ms[0]) & climate.probability.any(axis=0)
        moving &= (climate.speeds_ms <= fastest_ms) | (not self.follows_ct)
        step = max(1, _VALUES_PER_CHUNK // (len(farm.kinds) * len(climate.speeds_ms)))
        for start in range(0, len(blowing) if moving.any() else 0, step):
            chunk = blowing[start : start + step]
            inflow = Inflow(directions_deg[chunk], climate.speeds_ms[moving], turbulence[chunk][:, moving])
            weights = probability[None, chunk]
            if climate.wind_map:
                own_m, every = farm.positions_m[: farm.n_own] + farm.origin_m, np.arange(len(climate.directions_deg))
                weights = climate.wind_map.probability(own_m, climate.speeds_ms, every[rows][chunk])
            expected_w[:, chunk] = self.weighted_power_w(farm, inflow, weights[..., moving])
        return expected_w
