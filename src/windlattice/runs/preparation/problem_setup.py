"""The first steps of a run: choosing the search, timing and sampling the wake model, and setting the objective."""

import math
from dataclasses import replace

import numpy as np

from windlattice.cables.substations import place_substations
from windlattice.model.basics.arrays import Floats
from windlattice.model.basics.errors import warn_user
from windlattice.model.case import Case
from windlattice.model.results.farm_costs import costs_of
from windlattice.model.results.settings import Settings
from windlattice.model.smoothing import in_smoothed_wind
from windlattice.runs.execution.scoring import Scorer
from windlattice.runs.preparation.searched_case import searched_case
from windlattice.runs.preparation.settings import noted
from windlattice.search.capacity.zone_counts import refuse_impossible_counts
from windlattice.search.lattice.stages import N_ALTERNATIVES
from windlattice.search.neighbour_penalty import NeighbourPenalty
from windlattice.search.paper.algorithms import AepFunction
from windlattice.search.pricing import Pricing
from windlattice.search.problem import Problem, build_problem
from windlattice.search.strategies.base import Strategy
from windlattice.search.strategies.choice import revising_strategy, strategy_for
from windlattice.search.values import UNSCORED, Candidate

_SCORING_SHARE = 0.4
"""The most of a time limit that is kept for scoring more finalists than one."""
_WRITING_S_PER_TURBINE = 0.004
"""What checking and writing a large farm add to the second or two that any result takes."""
_FINER = "The grid or rows of the given turbines have no room for all turbines, so finer ones are used."
_UNNOTICED_S = 1.0
_MOST_SAMPLED = 300
"""So many turbines of a first layout, and as many points between them, are tried as places for substations."""


def chosen_strategy(case: Case, settings: Settings, aep: AepFunction | None = None) -> Strategy:
    """The strategy that a case and its settings call for. Its case has a note of any turbine that must move."""
    refuse_impossible_counts(case, case.n_turbines or 0)
    if case.keep or case.positions:
        from windlattice.runs.preparation.fixed_positions import fixed_positions_of

        fixed, notes = fixed_positions_of(case)
        for note in notes:
            case = noted(case, note)
        if fixed.listed or len(fixed.kept.points_m):
            strategy, revision = revising_strategy(case, settings, fixed)
            if fixed.fitted and revision.is_grid_open:
                strategy.case = noted(case, _FINER)
            return strategy
    return strategy_for(case, settings, None, aep)


def _plan_time(case: Case, scorer: Scorer) -> None:
    """Keep time for the finalists and for writing, or say at once that not even one evaluation fits."""
    left_s = scorer.monitor.seconds_left
    if scorer.seconds > max(left_s, _UNNOTICED_S):
        warn_user(
            f"One exact evaluation by {case.wake.model} takes about {scorer.seconds:.0f} s here, more than the time "
            "limit leaves. One layout must be scored, so the run will overrun by about that time."
        )
        return
    wanted_s = (N_ALTERNATIVES + 1) * scorer.seconds
    allowed_s = max(scorer.seconds, _SCORING_SHARE * left_s)
    writing_s = _WRITING_S_PER_TURBINE * (case.n_turbines or 0)
    scorer.monitor.reserve_s = min(wanted_s, allowed_s) + writing_s


def sampled_problem(strategy: Strategy, scorer: Scorer) -> Problem:
    """Time the exact model, plan the time, and sample the wake."""
    feasible_m = strategy.feasible_positions_m()
    spread = np.linspace(0, len(feasible_m) - 1, strategy.n_turbines).astype(int)
    typical_m = feasible_m[spread] + strategy.site.offset_m
    scorer.measure(typical_m)
    _plan_time(strategy.case, scorer)

    def tell(share: float) -> None:
        scorer.abort_if_interrupted()
        scorer.monitor.tell_part("Sampling the wake", share)

    listener = None if scorer.evaluator.model.compiled else tell
    settings = strategy.settings
    smoothed = in_smoothed_wind(strategy.case, settings.direction_smoothing_deg)
    problem = build_problem(strategy.case, strategy.site, listener, searched_case(smoothed, typical_m))
    if not settings.neighbour_weight:
        return problem
    penalty = NeighbourPenalty(smoothed, strategy.site, settings.neighbour_weight, feasible_m[spread], listener)
    return replace(problem, neighbour_penalty=penalty)


def _expected_substations_m(case: Case, positions_m: Floats) -> Floats:
    """The substations that are given, and the others where they would serve a first layout."""
    given_m = np.reshape([*case.substations_m, *case.rules.reserved_m], (-1, 2))
    sampled_m = positions_m[:: math.ceil(len(positions_m) / _MOST_SAMPLED)]
    opposite_m = np.roll(sampled_m, len(sampled_m) // 2, axis=0)
    places_m = np.r_[sampled_m, (sampled_m + opposite_m) / 2]
    return place_substations(positions_m, places_m, given_m, min(case.rules.n_substations, len(places_m)))


def _pricing(problem: Problem, settings: Settings, first: Candidate) -> Pricing:
    """The costs that the objective counts. `first` is any layout, scored without them."""
    case = problem.evaluator.case
    if settings.objective == "aep":
        return Pricing()
    assert case.economics is not None
    offset_m = problem.site.offset_m
    pricing = Pricing(
        costs=costs_of(case, with_cables=settings.cables),
        offset_m=offset_m,
        substations_m=_expected_substations_m(case, first.positions_m + offset_m),
        mooring_pattern=first.mooring_pattern,
        shares_anchors=bool(case.rules.mooring and case.rules.mooring.shared),
    )
    if settings.objective == "value":
        return pricing.for_value(case.economics)
    sold_gwh = first.score_gwh
    if problem.reporter.case.export_limit_w:
        _, sold_gwh = problem.reporter.aep_and_exported_gwh(first.positions_m)
    return pricing.for_lcoe(case.economics, first.positions_m, sold_gwh)


def with_objective(problem: Problem, settings: Settings, starts: list[Candidate]) -> tuple[Problem, list[Candidate]]:
    """The problem with the wind map and the costs inside it, and the starts without scores that lacked those."""
    priced = problem.priced(_pricing(problem, settings, starts[0]))
    if priced is problem:
        return problem, starts
    return priced, [start._replace(score_gwh=UNSCORED) for start in starts]
