"""The wind climate at hub height."""

from dataclasses import dataclass

import numpy as np

from windlattice.model.arrays import Floats, freeze
from windlattice.model.errors import InputError, require_positive

MAX_DIRECTIONS = 3600
MAX_SPEEDS = 500


@dataclass(frozen=True, eq=False)
class Climate:
    """The joint probability of each direction (rows) and speed (columns).

    Directions are where the wind comes from, clockwise from grid north. Probabilities are used as given.
    """

    directions_deg: Floats
    speeds_ms: Floats
    probability: Floats
    turbulence_intensity: float = 0.06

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
        if not 0 < probability.sum() < 1.02:
            raise InputError(f"The wind probabilities sum to {probability.sum():g}; scale them to sum to 1.")

    @property
    def mean_speed_ms(self) -> float:
        """The mean of the binned speeds."""
        return float(self.probability.sum(axis=0) @ self.speeds_ms / self.probability.sum())
