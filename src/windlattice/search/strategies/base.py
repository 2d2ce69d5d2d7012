"""The kinds of search for a new layout. A run chooses one for its case, and after that does not ask which it is."""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from windlattice.model.basics.arrays import Floats
from windlattice.model.case import Case
from windlattice.model.results.settings import Settings
from windlattice.search import placing
from windlattice.search.capacity.grid_capacity import find_room, usable_count
from windlattice.search.constraints.cell import shortened
from windlattice.search.constraints.site import LocalSite
from windlattice.search.geometry.outline import intersections
from windlattice.search.geometry.vacancies import free_indices
from windlattice.search.lattice import stages as lattice
from windlattice.search.lattice.calibration import calibrated_start
from windlattice.search.moored import stages as moored
from windlattice.search.moored.capacity import find_moored_room
from windlattice.search.paper.algorithms import AepFunction, Parameters, aligned_optimization
from windlattice.search.patterns import stages as patterns
from windlattice.search.patterns.packing import find_pattern_room, spare_places_m
from windlattice.search.placing import Placed
from windlattice.search.problem import MooredProblem, PatternProblem, Problem
from windlattice.search.tasks import Found, Runner
from windlattice.search.values import Candidate, Grid


class Search(ABC):
    """One kind of search on one case. Making it finds room for the turbines, or raises an error that says why not."""

    site: LocalSite

    def __init__(self, case: Case, settings: Settings) -> None:
        self.case = case
        self.settings = settings
        self.n_turbines = case.n_turbines or 0
        self.max_spacing_m = settings.max_spacing_m or math.inf

    @abstractmethod
    def lawful_positions_m(self) -> Floats:
        """At least as many positions as there are turbines, spread as a layout would be, in the local frame."""

    @abstractmethod
    def start(self, problem: Problem) -> tuple[Problem, list[Candidate]]:
        """The problem as this search needs it, and layouts to start from. An early stop falls back on the first."""

    def with_hints(self, problem: Problem, starts: list[Candidate], hints: Sequence[Grid]) -> list[Candidate]:
        """The starts, with layouts on grids that did well for other counts if this search can use them."""
        return starts

    @abstractmethod
    def run(self, problem: Any, starts: list[Candidate], effort: str, runner: Runner) -> Found:
        """Search, from what `start` gave."""

    @abstractmethod
    def place(self, problem: Any, candidate: Candidate) -> Placed:
        """A candidate as a layout in the working CRS."""

    @abstractmethod
    def spare_places_m(self, problem: Any, candidate: Candidate) -> Floats:
        """The places in the working CRS among which substations may be chosen."""


class GridSearch(Search):
    """Our search on a strict grid, where every turbine stands exactly on an intersection."""

    def __init__(self, case: Case, settings: Settings) -> None:
        super().__init__(case, settings)
        self._find_room()

    def _find_room(self) -> None:
        self.site, self.roomy_grid = find_room(self.case, self.n_turbines, self.max_spacing_m)

    def lawful_positions_m(self) -> Floats:
        return self.roomy_grid.positions_m(intersections(self.site.constraints.outline, self.roomy_grid))

    def start(self, problem: Problem) -> tuple[Problem, list[Candidate]]:
        problem, first = calibrated_start(problem, self.roomy_grid)
        return problem, [first]

    def with_hints(self, problem: Problem, starts: list[Candidate], hints: Sequence[Grid]) -> list[Candidate]:
        if self.case.rules.mooring:
            return starts  # A grid suits only its own star of lines.
        constraints = problem.constraints
        roomy = [grid for grid in hints if usable_count(constraints, grid) >= constraints.n_needed]
        return [*starts, *(lattice.first_layout(problem, grid)[1] for grid in roomy)]

    def run(self, problem: Problem, starts: list[Candidate], effort: str, runner: Runner) -> Found:
        return lattice.search(problem, starts[0], effort, self.settings.seed, runner, hinted=starts[1:])

    def place(self, problem: Problem, candidate: Candidate) -> Placed:
        """The grid is stated by its shortest vectors, if the rules allow those."""
        grid = shortened(problem.constraints.cell, candidate.grid)
        steps = (candidate.positions_m - grid.origin_m) @ np.linalg.inv(grid.basis_m)
        return placing.on_grid(problem, candidate, grid, steps.round().astype(np.int64))

    def spare_places_m(self, problem: Problem, candidate: Candidate) -> Floats:
        indices = free_indices(problem.under(candidate.star).constraints.outline, candidate)
        return placing.intersections_m(problem, candidate.grid, indices)


