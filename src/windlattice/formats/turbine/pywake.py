"""The turbine of a PyWake `WindTurbine`, whose curves may be any functions and so are sampled."""

from pathlib import Path
from typing import Any

import numpy as np

from windlattice.formats.text.ledger import Ledger
from windlattice.formats.turbine import curves, standstill
from windlattice.formats.turbine.curves import TurbineRequest
from windlattice.model.arrays import Floats
from windlattice.model.errors import InputError
from windlattice.model.turbine import PowerTable, Turbine

_FASTEST_MS = 50.0
_STEP_MS = 0.5
_USUAL_CUT_IN_MS, _USUAL_CUT_OUT_MS = 3.0, 25.0
"""PyWake's default range of speeds, beyond which it counts no energy."""
_TOLERANCE = 1e-5
"""Samples are added until straight lines between them follow each curve to this share of its peak."""
_MOST_HALVINGS = 26
"""So many halvings find the step at cut-in or cut-out to within 1e-8 m/s."""
_MOST_SAMPLES = 10_000


def is_pywake_turbine(value: Any) -> bool:
    """Whether it is a `WindTurbine` of PyWake, or a `WindTurbines`."""
    return hasattr(value, "powerCtFunction") and hasattr(value, "hub_height")


def _values(theirs: Any, speeds_ms: Floats) -> Floats:
    """The power in W and the Ct, as rows."""
    try:
        return np.array([theirs.power(speeds_ms), theirs.ct(speeds_ms)], float)
    except (KeyError, TypeError, ValueError, AssertionError) as error:
        raise InputError(
            f"Its curves cannot be read from the wind speed alone ({error}); give a turbine with one pair of curves."
        ) from error


def _range_ms(theirs: Any, tabled_ms: Floats, ledger: Ledger) -> tuple[float, float]:
    """The speeds to sample. A PyWake curve with no cut-in or cut-out holds its last value for ever."""
    in_calm_w, in_storm_w = _values(theirs, np.array([0.0, _FASTEST_MS]))[0]
    first_ms, last_ms = tabled_ms[[0, -1]] if len(tabled_ms) else (_USUAL_CUT_IN_MS, _USUAL_CUT_OUT_MS)
    if in_calm_w > 0:
        ledger.warn(f"The PyWake turbine has no cut-in speed. It is taken to start at {first_ms:g} m/s.")
    if in_storm_w > 0:
        ledger.warn(f"The PyWake turbine has no cut-out speed. It is taken to stop above {last_ms:g} m/s.")
    return (first_ms if in_calm_w > 0 else 0.0), (last_ms if in_storm_w > 0 else _FASTEST_MS)


def _sampled(theirs: Any, ledger: Ledger) -> tuple[Floats, Floats]:
    """Speeds at which both curves are nearly straight from each to the next, and the values there."""
    tabled_ms = np.asarray(getattr(theirs.powerCtFunction, "ws_tab", ()), float)
    tabled_ms = tabled_ms[(tabled_ms >= 0) & (tabled_ms <= _FASTEST_MS)]
    first_ms, last_ms = _range_ms(theirs, tabled_ms, ledger)
    speeds_ms = np.unique(np.r_[np.arange(0, _FASTEST_MS, _STEP_MS), tabled_ms, first_ms, last_ms])
    speeds_ms = speeds_ms[(speeds_ms >= first_ms) & (speeds_ms <= last_ms)]
    for _ in range(_MOST_HALVINGS):
        values = _values(theirs, speeds_ms)
        middles_ms = (speeds_ms[1:] + speeds_ms[:-1]) / 2
        errors = abs(_values(theirs, middles_ms) - (values[:, 1:] + values[:, :-1]) / 2)
        is_bent = (errors > _TOLERANCE * values.max(axis=1, keepdims=True)).any(axis=0)
        if not is_bent.any() or len(speeds_ms) > _MOST_SAMPLES:
            break
        speeds_ms = np.union1d(speeds_ms, middles_ms[is_bent])
    return speeds_ms, _values(theirs, speeds_ms)


def turbine(path: Path, request: TurbineRequest, ledger: Ledger) -> Turbine:
    """The turbine that the ledger holds under a name."""
    theirs = ledger.objects[path]
    if len(theirs.types()) > 1:
        raise InputError("It has several turbine types, and mixed farms are not modelled; give one WindTurbine.")
    if request.mode:
        raise InputError("turbine-mode cannot choose among the curves of a PyWake turbine; leave it out.")
    speeds_ms, (power_w, ct) = _sampled(theirs, ledger)
    sizes_m = float(theirs.diameter()), float(theirs.hub_height())
    ledger.record_object(path, np.r_[sizes_m, speeds_ms, power_w, ct].tobytes())
    power = PowerTable(*standstill.power_curve(speeds_ms, power_w, ledger))
    ours = Turbine(str(theirs.name()), *sizes_m, power, *standstill.ct_curve(speeds_ms, ct))
    return curves.at_density(ours, None, request, ledger)
