"""How curves show a turbine that stands still: a step at cut-in or cut-out, and its own consumption."""

import numpy as np

from windlattice.formats.text.input_log import InputLog
from windlattice.model.basics.arrays import Floats
from windlattice.model.basics.errors import InputError

_STEP_MS = 1e-3
"""The width given to a step: too small to change the energy, and large enough to survive an export."""
_IDLING_CT = 0.1
"""A rotor that idles has no more thrust than this."""
_MOST_OWN_USE = 0.03
"""A turbine draws about 1 % of its rated power. A much larger negative value is a fault or a filler."""


def _without_steps(speeds_ms: Floats, values: Floats, stopped: float) -> tuple[Floats, Floats]:
    """A curve in which no speed is listed twice at cut-in or cut-out, where it steps to `stopped` or less.

    The speed keeps the value of the running turbine. Other repeated speeds stay, and are refused later.
    """
    if speeds_ms.shape != values.shape:
        return speeds_ms, values
    speeds_ms, values = speeds_ms.copy(), values.copy()
    is_kept = np.ones(len(values), bool)
    for first in np.flatnonzero(np.diff(speeds_ms) == 0):
        second = first + 1
        low, high = sorted(values[[first, second]])
        if low == high:
            is_kept[second] = False
        elif low <= stopped and (values[second + 1 :] <= stopped).all():
            values[first], values[second] = high, low
            speeds_ms[second] += _STEP_MS
            is_kept[second] = second < len(values) - 1
        elif low <= stopped and (values[:first] <= stopped).all():
            values[first], values[second] = low, high
            speeds_ms[first] -= _STEP_MS
            is_kept[first] = first > 0
    return speeds_ms[is_kept], values[is_kept]


def _without_own_use(speeds_ms: Floats, power: Floats, input_log: InputLog) -> Floats:
    """The power, with zero for what the turbine draws below cut-in and above cut-out."""
    is_negative = power < 0
    producing = np.flatnonzero(power > 0)
    if speeds_ms.shape != power.shape or not is_negative.any() or not producing.size:
        return power
    is_fault = power < -_MOST_OWN_USE * power.max()
    is_running = (speeds_ms > speeds_ms[producing[0]]) & (speeds_ms < speeds_ms[producing[-1]])
    is_fault |= is_negative & is_running
    if is_fault.any():
        raise InputError(
            f"The power curve is negative at {speeds_ms[is_fault][0]:g} m/s, and that cannot be the turbine's own "
            "consumption at standstill; correct it."
        )
    input_log.warn(
        f"The power curve is negative at {is_negative.sum()} speed(s), by up to {-power.min() / power.max():.2%} of "
        "its peak. That is taken as the turbine's own consumption and set to zero, so the AEP does not include it."
    )
    return np.maximum(power, 0)


def power_curve(speeds_ms: Floats, power: Floats, input_log: InputLog) -> tuple[Floats, Floats]:
    """A curve of power, or of Cp, with one value for each speed and none below zero."""
    return _without_steps(speeds_ms, _without_own_use(speeds_ms, power, input_log), 0.0)


def ct_curve(speeds_ms: Floats, ct: Floats) -> tuple[Floats, Floats]:
    """A curve of Ct with one value for each speed."""
    return _without_steps(speeds_ms, ct, _IDLING_CT)
