"""Cable catalogues, written out or in a table."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from windlattice.formats.case.casefile import is_inline_catalogue
from windlattice.formats.case.costs import costs_per_m
from windlattice.formats.text.choosing import first_plainest, only_table
from windlattice.formats.text.files import naming
from windlattice.formats.text.headers import TableKind, read_tables
from windlattice.formats.text.headings import Column, Quantity
from windlattice.formats.text.input_log import InputLog, listed
from windlattice.model.basics.arrays import Floats
from windlattice.model.basics.errors import InputError
from windlattice.model.basics.units import COST_PER_LENGTH, POWER
from windlattice.model.inputs.cables import CableType
from windlattice.model.inputs.turbine import Turbine

CAPACITY = Quantity(
    "capacity",
    POWER,
    "capacity turbines",
    unit_names="power rating",
    filler="max no number supplied wtg wtgs",
    qualifiers="per cable string rated",
)
COST = Quantity("cost", COST_PER_LENGTH, "cost costs price", filler="unit cable", qualifiers="installed total")
_ROUNDING = 1e-9
"""A capacity of exactly so many turbines must not be rounded down to one fewer."""


def _accepts(columns: list[Column]) -> bool:
    return {CAPACITY, COST} <= {column.quantity for column in columns}


def _inline_rows(text: str) -> Floats:
    entries = [entry.split(":") for entry in text.split(",")]
    try:
        return np.array(entries, dtype=float).reshape(len(entries), 2)
    except ValueError as error:
        raise InputError("Write a cable catalogue as TURBINES:COST_PER_M, for example 3:200,5:300.") from error


def _tabled_rows(path: Path, turbine: Turbine, input_log: InputLog) -> Floats:
    tables = read_tables(path, TableKind((CAPACITY, COST), _accepts), input_log)
    if not tables:
        raise InputError("There are no columns capacity (in turbines or MW) and cost_per_m; add them.")
    table = only_table(tables)
    counted = [column for column in table.of(CAPACITY) if column.unit in (None, "-")]
    capacity = first_plainest(table, counted or table.of(CAPACITY))
    if counted:
        counts = table.numbers([replace(capacity, quantity=Quantity("capacity in turbines", None))])[0]
    else:
        counts = np.floor(table.numbers([capacity])[0] / turbine.power.rated_w + _ROUNDING)
        input_log.warn(
            f"The cables' capacities are in {capacity.unit}, and come to {listed(counts.astype(int))} turbines of "
            f"{turbine.power.rated_w / 1e6:g} MW."
        )
    costs = costs_per_m(table, first_plainest(table, table.of(COST)), COST)
    table.account()
    return np.c_[counts, costs]


def read_catalogue(text: str, turbine: Turbine, input_log: InputLog) -> tuple[CableType, ...]:
    """The cables of `TURBINES:COST_PER_M,...`, or of the table of that name."""
    with naming(text):
        rows = _inline_rows(text) if is_inline_catalogue(text) else _tabled_rows(Path(text), turbine, input_log)
        return tuple(
            CableType(int(count) if count.is_integer() else count, cost) for count, cost in sorted(rows.tolist())
        )
