"""Checking a run's options against its case, before anything is compiled or written."""

import math
from dataclasses import replace
from importlib.util import find_spec

from windlattice.energy.turbulence.screening import Screening
from windlattice.model.areas.rule_agreement import validate_rule
from windlattice.model.basics.errors import InputError, NoLayoutError, import_extra, require_count, warn_user
from windlattice.model.basics.units import metres
from windlattice.model.case import MAX_TURBINES, Case
from windlattice.model.extras import extra_names, warn_of_lost_extras, with_extras_noted
from windlattice.model.inputs.cables import CableType
from windlattice.model.inputs.turbulence_classes import limit_in_words
from windlattice.model.options.declared import RunOptions
from windlattice.model.options.validation import validate_rules, validate_spacings
from windlattice.model.results.farm_costs import costs_of
from windlattice.model.results.settings import Settings

_STRING_W = 80e6
"""What one cable carries if there is no catalogue."""


def noted(case: Case, statement: str) -> Case:
    """The case with one more assumption, of which the user is warned."""
    warn_user(statement)
    return replace(case, assumptions=(*case.assumptions, statement))


def _number(name: str, value: float) -> float:
    """An option of `optimize`, which Python lets be anything."""
    try:
        return float(value)
    except (TypeError, ValueError) as error:
        raise InputError(f"{name} is {value!r}; give a number.") from error


def _settings(case: Case, options: RunOptions) -> Settings:
    cables = options.cables
    if cables is None:
        cables = options.objective != "aep" and bool(case.cable_types)
    max_spacing_m = None
    if options.max_spacing is not None:
        max_spacing_m = metres(options.max_spacing, case.diameter_m, "max-spacing")
    smoothing_deg = options.direction_smoothing
    if smoothing_deg is None:
        smoothing_deg = case.climate.smoothing_deg
    return Settings(
        method=options.method,
        effort=options.effort,
        seed=options.seed,
        n_theta=options.n_theta,
        delta_r_m=metres(options.delta_r, case.diameter_m, "delta-r"),
        delta_theta_deg=_number("delta-theta", options.delta_theta),
        max_spacing_m=max_spacing_m,
        neighbourhood=options.neighbourhood,
        p=options.p,
        cables=cables,
        objective=options.objective,
        direction_smoothing_deg=_number("direction-smoothing", smoothing_deg),
        neighbour_weight=_number("neighbour-weight", options.neighbour_weight),
    )


def _refuse_combinations(case: Case, settings: Settings) -> None:
    """Refuse, by name, what the search does not do together."""
    rules = case.rules
    if (settings.max_spacing_m or math.inf) < rules.min_spacing_m:
        raise InputError(f"max-spacing is below min-spacing ({rules.min_spacing_m:g} m); raise it.")
    if settings.method == "paper" and not (rules.is_strict_grid or case.positions):
        rule = "--micro-siting" if rules.pattern == "grid" else f"--pattern {rules.pattern}"
        raise InputError(
            f"--method paper keeps to the grid's intersections, and knows no {rule}; leave one of them out."
        )
    given = {
        "--keep": case.keep,
        "--positions": case.positions,
        "--zone": case.zones,
        "--turbulence-class": rules.max_iref,
        "range of -n": case.count_range,
    }
    for flag in given:
        if settings.method == "paper" and given[flag]:
            raise InputError(f"--method paper knows no {flag}; leave one of them out.")
    if rules.mooring and (settings.method == "paper" or not (rules.is_strict_grid or case.positions)):
        other = "--method paper" if rules.is_strict_grid else "--micro-siting, nor with a --pattern but grid"
        raise InputError(f"Moorings are not designed with {other}; leave one of them out.")
    if case.count_range and settings.objective == "aep":
        least, most = case.count_range
        raise InputError(
            f"-n {least}..{most} needs --objective value or lcoe, since more turbines always give more energy. To "
            f"compare the counts, run: windlattice sweep -n {least}..{most}"
        )
    if case.count_range and case.count_range[1] > MAX_TURBINES:
        raise InputError(f"The range of -n goes past the limit of {MAX_TURBINES} turbines; lower it.")
    if settings.neighbour_weight and not case.neighbours:
        raise InputError("neighbour-weight needs a neighbouring farm; give --neighbour, or leave the weight out.")
    if settings.max_spacing_m and not rules.has_grid:
        raise InputError(f"max-spacing means nothing under --pattern {rules.pattern}; leave it out.")


