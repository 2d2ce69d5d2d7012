"""The kinds of search for a new layout under a turbulence class. `guides.py` says how they find their grids."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from windlattice.model.basics.arrays import Floats
from windlattice.model.basics.errors import NoLayoutError
from windlattice.model.case import Case
from windlattice.model.inputs.turbulence_classes import limit_in_words
from windlattice.model.results.settings import Settings
from windlattice.search import placing
from windlattice.search.candidate_sites import stages as pools
from windlattice.search.candidate_sites.builder import Places, PoolProblem
from windlattice.search.candidate_sites.packing import Packer, choice_near
from windlattice.search.capacity.binding_rule import bound_by
from windlattice.search.constraints.cell import allows, reduced, shortened
from windlattice.search.constraints.pattern import build_freedom
from windlattice.search.fixed_positions import NOTHING_GIVEN
from windlattice.search.lattice import stages as lattice
from windlattice.search.lattice.calibration import calibrated_start
from windlattice.search.moored import stages as moored
from windlattice.search.patterns.packing import Room, fullest_among, trial_grids
from windlattice.search.placing import Placed
from windlattice.search.problem import MooredProblem, Problem
from windlattice.search.shortlist import alternatives, ranked, survivors, unique
from windlattice.search.strategies.base import GridSearch, MooredSearch, PatternSearch, Search
from windlattice.search.strategies.relaxed_spacing import Guide, best_guide, guides_of
from windlattice.search.tasks import Found, Guiding, Part, Runner
from windlattice.search.values import UNSCORED, Candidate, Grid

_GUIDING, _GUIDE_WORK = 0.6, 0.75
"""The guide's share of the progress, and of an effort's work."""
_DIVIDED = 4
_DIVISIONS = [
    np.array([[first, shear], [0, second]])
    for first, second in ((1, 2), (2, 1), (1, 3), (3, 1), (2, 2), (1, 4), (4, 1))
    for shear in range(first)
]
"""The cells of so many of the guide's layouts are also divided into 2, 3 or 4, in every way.

Each matrix has the vectors of the whole cell in steps of the finer grid.
"""
_MOST_PLACES = 10_000
_OTHER_GRIDS = 6
"""Beside its finalists, so many of the guide's layouts are brought under the class."""


def _without_class(case: Case) -> Case:
    return replace(case, rules=replace(case.rules, max_iref=None))


def _no_room(case: Case, room: int) -> NoLayoutError:
    assert case.rules.max_iref is not None
    return bound_by(f"turbulence-class {limit_in_words(case.rules.max_iref)}", case.n_turbines or 0, room)


@dataclass(frozen=True, kw_only=True)
class _MooredPoolProblem(MooredProblem, PoolProblem):
    """A problem that serves both the guide's search with moorings and the search in a pool."""


