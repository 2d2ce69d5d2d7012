"""What every turbine reader shares: the request, choosing among curves, and cutting one to its running speeds."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from windlattice.formats.text.ledger import Ledger, listed
from windlattice.model.arrays import Floats
from windlattice.model.errors import InputError
from windlattice.model.turbine import STANDARD_AIR_DENSITY

_LONGEST_LABEL = 80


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


def numbered(choices: Sequence[Choice], places: Sequence[int] | None = None) -> str:
    """The choices as `--turbine-mode` takes them."""
    places = range(len(choices)) if places is None else places
    return listed(f"#{at + 1} {' '.join(choices[at].label.split())[:_LONGEST_LABEL]}".strip() for at in places)


def of_mode(choices: Sequence[Choice], mode: str) -> list[int]:
    """The places of the choices that `#NUMBER`, or words in their labels, pick."""
    words = re.findall(r"[^\W\d_]+|\d+(?:\.\d+)?", mode.lower())
    pattern = re.compile(r"(?<![^\W_])" + r"[\W_]*".join(map(re.escape, words)) + r"(?![^\W_]|\.\d)")
    if re.fullmatch(r"#\d+", mode.strip()):
        return [at for at in range(len(choices)) if at + 1 == int(words[0])]
    return [at for at, choice in enumerate(choices) if words and pattern.search(choice.label.lower())]


def nearest_density(choices: Sequence[Choice], places: Sequence[int], density_kg_m3: float) -> list[int]:
    """Those of the places whose air density is nearest. One that states none counts as standard, but less surely."""
    stated = [choices[at].density_kg_m3 for at in places]
    off = [(abs((own or STANDARD_AIR_DENSITY) - density_kg_m3), own is None) for own in stated]
    return [at for at, own in zip(places, off, strict=True) if own == min(off)]


def meant(choices: Sequence[Choice], request: TurbineRequest) -> list[int]:
    """The places of the choices that suit the mode, and then the air density."""
    places = list(range(len(choices))) if request.mode is None else of_mode(choices, request.mode)
    if not places:
        raise InputError(f"Nothing matches turbine-mode {request.mode!r}; pick one of: {numbered(choices)}.")
    return nearest_density(choices, places, request.wanted_density)


def first_of(choices: Sequence[Choice], places: Sequence[int], what: str, ledger: Ledger) -> int:
    """The first of the places, with a warning if no rule told it from the others."""
    if len(places) > 1:
        ledger.warn(
            f"{len(places)} {what} could be meant ({numbered(choices, places)}), and the first is used; choose with "
            "--turbine-mode."
        )
    return places[0]


def state_density(density_kg_m3: float | None, request: TurbineRequest, ledger: Ledger) -> None:
    """Say which air density the curves are for, with a warning if another was wanted."""
    if density_kg_m3 is None:
        if request.air_density:
            ledger.warn(
                "air-density only picks among a file's curves, and this one states none; they are used as given."
            )
        return
    note = ledger.assume if abs(density_kg_m3 - request.wanted_density) < 1e-6 else ledger.warn
    note(
        f"The turbine's curves are those for an air density of {density_kg_m3:g} kg/m3, the nearest to "
        f"{request.wanted_density:g}."
    )


def running(
    speeds_ms: Floats, values: Floats, cut_in_ms: float, cut_out_ms: float, ledger: Ledger
) -> tuple[Floats, Floats]:
    """A curve from cut-in to cut-out. One that ends sooner holds its last value."""
    if (np.diff(speeds_ms) <= 0).any():
        raise InputError("The speeds of each curve must rise, without repeats; correct them.")
    if cut_out_ms > speeds_ms[-1] + 1:
        ledger.warn(
            f"A turbine curve ends at {speeds_ms[-1]:g} m/s; it is held level to cut-out at {cut_out_ms:g} m/s."
        )
    knots_ms = np.unique(np.clip(np.r_[speeds_ms, cut_out_ms], cut_in_ms, cut_out_ms))
    return knots_ms, np.interp(knots_ms, speeds_ms, values)
