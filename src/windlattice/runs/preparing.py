"""Checking a run's options against its case, before anything is compiled or written."""

import math
import warnings
from dataclasses import replace
from importlib.util import find_spec

from windlattice.model.case import CableType, Case
from windlattice.model.errors import InputError, InputWarning, import_extra, require_count
from windlattice.model.options import RunOptions
from windlattice.model.plausibility import doubts_of_rules, doubts_of_spacings
from windlattice.model.settings import Settings
from windlattice.model.units import metres

_STRING_W = 80e6
"""What one cable carries if there is no catalogue."""


def _noted(case: Case, statement: str) -> Case:
    warnings.warn(statement, InputWarning, stacklevel=2)
    return replace(case, assumptions=(*case.assumptions, statement))


def _with_prices(case: Case, settings: Settings) -> Case:
    """The case, if it has the prices that the objective needs."""
    objective, economics = settings.objective, case.economics
    if objective == "aep":
        return case
    if economics is None or (objective == "value" and not economics.price_per_mwh):
        price = "--energy-price, " if objective == "value" else ""
        raise InputError(f"--objective {objective} needs {price}--lifetime and --discount-rate.")
    if settings.cables and not case.cable_types:
        raise InputError(f"--objective {objective} with --cables needs their prices; give --cable-catalogue.")
    varies = settings.cables or case.foundation_cost or case.anchor_cost
    if objective == "lcoe" and not (varies or economics.turbine_cost or economics.opex):
        raise InputError("--objective lcoe needs costs; give --turbine-cost, and any of --opex and --foundation-cost.")
    if objective == "lcoe" and not economics.turbine_cost:
        return _noted(
            case, "With no --turbine-cost, the cost of energy is too low, and too much energy is given up for it."
        )
    if not varies:
        return _noted(
            case, "No cost depends on the layout, so the most energy is best; see --foundation-cost and --cables."
        )
    return case


def prepare(case: Case, options: RunOptions) -> tuple[Case, Settings]:
    """Check the options against the case, and complete the case for them."""
    diameter_m = case.turbine.diameter_m
    require_count("workers", options.workers)
    settings = Settings(
        options.method,
        options.effort,
        options.seed,
        options.n_theta,
        metres(options.delta_r, diameter_m, "delta-r"),
        float(options.delta_theta),
        None if options.max_spacing is None else metres(options.max_spacing, diameter_m, "max-spacing"),
        options.neighbourhood,
        options.p,
        options.objective != "aep" and bool(case.cable_types) if options.cables is None else options.cables,
        options.objective,
    )
    doubts = [
        *doubts_of_rules(case.rules, diameter_m),
        *doubts_of_spacings({"max-spacing": settings.max_spacing_m}, diameter_m),
    ]
    for doubt in doubts:
        case = case if doubt in case.assumptions else _noted(case, doubt)
    if case.lease and case.n_turbines is None:
        raise InputError("The number of turbines is not known; give it with -n.")
    if (settings.max_spacing_m or math.inf) < case.rules.min_spacing_m:
        raise InputError(f"max-spacing is below min-spacing ({case.rules.min_spacing_m:g} m); raise it.")
    if settings.method == "paper" and not case.rules.is_strict_grid:
        rule = "--micro-siting" if case.rules.pattern == "grid" else f"--pattern {case.rules.pattern}"
        raise InputError(
            f"--method paper keeps to the grid's intersections, and knows no {rule}; leave one of them out."
        )
    if case.rules.mooring and (settings.method == "paper" or not case.rules.is_strict_grid):
        other = "--method paper" if case.rules.is_strict_grid else "--micro-siting, nor with a --pattern but grid"
        raise InputError(f"Moorings are not designed with {other}; leave one of them out.")
    if settings.max_spacing_m and not case.rules.has_grid:
        raise InputError(f"max-spacing means nothing under --pattern {case.rules.pattern}; leave it out.")
    case = _with_prices(case, settings)
    if settings.cables and find_spec("optiwindnet") is None:
        import_extra("optiwindnet", "cables")
    if settings.cables and not case.cable_types:
        capacity = max(int(_STRING_W // case.turbine.power.rated_w), 1)
        case = replace(case, cable_types=(CableType(capacity, 1.0),), economics=None)
        case = _noted(
            case, f"With no --cable-catalogue, one cable for {capacity} turbines at a cost of 1 per metre is used."
        )
    if settings.cables and not (case.substations_m or case.rules.reserved_m or case.rules.n_substations):
        case = replace(case, rules=replace(case.rules, n_substations=1))
    return case, settings
