"""A case as the optimizers see it: in a local frame, with the wake model sampled."""

import math
from dataclasses import dataclass

import numpy as np

from windlattice.energy.evaluator import Evaluator
from windlattice.energy.profile import measure_profiles
from windlattice.model.arrays import Ints
from windlattice.model.case import Case
from windlattice.search import work
from windlattice.search.geometry.site import Constraints, LocalSite
from windlattice.search.surrogate.samples import Surrogate, build_surrogate, ripple
from windlattice.search.values import Candidate, Grid

_COARSE_DIRECTIONS, _FINE_DIRECTIONS = 120, 360
_COARSE_FAINTEST, _FINE_FAINTEST = 3e-3, 4e-4
"""Deficits below these may be cut off."""
_MAX_RIPPLE = 0.03


@dataclass(frozen=True)
class Problem:
    """All that a task needs. The coarse surrogate explores, the fine one refines, and the evaluator is exact."""

    site: LocalSite
    evaluator: Evaluator
    coarse: Surrogate
    fine: Surrogate

    @property
    def constraints(self) -> Constraints:
        """What a layout must obey."""
        return self.site.constraints

    @property
    def evaluation_work(self) -> float:
        """What one exact evaluation counts for."""
        evaluator = self.evaluator
        n_rotors = self.constraints.n_turbines + len(evaluator.neighbours_m)
        return work.evaluation(n_rotors, len(evaluator.case.climate.directions_deg), evaluator.model.relative_cost)

    @property
    def cheap_to_score(self) -> bool:
        """Whether an exact evaluation is quick enough for someone who is waiting."""
        return self.evaluation_work < work.AFFORDABLE

    def candidate(self, loss_gwh: float, grid: Grid, occupied: Ints) -> Candidate:
        """A kernel's result, scored by the surrogate."""
        return Candidate(self.constraints.n_turbines * self.fine.gross_gwh - float(loss_gwh), grid, occupied)

    def rescored(self, candidate: Candidate) -> Candidate:
        """A candidate with its exact AEP."""
        return candidate._replace(score_gwh=self.evaluator(candidate.positions_m))


def build_problem(case: Case, site: LocalSite) -> Problem:
    """Measure the case's wake model over the distances that can occur."""
    evaluator = Evaluator(case, site.offset_m)
    corners_m = np.r_[np.reshape(site.area.bounds, (2, 2)), evaluator.neighbours_m]
    nearest_m = min([case.rules.min_spacing_m, *(neighbour.distance_m for neighbour in case.neighbours)])
    profiles = measure_profiles(evaluator, nearest_m, math.hypot(*np.ptp(corners_m, axis=0)))
    coarse = build_surrogate(evaluator, profiles, _COARSE_DIRECTIONS, _COARSE_FAINTEST)
    if ripple(coarse) > _MAX_RIPPLE:
        # Sharp-edged wakes would slip between coarse directions, and the search would chase the gaps.
        coarse = build_surrogate(evaluator, profiles, _FINE_DIRECTIONS, _COARSE_FAINTEST)
    return Problem(site, evaluator, coarse, build_surrogate(evaluator, profiles, _FINE_DIRECTIONS, _FINE_FAINTEST))
