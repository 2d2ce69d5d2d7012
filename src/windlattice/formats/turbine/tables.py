"""Power and Ct in tables: together or apart, side by side or on sheets of their own, for one air density or several."""

import math
import re
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from windlattice.formats.text.choosing import plainest, refuse_twins
from windlattice.formats.text.files import LocatedError, unpacked_name
from windlattice.formats.text.headers import TableKind, read_tables
from windlattice.formats.text.headings import Column, Quantity, read_heading
from windlattice.formats.text.input_log import InputLog
from windlattice.formats.text.sheets import NUMBER
from windlattice.formats.text.tables import Table, plain_number
from windlattice.formats.turbine import curves, sizes, standstill
from windlattice.formats.turbine.curves import Choice, TurbineRequest
from windlattice.model.basics import units
from windlattice.model.basics.arrays import Floats, Ints
from windlattice.model.inputs.turbine import PowerTable, Turbine
from windlattice.model.options.validation import SPECIFIC_POWER_W_M2

_ABOUT_CURVES = "curve curves air density rho for"
SPEED = Quantity(
    "wind speed",
    units.SPEED,
    names="speed speeds spd ws wsp wspd velocity windgeschwindigkeit",
    bare_names="wind u v",
    filler="wind hub height",
    foreign="rotor generator tip shaft rotational",
)
POWER = Quantity(
    "power",
    units.POWER,
    names="power leistung",
    bare_names="p pel output kw mw",
    filler=f"{_ABOUT_CURVES} electric electrical elec el active output",
    foreign="coefficient coeff coef cp factor reactive apparent sound noise acoustic",
    by_density=True,
)
CT = Quantity(
    "Ct",
    units.RATIO,
    names="ct thrustcoefficient thrustcoeff thrustcoef coefficientofthrust schubbeiwert",
    unit_names="thrust",
    filler=f"{_ABOUT_CURVES} coefficient",
    by_density=True,
)
DENSITY = Quantity("air density", units.DENSITY, bare_names="density rho", filler="air")
_QUANTITIES = (POWER, CT, SPEED, DENSITY)
_DENSITY_HEADING = re.compile(r"[01][.,]\d+|1\b")
_TITLE_DENSITY = re.compile(r"(?im)(?:density|rho|ρ)\D*?(?:m\^?-?3\W*)?([01][.,]\d+)|([01][.,]\d+) ?kg|^([01][.,]\d+)$")


class _Curve(NamedTuple):
    """A column against its speeds, in some of a table's rows or in all."""

    table: Table
    speed: Column
    column: Column
    rows: Ints | None
    choice: Choice

    def points(self) -> Floats:
        """The speeds and the values, in working units. A curve may end before others beside it do."""
        points = self.table.numbers([self.speed, self.column], gaps=True)
        rows = np.arange(points.shape[1]) if self.rows is None else self.rows
        rows = rows[np.isfinite(points[:, rows]).any(axis=0)]
        for column, values in zip((self.speed, self.column), points[:, rows], strict=True):
            if np.isnan(values).any():
                row = rows[np.isnan(values).argmax()]
                cell = self.table.peek(column)[row]
                found = f"holds {cell!r}" if cell else "is empty"
                raise self.table.error(f"{column.heading!r} {found}; write a plain number, or remove the row.", row)
        if not len(rows):
            raise self.table.error(f"has no values under {self.column.heading!r}; add them.")
        return np.unique(points[:, rows], axis=1)


def _is_density_heading(column: Column) -> bool:
    return column.quantity in (None, DENSITY) and _DENSITY_HEADING.match(column.heading) is not None


def _accepts(columns: list[Column]) -> bool:
    found = {column.quantity for column in columns}
    if any(NUMBER.fullmatch(column.heading) and not _is_density_heading(column) for column in columns):
        return False
    return SPEED in found and (POWER in found or CT in found or sum(map(_is_density_heading, columns)) > 1)


def _name_density_columns(table: Table) -> None:
    """Where the headings are only air densities, a title or the sheet's name says what stands under them."""
    titles = [read_heading(0, line, (POWER, CT)) for line in table.context.split("\n")]
    title = next((title for title in reversed(titles) if title.quantity), None)
    for column in table.columns:
        if title and _is_density_heading(column):
            density = plain_number(column.heading.split()[0])
            table.columns[column.index] = replace(
                column, quantity=title.quantity, unit=title.unit, density_kg_m3=density, qualifier=""
            )


def _row_groups(table: Table) -> list[tuple[Ints | None, Choice]]:
    """The rows of each curve, where a column of modes or air densities sets several below one another."""
    stated = _TITLE_DENSITY.search(table.context)
    title_density = None
    if stated:
        title_density = plain_number(next(group for group in stated.groups() if group))
    mode = next((column for column in table.columns if column.name in ("mode", "curve", "turbine", "model")), None)
    density = next(iter(table.of(DENSITY)), None)
    if mode is None and density is None:
        return [(None, Choice("", title_density))]
    count = len(table.peek(table.columns[0]))
    modes = [f"{mode.heading} {cell}" for cell in table.text(mode, "mode")] if mode else [""] * count
    densities = table.numbers([density])[0].tolist() if density else [title_density] * count
    keys = list(map(Choice, modes, densities))
    return [(np.flatnonzero([key == one for one in keys]), key) for key in dict.fromkeys(keys)]


