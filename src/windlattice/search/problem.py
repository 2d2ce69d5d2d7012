"""A case as the optimizers see it: in a local frame, with the wake model sampled."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace

import numpy as np

from windlattice.energy.evaluator import Evaluator
from windlattice.energy.profile import measure_profiles
from windlattice.model.arrays import Floats, Ints
from windlattice.model.case import Case
from windlattice.model.moorings import Star
from windlattice.search import work
from windlattice.search.geometry.freedom import Freedom
from windlattice.search.geometry.site import Constraints, LocalSite, MooredSites
from windlattice.search.pricing import Pricing
from windlattice.search.surrogate.samples import Surrogate, build_surrogate, ripple
from windlattice.search.values import Candidate, Grid

_COARSE_DIRECTIONS, _FINE_DIRECTIONS = 120, 360
_COARSE_FAINTEST, _FINE_FAINTEST = 3e-3, 4e-4
"""Deficits below these may be cut off."""
_NATIVE_DISTANCES, _OTHER_DISTANCES = 256, 48
"""At how many distances a wake is sampled."""
_MAX_RIPPLE = 0.03


@dataclass(frozen=True)
class Problem:
    """All that a task needs. The coarse surrogate explores, the fine one refines, and the evaluator is exact."""

    site: LocalSite
    evaluator: Evaluator
    coarse: Surrogate
    fine: Surrogate
    freedom: Freedom | None = None
    """Off the strict grid, where turbines may stand."""
    pricing: Pricing | None = None
    """Under an objective of money, a score is the AEP less the costs in GWh."""
    for_energy: "Problem | None" = None
    """The same problem without its costs."""
    sites: MooredSites | None = None
    """For a floating farm, what each star of mooring lines leaves of the site."""
    halt: Ints = field(default_factory=lambda: np.zeros(1, np.int64))
    """One flag. Once it is set, the tasks of this process end at once, and their results are not used."""

    @property
    def constraints(self) -> Constraints:
        """What a layout must obey."""
        return self.site.constraints

    @property
    def pattern(self) -> Freedom:
        """The freedom, for work off the strict grid."""
        assert self.freedom is not None
        return self.freedom

    @property
    def evaluation_work(self) -> float:
        """What one exact evaluation counts for."""
        evaluator = self.evaluator
        n_sources = self.constraints.n_turbines + len(evaluator.neighbours_m)
        n_targets = n_sources if evaluator.model.follows_ct else self.constraints.n_turbines
        n_directions = len(evaluator.case.climate.directions_deg)
        mapped = work.PER_MAPPED_BIN * self.constraints.n_turbines * evaluator.case.climate.probability.size
        of_wakes = work.evaluation(n_targets, n_sources, n_directions, evaluator.model.relative_cost)
        return of_wakes + mapped if evaluator.case.climate.wind_map else of_wakes

    @property
    def cheap_to_score(self) -> bool:
        """Whether an exact evaluation is quick enough for someone who is waiting."""
        return self.evaluation_work < work.AFFORDABLE

    def under(self, star: Star | None) -> "Problem":
        """The problem with one star of mooring lines, which must leave some area."""
        if star is None or self.sites is None:
            return self
        site, pricing = self.sites.under(star), self.pricing and replace(self.pricing, star=star)
        assert site is not None
        coarse, fine = (pricing.with_anchors(one) if pricing else one for one in (self.coarse, self.fine))
        return replace(self, site=site, coarse=coarse, fine=fine, pricing=pricing, sites=None)

    def candidate(self, loss_gwh: float, grid: Grid, occupied: Ints) -> Candidate:
        """A kernel's result, scored by the surrogate."""
        return Candidate(self.constraints.n_turbines * self.fine.gross_gwh - float(loss_gwh), grid, occupied)

    def charge_gwh(self, positions_m: Floats) -> float:
        """What a layout's costs take from its score."""
        return self.pricing.charge_gwh(positions_m) if self.pricing else 0.0

    def exact_gwh(self, positions_m: Floats) -> float:
        """The score of positions by the exact model."""
        return self.evaluator(positions_m) - self.charge_gwh(positions_m)

    def rescored(self, candidate: Candidate) -> Candidate:
        """A candidate with its exact score."""
        return candidate._replace(score_gwh=self.under(candidate.star).exact_gwh(candidate.positions_m))


def build_problem(case: Case, site: LocalSite, tell: Callable[[float], None] | None = None) -> Problem:
    """Measure the case's wake model over the distances that can occur. `tell` hears of the share that is done."""
    evaluator = Evaluator(case, site.offset_m)
    corners_m = np.r_[np.reshape(site.area.bounds, (2, 2)), evaluator.neighbours_m]
    nearest_m = min(
        case.rules.min_spacing_m, case.rules.perimeter_gap_m, *(farm.distance_m for farm in case.neighbours)
    )
    n_rows = _NATIVE_DISTANCES if evaluator.model.compiled else _OTHER_DISTANCES
    profiles = measure_profiles(evaluator, nearest_m, math.hypot(*np.ptp(corners_m, axis=0)), n_rows, tell)
    coarse = build_surrogate(evaluator, profiles, _COARSE_DIRECTIONS, _COARSE_FAINTEST)
    if ripple(coarse) > _MAX_RIPPLE:
        # Sharp-edged wakes would slip between coarse directions, and the search would chase the gaps.
        coarse = build_surrogate(evaluator, profiles, _FINE_DIRECTIONS, _COARSE_FAINTEST)
    return Problem(site, evaluator, coarse, build_surrogate(evaluator, profiles, _FINE_DIRECTIONS, _FINE_FAINTEST))
