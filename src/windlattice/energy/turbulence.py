"""A screening of each turbine's effective turbulence, after Frandsen (2007). It is no site suitability assessment.

In the bin of a direction θ and a free speed V, a turbine feels the intensity

    I = √(I_a² + I_w²)
    I_a = 1.384 × the bin's mean intensity     a value that is exceeded a tenth of the time
    I_w = 1 / (1.5 + 0.8 d / √Ct)              from the nearest turbine upwind, d of its diameters away

Fatigue grows with the tenth power of the load, so the effective intensity is I_eff(V) = (Σ_θ p(θ | V) I¹⁰)^(1/10).
A turbine that is designed for I_ref bears I_ref (0.75 V + 5.6) / V. The needed I_ref is the least that covers I_eff
at every speed from the mean speed to twice it.
"""

from collections.abc import Sequence

import numpy as np
import shapely

from windlattice.energy.frandsen import C1, C2
from windlattice.model.arrays import Flags, Floats, Ints
from windlattice.model.case import Neighbour, neighbouring_turbines
from windlattice.model.climate import Climate
from windlattice.model.turbine import Turbine

REACH_DIAMETERS = 10
HALF_WINDOW_DEG = 10.8
"""A wake adds turbulence within this distance, and within this angle of the wind's direction."""
_REPRESENTATIVE = 1 + 1.28 * 0.3
"""The 90 % quantile of the ambient intensity over its mean. We assume a standard deviation of 0.3 times the mean."""
_WOEHLER_EXPONENT = 10
"""That of glass fibre, as in the blades."""
_NORMAL_SLOPE, _NORMAL_OFFSET_MS = 0.75, 5.6
"""The normal turbulence model: the wind speed's standard deviation is I_ref (0.75 V + 5.6 m/s)."""
_VALUES_PER_CHUNK = 1_000_000
"""The most intensities that are worked out at once. This bounds the memory."""


def _counted_speeds(climate: Climate) -> Flags:
    """The bins from the mean speed to twice it; or the one nearest the mean, if there is no such bin."""
    speeds_ms = climate.speeds_ms
    occurs = climate.probability.any(axis=0)
    mean_ms = climate.mean_speed_ms
    counted: Flags = occurs & (speeds_ms >= mean_ms) & (speeds_ms <= 2 * mean_ms)
    if not counted.any():
        counted[np.where(occurs, abs(speeds_ms - mean_ms), np.inf).argmin()] = True
    return counted


def angle_between_deg(bearings_deg: Floats, directions_deg: Floats) -> Floats:
    """The angle between each bearing (rows) and each direction (columns)."""
    return np.asarray(abs((bearings_deg[:, None] - directions_deg + 180) % 360 - 180))


class Screening:
    """The screening for one wind, turbine and set of neighbours. Our turbine is of kind 0, and the neighbours follow.

    A bin's damage is p(θ | V) I¹⁰. Arrays of it have the axes (direction, counted speed) last.
    """

    def __init__(self, climate: Climate, turbine: Turbine, neighbours: Sequence[Neighbour] = ()) -> None:
        counted = _counted_speeds(climate)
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

    def damage(self, kinds: Ints, distances_d: Floats) -> Floats:
        """The damage behind sources of some kinds, so many of their diameters away; infinity stands for no source.

        The last axis of both arguments is the direction, or has length 1.
        """
        root_ct = self._root_ct[kinds]
        added = root_ct / (C1 * root_ct + C2 * distances_d[..., None])
        squared = self._ambient_squared + added * added
        fourth = squared * squared
        return np.asarray(self._shares * fourth * fourth * squared)

    @property
    def ambient_damage(self) -> Floats:
        """The damage with no wakes."""
        return self.damage(np.zeros(1, np.int64), np.full(1, np.inf))

    @property
    def _intensity_per_iref(self) -> Floats:
        """The intensity that a turbine bears at each counted speed, over its I_ref."""
        with np.errstate(divide="ignore"):
            return _NORMAL_SLOPE + _NORMAL_OFFSET_MS / self.speeds_ms

    def allowed_damage(self, iref: float) -> Floats:
        """At each counted speed, the sum over the directions that a turbine bears."""
        return (iref * self._intensity_per_iref) ** _WOEHLER_EXPONENT

    def _iref(self, damage: Floats) -> Floats:
        effective = damage.sum(axis=-2) ** (1 / _WOEHLER_EXPONENT)
        return np.asarray((effective / self._intensity_per_iref).max(axis=-1))

    @property
    def ambient_iref(self) -> float:
        """What a turbine needs if it stands alone."""
        return float(self._iref(self.ambient_damage))

    def _nearest_upwind(self, targets_m: Floats, sources_m: Floats, kinds: Ints) -> tuple[Ints, Floats]:
        """The kind of the source that counts, and its distance in its own diameters, as (target, direction)."""
        tree = shapely.STRtree(shapely.points(sources_m))
        reach_m = REACH_DIAMETERS * self.diameters_m.max()
        targets, sources = tree.query(shapely.points(targets_m), "dwithin", reach_m)
        east_m, north_m = (sources_m[sources] - targets_m[targets]).T
        distances_d = np.hypot(east_m, north_m) / self.diameters_m[kinds[sources]]
        bearings_deg = np.degrees(np.arctan2(east_m, north_m))

        # Number the pairs from the farthest to the nearest, so that the nearest has the highest row.
        counting = np.flatnonzero((distances_d > 0) & (distances_d < REACH_DIAMETERS))
        counting = counting[np.argsort(-distances_d[counting], kind="stable")]
        rows, directions = np.nonzero(angle_between_deg(bearings_deg[counting], self.directions_deg) <= HALF_WINDOW_DEG)
        nearest_row = np.full((len(targets_m), len(self.directions_deg)), -1)
        np.maximum.at(nearest_row, (targets[counting][rows], directions), rows)

        # The row -1 is that of no source.
        kind_by_row = np.append(kinds[sources[counting]], 0)
        distance_by_row_d = np.append(distances_d[counting], np.inf)
        return kind_by_row[nearest_row], distance_by_row_d[nearest_row]

    def needed_iref(self, positions_m: Floats) -> Floats:
        """What each of our turbines needs, at positions in the working CRS."""
        sources_m = np.r_[positions_m, self.neighbours_m]
        kinds = np.r_[np.zeros(len(positions_m), np.int64), self.neighbour_kinds]
        n_chunks = min(1 + len(positions_m) * self._shares.size // _VALUES_PER_CHUNK, len(positions_m))
        needed = []
        for targets_m in np.array_split(positions_m, n_chunks):
            needed.append(self._iref(self.damage(*self._nearest_upwind(targets_m, sources_m, kinds))))
        return np.concatenate(needed)
