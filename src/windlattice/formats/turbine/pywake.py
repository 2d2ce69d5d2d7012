"""The turbine of a PyWake `WindTurbine`, whose curves may be any functions and so are sampled."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from windlattice.formats.text.input_log import InputLog, listed
from windlattice.formats.turbine import curves, standstill
from windlattice.formats.turbine.curves import Choice, TurbineRequest
from windlattice.model.basics.arrays import Floats
from windlattice.model.basics.errors import InputError
from windlattice.model.inputs.turbine import PowerTable, Turbine

AIR_DENSITY = "Air_density"
_TYPE = "type"
_WAKED_TURBULENCE = "TI_eff"
"""The names of inputs that PyWake's curves may take. It passes the last one only if it has a model of turbulence."""
_FASTEST_MS = 50.0
_STEP_MS = 0.5
_USUAL_CUT_IN_MS, _USUAL_CUT_OUT_MS = 3.0, 25.0
"""PyWake's default range of speeds, beyond which it counts no energy."""
_TOLERANCE = 1e-5
"""Samples are added until straight lines between them follow each curve to this share of its peak."""
_MOST_HALVINGS = 26
"""So many halvings find the step at cut-in or cut-out to within 1e-8 m/s."""
_MOST_SAMPLES = 10_000

Curves = Callable[[Floats], Floats]
"""From speeds to two rows: the power in W, and the Ct."""


def is_pywake_turbine(value: Any) -> bool:
    """Whether it is a `WindTurbine` of PyWake, or a `WindTurbines`."""
    return hasattr(value, "powerCtFunction") and hasattr(value, "hub_height")


def inputs_of(theirs: Any) -> list[str]:
    """The names of all that a turbine's curves take besides the speed."""
    function = theirs.powerCtFunction
    return [*function.required_inputs, *function.optional_inputs]


def _values(theirs: Any, inputs: dict[str, float], speeds_ms: Floats) -> Floats:
    try:
        values = np.array([theirs.power(speeds_ms, **inputs), theirs.ct(speeds_ms, **inputs)], float)
    except (KeyError, IndexError, TypeError, ValueError, AssertionError) as error:
        raise InputError(f"PyWake cannot work out its curves ({error}); correct the turbine or its inputs.") from error
    if not np.isfinite(values).all():
        raise InputError(
            f"Its curves have no value at {speeds_ms[~np.isfinite(values).all(axis=0)][0]:g} m/s; add one."
        )
    return values


