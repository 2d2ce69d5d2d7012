"""Finding the tables in a sheet: the header among title rows, with the rows of units and groups that belong to it."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import zip_longest
from pathlib import Path

from windlattice.formats.text.headings import Column, Quantity, read_heading
from windlattice.formats.text.ledger import Ledger
from windlattice.formats.text.remarks import headings_before_remark, without_remarks
from windlattice.formats.text.sheets import NUMBER, Sheet, read_sheets
from windlattice.formats.text.tables import Table, is_gap

_HEADER_LINES = 200
"""A header must come within this many lines."""
_STACKED_LINES = 5000
"""Only a sheet this short is searched for more tables below its first."""
_MOST_SUBHEADERS = 3
_FIGURE = re.compile(r"[-+]?[.,]?\d[^a-df-zA-DF-Z]*")
"""A cell with no word in it: a number, a date, a range or an angle."""
_LEVEL = re.compile(r"(?i)\d+([.,]\d+)? ?(m|ft|kg.*)")
_PROCESSING = frozenset({"avg", "mean", "std", "max", "min", "smp", "wvc"})
"""What a data logger writes in its third header row."""


@dataclass(frozen=True)
class TableKind:
    """The quantities that a kind of table may hold, and the test of whether a header is of that kind.

    With `numbered_headings`, most headings may be numbers, as in a matrix.
    """

    quantities: Sequence[Quantity]
    accepts: Callable[[list[Column]], bool]
    numbered_headings: bool = False

    def columns(self, headings: Sequence[str]) -> list[Column]:
        """What the headings say."""
        return [read_heading(index, heading, self.quantities) for index, heading in enumerate(headings)]


def _count_figures(cells: Sequence[str]) -> int:
    return sum(_FIGURE.fullmatch(cell.strip()) is not None for cell in cells)


def _is_data(cells: Sequence[str]) -> bool:
    """Whether a row has digits in two cells or more, of which at least one has no word."""
    return sum(re.search(r"\d", cell) is not None for cell in cells) >= 2 and _count_figures(cells) >= 1


def _width_below(sheet: Sheet, index: int) -> int | None:
    """The number of cells in the first row of figures that closely follows a line."""
    rows = (sheet.split(line) for line in sheet.lines[index + 1 : index + 2 + _MOST_SUBHEADERS])
    return next((len(cells) for cells in rows if _count_figures(cells) >= 2), None)


def _spread(cells: list[str], under: list[str]) -> list[str]:
    """A row in which each merged cell stands over all of its columns."""
    spread: list[str] = []
    for cell, below in zip_longest(cells, under, fillvalue=""):
        spread.append(cell or (spread[-1] if spread and below else ""))
    return spread


def _with_groups(sheet: Sheet, index: int, headings: list[str]) -> list[str]:
    """Repeated or numbered headings, each told apart by the cell above: `100 m` over `A` and `k`."""
    named = [heading.lower() for heading in headings if heading]
    are_distinct_names = len(set(named)) == len(named) and not _count_figures(named)
    if index == 0 or are_distinct_names:
        return headings
    above = sheet.headings(index - 1)
    are_levels = all(_LEVEL.fullmatch(cell) for cell in above[1:] if cell)
    if not any(above[1:]) or (_is_data(above) and not are_levels):
        return headings
    groups = _spread(above, headings)
    # The first cell of a row of groups is mostly its own label, as in `Height, 100 m, , 140 m`.
    if headings[0]:
        groups[0] = ""
    return [f"{heading} {group}".strip() for heading, group in zip_longest(headings, groups, fillvalue="")]


def _is_subheader(cells: list[str], columns: list[Column], commented: bool) -> bool:
    """Whether a row below a header gives its units, or otherwise says more of its columns."""
    measured = [
        (cell.strip("[]() "), column.quantity.dimension)
        for cell, column in zip(cells, columns, strict=False)
        if column.quantity and column.quantity.dimension and not is_gap(cell)
    ]
    for cell, dimension in measured:
        if (dimension.knows(cell) and not NUMBER.fullmatch(cell)) or cell.lower() in _PROCESSING:
            return not commented or len(cells) == len(columns)
    if not measured or (commented and len(cells) != len(columns)):
        return False
    if all(_LEVEL.fullmatch(cell) for cell, _ in measured):
        return True
    return not _count_figures(cells) and not any(re.search(r"\d\d", cell) for cell, _ in measured)


def _with_subheader(headings: list[str], cells: list[str]) -> list[str]:
    """Each heading joined to the cell below it. A cell that may be a unit is put in brackets."""
    merged = []
    for heading, cell in zip_longest(_spread(headings, cells), cells, fillvalue=""):
        if not cell or cell.lower() in ("smp", "wvc"):
            merged.append(heading)
        elif NUMBER.fullmatch(cell) or cell.lower() in _PROCESSING or cell[0] in "[(":
            merged.append(f"{heading} {cell}".strip())
        else:
            merged.append(f"{heading} [{cell}]".strip())
    return merged


def _header_at(sheet: Sheet, index: int, kind: TableKind) -> tuple[list[Column], int] | None:
    """The columns of a header on this line, if there is one, and the index of the line after its last row."""
    headings = headings_before_remark(sheet, index, sheet.headings(index, _width_below(sheet, index)))
    figures = _count_figures(headings)
    if not any(headings):
        return None
    # Only a matrix has figures for headings, and even its corner cell is a word.
    if figures and (not kind.numbered_headings or _count_figures(headings[:1])):
        return None

    # Join the row of groups above, if the header is then of the kind.
    is_named = not figures or kind.columns(headings[:1])[0].quantity is not None
    candidates = [_with_groups(sheet, index, headings), headings] if is_named else [headings]
    accepted = next((one for one in candidates if kind.accepts(kind.columns(one))), None)
    headings = accepted or headings

    # Join the rows of units and heights below.
    after = index + 1
    for below in range(index + 1, min(index + 1 + _MOST_SUBHEADERS, len(sheet.lines))):
        cells = sheet.headings(below)
        if not any(cells):
            continue
        is_header_itself = not _count_figures(cells) and kind.accepts(kind.columns(cells))
        merged = _with_subheader(headings, cells)
        commented = sheet.lines[below].lstrip().startswith("#")
        # Some names, such as Vortex's M and D, say what they are only together with their unit.
        columns = kind.columns(headings if accepted or _count_figures(cells) else merged)
        if is_header_itself or not _is_subheader(cells, columns, commented):
            break
        headings = merged
        after = below + 1
    columns = kind.columns(headings)
    return (columns, after) if kind.accepts(columns) else None


def _tables_in(sheet: Sheet, kind: TableKind, ledger: Ledger) -> list[Table]:
    """Of several headers with no data between them, the last counts, and the others are titles."""
    table: Table | None = None
    by_header_index: dict[int, Table] = {}
    header_index = 0
    last_data = -1
    index = 0
    may_be_stacked = len(sheet.lines) <= _STACKED_LINES
    while index < len(sheet.lines):
        if table is None and index >= _HEADER_LINES:
            break
        has_rows = table is not None and last_data >= table.start
        if has_rows and not may_be_stacked:
            break
        line = sheet.lines[index]
        is_another_row = has_rows and line[:1].isdigit()
        header = None if is_another_row else _header_at(sheet, index, kind)
        if header is None:
            if table is not None and _is_data(sheet.split(line)) and not line.startswith("# "):
                last_data = index
            index += 1
            continue
        if table is not None and has_rows:
            table.end = last_data + 1
            by_header_index[header_index] = table
        titles = [title for title in sheet.lines[last_data + 1 : index] if title.strip(f" {sheet.delimiter}")]
        columns, first_row = header
        table = Table(sheet, ledger, titles, columns, start=first_row, end=len(sheet.lines))
        header_index = index
        index = first_row
    if table is None:
        return []
    if by_header_index and last_data < table.start:
        # Words with no rows under them are no header, but a remark on the table above.
        by_header_index[max(by_header_index)].end = len(sheet.lines)
    else:
        by_header_index[header_index] = table
    return [without_remarks(table, header_index) for header_index, table in by_header_index.items()]


def find_tables(sheets: list[Sheet], kind: TableKind, ledger: Ledger) -> list[Table]:
    """Every table of a kind in the sheets. Where there is one, the sheets that have none are reported."""
    tables = [table for sheet in sheets for table in _tables_in(sheet, kind, ledger)]
    if not tables:
        return []
    names_with_table = {table.sheet.name for table in tables}
    for sheet in sheets:
        if sheet.name not in names_with_table and any(line.strip() for line in sheet.lines):
            ledger.assume(f"{sheet.title} has no table with the needed columns, and is left out.")
    return tables


def read_tables(path: Path, kind: TableKind, ledger: Ledger) -> list[Table]:
    """Every table of a kind in a text file or workbook."""
    return find_tables(read_sheets(path, ledger), kind, ledger)
