"""What every wake model offers."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from windlattice.energy.wakes.curves import expected_power_w
from windlattice.model.basics.arrays import Flags, Floats, Ints, Point
from windlattice.model.inputs.climate import Climate
from windlattice.model.inputs.turbine import Turbine

_VALUES_PER_CHUNK = 1_000_000
"""The most wind speeds, over all turbines and bins, that one call of a model works out. This bounds the memory."""


class Farm(NamedTuple):
    """Turbines of one or more types. Ours come first and are of kind 0; the rest only cast wakes.

    Positions are relative to `origin_m`, in the working CRS.
    """

    positions_m: Floats  # (turbine, xy)
    kinds: Ints  # each turbine's index in `types`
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

    def subset(self, directions: Ints | slice, speeds: Ints) -> "Inflow":
        """Some of the directions with some of the speeds."""
        return Inflow(self.directions_deg[directions], self.speeds_ms[speeds], self.turbulence[directions][:, speeds])


class ExpectedPower(NamedTuple):
    """A farm's power in some of a climate's directions.

    The power in a bin does not depend on how often that bin occurs. So `bin_w` gives the energy under any other
    probabilities of the same speeds, and under an export limit.
    """

    turbine_w: Floats  # (our turbine, direction): the power times the probability, summed over the speeds
    bin_w: Floats | None = None  # (direction, speed): the power of all our turbines together

    @classmethod
    def joined(cls, pieces: Sequence["ExpectedPower"]) -> "ExpectedPower":
        """Pieces that each have some of the directions, one after the other."""
        turbine_w = np.concatenate([piece.turbine_w for piece in pieces], axis=1)
        bins_w = [piece.bin_w for piece in pieces if piece.bin_w is not None]
        return cls(turbine_w, np.concatenate(bins_w) if bins_w else None)


@lru_cache(maxsize=8)
def _power_speeds_ms(turbine: Turbine) -> Floats:
    """The speeds of a power curve's table, which takes a while to make for a cubic curve."""
    return turbine.power_table().speeds_ms


class WakeModel(ABC):
    """Array axes are always (turbine, direction, speed)."""

    compiled = False
    """Whether a call has so little overhead that the search may call it often."""

    relative_cost = 1000.0
    """Roughly how long an evaluation takes beside one of the iea37 model; budgets of work count with it."""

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

    def power_w(self, farm: Farm, inflow: Inflow) -> Floats:
        """The power of each of our turbines."""
        return farm.types[0].power(self.wind_speeds_ms(farm, inflow))

    def expected_power(self, farm: Farm, climate: Climate, rows: Ints | slice, by_bin: bool = False) -> ExpectedPower:
        """The weighted power over some rows of a climate. Directions go in chunks.

        With `by_bin`, the farm's power is also kept for each bin, even in a direction that has no wind.
        """
        directions_deg = climate.directions_deg[rows]
        probability = climate.probability[rows]
        turbulence = climate.turbulence[rows]
        turbine_w = np.zeros((farm.n_own, len(directions_deg)))
        bin_w = np.zeros(probability.shape) if by_bin else None
        may_yield = self._speeds_that_may_yield(farm, climate)
        if not may_yield.any():
            return ExpectedPower(turbine_w, bin_w)

        needed = np.flatnonzero(probability.any(axis=1) | by_bin)
        values_per_direction = len(farm.kinds) * len(climate.speeds_ms)
        chunk_size = max(1, _VALUES_PER_CHUNK // values_per_direction)
        for start in range(0, len(needed), chunk_size):
            chunk = needed[start : start + chunk_size]
            inflow = Inflow(directions_deg[chunk], climate.speeds_ms[may_yield], turbulence[chunk][:, may_yield])
            if climate.wind_map:
                own_m = farm.positions_m[: farm.n_own] + farm.origin_m
                climate_rows = np.arange(len(climate.directions_deg))[rows][chunk]
                weights = climate.wind_map.probability(own_m, climate.speeds_ms, climate_rows)
            else:
                weights = probability[None, chunk]
            if bin_w is None:
                turbine_w[:, chunk] = self.weighted_power_w(farm, inflow, weights[..., may_yield])
            else:
                power_w = self.power_w(farm, inflow)
                turbine_w[:, chunk] = np.einsum("tds,tds->td", power_w, weights[..., may_yield])
                bin_w[np.ix_(chunk, may_yield)] = power_w.sum(axis=0)
        return ExpectedPower(turbine_w, bin_w)

    def _speeds_that_may_yield(self, farm: Farm, climate: Climate) -> Flags:
        """Which of the climate's speeds occur, and can give any power."""
        speeds_ms = climate.speeds_ms
        curve_ms = _power_speeds_ms(farm.types[0])
        occurs = climate.probability.any(axis=0)
        # Wakes only slow the wind, so a speed below the power curve yields nothing.
        may_yield: Flags = occurs & (speeds_ms > 0) & (speeds_ms >= curve_ms[0])
        if self.follows_ct:
            # Above every curve, the farm is stopped and casts no wake that could slow the wind.
            fastest_ms = max(curve_ms[-1], *(turbine.ct_speeds_ms[-1] for turbine in farm.types))
            may_yield &= speeds_ms <= fastest_ms
        return may_yield
