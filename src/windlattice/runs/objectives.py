"""Giving a problem its objective, and a design its account."""

import math
import warnings
from dataclasses import replace

import numpy as np

from windlattice.cables.substations import place_substations
from windlattice.model.arrays import Floats
from windlattice.model.case import Case
from windlattice.model.errors import InputWarning
from windlattice.model.outcome import Design
from windlattice.model.settings import Settings
from windlattice.search.pricing import Pricing, with_charges
from windlattice.search.problem import Problem
from windlattice.search.values import Candidate

_MOST_SAMPLED = 300


def _hubs_m(problem: Problem, positions_m: Floats) -> Floats:
    """The substations that are given, and the others where they would serve a first layout."""
    case = problem.evaluator.case
    given_m = np.reshape([*case.substations_m, *case.rules.reserved_m], (-1, 2)) - problem.site.offset_m
    places_m = positions_m[:: math.ceil(len(positions_m) / _MOST_SAMPLED)]
    places_m = np.r_[places_m, (places_m + np.roll(places_m, len(places_m) // 2, axis=0)) / 2]
    return place_substations(positions_m, places_m, given_m, min(case.rules.n_substations, len(places_m)), None)


def with_objective(problem: Problem, settings: Settings, first: Candidate) -> Problem:
    """The problem with the wind map and the costs inside it. `first` is any layout, with its estimated AEP."""
    case, plain = problem.evaluator.case, [problem.coarse, problem.fine]
    if case.climate.wind_map:
        coarse, fine = with_charges(plain, problem.evaluator, problem.site, None)
        problem = replace(problem, coarse=coarse, fine=fine)
    if settings.objective == "aep":
        return problem
    hubs_m = _hubs_m(problem, first.positions_m) if settings.cables else np.empty((0, 2))
    pricing = Pricing(case, problem.site.offset_m, hubs_m, star=first.star).for_objective(
        settings.objective, first.positions_m, first.score_gwh
    )
    coarse, fine = with_charges(plain, problem.evaluator, problem.site, pricing)
    return replace(problem, coarse=coarse, fine=fine, pricing=pricing, for_energy=problem)


def priced(case: Case, design: Design, name: str = "The layout") -> Design:
    """The design with its depths, its costs, its value and its cost of energy, as far as the case gives them."""
    depths_m = None if case.seabed is None else case.seabed.at(design.layout.positions_m)
    cost = None
    if depths_m is not None:
        each = case.foundation_cost(depths_m) if case.foundation_cost else depths_m
        cost = float(each.sum()) if case.foundation_cost else None
        if unknown := [one for one, value in zip(design.layout.ids, each, strict=True) if np.isnan(value)]:
            lacks = "beyond the table of foundations, so it has no cost or value" if case.foundation_cost else "on land"
            statement = f"{name} has {len(unknown)} turbine(s), first {unknown[0]}, with no known depth or {lacks}."
            warnings.warn(statement, InputWarning, stacklevel=2)
    listed_m = None if depths_m is None else tuple(None if math.isnan(one) else one for one in depths_m.tolist())
    anchor_cost = case.anchor_cost * len(design.moorings.anchors_m) if case.anchor_cost and design.moorings else None
    design = replace(design, depths_m=listed_m, foundation_cost=cost, anchor_cost=anchor_cost)
    _, value, lcoe_per_mwh = design.account(case.economics)
    known_cost = None if cost is None or math.isnan(cost) else cost
    return replace(design, foundation_cost=known_cost, value=value, lcoe_per_mwh=lcoe_per_mwh)


def merit(design: Design, settings: Settings) -> float:
    """The exact figure that the objective maximises."""
    if settings.objective == "lcoe":
        return -(design.lcoe_per_mwh or math.inf)
    figure = design.value if settings.objective == "value" else design.custom_aep_gwh
    return design.energy.aep_gwh if figure is None else figure
