"""Any turbine file, by its kind. Tables and FLORIS files are read here."""

import math
import re
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from windlattice.formats import iea37, windio
from windlattice.formats.documents import YAML_SUFFIXES, Node
from windlattice.formats.files import Ledger, LocatedError, naming
from windlattice.formats.tables import Table, column_named, read_table
from windlattice.formats.wasp import read_wtg
from windlattice.model.turbine import PowerTable, Turbine

_SPEED = ("windspeed", "ws", "speed", "wsp", "wind", "velocity", "u", "v", "hubheightwindspeed")
_POWER = ("power", "p", "poweroutput", "electricalpower", "activepower", "output", "kw", "mw")
_CT = ("ct", "thrustcoefficient", "thrustcoeff", "thrustcoef")
_WATTS = {"w": 1.0, "kw": 1e3, "mw": 1e6}
_SPECIFIC_POWER_W_M2 = (10.0, 5000.0)
"""Rated power per rotor area lies well within this range, which spans less than a factor of 1000."""


@dataclass(frozen=True)
class TurbineRequest:
    """What the user adds to, or overrides in, a turbine file."""

    diameter_m: float | None = None
    hub_height_m: float | None = None
    power_unit: str | None = None
    air_density: float | None = None


def _size_m(table: Table, label: str, letter: str, flag: str, ledger: Ledger) -> float:
    """A size from a title row such as `Rotor diameter: 240`, or from a name such as `x-D240-H150.csv`."""
    titles = "\n".join(table.lines[: table.start - 1])
    in_title = re.search(rf"{label}\W*(?:m\W+)?(\d+(?:[.,]\d+)?)", titles.replace(table.delimiter, " "), re.IGNORECASE)
    in_name = re.search(rf"[-_]{letter}(\d+(?:\.\d+)?)(?=[-_]|$)", table.path.stem)
    if not (match := in_title or in_name):
        raise LocatedError(table.path, "does not give the turbine's size; state --rotor-diameter and --hub-height.")
    ledger.assume(f"The {flag} of {match[1]} m comes from the {'title' if in_title else 'name'} of {table.path.name}.")
    return float(match[1].replace(",", "."))


def _watts(table: Table, column: int, peak: float, diameter_m: float, unit: str | None, ledger: Ledger) -> float:
    """Watts per unit of the power column."""
    low, high = (math.pi * diameter_m**2 / 4 * limit for limit in _SPECIFIC_POWER_W_M2)
    plausible = [name for name, watts in _WATTS.items() if low <= peak * watts <= high]
    stated = re.search(r"(?<![a-z])([km]?)[ _]?w(?![a-z])", table.header[column].lower())
    unit = unit or (f"{stated[1]}w" if stated else None)
    if unit is None:
        if not plausible:
            raise LocatedError(table.path, "does not give the unit of power; state --power-unit W, kW or MW.")
        unit = plausible[0]
        ledger.assume(f"The peak power is {peak * _WATTS[unit] / 1e6:g} MW: no other unit suits the rotor.")
    elif unit.lower() not in plausible:
        peak_mw = peak * _WATTS[unit.lower()] / 1e6
        ledger.warn(f"A peak of {peak_mw:g} MW is odd for a {diameter_m:g} m rotor; check the unit.")
    return _WATTS[unit.lower()]


def _from_table(path: Path, request: TurbineRequest, ledger: Ledger) -> Turbine:
    table = read_table(path, ledger, lambda row: None not in (column_named(row, _SPEED), column_named(row, _POWER)))
    speed, power, thrust = (column_named(table.header, names) for names in (_SPEED, _POWER, _CT))
    if speed is None or power is None:
        raise LocatedError(path, "has no header that names the columns; call them wind speed, power [kW] and Ct.")
    if thrust is None:
        raise LocatedError(path, "has no Ct column, which the wake needs (Cp is not Ct); add the thrust coefficient.")
    if re.search(r"km/h|kph|mph|knots?|\bkts?\b", table.header[speed].lower()):
        raise LocatedError(path, f"gives {table.header[speed]!r}; convert the speeds to m/s.")
    speeds_ms, powers, ct = np.unique(table.numbers([speed, power, thrust]), axis=1)
    diameter_m = request.diameter_m or _size_m(table, "diameter", "D", "rotor diameter", ledger)
    hub_height_m = request.hub_height_m or _size_m(table, "hub.?height", "H", "hub height", ledger)
    watts = _watts(table, power, powers.max(), diameter_m, request.power_unit, ledger)
    return Turbine(path.stem, diameter_m, hub_height_m, PowerTable(speeds_ms, powers * watts), speeds_ms, ct)


def _from_floris(document: Node) -> Turbine:
    curves = document["power_thrust_table"]
    if "thrust_coefficient" not in curves:
        raise LocatedError(curves.place, "has no thrust_coefficient; give a FLORIS 4 turbine with one power curve.")
    speeds_ms = curves["wind_speed"].numbers(1)
    return Turbine(
        document.text("turbine_type", document.path.stem),
        document["rotor_diameter"].number(),
        document["hub_height"].number(),
        PowerTable(speeds_ms, 1e3 * curves["power"].numbers(1)),
        speeds_ms,
        curves["thrust_coefficient"].numbers(1),
    )


def resized(turbine: Turbine, request: TurbineRequest) -> Turbine:
    """The turbine with the sizes that the user states."""
    diameter_m, hub_height_m = request.diameter_m or turbine.diameter_m, request.hub_height_m or turbine.hub_height_m
    return replace(turbine, diameter_m=diameter_m, hub_height_m=hub_height_m)


def read_turbine(path: Path, request: TurbineRequest, ledger: Ledger) -> Turbine:
    """The turbine in a WAsP, FLORIS, windIO, IEA37 or table file."""
    suffix = path.suffix.lower()
    with naming(path):
        if suffix == ".wtg":
            turbine = read_wtg(path, request.air_density, request.hub_height_m, ledger)
        elif suffix not in YAML_SUFFIXES:
            turbine = _from_table(path, request, ledger)
        elif "definitions" in (document := Node.load(path, ledger)):
            turbine = iea37.turbine(document)
        else:
            turbine = _from_floris(document) if "power_thrust_table" in document else windio.turbine(document)
        return resized(turbine, request)
