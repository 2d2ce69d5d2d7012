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
        options.cables or options.objective == "value",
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
    if settings.max_spacing_m and not case.rules.has_grid:
        raise InputError(f"max-spacing means nothing under --pattern {case.rules.pattern}; leave it out.")
    if settings.objective == "value" and not (case.economics and case.cable_types):
        raise InputError("--objective value needs --energy-price, --lifetime, --discount-rate and --cable-catalogue.")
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