class PaperSearch(GridSearch):
    """The paper's method, on the case's wake model or on a user's function."""

    def __init__(self, case: Case, settings: Settings, aep: AepFunction | None) -> None:
        super().__init__(case, settings)
        self.parameters = Parameters(settings, aep)

    def start(self, problem: Problem) -> tuple[Problem, list[Candidate]]:
        """The surrogate gets no chain terms, since the bound by which A7 skips moves does not hold for them."""
        problem, first = lattice.first_layout(problem, self.roomy_grid)
        return problem, [first]

    def run(self, problem: Problem, starts: list[Candidate], effort: str, runner: Runner) -> Found:
        return aligned_optimization(problem, self.parameters, lattice.N_ALTERNATIVES, runner)

    def place(self, problem: Problem, candidate: Candidate) -> Placed:
        """The grid keeps the paper's own vectors."""
        return placing.on_grid(problem, candidate, candidate.grid, candidate.occupied)


class MooredSearch(GridSearch):
    """Our search for a floating farm, which chooses the mooring lines with the grid."""

    def _find_room(self) -> None:
        self.sites, self.star, self.roomy_grid = find_moored_room(self.case, self.n_turbines, self.max_spacing_m)
        self.site = self.sites.site

    def start(self, problem: Problem) -> tuple[Problem, list[Candidate]]:
        problem = MooredProblem(**vars(problem), sites=self.sites)
        tuned, first = calibrated_start(problem.under(self.star), self.roomy_grid)
        return replace(problem, coarse=tuned.coarse, fine=tuned.fine), [first._replace(star=self.star)]

    def run(self, problem: Any, starts: list[Candidate], effort: str, runner: Runner) -> Found:
        return moored.search(problem, starts[0], effort, self.settings.seed, runner)

    def place(self, problem: Problem, candidate: Candidate) -> Placed:
        assert candidate.star is not None
        placed = super().place(problem.under(candidate.star), candidate)
        return placing.with_moorings(self.case, placed, candidate.star)


class PatternSearch(Search):
    """Our search off the strict grid: with micro-siting, in rows, on a perimeter, or free."""

    def __init__(self, case: Case, settings: Settings) -> None:
        super().__init__(case, settings)
        self.room = find_pattern_room(case, self.n_turbines, self.max_spacing_m)
        self.site = self.room.site

    def lawful_positions_m(self) -> Floats:
        return self.room.first.positions_m

    def start(self, problem: Problem) -> tuple[Problem, list[Candidate]]:
        """A layout under the pattern, and then one on a strict grid if there is room for that."""
        problem = PatternProblem(**vars(problem), freedom=self.room.freedom)
        if self.room.roomy_grid is None:
            return problem, [patterns.estimated(problem, self.room.first)]
        problem, on_grid = calibrated_start(problem, self.room.roomy_grid)
        # A layout from a grid is far better than one that is merely packed.
        loosened = patterns.loosen(problem, (on_grid, False))
        first = loosened[0] if loosened else patterns.estimated(problem, self.room.first)
        return problem, [first, on_grid]

    def run(self, problem: PatternProblem, starts: list[Candidate], effort: str, runner: Runner) -> Found:
        on_grid = starts[1] if starts[1:] else None
        return patterns.search(problem, starts[0], on_grid, effort, self.settings.seed, runner)

    def place(self, problem: PatternProblem, candidate: Candidate) -> Placed:
        return placing.loose(problem, candidate)

    def spare_places_m(self, problem: PatternProblem, candidate: Candidate) -> Floats:
        assert candidate.loose is not None
        return placing.working_m(problem, spare_places_m(self.site, problem.freedom, candidate.grid, candidate.loose))


def fresh_search_for(case: Case, settings: Settings, aep: AepFunction | None = None) -> Search:
    """The kind of search for a layout that nothing is given of."""
    if settings.method == "paper":
        return PaperSearch(case, settings, aep)
    if case.rules.mooring:
        return MooredSearch(case, settings)
    if case.rules.is_strict_grid:
        return GridSearch(case, settings)
    return PatternSearch(case, settings)