def _first_defined_ms(curves_at: Curves, speeds_ms: Floats) -> float:
    """The first of the speeds at which the curves have values. Some refuse those beyond their tables."""
    errors = []
    for speed_ms in speeds_ms:
        try:
            curves_at(np.array([speed_ms]))
        except InputError as error:
            errors.append(error)
        else:
            return float(speed_ms)
    raise errors[len(errors) // 2]


def _range_ms(curves_at: Curves, speeds_ms: Floats, tabled_ms: Floats, input_log: InputLog) -> tuple[float, float]:
    """The speeds to sample. A PyWake curve with no cut-in or cut-out holds its last value for ever, or else ends."""
    calm_ms = _first_defined_ms(curves_at, speeds_ms)
    storm_ms = _first_defined_ms(curves_at, speeds_ms[::-1])
    in_calm_w, in_storm_w = curves_at(np.array([calm_ms, storm_ms]))[0]
    ends_ms = tabled_ms[[0, -1]] if len(tabled_ms) else (_USUAL_CUT_IN_MS, _USUAL_CUT_OUT_MS)
    first_ms, last_ms = np.clip(ends_ms, calm_ms, storm_ms)
    if in_calm_w > 0:
        input_log.warn(f"The PyWake turbine has no cut-in speed. It is taken to start at {first_ms:g} m/s.")
    if in_storm_w > 0:
        input_log.warn(f"The PyWake turbine has no cut-out speed. It is taken to stop above {last_ms:g} m/s.")
    return (first_ms if in_calm_w > 0 else calm_ms), (last_ms if in_storm_w > 0 else storm_ms)


def _tabled_ms(function: Any) -> Floats:
    """The speeds of a table of one or of several dimensions. A formula has none."""
    tables = getattr(function, "interp", None)
    tabled_ms = np.asarray(tables[0].x[0] if isinstance(tables, list) else getattr(function, "ws_tab", ()), float)
    return np.asarray(tabled_ms[(tabled_ms >= 0) & (tabled_ms <= _FASTEST_MS)])


def _sampled(curves_at: Curves, tabled_ms: Floats, input_log: InputLog) -> tuple[Floats, Floats]:
    """Speeds at which both curves are nearly straight from each to the next, and the values there."""
    speeds_ms = np.unique(np.r_[np.arange(0, _FASTEST_MS, _STEP_MS), _FASTEST_MS, tabled_ms])
    first_ms, last_ms = _range_ms(curves_at, speeds_ms, tabled_ms, input_log)
    speeds_ms = speeds_ms[(speeds_ms >= first_ms) & (speeds_ms <= last_ms)]
    for _ in range(_MOST_HALVINGS):
        values = curves_at(speeds_ms)
        middles_ms = (speeds_ms[1:] + speeds_ms[:-1]) / 2
        errors = abs(curves_at(middles_ms) - (values[:, 1:] + values[:, :-1]) / 2)
        is_bent = (errors > _TOLERANCE * values.max(axis=1, keepdims=True)).any(axis=0)
        if not is_bent.any() or len(speeds_ms) > _MOST_SAMPLES:
            break
        speeds_ms = np.union1d(speeds_ms, middles_ms[is_bent])
    return speeds_ms, curves_at(speeds_ms)


def _index_of_mode(labels: list[str], mode: str, input_log: InputLog) -> int:
    choices = [Choice(label) for label in labels]
    return curves.first_of(choices, curves.meant(choices, TurbineRequest(mode=mode)), "curves", input_log)


def _chosen(theirs: Any, mode: str | None, input_log: InputLog) -> tuple[Any, dict[str, int]]:
    """The one pair of curves that is meant, and the inputs that pick it from PyWake's lists of types and of modes.

    turbine-mode picks from the first list that has several, and a site from any other.
    """
    function = theirs.powerCtFunction
    picks: dict[str, int] = {}
    while members := getattr(function, "windTurbineFunction_lst", None):
        key = function.key
        labels = [str(theirs.name(at)) if key == _TYPE else f"{key} {at}" for at in range(len(members))]
        listing = curves.numbered([Choice(label) for label in labels])
        from_site = input_log.turbine_inputs.get(key)
        if mode and (len(members) > 1 or key != _TYPE):
            picks[key] = _index_of_mode(labels, mode, input_log)
            mode = None
            if from_site not in (None, picks[key]):
                input_log.warn(f"The site's {key} of {from_site:g} is not used, since turbine-mode chooses another.")
        elif from_site is not None:
            if from_site not in range(len(members)):
                raise InputError(f"The site's {key} is {from_site:g}, but the turbine has only {listing}; correct it.")
            picks[key] = int(from_site)
        elif len(members) == 1 or function.default_value is not None:
            picks[key] = int(function.default_value or 0)
        elif key == _TYPE:
            raise InputError(
                "It has several turbine types, and mixed farms are not modelled; give one WindTurbine, or choose with "
                f"turbine-mode among: {listing}."
            )
        else:
            raise InputError(f"Its curves depend on {key}; choose with turbine-mode among: {listing}.")
        if len(members) > 1:
            input_log.assume(f"The PyWake turbine has the curves {listing}; those of {labels[picks[key]]} are used.")
        function = members[picks[key]]
    if mode and mode not in ("#1", str(theirs.name())):
        raise InputError("The PyWake turbine has one pair of curves, so turbine-mode has no choice; leave it out.")
    return function, picks


def _conditions(function: Any, request: TurbineRequest, input_log: InputLog) -> dict[str, float]:
    """The inputs to a pair of curves, as PyWake would pass them. The air density may also be the user's."""
    required = function.required_inputs
    names = [*required, *function.optional_inputs]
    given = dict(input_log.turbine_inputs)
    # Only curves that are tabled by density take the user's. Others get the same correction as those of a file.
    if AIR_DENSITY in required or (request.air_density and AIR_DENSITY in function.input_keys):
        given[AIR_DENSITY] = request.wanted_density
    if _WAKED_TURBULENCE in function.optional_inputs:
        given.pop(_WAKED_TURBULENCE, None)
        input_log.assume(f"The PyWake turbine's curves are those for its default {_WAKED_TURBULENCE}, in wakes too.")
    if missing := [name for name in required if name not in given]:
        raise InputError(
            f"Its curves depend on {listed(missing)}, which nothing gives; give the turbine a default, or give a "
            "PyWake site with one value."
        )
    conditions = {name: given[name] for name in names if name in given}
    if conditions:
        stated = listed(f"{name} = {value:g}" for name, value in conditions.items())
        input_log.assume(f"The PyWake turbine's curves are those that PyWake gives for {stated}.")
    return conditions


def turbine(path: Path, request: TurbineRequest, input_log: InputLog) -> Turbine:
    """The turbine that the input log holds under a name."""
    theirs = input_log.objects[path]
    function, picks = _chosen(theirs, request.mode, input_log)
    conditions = _conditions(function, request, input_log)
    curves_at = partial(_values, theirs, conditions | picks)
    speeds_ms, (power_w, ct) = _sampled(curves_at, _tabled_ms(function), input_log)
    kind = picks.get(_TYPE, 0)
    sizes_m = float(theirs.diameter(kind)), float(theirs.hub_height(kind))
    input_log.record_object(path, np.r_[sizes_m, speeds_ms, power_w, ct].tobytes())
    power = PowerTable(*standstill.power_curve(speeds_ms, power_w, input_log))
    ours = Turbine(str(theirs.name(kind)), *sizes_m, power, *standstill.ct_curve(speeds_ms, ct))
    if AIR_DENSITY in conditions:
        request = replace(request, air_density=None)
    return curves.at_density(ours, None, request, input_log)
