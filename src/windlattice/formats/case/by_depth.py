"""Tables of a quantity by water depth."""

from pathlib import Path

import numpy as np

from windlattice.formats.case.costs import costs_per_turbine
from windlattice.formats.rasters.tables import DEPTH
from windlattice.formats.text.choosing import first_plainest, only_table
from windlattice.formats.text.files import naming
from windlattice.formats.text.headers import TableKind, read_tables
from windlattice.formats.text.headings import Column, Quantity
from windlattice.formats.text.input_log import InputLog
from windlattice.model.basics.errors import InputError
from windlattice.model.basics.units import LENGTH, MONEY
from windlattice.model.inputs.money import ByDepth

COST = Quantity(
    "cost",
    MONEY,
    "cost costs price capex",
    filler="foundation foundations monopile jacket total",
    qualifiers="installed substructure",
)
RADIUS = Quantity("radius", LENGTH, "radius radii", filler="anchor anchoring mooring", qualifiers="line lines")


def read_by_depth(path: Path, quantity: Quantity, input_log: InputLog, rated_w: float | None = None) -> ByDepth:
    """The rows may come in any order, and give depths with either sign. `rated_w` converts a cost per MW."""

    def accepts(columns: list[Column]) -> bool:
        return {DEPTH, quantity} <= {column.quantity for column in columns}

    with naming(path):
        tables = read_tables(path, TableKind((DEPTH, quantity), accepts), input_log)
        if not tables:
            raise InputError(f"There are no columns depth and {quantity.name}; add them, with a row for each depth.")
        table = only_table(tables)
        depth = first_plainest(table, table.of(DEPTH))
        column = first_plainest(table, table.of(quantity))
        table.check_decimal_marks([depth, column])
        depths_m = table.numbers([depth])[0]
        values = costs_per_turbine(table, column, quantity, rated_w) if quantity is COST else table.numbers([column])[0]
        table.account()
        if depths_m.max() <= 0:
            depths_m = abs(depths_m)
        order = np.argsort(depths_m)
        return ByDepth(depths_m[order], values[order])
