"""A case as the optimizers see it: in a local frame, with the wake model sampled."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np

from windlattice.energy.evaluator import Evaluator
from windlattice.energy.wake_profile import measure_profiles
from windlattice.model.basics.arrays import Floats, Ints
from windlattice.model.case import Case
from windlattice.model.inputs.moorings import MooringPattern
from windlattice.search import work
from windlattice.search.constraints.pattern import PatternConstraints
from windlattice.search.constraints.site import GridConstraints, LocalSite, MooredSites
from windlattice.search.neighbour_penalty import NeighbourPenalty
from windlattice.search.pricing import PenaltyRaster, Pricing
from windlattice.search.surrogate.penalties import NO_PENALTIES, Penalties
from windlattice.search.surrogate.samples import MOST_DIRECTIONS, Surrogate, build_surrogate, ripple
from windlattice.search.values import Candidate, Grid

_COARSE_DIRECTIONS = 120
_COARSE_FAINTEST = 3e-3
_FINE_FAINTEST = 4e-4
"""Deficits below these may be cut off."""
_NATIVE_DISTANCES = 256
_OTHER_DISTANCES = 48
"""At how many distances a wake is sampled. Another package's model is slow, and gets fewer."""
_MAX_RIPPLE = 0.03
"""With more `ripple` than this, wakes slip between the coarse directions, and the search would chase the gaps."""


@dataclass(frozen=True, kw_only=True)
class Problem:
    """All that a task needs. The coarse surrogate explores, the fine one refines, and the evaluator is exact."""

    site: LocalSite
    evaluator: Evaluator
    reporter: Evaluator
    """It gives the AEP that users see. The `evaluator` is the same, but for smoothing, blockage and an export limit."""
    coarse: Surrogate
    fine: Surrogate
    pricing: Pricing = field(default_factory=Pricing)
    """The costs that a score counts."""
    neighbour_penalty: NeighbourPenalty | None = None
    """The share of the neighbours' loss that a score counts."""
    energy_penalties: Penalties = NO_PENALTIES
    """The penalties of the wind map and the neighbours, which stay when the costs are left out."""
    moored_sites: MooredSites | None = None
    """For a floating farm whose grid is searched for, the area that each choice of mooring lines leaves."""
    has_fixed_moorings: bool = False
    """Whether this is the result of `under`."""
    halt: Ints = field(default_factory=lambda: np.zeros(1, np.int64))
    """One flag. Once it is set, the tasks of this process end at once, and their results are not used."""

    @property
    def constraints(self) -> GridConstraints:
        """What a layout must obey."""
        return self.site.constraints

    @property
    def has_chains(self) -> bool:
        """Whether chains of wakes add to the loss, as they do where wakes last long."""
        return len(self.coarse.chain_gwh) > 0

    @property
    def evaluation_work(self) -> float:
        """What one exact evaluation counts for."""
        model = self.evaluator.model
        climate = self.evaluator.case.climate
        n_turbines = self.constraints.n_turbines
        n_sources = n_turbines + len(self.evaluator.neighbours_m)
        n_targets = n_sources if model.follows_ct else n_turbines
        total = work.evaluation(n_targets, n_sources, len(climate.directions_deg), model.relative_cost)
        if climate.wind_map:
            total += work.PER_MAPPED_BIN * n_turbines * climate.probability.size
        if self.neighbour_penalty:
            total += self.neighbour_penalty.evaluation_work
        return total

    @property
    def cheap_to_score(self) -> bool:
        """Whether an exact evaluation is quick enough for someone who is waiting."""
        return self.evaluation_work < work.AFFORDABLE

    @property
    def reports_its_scores(self) -> bool:
        """Whether an exact score gives the AEP that users see."""
        return self.reporter is self.evaluator and self.neighbour_penalty is None

    def _penalised(self, penalties: Penalties) -> Self:
        return replace(
            self, coarse=self.coarse._replace(penalties=penalties), fine=self.fine._replace(penalties=penalties)
        )

    def priced(self, pricing: Pricing) -> Self:
        """The problem with the wind map, the neighbours' loss and some costs inside its surrogates."""
        if not (pricing.costs or self.neighbour_penalty or self.evaluator.case.climate.wind_map):
            return self
        raster = PenaltyRaster(self.evaluator, self.site, self.neighbour_penalty)
        problem = replace(self, pricing=pricing, energy_penalties=raster.penalties(Pricing()))
        return problem._penalised(raster.penalties(pricing))

    def without_costs(self) -> Self:
        """The problem of the most energy."""
        return replace(self, pricing=Pricing())._penalised(self.energy_penalties)

    def under(self, mooring_pattern: MooringPattern | None) -> "Problem":
        """The problem for candidates with these mooring lines: on the area that they leave, and with their anchors."""
        if mooring_pattern is None or self.has_fixed_moorings:
            return self
        site = self.moored_sites.under(mooring_pattern) if self.moored_sites else self.site
        assert site is not None
        pricing = replace(self.pricing, mooring_pattern=mooring_pattern)
        problem = Problem(
            site=site,
            evaluator=self.evaluator,
            reporter=self.reporter,
            coarse=self.coarse,
            fine=self.fine,
            pricing=pricing,
            neighbour_penalty=self.neighbour_penalty,
            has_fixed_moorings=True,
            halt=self.halt,
        )
        return problem._penalised(pricing.with_anchors(self.fine.penalties))

    def lossless_score_gwh(self, surrogate: Surrogate) -> float:
        """The score from which the kernels' losses are counted."""
        return self.constraints.n_turbines * (surrogate.gross_gwh - surrogate.penalties.fixed_gwh)

    def candidate(self, loss_gwh: float, grid: Grid, occupied: Ints) -> Candidate:
        """A kernel's result, scored by the surrogate."""
        return Candidate(self.lossless_score_gwh(self.fine) - float(loss_gwh), grid, occupied)

    def exact_gwh(self, positions_m: Floats) -> float:
        """The score of positions by the exact model."""
        score_gwh = self.evaluator(positions_m) - self.pricing.penalty_gwh(positions_m)
        if self.neighbour_penalty:
            score_gwh -= self.neighbour_penalty.exact_gwh(positions_m)
        return score_gwh

    def rescored(self, candidate: Candidate) -> Candidate:
        """A candidate with its exact score."""
        return candidate._replace(score_gwh=self.under(candidate.mooring_pattern).exact_gwh(candidate.positions_m))

    def aep_gwh(self, candidate: Candidate) -> float:
        """The evaluator's AEP that a candidate's score stands for, less any penalty for the neighbours."""
        return candidate.score_gwh + self.under(candidate.mooring_pattern).pricing.penalty_gwh(candidate.positions_m)


