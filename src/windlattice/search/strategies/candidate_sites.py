"""The strategy for turbines that are chosen from a finite set of candidate sites.

Those are listed positions, or the intersections of a strict grid. The grid is that of any kept turbines. Under a
constraint between turbines that a grid's cell cannot express, a search on a relaxed problem proposes the grids.
"""

import itertools
from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from windlattice.model.basics.arrays import Floats
from windlattice.model.case import Case
from windlattice.model.inputs.moorings import MooringPattern
from windlattice.model.results.settings import Settings
from windlattice.search import placing
from windlattice.search.candidate_sites import stages as site_search
from windlattice.search.candidate_sites.builder import NO_GRID, CandidateSiteProblem, SiteBuilder
from windlattice.search.candidate_sites.packing import GreedyPacker
from windlattice.search.constraints.cell import shortened
from windlattice.search.constraints.pattern import FREE, build_pattern_constraints
from windlattice.search.fixed_positions import NO_FIXED_POSITIONS
from windlattice.search.moored.mooring_patterns import draw_mooring_patterns, plain_mooring_pattern
from windlattice.search.problem import Problem
from windlattice.search.shortlist import ranked
from windlattice.search.strategies.base import Strategy
from windlattice.search.strategies.grid import calibrated_on, first_grid, search_grids
from windlattice.search.strategies.relaxed_spacing import (
    best_relaxed_start,
    class_error,
    relaxed_spacings_of,
    under_class,
    without_class,
)
from windlattice.search.strategies.revision import Revision
from windlattice.search.tasks import Runner, SearchResult, SubRunner, for_grids_only
from windlattice.search.values import Candidate, Grid

_MOORING_PATTERNS = {"quick": 8, "standard": 24, "thorough": 72}
"""So many headings of mooring lines are tried on listed positions."""
_RELAXED_PROGRESS, _RELAXED_WORK = 0.6, 0.75
"""The relaxed problem's share of the progress, and of an effort's work."""


class CandidateSiteStrategy(Strategy[CandidateSiteProblem]):
    """Our search among candidate sites."""

    def __init__(self, case: Case, settings: Settings, revision: Revision | None) -> None:
        super().__init__(case, settings)
        self.revision = revision
        self.starts = self._on_fixed_positions(revision) if revision else self._on_relaxed_grids()

    def _on_fixed_positions(self, revision: Revision) -> list[Candidate]:
        """A first layout on the fitted grid, or on none if the pattern needs none; or else on several grids."""
        self.site = revision.site
        self.packer = GreedyPacker(SiteBuilder(self.case, self.site, revision.pattern_constraints, revision.fixed))
        self.mooring_patterns = self._mooring_patterns(revision)
        grid = NO_GRID if revision.pattern_constraints.kind == FREE else revision.fixed.fitted
        options = [(grid, mooring_pattern) for mooring_pattern in self.mooring_patterns if grid]
        starts = list(self.packer.layouts(options, tries_harder=False))
        starts = starts or list(self.packer.layouts(options[:1], tries_harder=True))
        only_mooring_pattern = self.mooring_patterns[0] if len(self.mooring_patterns) == 1 else None
        starts = starts or revision.on_other_grids(self._layouts_on, only_mooring_pattern)
        if not starts:
            raise revision.shortage_error(self.packer.most_placed)
        return starts

    def _mooring_patterns(self, revision: Revision) -> Sequence[MooringPattern | None]:
        """Kept turbines and shared anchors leave no choice of lines. Otherwise more headings are tried."""
        if not self.case.rules.mooring:
            return [None]
        if revision.shares_anchors:
            return revision.fixed.mooring_patterns
        mooring_patterns = [
            plain_mooring_pattern(self.case, one.heading_deg) for one in revision.fixed.mooring_patterns
        ]
        if not revision.pattern_constraints.n_kept:
            count = _MOORING_PATTERNS[self.settings.effort]
            mooring_patterns += draw_mooring_patterns(self.case, self.site, count, np.random.default_rng(0))
        return list(dict.fromkeys(mooring_patterns))

    def _layouts_on(self, grids: Iterable[Grid]) -> Iterator[Candidate]:
        return self.packer.layouts(zip(grids, itertools.cycle(self.mooring_patterns)), tries_harder=False)

    def _on_relaxed_grids(self) -> list[Candidate]:
        """A first layout on the fullest grid of each wider spacing, and on that of the case's own."""
        self.first = first_grid(without_class(self.case), self.max_spacing_m)
        self.site = self.first.site
        constraints = build_pattern_constraints(self.case, self.site)
        self.packer = GreedyPacker(SiteBuilder(self.case, self.site, constraints, NO_FIXED_POSITIONS))
        self.relaxed_spacings = list(relaxed_spacings_of(self.case, constraints.fatigue, self.max_spacing_m))
        firsts = [*(spacing.first for spacing in self.relaxed_spacings), self.first]
        options = [(shortened(self.site.constraints.cell, first.grid), first.mooring_pattern) for first in firsts]
        starts = list(self.packer.layouts(options, tries_harder=False))
        if not starts:
            raise class_error(self.case, self.packer.most_placed)
        return starts

    def feasible_positions_m(self) -> Floats:
        return self.starts[0].positions_m

    def start(self, problem: Problem) -> tuple[CandidateSiteProblem, list[Candidate]]:
        if self.revision:
            problem = self.revision.calibrated(problem)
        else:
            first = best_relaxed_start(problem, self.relaxed_spacings, self.case) or self.first
            problem, on_relaxed_grid = calibrated_on(problem, first)
        prepared = CandidateSiteProblem(**vars(problem), site_builder=self.packer.site_builder)
        starts = [site_search.estimated(prepared, start) for start in self.starts]
        return prepared, starts if self.revision else [*ranked(starts), on_relaxed_grid]

    def run(self, problem: CandidateSiteProblem, starts: list[Candidate], effort: str, runner: Runner) -> SearchResult:
        """Without fixed positions, the last start is that of the relaxed problem."""
        seed = self.settings.seed
        if self.revision:
            proposed, runner = self.revision.more_starts(problem, self._layouts_on, effort, runner)
            return site_search.search(problem, [*proposed, *starts], effort, seed, runner)
        *feasible, on_relaxed_grid = starts
        for_grids, for_sites = for_grids_only(runner, _RELAXED_PROGRESS), SubRunner(runner, 1 - _RELAXED_PROGRESS)
        relaxed = search_grids(problem, on_relaxed_grid, effort, seed, for_grids, _RELAXED_WORK)
        proposed = list(under_class(problem.site_builder, relaxed))
        return site_search.improve(problem, [*proposed, *feasible], effort, seed, for_sites)

    def spare_places_m(self, problem: CandidateSiteProblem, candidate: Candidate) -> Floats:
        return placing.working_m(problem, problem.site_builder.spare_m(candidate))
