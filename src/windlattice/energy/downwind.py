"""The Bastankhah and Jensen models, which follow the Ct curve and so must visit turbines from upwind to downwind.

Deficits are shares of the free wind and add as a root sum of squares. Induction follows Madsen et al. (2020), which
stays finite for Ct above 1.
"""

import math
from typing import NamedTuple

import numpy as np

from windlattice.energy.base import Farm, WakeModel
from windlattice.energy.gaussian import REACH_SIGMAS, decay
from windlattice.energy.jit import reordered
from windlattice.model.arrays import Floats, Ints

_CT_LIMIT = 0.899
"""Bastankhah's initial wake width is defined only for Ct below 0.9."""

_LANES = 4


class _Rotors(NamedTuple):
    positions_m: Floats
    kinds: Ints
    sizes_m: Floats  # per kind: hub height, diameter
    curve_starts: Ints
    curve_speeds_ms: Floats
    curve_ct: Floats


class Downwind(WakeModel):
    """Bastankhah and Porte-Agel (2014) at the rotor centre if `ceps` is given, else Jensen with area overlap."""

    compiled = True
    relative_cost = 20.0

    def __init__(self, expansion: float, ceps: float = 0.0) -> None:
        self.expansion, self.ceps = expansion, ceps

    def wind_speeds_ms(self, farm: Farm, directions_deg: Floats, speeds_ms: Floats) -> Floats:
        rotors = _Rotors(
            np.array(farm.positions_m),
            farm.kinds,
            np.array([(turbine.hub_height_m, turbine.diameter_m) for turbine in farm.types], dtype=float),
            np.cumsum([0] + [len(turbine.ct) for turbine in farm.types]),
            np.concatenate([turbine.ct_speeds_ms for turbine in farm.types]),
            np.concatenate([turbine.ct for turbine in farm.types]),
        )
        padded_ms = np.r_[speeds_ms, np.zeros(-len(speeds_ms) % _LANES)]
        seen_ms = _propagate(rotors, np.radians(directions_deg), padded_ms, self.expansion, self.ceps)
        return seen_ms[: farm.n_own, :, : len(speeds_ms)]


@reordered
def _twice_induction(ct: float) -> float:
    return 2 * ct * (0.2460 + ct * (0.0586 + ct * 0.0883))


@reordered
def _overlap(wake_m: float, rotor_m: float, apart_m: float) -> float:
    """The share of a rotor disc inside a wake disc, from their radii."""
    if apart_m <= abs(wake_m - rotor_m):
        return min(1.0, (wake_m / rotor_m) ** 2)
    alpha = math.acos(min(1.0, max(-1.0, (wake_m**2 + apart_m**2 - rotor_m**2) / (2 * wake_m * apart_m))))
    beta = math.acos(min(1.0, max(-1.0, (rotor_m**2 + apart_m**2 - wake_m**2) / (2 * rotor_m * apart_m))))
    return (alpha * wake_m**2 + beta * rotor_m**2 - apart_m * wake_m * math.sin(alpha)) / (np.pi * rotor_m**2)


@reordered
def _thrust(rotors: _Rotors, kind: int, speeds_ms: Floats, ct: Floats) -> None:
    """Read the Ct curve at each speed. Successive speeds are close, so each look-up starts from the last."""
    knots, values = rotors.curve_speeds_ms, rotors.curve_ct
    first, last = rotors.curve_starts[kind], rotors.curve_starts[kind + 1] - 1
    at = first
    for s in range(len(speeds_ms)):
        speed_ms = speeds_ms[s]
        ct[s] = 0.0
        if knots[first] <= speed_ms <= knots[last]:
            while knots[at] > speed_ms:
                at -= 1
            while knots[at + 1] < speed_ms:
                at += 1
            ct[s] = values[at] + (values[at + 1] - values[at]) * (speed_ms - knots[at]) / (knots[at + 1] - knots[at])


@reordered
def _propagate(rotors: _Rotors, angles: Floats, speeds_ms: Floats, expansion: float, ceps: float) -> Floats:
    count, n_speeds = len(rotors.kinds), len(speeds_ms)
    seen_ms = np.empty((count, len(angles), n_speeds))
    squares, ct, speed_ms = np.empty(n_speeds), np.empty(n_speeds), np.empty(n_speeds)
    strength, width_m = np.empty((count, n_speeds)), np.empty((count, n_speeds))
    along, across, hub, diameter, reach = np.empty((5, count))
    near = np.empty(count, np.int64)
    slope = expansion * (REACH_SIGMAS if ceps else 1.0)
    for d in range(len(angles)):
        sine, cosine = math.sin(angles[d]), math.cos(angles[d])
        order = np.argsort(-rotors.positions_m[:, 0] * sine - rotors.positions_m[:, 1] * cosine)
        for j in range(count):
            east, north = rotors.positions_m[order[j], 0], rotors.positions_m[order[j], 1]
            kind = rotors.kinds[order[j]]
            along[j], across[j] = -east * sine - north * cosine, east * cosine - north * sine
            hub[j], diameter[j] = rotors.sizes_m[kind, 0], rotors.sizes_m[kind, 1]
            rotor_m = 0.0 if ceps else diameter[j] / 2
            n_near = 0
            for i in range(j):
                near[n_near] = i
                x = along[j] - along[i]
                n_near += (abs(across[j] - across[i]) < slope * x + reach[i] + rotor_m) & (x > 1e-9)
            squares[:] = 0.0
            for entry in range(n_near):
                i = near[entry]
                growth_m = expansion * (along[j] - along[i])
                apart2 = (across[j] - across[i]) ** 2 + (hub[j] - hub[i]) ** 2
                if ceps:
                    for s in range(n_speeds):
                        inverse = 1 / (growth_m + width_m[i, s]) ** 2
                        centre = min(1.0, _twice_induction(strength[i, s] * inverse))
                        squares[s] += centre * centre * decay(apart2 * inverse)
                elif apart2 < (growth_m + reach[i] + rotor_m) ** 2:
                    wake_m = growth_m + reach[i]
                    share = _overlap(wake_m, rotor_m, math.sqrt(apart2)) * (reach[i] / wake_m) ** 2
                    for s in range(n_speeds):
                        squares[s] += (share * strength[i, s]) ** 2
            for s in range(n_speeds):
                speed_ms[s] = speeds_ms[s] * (1 - math.sqrt(squares[s]))
            for s in range(n_speeds):
                seen_ms[order[j], d, s] = speed_ms[s]
            _thrust(rotors, kind, speed_ms, ct)
            if ceps:
                widest_m = 0.0
                for s in range(n_speeds):
                    root = math.sqrt(1 - min(ct[s], _CT_LIMIT))
                    width_m[j, s] = ceps * math.sqrt((1 + root) / (2 * root)) * diameter[j]
                    strength[j, s] = ct[s] * diameter[j] ** 2 / 8
                    widest_m = max(widest_m, width_m[j, s])
                reach[j] = REACH_SIGMAS * widest_m
            else:
                for s in range(n_speeds):
                    strength[j, s] = _twice_induction(ct[s])
                reach[j] = rotor_m
    return seen_ms