def _refuse_ambient_turbulence(case: Case) -> None:
    """Refuse a turbulence class that even a lone turbine exceeds."""
    if case.rules.max_iref is None:
        return
    ambient_iref = Screening(case.climate, case.turbine).ambient_iref
    if ambient_iref >= case.rules.max_iref:
        raise NoLayoutError(
            f"The ambient turbulence alone needs an I_ref of {ambient_iref:.4f}, so no layout obeys turbulence-class "
            f"{limit_in_words(case.rules.max_iref)}; choose a higher class, or check --turbulence-intensity "
            f"({case.climate.turbulence_intensity:.3g})."
        )


def _refuse_resuming_with_extras(case: Case, options: RunOptions) -> None:
    """A checkpoint holds no code, so it cannot tell whether a rule or cost from Python has changed."""
    names = extra_names(case)
    if names and options.resume:
        raise InputError(
            f"A run with rules or costs that are defined in Python ({', '.join(names)}) cannot be resumed."
        )


def _with_prices(case: Case, settings: Settings) -> Case:
    """The case, if it has the prices that the objective needs."""
    objective, economics = settings.objective, case.economics
    costs = costs_of(case, with_cables=settings.cables)  # Faulty costs are refused now, under every objective.
    if objective == "aep":
        return case
    if economics is None or (objective == "value" and not economics.price_per_mwh):
        price = "--energy-price, " if objective == "value" else ""
        raise InputError(f"--objective {objective} needs {price}--lifetime and --discount-rate.")
    if settings.cables and not case.cable_types:
        raise InputError(f"--objective {objective} with --cables needs their prices; give --cable-catalogue.")
    if objective == "lcoe" and not costs:
        raise InputError("--objective lcoe needs costs; give --turbine-cost, and any of --opex and --foundation-cost.")
    if objective == "lcoe" and not economics.turbine_cost:
        return noted(
            case,
            "With no --turbine-cost, the cost of energy is too low, so the search gives up too much energy.",
        )
    if not any(cost.varies for cost in costs):
        return noted(
            case,
            "No cost depends on the layout, so the most energy wins; see --foundation-cost and --cables.",
        )
    return case


def _with_cables(case: Case) -> Case:
    """The case with a catalogue and a substation, if it lacks them."""
    if find_spec("optiwindnet") is None:
        import_extra("optiwindnet", "cables")  # It says how to install the extra.
    if not case.cable_types:
        capacity = max(int(_STRING_W // case.turbine.power.rated_w), 1)
        case = replace(case, cable_types=(CableType(capacity, 1.0),), economics=None)
        case = noted(
            case, f"With no --cable-catalogue, one cable for {capacity} turbines at a cost of 1 per metre is used."
        )
    if not (case.substations_m or case.rules.reserved_m or case.rules.n_substations):
        case = replace(case, rules=replace(case.rules, n_substations=1))
    return case


def prepare(case: Case, options: RunOptions) -> tuple[Case, Settings]:
    """Check the options against the case, and complete the case for them."""
    require_count("workers", options.workers)
    settings = _settings(case, options)
    warning_texts = [
        *validate_rules(case.rules, case.diameter_m),
        *validate_spacings({"max-spacing": settings.max_spacing_m}, case.diameter_m),
    ]
    for rule in case.extra_rules:
        warning_texts += validate_rule(rule, case.lease.area)
    for warning_text in warning_texts:
        if warning_text not in case.assumptions:
            case = noted(case, warning_text)
    if case.lease and case.n_turbines is None:
        raise InputError("The number of turbines is not known; give it with -n.")
    _refuse_combinations(case, settings)
    _refuse_ambient_turbulence(case)
    _refuse_resuming_with_extras(case, options)
    warn_of_lost_extras(case)
    case = _with_prices(with_extras_noted(case), settings)
    if settings.cables:
        case = _with_cables(case)
    return case, settings
