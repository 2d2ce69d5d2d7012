"""The strategy for turbines that move continuously: with micro-siting, in rows, on a perimeter, or free."""

import itertools
from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np

from windlattice.model.basics.arrays import Floats
from windlattice.model.case import Case
from windlattice.model.geometry.layout import NO_INDEX
from windlattice.model.results.settings import Settings
from windlattice.search import placing
from windlattice.search.capacity.grid_capacity import fullest_grid
from windlattice.search.capacity.grids_through_points import nominal_indices_of
from windlattice.search.constraints.pattern import FREE, build_pattern_constraints
from windlattice.search.constraints.projection import region_of
from windlattice.search.lattice.calibration import calibrated_start
from windlattice.search.patterns import stages as patterns
from windlattice.search.patterns.packing import find_pattern_start, fullest_among, spare_places_m, trial_grids
from windlattice.search.problem import PatternProblem, Problem
from windlattice.search.strategies.base import Strategy
from windlattice.search.strategies.relaxed_spacing import (
    RelaxedSpacing,
    best_relaxed_start,
    class_error,
    relaxed_spacings_of,
    without_class,
)
from windlattice.search.strategies.revision import Revision
from windlattice.search.tasks import Runner, SearchResult
from windlattice.search.values import Candidate, Grid, OffGrid


def _kept_on(revision: Revision, grid: Grid) -> OffGrid:
    """The kept turbines with their indices on a grid."""
    kept = revision.fixed.kept
    indices = nominal_indices_of(revision.pattern_constraints, grid, kept.points_m)[0]
    indices[kept.on_perimeter | (revision.pattern_constraints.kind == FREE)] = NO_INDEX
    return OffGrid(kept.points_m, indices)


def _lane_excess_m(revision: Revision, grid: Grid) -> float:
    """How much further a kept turbine stands from its row than the lanes would let a new one."""
    constraints = revision.pattern_constraints
    inner_m = revision.fixed.kept.inner_m
    if not (constraints.lane_pitch_m and constraints.micro_siting_m and len(inner_m)):
        return 0.0
    indices = nominal_indices_of(constraints, grid, inner_m)[0]
    offsets_m = inner_m - grid.positions_m(np.where(indices == NO_INDEX, 0, indices))
    with_lanes = region_of(constraints, grid).strips[: constraints.cell.lines]
    return float(max(abs(offsets_m @ (nx, ny)).max() - most_m for nx, ny, most_m in with_lanes))


class PatternStrategy(Strategy[PatternProblem]):
    """Our search off the strict grid. Its annealer obeys every constraint itself."""

    def __init__(self, case: Case, settings: Settings, revision: Revision | None) -> None:
        super().__init__(case, settings)
        self.revision = revision
        self.most_placed = 0
        """The most turbines that any try for a first layout placed."""
        self.relaxed_spacings: list[RelaxedSpacing] = []
        """Under a turbulence class, the wider spacings at which grids are searched for."""
        self.starts = self._beside_kept(revision) if revision else [self._anew()]

    def _anew(self) -> Candidate:
        """A first layout. A case that does not fit even without its turbulence class is refused for that."""
        start = find_pattern_start(without_class(self.case), self.n_turbines, self.max_spacing_m)
        self.site, self.pattern_constraints, first, self.feasible_grid = start
        if not self.case.rules.max_iref:
            return first
        self.pattern_constraints = build_pattern_constraints(self.case, self.site)
        self.relaxed_spacings = list(
            relaxed_spacings_of(self.case, self.pattern_constraints.fatigue, self.max_spacing_m)
        )
        wanted = [*(spacing.first.grid for spacing in self.relaxed_spacings), first.grid]
        grids = [next(trial_grids(self.site, self.pattern_constraints, grid)) for grid in wanted]
        count, within_class = fullest_among(self.site, self.pattern_constraints, grids)
        if within_class is None:
            raise class_error(self.case, count)
        return within_class

    def _beside_kept(self, revision: Revision) -> list[Candidate]:
        """A first layout on the kept turbines' grid, or else one on each of several grids."""
        self.site = revision.site
        self.most_placed = revision.pattern_constraints.n_kept
        fitted = revision.fixed.fitted
        starts = []
        if revision.pattern_constraints.kind == FREE:
            grids = trial_grids(
                self.site, revision.pattern_constraints, fullest_grid(self.site, tries_harder=False).grid
            )
            starts = list(itertools.islice(self._layouts_on(grids), 1))
        elif fitted:
            # Where a kept turbine takes more than its half of what a lane has to spare, new turbines get so much less.
            excess_m = max(_lane_excess_m(revision, fitted), 0.0)
            revision.pattern_constraints = revision.pattern_constraints._replace(
                lane_pitch_m=revision.pattern_constraints.lane_pitch_m + 2 * excess_m
            )
            starts = list(self._layouts_on([fitted]))
        starts = starts or revision.on_other_grids(self._layouts_on)
        if not starts:
            raise revision.shortage_error(self.most_placed)
        self.pattern_constraints = revision.pattern_constraints._replace(cell_is_fixed=True)
        return starts

    def _layouts_on(self, grids: Iterable[Grid]) -> Iterator[Candidate]:
        revision = self.revision
        assert revision is not None
        for grid in grids:
            if grid != revision.fixed.fitted and _lane_excess_m(revision, grid) > 0:
                continue
            count, first = fullest_among(self.site, revision.pattern_constraints, [grid], _kept_on(revision, grid))
            self.most_placed = max(self.most_placed, count)
            if first:
                yield first

    def feasible_positions_m(self) -> Floats:
        return self.starts[0].positions_m

    def start(self, problem: Problem) -> tuple[PatternProblem, list[Candidate]]:
        """Layouts under the pattern. Without kept turbines, one on a strict grid follows if a grid holds them."""
        grid = None
        if self.revision:
            problem = self.revision.calibrated(problem)
        elif relaxed := best_relaxed_start(problem, self.relaxed_spacings, self.case):
            problem = replace(problem, site=relaxed.site)
            grid = relaxed.grid
        else:
            grid = self.feasible_grid
        prepared = PatternProblem(**vars(problem), pattern_constraints=self.pattern_constraints)
        if grid is None:
            return prepared, [patterns.estimated(prepared, start) for start in self.starts]
        prepared, on_grid = calibrated_start(prepared, grid)
        # A layout from a grid is far better than one that is merely packed.
        under_pattern = patterns.to_pattern(prepared, (on_grid, False))
        first = under_pattern[0] if under_pattern else patterns.estimated(prepared, self.starts[0])
        return prepared, [first, on_grid]

    def run(self, problem: PatternProblem, starts: list[Candidate], effort: str, runner: Runner) -> SearchResult:
        if self.revision:
            proposed, runner = self.revision.more_starts(problem, self._layouts_on, effort, runner)
            return patterns.search_from(problem, [*proposed, *starts], effort, self.settings.seed, runner)
        on_grid = starts[1] if starts[1:] else None
        return patterns.search(problem, starts[0], on_grid, effort, self.settings.seed, runner)

    def spare_places_m(self, problem: PatternProblem, candidate: Candidate) -> Floats:
        assert candidate.off_grid is not None
        return placing.working_m(
            problem, spare_places_m(self.site, problem.pattern_constraints, candidate.grid, candidate.off_grid)
        )
