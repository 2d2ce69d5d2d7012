"""The wind climate at hub height."""

from dataclasses import dataclass, replace

import numpy as np

from windlattice.model.basics.arrays import Floats, Ints, freeze
from windlattice.model.basics.errors import InputError, require_positive
from windlattice.model.basics.stored import added
from windlattice.model.geometry.rasters import Raster

MAX_DIRECTIONS = 3600
MAX_SPEEDS = 500
DEFAULT_TURBULENCE = 0.06
_GREATEST_TOTAL = 1.02
"""Probabilities that were rounded may sum to a little over 1."""
_TINY_WEIGHT = 1e-300
"""This keeps a weighted mean defined where all its weights are zero."""


def weibull_shares(scale_ms: Floats, shape: Floats, speeds_ms: Floats) -> Floats:
    """The share of the time in the bin around each speed, along a new last axis.

    The wind exceeds a speed v for exp(-(v / A)^k) of the time. The first bin starts at zero.
    """
    last_edge_ms = speeds_ms[-1] + (speeds_ms[-1] - speeds_ms[-2]) / 2
    upper_edges_ms = np.r_[(speeds_ms[:-1] + speeds_ms[1:]) / 2, last_edge_ms]
    # A sector with no wind may have no A or k. Any value serves there.
    scale_ms = np.where(scale_ms > 0, scale_ms, 1)[..., None]
    shape = np.where(shape > 0, shape, 1)[..., None]
    with np.errstate(over="ignore"):
        exceeded = np.exp(-((upper_edges_ms / scale_ms) ** shape))
    return np.asarray(abs(np.diff(exceeded, prepend=1.0)))


@dataclass(frozen=True, eq=False)
class WindMap:
    """The wind by sector (the raster's last axis) at hub height: frequency, A and k, or a probability for each speed.

    `spread[direction, sector]` is the share of a sector that goes to each of the climate's directions.
    If a Weibull map `blends_sectors`, each direction gets those shares of the sectors' distributions, which keeps their
    energy. Otherwise it gets one distribution, whose A and k are interpolated between the sectors as in PyWake.
    """

    raster: Raster
    spread: Floats
    is_weibull: bool
    blends_sectors: bool = added(False)

    def __post_init__(self) -> None:
        freeze(self, "spread", "The wind's sectors")

    def probability(self, positions_m: Floats, speeds_ms: Floats, rows: Ints | slice = slice(None)) -> Floats:
        """By position, direction and speed. All that the raster holds is linear in x and y."""
        local = self.raster.at(positions_m, held=True)
        spread = self.spread[rows].T
        if not self.is_weibull:
            return np.asarray((local @ spread).transpose(0, 2, 1))
        frequency, scale_ms, shape = local.transpose(1, 0, 2)
        if self.blends_sectors:
            by_sector = frequency[..., None] * weibull_shares(scale_ms, shape, speeds_ms)
            return np.asarray(self.spread[rows] @ by_sector)
        # A direction's A and k are weighted means over those of its sectors that have them.
        is_given = (scale_ms > 0) & (shape > 0)
        weights = np.maximum(is_given @ spread, _TINY_WEIGHT)
        mean_scale_ms = (scale_ms * is_given) @ spread / weights
        mean_shape = (shape * is_given) @ spread / weights
        return np.asarray((frequency @ spread)[..., None] * weibull_shares(mean_scale_ms, mean_shape, speeds_ms))


@dataclass(frozen=True, eq=False)
class Climate:
    """The joint probability of each direction (rows) and speed (columns).

    Directions are where the wind comes from, clockwise from grid north. Probabilities are used as given.
    `turbulence_by_bin` is laid out like them, and `turbulence_intensity` is then its mean.
    With a `wind_map`, the probabilities are its mean over the lease.
    `smoothing_deg` is the default of `--direction-smoothing` for this wind. The probabilities are not smoothed by it.
    """

    directions_deg: Floats
    speeds_ms: Floats
    probability: Floats
    turbulence_intensity: float = DEFAULT_TURBULENCE
    turbulence_by_bin: Floats | None = added(None)
    wind_map: WindMap | None = added(None)
    smoothing_deg: float = added(0.0)

    def __post_init__(self) -> None:
        directions = freeze(self, "directions_deg", "The wind directions")
        speeds = freeze(self, "speeds_ms", "The wind speeds")
        probability = freeze(self, "probability", "The wind probabilities")
        require_positive("The turbulence intensity", self.turbulence_intensity)
        if directions.ndim != 1 or speeds.ndim != 1 or probability.shape != (directions.size, speeds.size):
            raise InputError(
                f"The wind has {directions.size} directions and {speeds.size} speeds, but probabilities of shape "
                f"{probability.shape}; give one row per direction and one column per speed."
            )
        if directions.size > MAX_DIRECTIONS or speeds.size > MAX_SPEEDS:
            raise InputError(f"The wind has over {MAX_DIRECTIONS} directions or {MAX_SPEEDS} speeds; use wider bins.")
        if (speeds < 0).any():
            raise InputError(f"A wind speed is {speeds.min():g} m/s; speeds cannot be negative.")
        if (probability < 0).any():
            row, column = np.argwhere(probability < 0)[0]
            raise InputError(
                f"The probability at {directions[row]:g} degrees and {speeds[column]:g} m/s is negative; correct it."
            )
        if not 0 < probability.sum() < _GREATEST_TOTAL:
            raise InputError(f"The wind probabilities sum to {probability.sum():g}; scale them to sum to 1.")
        if self.turbulence_by_bin is not None:
            turbulence = freeze(self, "turbulence_by_bin", "The turbulence intensities")
            if turbulence.shape != probability.shape or (turbulence <= 0).any():
                raise InputError("The wind needs a turbulence intensity above zero for each direction and speed.")

    def __repr__(self) -> str:
        bins = f"{self.directions_deg.size} directions, {self.speeds_ms.size} speeds"
        return f"<Climate: {bins}, mean wind {self.mean_speed_ms:.2f} m/s>"

    def turned(self, angle_deg: float) -> "Climate":
        """The same wind from directions that lie further clockwise."""
        return replace(self, directions_deg=(self.directions_deg + angle_deg) % 360)

    @property
    def turbulence(self) -> Floats:
        """The turbulence intensity in each bin."""
        by_bin = self.turbulence_by_bin
        return np.full(self.probability.shape, self.turbulence_intensity) if by_bin is None else by_bin

    def turbulence_at(self, speeds_ms: Floats) -> Floats:
        """The turbulence intensity at each speed, as a mean over the directions."""
        if self.turbulence_by_bin is None:
            return np.full(len(speeds_ms), self.turbulence_intensity)
        by_speed = np.average(self.turbulence_by_bin, axis=0, weights=self.probability + _TINY_WEIGHT)
        order = np.argsort(self.speeds_ms)
        return np.interp(speeds_ms, self.speeds_ms[order], by_speed[order])

    @property
    def mean_speed_ms(self) -> float:
        """The mean of the binned speeds."""
        return float(self.probability.sum(axis=0) @ self.speeds_ms / self.probability.sum())
