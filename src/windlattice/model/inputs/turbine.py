"""A turbine type."""

from dataclasses import dataclass

import numpy as np

from windlattice.model.basics.arrays import Floats, freeze
from windlattice.model.basics.errors import InputError, require_positive

STANDARD_AIR_DENSITY = 1.225
_EDGE_MS = 1e-8
GREATEST_CT = 3
"""Real rotors stay far below this, even near cut-in."""
_CUBIC_POINTS = 281
"""A table of so many points follows a cubic curve to within a hundred-thousandth of its rated power."""
_BEFORE_CUT_OUT_MS = 1e-9
"""A cubic curve gives nothing at cut-out itself, so its table ends this much sooner."""


def closed_curve(speeds_ms: Floats, values: Floats) -> tuple[Floats, Floats]:
    """A curve that falls to zero within 1e-8 m/s of each end, as PyWake's do.

    With a sheer drop, the faintest tail of a far wake would stop a turbine in a speed bin that lies on cut-in.
    """
    return np.r_[speeds_ms[0] - _EDGE_MS, speeds_ms, speeds_ms[-1] + _EDGE_MS], np.r_[0.0, values, 0.0]


@dataclass(frozen=True, eq=False)
class PowerTable:
    """Power, linear between the speeds and zero outside them."""

    speeds_ms: Floats
    power_w: Floats

    def __post_init__(self) -> None:
        speeds_ms = freeze(self, "speeds_ms", "The speeds")
        power_w = freeze(self, "power_w", "The powers")
        _check_curve(speeds_ms, power_w, "power")
        require_positive("The peak power", self.rated_w)

    @property
    def rated_w(self) -> float:
        """The peak of the curve."""
        return float(self.power_w.max())

    def __call__(self, speeds_ms: Floats) -> Floats:
        return np.interp(speeds_ms, *closed_curve(self.speeds_ms, self.power_w))


@dataclass(frozen=True)
class CubicPower:
    """The IEA37 curve: cubic from cut-in to rated speed, then flat up to but not including cut-out."""

    cut_in_ms: float
    rated_ms: float
    cut_out_ms: float
    rated_w: float

    def __post_init__(self) -> None:
        require_positive("The rated power", self.rated_w)
        if not 0 <= self.cut_in_ms < self.rated_ms <= self.cut_out_ms < np.inf:
            raise InputError("The cut-in, rated and cut-out speeds must rise in that order; correct them.")

    @property
    def corners_ms(self) -> tuple[float, float, float]:
        """The cut-in, rated and cut-out speeds."""
        return float(self.cut_in_ms), float(self.rated_ms), float(self.cut_out_ms)

    def __call__(self, speeds_ms: Floats) -> Floats:
        share = np.clip((speeds_ms - self.cut_in_ms) / (self.rated_ms - self.cut_in_ms), 0, 1)
        return self.rated_w * share**3 * (speeds_ms < self.cut_out_ms)


@dataclass(frozen=True, eq=False)
class Turbine:
    """A rotor with its curves. Ct is linear between `ct_speeds_ms` and zero outside them."""

    name: str
    diameter_m: float
    hub_height_m: float
    power: PowerTable | CubicPower
    ct_speeds_ms: Floats
    ct: Floats

    def __post_init__(self) -> None:
        require_positive("The rotor diameter", self.diameter_m)
        require_positive("The hub height", self.hub_height_m)
        speeds_ms = freeze(self, "ct_speeds_ms", "The speeds")
        ct = freeze(self, "ct", "The Ct values")
        _check_curve(speeds_ms, ct, "Ct")
        if self.ct.max() > GREATEST_CT:
            raise InputError(f"Ct reaches {self.ct.max():g}; give the thrust coefficient, not a force or a percentage.")

    def __repr__(self) -> str:
        sizes = f"rotor {self.diameter_m:g} m, hub {self.hub_height_m:g} m"
        return f"<Turbine {self.name!r}: {self.power.rated_w / 1e6:g} MW, {sizes}>"

    @property
    def ct_curve(self) -> tuple[Floats, Floats]:
        """Speeds and Ct values that start and end at zero."""
        return closed_curve(self.ct_speeds_ms, self.ct)

    def power_table(self) -> PowerTable:
        """The power curve as a table, for tools that take nothing else."""
        power = self.power
        if isinstance(power, PowerTable):
            return power
        rising_ms = np.linspace(power.cut_in_ms, power.rated_ms, _CUBIC_POINTS)
        speeds_ms = np.union1d(rising_ms, [power.cut_out_ms - _BEFORE_CUT_OUT_MS])
        return PowerTable(speeds_ms, power(speeds_ms))


def _check_curve(speeds_ms: Floats, values: Floats, name: str) -> None:
    if speeds_ms.ndim != 1 or speeds_ms.shape != values.shape or speeds_ms.size < 2:
        raise InputError(
            f"The {name} curve has {speeds_ms.size} speeds and {values.size} values; give two or more pairs."
        )
    if speeds_ms[0] < 0 or (np.diff(speeds_ms) <= 0).any():
        raise InputError(f"The speeds of the {name} curve must rise from zero or more, without repeats.")
    if (values < 0).any():
        raise InputError(f"The {name} curve is negative at {speeds_ms[values.argmin()]:g} m/s; correct it.")