def _curves(table: Table, quantity: Quantity) -> list[_Curve]:
    """Each column of a quantity goes with the nearest speeds on its left."""
    if not table.of(SPEED):
        return []
    speeds = plainest(table.of(SPEED))
    found = []
    for column in table.of(quantity):
        on_the_left = [one for one in speeds if one.index < column.index]
        speed = on_the_left[-1] if on_the_left else speeds[0]
        for rows, group in _row_groups(table):
            label = f"{column.heading} {group.label} {table.context}"
            choice = Choice(label, column.density_kg_m3 or group.density_kg_m3)
            found.append(_Curve(table, speed, column, rows, choice))
    return found


def _first_plainest(found: list[_Curve], indices: list[int], what: str) -> _Curve:
    plain = plainest([found[at].column for at in indices])
    indices = sorted(indices, key=lambda at: found[at].column not in plain)
    chosen = found[indices[0]]
    twins = [curve.column for curve in found if curve[:2] == chosen[:2] and curve.rows is chosen.rows]
    refuse_twins(chosen.column, twins, chosen.table.sheet.place)
    return found[curves.first_of([curve.choice for curve in found], indices, what, chosen.table.input_log)]


def _ct_for(power: _Curve, powers: list[_Curve], cts: list[_Curve], request: TurbineRequest) -> _Curve:
    """The Ct curve of the same mode and air density as the power curve."""
    choices = [curve.choice for curve in cts]
    indices = list(range(len(cts)))
    # A mode's number counts the power curves, so it holds for the Ct curves only if there are as many.
    if request.mode and (len(cts) == len(powers) or not request.mode.startswith("#")):
        indices = curves.of_mode(choices, request.mode) or indices
    indices = curves.nearest_density(choices, indices, power.choice.density_kg_m3 or request.wanted_density)
    beside = [at for at in indices if cts[at].table is power.table and np.array_equal(cts[at].rows, power.rows)]  # type: ignore[arg-type]
    alike = [at for at in beside if cts[at].speed is power.speed]
    return _first_plainest(cts, alike or beside or indices, "Ct curves")


def _power_unit(curve: _Curve, diameter_m: float, request: TurbineRequest) -> str:
    """The user's unit, the table's own, or the only one that suits the rotor."""
    table = curve.table
    column = curve.column
    stated = table.with_unit(column).unit
    if not stated and units.POWER.knows(column.name):
        stated = column.name
    if request.power_unit and stated and request.power_unit.lower() != stated.lower():
        table.input_log.warn(
            f"{table.sheet.title} gives power in {stated}, but power-unit, {request.power_unit}, is used."
        )
    unit = request.power_unit or stated
    if unit:
        return unit
    peak = curve._replace(column=replace(column, remark="")).points()[1].max()
    low_w, high_w = (math.pi * diameter_m**2 / 4 * limit for limit in SPECIFIC_POWER_W_M2)
    for unit in ("W", "kW", "MW"):
        peak_w = peak * units.POWER.factor(unit)
        if low_w <= peak_w <= high_w:
            table.input_log.assume(f"The peak power is {peak_w / 1e6:g} MW: no other unit suits the rotor.")
            return unit
    raise table.error("does not give the unit of power; state --power-unit W, kW or MW.")


def read_turbine_table(path: Path, request: TurbineRequest, input_log: InputLog) -> Turbine:
    """The curves of the requested mode that are nearest to the air density."""
    tables = read_tables(path, TableKind(_QUANTITIES, _accepts, numbered_headings=True), input_log)
    for table in tables:
        _name_density_columns(table)
    powers = [curve for table in tables for curve in _curves(table, POWER)]
    cts = [curve for table in tables for curve in _curves(table, CT)]
    if not powers:
        raise LocatedError(path, "has no header that names the columns; call them wind speed, power [kW] and Ct.")
    if not cts:
        raise LocatedError(path, "has no Ct column, which the wake needs (Cp is not Ct); add the thrust coefficient.")
    power = _first_plainest(powers, curves.meant([curve.choice for curve in powers], request), "power curves")
    ct = _ct_for(power, powers, cts, request)
    diameter_m = request.diameter_m or sizes.size_m(power.table, sizes.ROTOR_DIAMETER)
    hub_height_m = request.hub_height_m or sizes.size_m(power.table, sizes.HUB_HEIGHT)
    power = power._replace(column=replace(power.column, unit=_power_unit(power, diameter_m, request)))
    name = unpacked_name(power.table.sheet.path).stem
    speeds_ms, power_w = power.points()
    power_table = PowerTable(*standstill.power_curve(speeds_ms, power_w, input_log))
    turbine = Turbine(name, diameter_m, hub_height_m, power_table, *standstill.ct_curve(*ct.points()))
    for table in tables:
        table.account()
    return curves.at_density(turbine, power.choice.density_kg_m3, request, input_log)