@dataclass(frozen=True, kw_only=True)
class PatternProblem(Problem):
    """A problem off the strict grid."""

    pattern_constraints: PatternConstraints
    """Where turbines may stand."""


def build_problem(
    case: Case, site: LocalSite, tell: Callable[[float], None] | None = None, searched: Case | None = None
) -> Problem:
    """Measure the case's wake model over the distances that can occur. `tell` hears of the share that is done.

    `searched` is the case as the search is to score it, if that differs.
    """
    reporter = Evaluator(case, site.offset_m)
    evaluator = reporter if searched is None or searched is case else Evaluator(searched, site.offset_m)
    corners_m = np.r_[np.reshape(site.area.bounds, (2, 2)), evaluator.neighbours_m]
    farthest_m = math.hypot(*np.ptp(corners_m, axis=0))
    from_neighbours_m = [farm.distance_m for farm in case.neighbours]
    nearest_m = min(case.rules.min_spacing_m, case.rules.perimeter_gap_m, *from_neighbours_m)
    n_distances = _NATIVE_DISTANCES if evaluator.model.compiled else _OTHER_DISTANCES
    profiles = measure_profiles(evaluator, nearest_m, farthest_m, n_distances, tell)

    coarse = build_surrogate(evaluator, profiles, _COARSE_DIRECTIONS, _COARSE_FAINTEST)
    if ripple(coarse) > _MAX_RIPPLE:
        coarse = build_surrogate(evaluator, profiles, MOST_DIRECTIONS, _COARSE_FAINTEST)
    fine = build_surrogate(evaluator, profiles, MOST_DIRECTIONS, _FINE_FAINTEST)
    return Problem(site=site, evaluator=evaluator, reporter=reporter, coarse=coarse, fine=fine)