class ClassedGridSearch(Search):
    """On a strict grid: a guide's search proposes grids, and the turbines are then chosen from their intersections."""

    def __init__(self, case: Case, settings: Settings) -> None:
        super().__init__(case, settings)
        # This refuses a case that has no room even without the class.
        if case.rules.mooring:
            floating = MooredSearch(_without_class(case), settings)
            self.guide = Guide(floating.site, floating.roomy_grid, True, floating.sites, floating.star)
        else:
            fixed = GridSearch(_without_class(case), settings)
            self.guide = Guide(fixed.site, fixed.roomy_grid, True)
        self.site = self.guide.site
        freedom = build_freedom(case, self.site)
        self.places = Places(case, self.site, freedom, NOTHING_GIVEN)
        self.guides = list(guides_of(case, freedom.wear, self.max_spacing_m))
        cell = self.site.constraints.cell
        own_grids = [(shortened(cell, guide.grid), guide.star) for guide in (*self.guides, self.guide)]
        packer = Packer(self.places)
        self.firsts = list(packer.layouts(own_grids, patient=False))
        if not self.firsts:
            raise _no_room(case, packer.most_placed)

    def _on_finer_grids(self, guided: Candidate) -> Iterator[Candidate]:
        """The same layout on each finer grid that the case's own spacing allows, which gives it more places."""
        cell = self.site.constraints.cell
        for steps in _DIVISIONS:
            basis_m = np.linalg.solve(steps, guided.grid.basis_m)
            grid = Grid.of(np.r_[basis_m.ravel(), guided.grid.origin_m])
            is_too_fine = self.site.area.area / grid.cell_m2 > _MOST_PLACES
            if not is_too_fine and allows(cell, reduced(cell, grid)):
                yield guided._replace(grid=grid, occupied=guided.occupied @ steps)

    def _under_class(self, guided: Iterable[Candidate]) -> Iterator[Candidate]:
        """Each of the guide's layouts with those turbines moved that must be, if its grid has room for them."""
        for one in guided:
            if offer := self.places.offer(shortened(self.site.constraints.cell, one.grid), one.star):
                choice = choice_near(offer, one.positions_m)
                if len(choice) == self.n_turbines:
                    yield offer.candidate(choice)

    def lawful_positions_m(self) -> Floats:
        return self.firsts[0].positions_m

    def start(self, problem: Problem) -> tuple[Problem, list[Candidate]]:
        """The lawful layouts, and last the one that the guide's search starts from."""
        guide = best_guide(problem, self.guides, self.case) or self.guide
        fields: dict[str, Any] = vars(problem) | {"site": guide.site, "places": self.places}
        pooled = _MooredPoolProblem(**fields, sites=guide.sites) if guide.sites else PoolProblem(**fields)
        tuned, on_guide = calibrated_start(pooled.under(guide.star), guide.grid)
        pooled = replace(pooled, coarse=tuned.coarse, fine=tuned.fine)
        firsts = ranked(pools.estimated(pooled, first) for first in self.firsts)
        return pooled, [*firsts, on_guide._replace(star=guide.star)]

    def run(self, problem: Any, starts: list[Candidate], effort: str, runner: Runner) -> Found:
        *firsts, on_guide = starts
        search = moored.search if on_guide.star else partial(lattice.search, share=_GUIDE_WORK)
        guided = search(problem, on_guide, effort, self.settings.seed, Guiding(runner, _GUIDING))
        proposed = unique([*ranked(guided.finalists), *survivors(guided.archive, _OTHER_GRIDS)])
        proposed = [one for one in proposed if one.score_gwh != UNSCORED]
        if not on_guide.star:
            proposed += [finer for one in alternatives(proposed, _DIVIDED) for finer in self._on_finer_grids(one)]
        lawful = list(self._under_class(proposed))
        return pools.settle(problem, [*lawful, *firsts], effort, self.settings.seed, Part(runner, 1 - _GUIDING))

    def place(self, problem: Problem, candidate: Candidate) -> Placed:
        return placing.with_moorings(self.case, placing.loose(problem, candidate), candidate.star)

    def spare_places_m(self, problem: Problem, candidate: Candidate) -> Floats:
        return placing.working_m(problem, self.places.spare_m(candidate))


class ClassedPatternSearch(PatternSearch):
    """Off the strict grid: the annealer obeys the class itself, and only the grids that it starts from need a guide."""

    def __init__(self, case: Case, settings: Settings) -> None:
        super().__init__(_without_class(case), settings)  # This refuses a case that has no room even without it.
        self.case = case
        freedom = build_freedom(case, self.site)
        self.guides = list(guides_of(case, freedom.wear, self.max_spacing_m))
        wanted = [*(guide.grid for guide in self.guides), self.room.first.grid]
        grids = [next(trial_grids(self.site, freedom, grid)) for grid in wanted]
        count, first = fullest_among(self.site, freedom, grids)
        if first is None:
            raise _no_room(case, count)
        self.room = Room(self.site, freedom, first, self.room.roomy_grid)

    def start(self, problem: Problem) -> tuple[Problem, list[Candidate]]:
        if guide := best_guide(problem, self.guides, self.case):
            problem = replace(problem, site=guide.site)
            self.room = self.room._replace(roomy_grid=guide.grid)
        return super().start(problem)


def classed_search_for(case: Case, settings: Settings) -> Search:
    """The kind of search for a new layout under a turbulence class."""
    return ClassedGridSearch(case, settings) if case.rules.is_strict_grid else ClassedPatternSearch(case, settings)
