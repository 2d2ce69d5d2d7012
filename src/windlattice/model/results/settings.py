"""The choices that, with a case, determine a result."""

from dataclasses import dataclass
from typing import get_args

from windlattice.model.basics.choices import Effort, Method, Neighbourhood, Objective
from windlattice.model.basics.errors import InputError, require_choice, require_count, require_positive
from windlattice.model.basics.stored import added

_FINEST_STEP_DEG = 0.1
"""The paper's method tries every pair of angles, so its work grows with the inverse square of the step."""
_COARSEST_STEP_DEG = 90
"""A larger step would not even try a right angle."""
_MOST_SMOOTHING_DEG = 90
"""More would leave nothing of a wind rose."""


@dataclass(frozen=True)
class Settings:
    """How to optimize. The fields from `n_theta` to `p` are the paper's hyper-parameters."""

    method: Method
    effort: Effort
    seed: int
    n_theta: int
    delta_r_m: float
    delta_theta_deg: float
    max_spacing_m: float | None
    neighbourhood: Neighbourhood
    p: int
    cables: bool
    objective: Objective
    direction_smoothing_deg: float = added(0.0)
    """The standard deviation by which the wind was smoothed over its directions, for the search alone."""
    neighbour_weight: float = added(0.0)
    """The share of the neighbours' loss that the search counted as ours."""

    def __post_init__(self) -> None:
        require_choice("method", self.method, get_args(Method))
        require_choice("effort", self.effort, get_args(Effort))
        require_choice("neighbourhood", self.neighbourhood, get_args(Neighbourhood))
        require_choice("objective", self.objective, get_args(Objective))
        require_count("seed", self.seed, 0)
        require_count("n-theta", self.n_theta)
        require_count("p", self.p)
        require_positive("delta-r", self.delta_r_m)
        require_positive("max-spacing", self.max_spacing_m)
        if not _FINEST_STEP_DEG <= self.delta_theta_deg <= _COARSEST_STEP_DEG:
            raise InputError(
                f"delta-theta is {self.delta_theta_deg:g}; give {_FINEST_STEP_DEG} to {_COARSEST_STEP_DEG} degrees."
            )
        if not 0 <= self.direction_smoothing_deg <= _MOST_SMOOTHING_DEG:
            raise InputError(
                f"direction-smoothing is {self.direction_smoothing_deg:g}; give 0 to {_MOST_SMOOTHING_DEG} degrees."
            )
        if not 0 <= self.neighbour_weight <= 1:
            raise InputError(f"neighbour-weight is {self.neighbour_weight:g}; give a fraction from 0 to 1.")

    @property
    def counts_other_energy(self) -> bool:
        """Whether the objective counts another energy than the one that is reported."""
        return bool(self.direction_smoothing_deg or self.neighbour_weight)
