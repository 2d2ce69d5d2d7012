"""What kept turbines and listed positions leave of the choice of a grid, under any strategy."""

import itertools
import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace

import numpy as np

from windlattice.model.basics.errors import NoLayoutError
from windlattice.model.case import Case
from windlattice.model.inputs.moorings import MooringPattern
from windlattice.model.results.settings import Settings
from windlattice.search.capacity.grid_capacity import fullest_grid, survey_site
from windlattice.search.capacity.grids_through_points import GridsThroughPoints
from windlattice.search.constraints.pattern import FREE, PatternConstraints, build_pattern_constraints
from windlattice.search.constraints.site import MooredSites
from windlattice.search.fixed_positions import FixedPositions
from windlattice.search.lattice import stages as lattice
from windlattice.search.lattice.calibration import calibrated_start
from windlattice.search.problem import Problem
from windlattice.search.shortlist import alternatives, ranked
from windlattice.search.tasks import Runner, SubRunner, for_grids_only
from windlattice.search.values import Candidate, Grid

_MOST_TRIED, _MOST_STARTS = 150, 12
"""Where the grid is open, so many are tried, until so many hold all turbines."""
_PROPOSED, _PROPOSING = 24, 0.4
"""A search without the fixed positions then proposes so many more. It has this share of an effort's work."""

LayoutsOn = Callable[[Iterable[Grid]], Iterator[Candidate]]
"""Gives a first layout on each of some grids that holds all turbines."""


def _with_origin(case: Case, fixed: FixedPositions) -> Case:
    """The case with the origin on the kept turbines' grid, so that every grid that is drawn has it there."""
    if case.rules.origin_m or case.rules.pattern == "free" or not len(fixed.required_m):
        return case
    origin_m = fixed.fitted.origin_m if fixed.fitted else fixed.required_m[0]
    x, y = (origin_m + case.lease.area.bounds[:2]).tolist()
    return replace(case, rules=replace(case.rules, origin_m=(x, y)))


class Revision:
    """The grids that contain a case's fixed positions."""

    def __init__(self, case: Case, settings: Settings, fixed: FixedPositions) -> None:
        self.case = case
        self.seed = settings.seed
        self.fixed = fixed
        self.site = survey_site(_with_origin(case, fixed), case.n_turbines or 0, settings.max_spacing_m or math.inf)
        self.pattern_constraints = build_pattern_constraints(case, self.site)._replace(n_kept=len(fixed.kept.points_m))
        self.shares_anchors = bool(case.rules.mooring and case.rules.mooring.shared)
        self.is_grid_open = False
        """Whether the fixed positions leave the grid to be chosen."""
        self.on_grid: Candidate | None = None
        """A layout on any strict grid, from which a search can propose grids."""

    def _grids_through(self, constraints: PatternConstraints) -> GridsThroughPoints:
        fixed = self.fixed
        listed_m = fixed.listed.inner_m if fixed.listed else np.empty((0, 2))
        fitted = fixed.fitted if len(fixed.required_m) else None
        return GridsThroughPoints(constraints, fixed.required_m, listed_m, fitted)

    def on_other_grids(self, layouts_on: LayoutsOn, mooring_pattern: MooringPattern | None = None) -> list[Candidate]:
        """First layouts on several grids, where none is fixed or that one is too small. They suit any given lines."""
        if self.pattern_constraints.kind == FREE or (self.fixed.fitted and self.shares_anchors):
            return []
        self.is_grid_open = True
        site = (mooring_pattern and MooredSites(self.case, self.site).under(mooring_pattern)) or self.site
        grids = self._grids_through(self.pattern_constraints._replace(cell=site.constraints.cell)).drawn(site)
        layouts = layouts_on(itertools.islice(grids, _MOST_TRIED))
        return list(itertools.islice(layouts, _MOST_STARTS))

    def calibrated(self, problem: Problem) -> Problem:
        """The problem with its surrogates fitted on strict grids, if that is needed and one holds the turbines."""
        model = problem.evaluator.model
        if not (self.is_grid_open or (model.compiled and model.follows_ct)):
            return problem
        count, grid = fullest_grid(self.site, tries_harder=False)
        if count >= self.site.constraints.n_needed:
            problem, self.on_grid = calibrated_start(problem, grid)
        return problem

    def more_starts(
        self, problem: Problem, layouts_on: LayoutsOn, effort: str, runner: Runner
    ) -> tuple[list[Candidate], Runner]:
        """Layouts on the grids that a search proposes if the grid is open, and a runner for the rest of the work."""
        if not self.is_grid_open or self.on_grid is None or self.case.rules.mooring:
            return [], runner
        proposing = for_grids_only(runner, _PROPOSING)
        found = lattice.search(problem, self.on_grid, effort, self.seed, proposing, share=_PROPOSING)
        proposed = [*ranked(found.finalists), *alternatives(found.archive, _PROPOSED)]
        grids = self._grids_through(self.pattern_constraints).each_adjusted(one.grid for one in proposed)
        return list(layouts_on(grids)), SubRunner(runner, 1 - _PROPOSING)

    def shortage_error(self, most_placed: int) -> NoLayoutError:
        """The error for turbines that do not fit beside the kept ones, or on the listed positions."""
        rules, listed = self.case.rules, self.fixed.listed
        if listed:
            pattern = "" if self.pattern_constraints.kind == FREE else f" under --pattern {rules.pattern}"
            where = f"on the {len(listed.points_m)} listed positions at which a turbine may stand{pattern}"
            remedy = "list more, or relax the spacing"
        elif rules.is_strict_grid:
            where, remedy = "on a grid that holds the kept turbines", "or give --micro-siting or another --pattern"
        else:
            where, remedy = f"around the kept turbines under --pattern {rules.pattern}", "or relax the spacing"
        return NoLayoutError(
            f"{self.case.n_turbines} turbines do not fit: at most {most_placed} were found to fit {where}; "
            f"ask for fewer, {remedy}.",
            most_placed,
        )
