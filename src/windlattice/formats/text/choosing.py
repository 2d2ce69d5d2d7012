"""The rules that choose among several columns or tables that could be meant."""

from collections.abc import Sequence
from dataclasses import replace

from windlattice.formats.text.files import LocatedError
from windlattice.formats.text.headings import Column
from windlattice.formats.text.input_log import InputLog, listed
from windlattice.formats.text.tables import Table


def plainest(columns: Sequence[Column]) -> list[Column]:
    """The columns that are named most plainly: `Power` before `P`, and both before `Aerodynamic power`."""
    least = min((column.bare, bool(column.qualifier)) for column in columns)
    return [column for column in columns if (column.bare, bool(column.qualifier)) == least]


def refuse_twins(chosen: Column, columns: Sequence[Column], where: object) -> None:
    """Refuse a column that has the very heading of another."""
    if [column.heading.lower() for column in columns].count(chosen.heading.lower()) > 1:
        raise LocatedError(where, f"has two columns called {chosen.heading!r}; rename or remove one.")


def first_plainest(table: Table, columns: Sequence[Column]) -> Column:
    """The first of the plainest columns, with a warning if there were others."""
    chosen = plainest(columns)[0]
    refuse_twins(chosen, columns, table.sheet.place)
    if any(column is not chosen and column.bare <= chosen.bare for column in columns):
        choices = listed(column.heading for column in columns)
        table.input_log.warn(
            f"Of {choices} in {table.sheet.title}, {chosen.heading} is used; remove the others if that is wrong."
        )
    return chosen


def _by_unread_number(columns: Sequence[Column]) -> dict[int, Column]:
    """The columns by a number that may be a mast's or a height, if each has one of its own; otherwise none."""
    numbered = {int(word): column for column in columns for word in column.unread[:1] if word.isdecimal()}
    return numbered if len(numbered) == len(columns) else {}


def nearest_height(columns: Sequence[Column], height_m: float, flag: str, where: object, input_log: InputLog) -> Column:
    """The column nearest to a height. Columns that neither heights nor plain names tell apart are refused."""
    choices = listed(column.heading for column in columns)
    if any(column.height_m is not None for column in columns):
        # Beside `WS_100`, the 1 of `WS_1` is a height too.
        columns = [replace(one, height_m=one.number) if one.height_m is None else one for one in columns]
    levelled = [column for column in columns if column.height_m is not None]
    # A lidar's own `Met wind speed` does not compete with the speeds at its heights.
    rivals = [column for column in columns if column.height_m is None and not column.qualifier]
    if levelled and not rivals:
        least_m = min(abs((column.height_m or 0) - height_m) for column in levelled)
        nearest = [column for column in levelled if abs((column.height_m or 0) - height_m) == least_m]
        chosen = plainest(nearest)[0]
        reason = f"nearest to {height_m:g} m"
    elif len(plainest(columns)) == 1:
        chosen = plainest(columns)[0]
        reason = "the most plainly named"
    elif numbered := _by_unread_number(columns):
        chosen = numbered[min(numbered, key=lambda number: abs(number - height_m))]
        reason = f"its number is nearest to {height_m:g}"
    else:
        refuse_twins(columns[0], columns, where)
        raise LocatedError(where, f"does not say which of {choices} is meant; name one with {flag}.")
    refuse_twins(chosen, columns, where)
    if len(columns) > 1:
        input_log.warn(f"Of {choices}, {chosen.heading} is used, as {reason}; see {flag}.")
    return chosen


def only_table(tables: Sequence[Table]) -> Table:
    """The one table, or an error that says how to choose."""
    if len(tables) == 1:
        return tables[0]
    path = tables[0].sheet.path
    names = [table.sheet.name for table in tables]
    if len(set(names)) == len(names):
        problem = f"has such a table on the sheets {listed(names)}; name one, as in {path.name}#{names[0]}."
    else:
        lines = listed(table.start for table in tables)
        problem = f"has {len(tables)} such tables, with headers at the lines {lines}; keep one."
    raise LocatedError(path, problem)
