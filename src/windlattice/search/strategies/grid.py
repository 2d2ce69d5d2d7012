"""The strategies for turbines that may stand on any intersection of any allowed grid."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from windlattice.model.basics.arrays import Floats
from windlattice.model.case import Case
from windlattice.model.results.settings import Settings
from windlattice.search import placing
from windlattice.search.capacity.grid_capacity import GridStart, find_grid_start, usable_count
from windlattice.search.constraints.cell import shortened
from windlattice.search.geometry.outline import intersections
from windlattice.search.geometry.vacancies import free_indices
from windlattice.search.lattice import stages as lattice
from windlattice.search.lattice.calibration import calibrated_start
from windlattice.search.moored import stages as moored
from windlattice.search.moored.capacity import find_moored_start
from windlattice.search.paper.algorithms import AepFunction, Parameters, aligned_optimization
from windlattice.search.placing import Placed
from windlattice.search.problem import Problem
from windlattice.search.strategies.base import Strategy
from windlattice.search.tasks import Runner, SearchResult
from windlattice.search.values import Candidate, Grid


def first_grid(case: Case, max_spacing_m: float) -> GridStart:
    """A grid that holds the turbines and any mooring lines, or an error that says why there is none."""
    find = find_moored_start if case.rules.mooring else find_grid_start
    return find(case, case.n_turbines or 0, max_spacing_m)


def search_grids(
    problem: Problem,
    start: Candidate,
    effort: str,
    seed: int,
    run: Runner,
    share: float,
    hinted: Sequence[Candidate] = (),
) -> SearchResult:
    """Search with a share of an effort's work. A floating farm gets it all, since its mooring lines are chosen too."""
    if start.mooring_pattern:
        return moored.search(problem, start, effort, seed, run)
    return lattice.search(problem, start, effort, seed, run, share=share, hinted=hinted)


def calibrated_on(problem: Problem, first: GridStart) -> tuple[Problem, Candidate]:
    """The problem on the start's site with its surrogates fitted, and a layout on the start's grid."""
    problem = replace(problem, site=first.site, moored_sites=first.moored_sites)
    tuned, layout = calibrated_start(problem.under(first.mooring_pattern), first.grid)
    problem = replace(problem, coarse=tuned.coarse, fine=tuned.fine)
    return problem, layout._replace(mooring_pattern=first.mooring_pattern)


class GridStrategy(Strategy[Problem]):
    """Our search on a strict grid, where every turbine stands exactly on an intersection."""

    def __init__(self, case: Case, settings: Settings) -> None:
        super().__init__(case, settings)
        self.first = first_grid(case, self.max_spacing_m)
        self.site = self.first.site

    def feasible_positions_m(self) -> Floats:
        grid = self.first.grid
        return grid.positions_m(intersections(self.site.constraints.outline, grid))

    def start(self, problem: Problem) -> tuple[Problem, list[Candidate]]:
        problem, layout = calibrated_on(problem, self.first)
        return problem, [layout]

    def with_hints(self, problem: Problem, starts: list[Candidate], hints: Sequence[Grid]) -> list[Candidate]:
        if self.case.rules.mooring:
            return starts  # A grid suits only its own mooring lines.
        constraints = problem.constraints
        feasible = [grid for grid in hints if usable_count(constraints, grid) >= constraints.n_needed]
        return [*starts, *(lattice.first_layout(problem, grid)[1] for grid in feasible)]

    def run(self, problem: Problem, starts: list[Candidate], effort: str, runner: Runner) -> SearchResult:
        first, *hinted = starts
        return search_grids(problem, first, effort, self.settings.seed, runner, share=1.0, hinted=hinted)

    def place(self, problem: Problem, candidate: Candidate) -> Placed:
        """The grid is stated by its shortest vectors, if the rules allow those."""
        problem = problem.under(candidate.mooring_pattern)
        grid = shortened(problem.constraints.cell, candidate.grid)
        steps = (candidate.positions_m - grid.origin_m) @ np.linalg.inv(grid.basis_m)
        placed = placing.on_grid(problem, candidate, grid, steps.round().astype(np.int64))
        return placing.with_moorings(self.case, placed, candidate.mooring_pattern)

    def spare_places_m(self, problem: Problem, candidate: Candidate) -> Floats:
        indices = free_indices(problem.under(candidate.mooring_pattern).constraints.outline, candidate)
        return placing.intersections_m(problem, candidate.grid, indices)


class PaperStrategy(GridStrategy):
    """The paper's method, on the case's wake model or on a user's function."""

    def __init__(self, case: Case, settings: Settings, aep: AepFunction | None) -> None:
        super().__init__(case, settings)
        self.parameters = Parameters(settings, aep)

    def start(self, problem: Problem) -> tuple[Problem, list[Candidate]]:
        """The surrogate gets no chain terms, since the bound by which A7 skips moves does not hold for them."""
        problem, first = lattice.first_layout(problem, self.first.grid)
        return problem, [first]

    def run(self, problem: Problem, starts: list[Candidate], effort: str, runner: Runner) -> SearchResult:
        return aligned_optimization(problem, self.parameters, lattice.N_ALTERNATIVES, runner)

    def place(self, problem: Problem, candidate: Candidate) -> Placed:
        """The grid keeps the paper's own vectors."""
        return placing.on_grid(problem, candidate, candidate.grid, candidate.occupied)
