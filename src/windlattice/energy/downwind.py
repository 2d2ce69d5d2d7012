"""The Bastankhah and Jensen models, which follow the Ct curve and so must visit turbines from upwind to downwind.

Deficits add as a root sum of squares. Bastankhah's scale with the speed that the source sees, and Jensen's with the
free wind. Both stay finite for Ct above 1.
"""

import math
from typing import NamedTuple

import numpy as np

from windlattice.energy.base import Farm, Inflow, WakeModel
from windlattice.energy.curves import pack_curves, read_curve
from windlattice.energy.gaussian import decay
from windlattice.energy.jit import reordered
from windlattice.model.arrays import Floats, Ints
from windlattice.model.case import Wake

_CT_LIMIT = 0.899
"""Bastankhah's initial wake width is defined only for Ct below 0.9."""

_REACH_SIGMAS = 7.0
"""Beyond this many standard deviations a wake has under 3e-11 of its centre deficit, and is left out."""

_LANES = 4


class _Rotors(NamedTuple):
    positions_m: Floats
    kinds: Ints
    sizes_m: Floats  # per kind: hub height, diameter
    ct_segments: Floats
    ct_rows: Ints


class Downwind(WakeModel):
    """Bastankhah and Porte-Agel (2014) or Jensen (1983)."""

    compiled = True
    relative_cost = 20.0

    def __init__(self, wake: Wake) -> None:
        self.wake = wake
        # To the kernel, a ceps of zero means Jensen.
        self.parameters = (float(wake.ceps) * (wake.model == "bastankhah"), bool(wake.rotor_overlap))

    def wind_speeds_ms(self, farm: Farm, inflow: Inflow) -> Floats:
        directions_deg, speeds_ms, turbulence = inflow
        rotors = _Rotors(
            np.array(farm.positions_m),
            farm.kinds,
            np.array([(turbine.hub_height_m, turbine.diameter_m) for turbine in farm.types], dtype=float),
            *pack_curves([turbine.ct_curve for turbine in farm.types]),
        )
        padded_ms = np.r_[speeds_ms, np.zeros(-len(speeds_ms) % _LANES)]
        expansions = np.empty((len(directions_deg), len(padded_ms)))
        expansions[:, : len(speeds_ms)] = (self.wake.expansion or 0) + self.wake.expansion_per_turbulence * turbulence
        expansions[:, len(speeds_ms) :] = expansions[:, :1]
        seen_ms = _propagate(rotors, np.radians(directions_deg), padded_ms, expansions, *self.parameters)
        return seen_ms[: farm.n_own, :, : len(speeds_ms)]


@reordered
def _twice_induction(ct: float) -> float:
    """The polynomial of Madsen et al. (2020)."""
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
def _propagate(
    rotors: _Rotors, angles: Floats, speeds_ms: Floats, expansions: Floats, ceps: float, overlap: bool
) -> Floats:
    count, n_speeds = len(rotors.kinds), len(speeds_ms)
    seen_ms = np.empty((count, len(angles), n_speeds))
    squares, ct, speed_ms = np.empty(n_speeds), np.empty(n_speeds), np.empty(n_speeds)
    strength, width_m, inflow_ms = np.empty((count, n_speeds)), np.empty((count, n_speeds)), np.empty((count, n_speeds))
    along, across, reach = np.empty(count), np.empty(count), np.empty(count)
    hub, diameter = np.empty(count), np.empty(count)
    near, within, order = np.empty(count, np.uint64), np.empty(count, np.int64), np.arange(count)
    segments, rows, upwind = rotors.ct_segments, rotors.ct_rows, np.empty(count)
    for d in range(len(angles)):
        expansion = expansions[d]
        slope = expansion.max() * (_REACH_SIGMAS if ceps else 1.0)
        sine, cosine = math.sin(angles[d]), math.cos(angles[d])
        # An insertion sort, since the last direction's order is nearly right.
        for j in range(count):
            turbine, at = order[j], j
            key = rotors.positions_m[turbine, 0] * sine + rotors.positions_m[turbine, 1] * cosine
            while at and upwind[at - 1] < key:
                order[at], upwind[at], at = order[at - 1], upwind[at - 1], at - 1
            order[at], upwind[at] = turbine, key
        for j in range(count):
            east, north = rotors.positions_m[order[j], 0], rotors.positions_m[order[j], 1]
            turbine_index, kind = np.uint64(order[j]), np.uint64(rotors.kinds[order[j]])
            along[j], across[j] = -east * sine - north * cosine, east * cosine - north * sine
            hub[j], diameter[j] = rotors.sizes_m[kind, 0], rotors.sizes_m[kind, 1]
            rotor_m = diameter[j] / 2 if overlap else 0.0
            here_along, here_across, n_near = along[j], across[j], 0
            for i in range(j):
                x = here_along - along[i]
                within[i] = (abs(here_across - across[i]) < slope * x + reach[i] + rotor_m) & (x > 1e-9)
            for i in range(j):
                near[np.uint64(n_near)] = i
                n_near += within[i]
            for s in range(n_speeds):
                squares[s] = 0.0
            for entry in range(n_near):
                i = near[entry]
                x = along[j] - along[i]
                apart2 = (across[j] - across[i]) ** 2 + (hub[j] - hub[i]) ** 2
                if ceps:
                    for s in range(n_speeds):
                        inverse = 1 / (expansion[s] * x + width_m[i, s]) ** 2
                        centre = inflow_ms[i, s] * (1 - math.sqrt(max(1 - strength[i, s] * inverse, 0.0)))
                        squares[s] += centre * centre * decay(apart2 * inverse)
                    continue
                share = 0.0
                for s in range(n_speeds):
                    if s == 0 or expansion[s] != expansion[s - 1]:
                        wake_m = expansion[s] * x + reach[i]
                        share = (reach[i] / wake_m) ** 2 if apart2 < (wake_m + rotor_m) ** 2 else 0.0
                        if overlap and share:
                            share *= _overlap(wake_m, rotor_m, math.sqrt(apart2))
                    squares[s] += (share * strength[i, s]) ** 2
            for s in range(n_speeds):
                speed_ms[s] = speeds_ms[s] - math.sqrt(squares[s])
            for s in range(n_speeds):
                seen_ms[turbine_index, d, s] = speed_ms[s]
                ct[s] = read_curve(segments, rows, kind, speed_ms[s])
            if ceps:
                widest_m = 0.0
                for s in range(n_speeds):
                    root = math.sqrt(1 - min(ct[s], _CT_LIMIT))
                    width_m[j, s] = ceps * math.sqrt((1 + root) / (2 * root)) * diameter[j]
                    strength[j, s] = ct[s] * diameter[j] ** 2 / 8
                    inflow_ms[j, s] = speed_ms[s]
                    widest_m = max(widest_m, width_m[j, s])
                reach[j] = _REACH_SIGMAS * widest_m
            else:
                for s in range(n_speeds):
                    strength[j, s] = speeds_ms[s] * _twice_induction(ct[s])
                reach[j] = diameter[j] / 2
    return seen_ms
