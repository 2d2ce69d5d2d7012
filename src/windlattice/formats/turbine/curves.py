"""What every turbine reader shares: the request, choosing among curves, their air density and their running speeds."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from windlattice.formats.text.input_log import InputLog, listed
from windlattice.model.basics.arrays import Floats
from windlattice.model.basics.errors import InputError
from windlattice.model.inputs.turbine import STANDARD_AIR_DENSITY, CubicPower, PowerTable, Turbine

_LONGEST_LABEL = 80
_SAME_DENSITY_KG_M3 = 1e-6
_HELD_QUIETLY_MS = 1
"""A curve may end this far below cut-out without a warning."""


@dataclass(frozen=True)
class TurbineRequest:
    """What the user adds to, or overrides in, a turbine file."""

    diameter_m: float | None = None
    hub_height_m: float | None = None
    power_unit: str | None = None
    air_density: float | None = None
    mode: str | None = None

    @property
    def wanted_density(self) -> float:
        """The air density whose curves are best."""
        return self.air_density or STANDARD_AIR_DENSITY


class Choice(NamedTuple):
    """One of a file's curves or turbine types, with its air density if it states one."""

    label: str
    density_kg_m3: float | None = None


def numbered(choices: Sequence[Choice], indices: Sequence[int] | None = None) -> str:
    """The choices as `--turbine-mode` takes them."""
    if indices is None:
        indices = range(len(choices))
    entries = []
    for at in indices:
        label = " ".join(choices[at].label.split())
        entries.append(f"#{at + 1} {label[:_LONGEST_LABEL]}".strip())
    return listed(entries)


def of_mode(choices: Sequence[Choice], mode: str) -> list[int]:
    """The indices of the choices that `#NUMBER`, or words in their labels, pick."""
    words = re.findall(r"[^\W\d_]+|\d+(?:\.\d+)?", mode.lower())
    if re.fullmatch(r"#\d+", mode.strip()):
        return [at for at in range(len(choices)) if at + 1 == int(words[0])]
    if not words:
        return []
    # The words in order, with any punctuation between them, and not as part of a longer word or number.
    pattern = re.compile(r"(?<![^\W_])" + r"[\W_]*".join(map(re.escape, words)) + r"(?![^\W_]|\.\d)")
    return [at for at, choice in enumerate(choices) if pattern.search(choice.label.lower())]


def nearest_density(choices: Sequence[Choice], indices: Sequence[int], density_kg_m3: float) -> list[int]:
    """Those of the indices whose air density is nearest. One that states none counts as standard, but less surely."""
    stated = [choices[at].density_kg_m3 for at in indices]
    off = [(abs((own or STANDARD_AIR_DENSITY) - density_kg_m3), own is None) for own in stated]
    return [at for at, own in zip(indices, off, strict=True) if own == min(off)]


def meant(choices: Sequence[Choice], request: TurbineRequest) -> list[int]:
    """The indices of the choices that suit the mode, and then the air density."""
    indices = list(range(len(choices))) if request.mode is None else of_mode(choices, request.mode)
    if not indices:
        raise InputError(f"Nothing matches turbine-mode {request.mode!r}; pick one of: {numbered(choices)}.")
    return nearest_density(choices, indices, request.wanted_density)


def first_of(choices: Sequence[Choice], indices: Sequence[int], what: str, input_log: InputLog) -> int:
    """The first of the indices, with a warning if no rule told it from the others."""
    if len(indices) > 1:
        input_log.warn(
            f"{len(indices)} {what} could be meant ({numbered(choices, indices)}), and the first is used; choose with "
            "--turbine-mode."
        )
    return indices[0]


def _stretched(speeds_ms: Floats, values: Floats, factor: float) -> tuple[Floats, Floats]:
    """A curve with its speeds times a factor, except the cut-out, which the controller sets."""
    last = int(np.flatnonzero(values)[-1]) if values.any() else 0
    kept = np.flatnonzero(factor * speeds_ms[:last] < speeds_ms[last])
    if not kept.size:
        return speeds_ms, values
    at_cut_out = np.interp(speeds_ms[last] / factor, speeds_ms[: last + 1], values[: last + 1])
    return np.r_[factor * speeds_ms[kept], speeds_ms[last:]], np.r_[values[kept], at_cut_out, values[last + 1 :]]


def at_density(turbine: Turbine, density_kg_m3: float | None, request: TurbineRequest, input_log: InputLog) -> Turbine:
    """The turbine in the air that was asked for, from curves for a density that its file may state.

    IEC 61400-12-1 takes a speed v at density ρ as v (ρ / ρ0)^(1/3) on the curves for ρ0.
    """
    own = density_kg_m3 or STANDARD_AIR_DENSITY
    wanted = request.wanted_density
    is_wanted = abs(own - wanted) < _SAME_DENSITY_KG_M3
    if density_kg_m3:
        note = input_log.assume if is_wanted or request.air_density else input_log.warn
        note(f"The turbine's curves are those for an air density of {own:g} kg/m3, the nearest to {wanted:g}.")
    if is_wanted or not request.air_density:
        return turbine
    factor = (own / wanted) ** (1 / 3)
    power = turbine.power
    if isinstance(power, CubicPower):
        if factor * power.rated_ms > power.cut_out_ms:
            power = turbine.power_table()
        else:
            power = replace(power, cut_in_ms=factor * power.cut_in_ms, rated_ms=factor * power.rated_ms)
    if isinstance(power, PowerTable):
        power = PowerTable(*_stretched(power.speeds_ms, power.power_w, factor))
    ct_speeds_ms, ct = _stretched(turbine.ct_speeds_ms, turbine.ct, factor)
    basis = f"are for {own:g} kg/m3" if density_kg_m3 else f"state no air density and are taken to be for {own:g} kg/m3"
    input_log.warn(
        f"The curves of {turbine.name} {basis}. They are corrected to {wanted:g} kg/m3 as in IEC 61400-12: their "
        f"speeds below cut-out are multiplied by {factor:.4f}."
    )
    return replace(turbine, power=power, ct_speeds_ms=ct_speeds_ms, ct=ct)


def running(
    speeds_ms: Floats, values: Floats, cut_in_ms: float, cut_out_ms: float, input_log: InputLog
) -> tuple[Floats, Floats]:
    """A curve from cut-in to cut-out. One that ends sooner holds its last value."""
    if (np.diff(speeds_ms) <= 0).any():
        raise InputError("The speeds of each curve must rise, without repeats; correct them.")
    if cut_out_ms > speeds_ms[-1] + _HELD_QUIETLY_MS:
        input_log.warn(
            f"A turbine curve ends at {speeds_ms[-1]:g} m/s; it is held level to cut-out at {cut_out_ms:g} m/s."
        )
    knots_ms = np.unique(np.clip(np.r_[speeds_ms, cut_out_ms], cut_in_ms, cut_out_ms))
    return knots_ms, np.interp(knots_ms, speeds_ms, values)
