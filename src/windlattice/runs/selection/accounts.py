"""Giving a design its depths and its account, with a warning of whatever those cannot vouch for."""

import math
from dataclasses import replace

import numpy as np

from windlattice.model.basics.errors import warn_user
from windlattice.model.case import Case
from windlattice.model.geometry.layout import Layout
from windlattice.model.inputs.turbulence_classes import CLASSES, IREF_ROUNDING, limit_in_words
from windlattice.model.results.farm_costs import with_account
from windlattice.model.results.outcome import Design, Energy
from windlattice.model.results.revision import NO_MATCH, matches


def _warn_of_unknown_depths(case: Case, design: Design, name: str) -> None:
    assert design.depths_m is not None
    depths_m = np.array(design.depths_m, float)
    problem = "no known depth or on land"
    is_unknown = np.isnan(depths_m)
    if case.foundation_cost:
        problem = "no known depth or beyond the table of foundations, so it has no cost or value"
        is_unknown = np.isnan(case.foundation_cost(depths_m))
    if is_unknown.any():
        first = design.layout.ids[int(is_unknown.argmax())]
        statement = f"{name} has {is_unknown.sum()} turbine(s), first {first}, with {problem}."
        warn_user(statement)


def warn_of_turbulence(case: Case, layout: Layout, energy: Energy) -> None:
    """Warn of turbines over the case's turbulence class, or else over class A unless the model is iea37."""
    if energy.turbine_iref is None or (case.wake.model == "iea37" and case.rules.max_iref is None):
        return
    max_iref = case.rules.max_iref or CLASSES["A"]
    is_over = energy.turbine_iref > max_iref + IREF_ROUNDING
    if is_over.any():
        worst = layout.ids[int(energy.turbine_iref.argmax())]
        warn_user(
            f"By a screening of turbulence, {is_over.sum()} turbine(s) need an I_ref over {limit_in_words(max_iref)}, "
            f"up to {energy.needed_iref:.3f} at {worst}. A turbine maker may refuse the layout; optimize with "
            "--turbulence-class."
        )


def priced(case: Case, design: Design, name: str = "The layout") -> Design:
    """The design with its depths, its costs, its value and its cost of energy, as far as the case gives them.

    In a revision it also says which turbines are kept.
    """
    if case.seabed:
        depths_m = case.seabed.at(design.layout.positions_m).tolist()
        design = replace(design, depths_m=tuple(None if math.isnan(one) else one for one in depths_m))
        _warn_of_unknown_depths(case, design, name)
    if case.keep:
        is_kept = matches(design.layout.positions_m, case.keep) != NO_MATCH
        design = replace(design, kept=tuple(is_kept.tolist()))
    design = with_account(case, design)
    for cost in case.extra_costs:
        if design.costs.get(cost.name, 0.0) is None:
            warn_user(f"{name} has no known cost of {cost.name}, and so no value.")
    return design
