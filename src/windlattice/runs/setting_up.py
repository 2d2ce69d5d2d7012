"""The first steps of a run: finding room, timing and sampling the wake model, and laying out a first farm."""

import math
import warnings
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from windlattice.model.case import Case
from windlattice.model.errors import InputWarning
from windlattice.model.moorings import Star
from windlattice.model.settings import Settings
from windlattice.runs.objectives import with_objective
from windlattice.runs.scoring import Scorer
from windlattice.runs.watch import Watch
from windlattice.search.geometry.capacity import find_room
from windlattice.search.geometry.outline import intersections
from windlattice.search.lattice.stages import N_ALTERNATIVES, first_layout
from windlattice.search.moored.room import find_moored_room
from windlattice.search.patterns.packing import find_pattern_room
from windlattice.search.patterns.stages import estimated, loosen
from windlattice.search.problem import Problem, build_problem
from windlattice.search.values import Candidate, Grid

_SCORING_SHARE = 0.4
"""The most of a time limit that is kept for scoring more finalists than one."""
_WRITING_S_PER_TURBINE = 0.004
"""What checking and writing a large farm add to the second or two that any result takes."""
_UNNOTICED_S = 1.0
_UNRANKED_GWH = -1e9


class SetUp(NamedTuple):
    """A problem, a grid that holds the turbines if any does, its star of lines, and off the strict grid a layout."""

    problem: Problem
    grid: Grid | None
    star: Star | None
    loose: Candidate | None


def _plan_time(case: Case, scorer: Scorer, watch: Watch) -> None:
    """Keep time for the finalists and for writing, or say at once that not even one evaluation fits."""
    left_s, writing_s = watch.seconds_left, _WRITING_S_PER_TURBINE * (case.n_turbines or 0)
    if scorer.seconds > max(left_s, _UNNOTICED_S):
        warnings.warn(
            f"One exact evaluation by {case.wake.model} takes about {scorer.seconds:.0f} s here, more than the time "
            "limit leaves. One layout must be scored, so the run will end about that much late.",
            InputWarning,
            stacklevel=2,
        )
        return
    scoring_s = min((N_ALTERNATIVES + 1) * scorer.seconds, max(scorer.seconds, _SCORING_SHARE * left_s))
    watch.reserve_s = scoring_s + writing_s


def set_up(case: Case, settings: Settings, scorer: Scorer) -> SetUp:
    """Find room for the turbines, plan the time, and sample the wake."""
    n_turbines, watch, max_spacing_m = case.n_turbines or 0, scorer.watch, settings.max_spacing_m or math.inf
    _ = scorer.evaluator.gross_gwh  # A model that cannot run says so now.
    grid: Grid | None
    freedom = first = sites = star = None
    if case.rules.mooring:
        sites, star, grid = find_moored_room(case, n_turbines, max_spacing_m)
        site = sites.site
    elif case.rules.is_strict_grid:
        site, grid = find_room(case, n_turbines, max_spacing_m)
    else:
        site, freedom, first, grid = find_pattern_room(case, n_turbines, max_spacing_m)
    points_m = grid.positions_m(intersections(site.constraints.outline, grid)) if grid else np.empty((0, 2))
    points_m = first.positions_m if first else points_m
    scorer.measure(points_m[np.linspace(0, len(points_m) - 1, n_turbines).astype(int)] + site.offset_m)
    _plan_time(case, scorer, watch)

    def tell(share: float) -> None:
        scorer.abort_if_interrupted()
        watch.tell_part("Sampling the wake", share)

    problem = build_problem(case, site, None if scorer.evaluator.model.compiled else tell)
    return SetUp(replace(problem, freedom=freedom, sites=sites), grid, star, first)


def first_layouts(prepared: SetUp, settings: Settings) -> tuple[Problem, Candidate | None, Candidate]:
    """The problem with its objective, a layout on a strict grid if one fits, and a lawful one for an early stop."""
    (problem, grid, star, first), on_grid = prepared, None
    if grid:
        tuned, on_grid = first_layout(problem.under(star), grid)
        problem, on_grid = replace(problem, coarse=tuned.coarse, fine=tuned.fine), on_grid._replace(star=star)
    start = on_grid
    if first:
        # A layout that is merely packed is far worse than one from a grid.
        start = [*(loosen(problem, (on_grid, False)) if on_grid else ()), estimated(problem, first)][0]
    assert start is not None
    problem = with_objective(problem, settings, start)
    if problem.pricing or problem.evaluator.case.climate.wind_map:
        # They were scored without charges, and must not be mistaken for the best.
        start, on_grid = start._replace(score_gwh=_UNRANKED_GWH), on_grid and on_grid._replace(score_gwh=_UNRANKED_GWH)
    return problem, on_grid, start
