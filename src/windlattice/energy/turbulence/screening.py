"""A screening of each turbine's effective turbulence, after Frandsen (2007). It is no site suitability assessment.

In the bin of a direction θ and a free speed V, a turbine feels the intensity

    I = √(I_a² + I_w²)
    I_a = 1.384 × the bin's mean intensity     a value that is exceeded a tenth of the time
    I_w = 1 / (1.5 + 0.8 d / √Ct)              from the nearest turbine upwind, d of its diameters away

Fatigue grows with the tenth power of the load, so the effective intensity is I_eff(V) = (Σ_θ p(θ | V) I¹⁰)^(1/10).
A turbine that is designed for I_ref bears I_ref (0.75 V + 5.6) / V. The needed I_ref is the least that covers I_eff
at every speed from 0.6 times the rated speed to cut-out, as in IEC 61400-1:2005, section 11.9.
"""

from collections.abc import Sequence

import numpy as np

from windlattice.energy.turbulence.frandsen import WOEHLER_EXPONENT, bin_damage
from windlattice.model.basics.arrays import Flags, Floats
from windlattice.model.case import Neighbour, neighbouring_turbines
from windlattice.model.inputs.climate import Climate
from windlattice.model.inputs.turbine import CubicPower, Turbine

_REPRESENTATIVE = 1 + 1.28 * 0.3
"""The 90 % quantile of the ambient intensity over its mean. We assume a standard deviation of 0.3 times the mean."""
_NORMAL_SLOPE, _NORMAL_OFFSET_MS = 0.75, 5.6
"""The normal turbulence model: the wind speed's standard deviation is I_ref (0.75 V + 5.6 m/s)."""
_FIRST_SHARE_OF_RATED = 0.6
"""The standard's range of speeds starts at this share of the rated speed."""
_RATED_SHARE_OF_PEAK = 0.99
"""A table is rated at its first speed with this share of the peak power, since many creep up to the peak."""


def screened_range_ms(turbine: Turbine) -> tuple[float, float]:
    """From 0.6 times the rated speed to cut-out."""
    power = turbine.power
    if isinstance(power, CubicPower):
        return _FIRST_SHARE_OF_RATED * power.rated_ms, power.cut_out_ms
    rated_ms = power.speeds_ms[power.power_w >= _RATED_SHARE_OF_PEAK * power.rated_w][0]
    cut_out_ms = power.speeds_ms[power.power_w > 0][-1]
    return _FIRST_SHARE_OF_RATED * float(rated_ms), float(cut_out_ms)


def _counted_speeds(climate: Climate, turbine: Turbine) -> Flags:
    """The bins that occur within the screened range; or the one nearest to that range, if there is no such bin."""
    least_ms, most_ms = screened_range_ms(turbine)
    speeds_ms = climate.speeds_ms
    outside_ms = abs(speeds_ms - np.clip(speeds_ms, least_ms, most_ms))
    occurs = climate.probability.any(axis=0)
    counted: Flags = outside_ms == outside_ms[occurs].min()
    return counted & occurs


class Screening:
    """The screening for one wind, turbine and set of neighbours. Our turbine is of kind 0, and the neighbours follow.

    A bin's damage is p(θ | V) I¹⁰. Arrays of it have the axes (direction, counted speed) last.
    """

    def __init__(self, climate: Climate, turbine: Turbine, neighbours: Sequence[Neighbour] = ()) -> None:
        counted = _counted_speeds(climate, turbine)
        self.directions_deg = climate.directions_deg
        self.speeds_ms = climate.speeds_ms[counted]
        probability = climate.probability[:, counted]
        self._shares = probability / probability.sum(axis=0)
        self._ambient_squared = (_REPRESENTATIVE * climate.turbulence[:, counted]) ** 2

        types = [turbine, *(neighbour.turbine for neighbour in neighbours)]
        self.diameters_m = np.array([one.diameter_m for one in types], float)
        cts = [np.interp(self.speeds_ms, one.ct_speeds_ms, one.ct, left=0, right=0) for one in types]
        self._root_ct = np.sqrt(cts)
        self.neighbours_m, self.neighbour_kinds = neighbouring_turbines(neighbours)

    def damage(self, kind: int, distances_d: Floats) -> Floats:
        """The damage behind a source of one kind, so many of its diameters away; infinity stands for no source.

        The last axis of the distances is the direction, or has length 1.
        """
        return np.asarray(bin_damage(self._shares, self._ambient_squared, self._root_ct[kind], distances_d[..., None]))

    @property
    def ambient_damage(self) -> Floats:
        """The damage with no wakes."""
        return self.damage(0, np.full(1, np.inf))

    @property
    def _intensity_per_iref(self) -> Floats:
        """The intensity that a turbine bears at each counted speed, over its I_ref."""
        with np.errstate(divide="ignore"):
            return _NORMAL_SLOPE + _NORMAL_OFFSET_MS / self.speeds_ms

    def allowed_damage(self, iref: float) -> Floats:
        """At each counted speed, the sum over the directions that a turbine bears."""
        return (iref * self._intensity_per_iref) ** WOEHLER_EXPONENT

    def _iref(self, summed_damage: Floats) -> Floats:
        effective = summed_damage ** (1 / WOEHLER_EXPONENT)
        return np.asarray((effective / self._intensity_per_iref).max(axis=-1))

    @property
    def ambient_iref(self) -> float:
        """What a turbine needs if it stands alone."""
        return float(self._iref(self.ambient_damage.sum(axis=0)))

    def needed_iref(self, positions_m: Floats) -> Floats:
        """What each of our turbines needs, at positions in the working CRS."""
        from windlattice.compiling.simd import wide_indices
        from windlattice.energy.turbulence.damage import Bins, Nearest, Sources, sum_damage

        speeds = wide_indices(len(self.speeds_ms))
        sources = Sources(
            positions_m=np.ascontiguousarray(np.concatenate((positions_m, self.neighbours_m))),
            kinds=np.concatenate((np.zeros(len(positions_m), np.int64), self.neighbour_kinds)),
            diameters_m=self.diameters_m,
            root_ct=self._root_ct.take(speeds, axis=1),
        )
        bins = Bins(
            self.directions_deg % 360, self._shares.take(speeds, axis=1), self._ambient_squared.take(speeds, axis=1)
        )
        n_directions = len(self.directions_deg)
        nearest = Nearest(np.empty(n_directions, np.int64), np.empty(n_directions))
        summed_damage = np.zeros((len(positions_m), *speeds.shape))
        sum_damage(sources, bins, nearest, summed_damage)
        by_speed = summed_damage.reshape(len(positions_m), speeds.size)
        return self._iref(by_speed[:, : len(self.speeds_ms)])
