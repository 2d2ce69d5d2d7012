"""The strategy for turbines that are chosen from a finite set of candidate sites.

Those are listed positions, or the intersections of a strict grid. The grid is that of any kept turbines. Under a
constraint between turbines that a grid's cell cannot express, a search on a relaxed problem proposes the grids.
"""

import itertools
from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from windlattice.model.basics.arrays import Floats
from windlattice.model.case import Case
from windlattice.model.inputs.moorings import Star
from windlattice.model.results.settings import Settings
from windlattice.search import placing
from windlattice.search.candidate_sites import stages as pools
from windlattice.search.candidate_sites.builder import NO_GRID, Places, PoolProblem
from windlattice.search.candidate_sites.packing import Packer
from windlattice.search.constraints.cell import shortened
from windlattice.search.constraints.pattern import FREE, build_freedom
from windlattice.search.fixed_positions import NOTHING_GIVEN
from windlattice.search.moored.mooring_patterns import draw_stars, plain_star
from windlattice.search.problem import Problem
from windlattice.search.shortlist import ranked
from windlattice.search.strategies.base import Search
from windlattice.search.strategies.grid import calibrated_on, first_grid, search_grids
from windlattice.search.strategies.relaxed_spacing import best_guide, class_error, guides_of, under_class, without_class
from windlattice.search.strategies.revision import Revision
from windlattice.search.tasks import Found, Guiding, Part, Runner
from windlattice.search.values import Candidate, Grid

_STARS = {"quick": 8, "standard": 24, "thorough": 72}
"""So many headings of mooring lines are tried on listed positions."""
_RELAXED_PROGRESS, _RELAXED_WORK = 0.6, 0.75
"""The relaxed problem's share of the progress, and of an effort's work."""


class CandidateSiteSearch(Search[PoolProblem]):
    """Our search among candidate sites."""

    def __init__(self, case: Case, settings: Settings, revision: Revision | None) -> None:
        super().__init__(case, settings)
        self.revision = revision
        self.starts = self._on_fixed_positions(revision) if revision else self._on_relaxed_grids()

    def _on_fixed_positions(self, revision: Revision) -> list[Candidate]:
        """A first layout on the fitted grid, or on none if the pattern needs none; or else on several grids."""
        self.site = revision.site
        self.packer = Packer(Places(self.case, self.site, revision.freedom, revision.given))
        self.stars: Sequence[Star | None] = self._stars(revision) if self.case.rules.mooring else [None]
        grid = NO_GRID if revision.freedom.kind == FREE else revision.given.fitted
        options = [(grid, star) for star in self.stars if grid]
        starts = list(self.packer.layouts(options, patient=False))
        starts = starts or list(self.packer.layouts(options[:1], patient=True))
        only_star = self.stars[0] if len(self.stars) == 1 else None
        starts = starts or revision.on_other_grids(self._layouts_on, only_star)
        if not starts:
            raise revision.shortage_error(self.packer.most_placed)
        return starts

    def _stars(self, revision: Revision) -> list[Star]:
        """Kept turbines and shared anchors leave no choice of lines. Otherwise more headings are tried."""
        if revision.shares_anchors:
            return revision.given.stars
        stars = [plain_star(self.case, star.heading_deg) for star in revision.given.stars]
        if not revision.freedom.n_kept:
            stars += draw_stars(self.case, self.site, _STARS[self.settings.effort], np.random.default_rng(0))
        return list(dict.fromkeys(stars))

    def _layouts_on(self, grids: Iterable[Grid]) -> Iterator[Candidate]:
        return self.packer.layouts(zip(grids, itertools.cycle(self.stars)), patient=False)

    def _on_relaxed_grids(self) -> list[Candidate]:
        """A first layout on the fullest grid of each wider spacing, and on that of the case's own."""
        self.first = first_grid(without_class(self.case), self.max_spacing_m)
        self.site = self.first.site
        freedom = build_freedom(self.case, self.site)
        self.packer = Packer(Places(self.case, self.site, freedom, NOTHING_GIVEN))
        self.guides = list(guides_of(self.case, freedom.wear, self.max_spacing_m))
        firsts = [*(guide.first for guide in self.guides), self.first]
        options = [(shortened(self.site.constraints.cell, first.grid), first.star) for first in firsts]
        starts = list(self.packer.layouts(options, patient=False))
        if not starts:
            raise class_error(self.case, self.packer.most_placed)
        return starts

    def lawful_positions_m(self) -> Floats:
        return self.starts[0].positions_m

    def start(self, problem: Problem) -> tuple[PoolProblem, list[Candidate]]:
        if self.revision:
            problem = self.revision.calibrated(problem)
        else:
            first = best_guide(problem, self.guides, self.case) or self.first
            problem, on_relaxed_grid = calibrated_on(problem, first)
        prepared = PoolProblem(**vars(problem), places=self.packer.places)
        starts = [pools.estimated(prepared, start) for start in self.starts]
        return prepared, starts if self.revision else [*ranked(starts), on_relaxed_grid]

    def run(self, problem: PoolProblem, starts: list[Candidate], effort: str, runner: Runner) -> Found:
        """Without fixed positions, the last start is that of the relaxed problem."""
        seed = self.settings.seed
        if self.revision:
            proposed, runner = self.revision.more_starts(problem, self._layouts_on, effort, runner)
            return pools.search(problem, [*proposed, *starts], effort, seed, runner)
        *feasible, on_relaxed_grid = starts
        relaxed = search_grids(
            problem, on_relaxed_grid, effort, seed, Guiding(runner, _RELAXED_PROGRESS), _RELAXED_WORK
        )
        proposed = list(under_class(problem.places, relaxed))
        return pools.improve(problem, [*proposed, *feasible], effort, seed, Part(runner, 1 - _RELAXED_PROGRESS))

    def spare_places_m(self, problem: PoolProblem, candidate: Candidate) -> Floats:
        return placing.working_m(problem, problem.places.spare_m(candidate))
