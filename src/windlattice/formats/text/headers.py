"""Finding the tables in a sheet: the header among title rows, with the rows of units and groups that belong to it."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import zip_longest
from pathlib import Path

from windlattice.formats.text.headings import BARE_HEIGHTS_M, Column, Quantity, read_heading
from windlattice.formats.text.input_log import InputLog
from windlattice.formats.text.remarks import headings_before_remark, without_remarks
from windlattice.formats.text.sheets import NUMBER, Sheet, read_sheets
from windlattice.formats.text.tables import Table, is_gap, plain_number
from windlattice.model.basics.units import LENGTH

HEADER_LINES = 10_000
"""A header must come within this many lines. A logger describes each of its channels above it."""
_ROWS_ABOVE_HEADER = 200
"""After this many rows of data, no header is expected any more."""
_STACKED_LINES = 5000
"""Only a sheet this short is searched for more tables below its first."""
_MOST_SUBHEADERS = 3
_FIGURE = re.compile(r"[-+]?[.,]?\d[^a-df-zA-DF-Z]*")
"""A cell with no word in it: a number, a date, a range or an angle."""
_LEVEL = re.compile(r"(?i)\d+([.,]\d+)? ?(m|ft|kg.*)")
_PROCESSING = frozenset({"avg", "mean", "std", "max", "min", "smp", "wvc"})
"""What a data logger writes in its third header row."""
_HEIGHTS = Quantity(
    "height",
    LENGTH,
    names="height heights hgt level levels lev altitude alt höhe",
    bare_names="z h",
    filler="measurement sensor above ground agl amsl msl",
)
"""What the first cell of a header's row of heights says."""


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


def _as_heights(cells: list[str], headings: list[str], kind: TableKind) -> list[str] | None:
    """A row such as `height, 100, 140` above or below the headings, with a unit in each cell. None for another row."""
    columns = kind.columns(headings)
    under = [(cell, column.quantity) for cell, column in zip(cells, columns, strict=False) if cell and column.quantity]
    are_levelled = [quantity.by_height for cell, quantity in under if NUMBER.fullmatch(cell) and quantity.dimension]
    if not any(are_levelled) or (columns[0].quantity and columns[0].quantity.dimension):
        return None
    label = read_heading(0, cells[0], (_HEIGHTS,))
    numbers = [plain_number(cell) for cell in cells[1:] if cell]
    # pandas leaves the first cell of both rows empty if the levels of the columns have no names.
    is_unnamed = not cells[0] and not headings[0]
    are_like_heights = all(BARE_HEIGHTS_M[0] <= number <= BARE_HEIGHTS_M[1] for number in numbers)
    repeat = len(set(numbers)) < len(numbers)
    if label.quantity is None and not (is_unnamed and are_like_heights and repeat):
        return None
    if label.unit and not LENGTH.knows(label.unit):
        return None
    unit_m = LENGTH.factor(label.unit)
    return ["", *(f"{plain_number(cell) * unit_m:g} m" if NUMBER.fullmatch(cell) else cell for cell in cells[1:])]


def _with_groups(sheet: Sheet, index: int, headings: list[str], kind: TableKind) -> list[str]:
    """Headings with the heights above them. Repeated or numbered ones are told apart by any cell above."""
    named = [heading.lower() for heading in headings if heading]
    are_distinct_names = len(set(named)) == len(named) and not _count_figures(named)
    if index == 0:
        return headings
    above = sheet.headings(index - 1)
    # A shorter row, such as `Height, 100`, is a title.
    heights = _as_heights(above, headings, kind) if all(above[1:]) and len(above) == len(headings) else None
    if are_distinct_names and not heights:
        return headings
    above = heights or above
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


def _names_index(cells: list[str], headings: list[str], kind: TableKind) -> bool:
    """Whether a row holds only the first column's heading, as pandas writes it below columns with several levels."""
    if len(cells) != len(headings) or any(cells[1:]) or re.search(r"\d", cells[0]):
        return False
    above, own, *others = kind.columns([headings[0], cells[0], *headings[1:]])
    has_heights = any(column.height_m for column in others)
    return has_heights and above.quantity is None and own.quantity is not None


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
    candidates = [_with_groups(sheet, index, headings, kind), headings] if is_named else [headings]
    accepted = next((one for one in candidates if kind.accepts(kind.columns(one))), None)
    headings = accepted or headings

    # Join the rows of units and heights below.
    after = index + 1
    for below in range(index + 1, min(index + 1 + _MOST_SUBHEADERS, len(sheet.lines))):
        cells = sheet.headings(below)
        if not any(cells):
            continue
        if _names_index(cells, headings, kind):
            headings = [cells[0], *headings[1:]]
            after = below + 1
            break
        cells = _as_heights(cells, headings, kind) or cells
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


def _tables_in(sheet: Sheet, kind: TableKind, input_log: InputLog) -> list[Table]:
    """Of several headers with no data between them, the last counts, and the others are titles."""
    table: Table | None = None
    by_header_index: dict[int, Table] = {}
    header_index = 0
    last_data = -1
    n_rows_above = 0
    index = 0
    may_be_stacked = len(sheet.lines) <= _STACKED_LINES
    while index < len(sheet.lines):
        if table is None and (index >= HEADER_LINES or n_rows_above >= _ROWS_ABOVE_HEADER):
            break
        has_rows = table is not None and last_data >= table.start
        if has_rows and not may_be_stacked:
            break
        line = sheet.lines[index]
        is_another_row = has_rows and line[:1].isdigit()
        header = None if is_another_row else _header_at(sheet, index, kind)
        if header is None:
            is_data = _is_data(sheet.split(line)) and not line.startswith("# ")
            if is_data and table is None:
                n_rows_above += 1
            elif is_data:
                last_data = index
            index += 1
            continue
        if table is not None and has_rows:
            table.end = last_data + 1
            by_header_index[header_index] = table
        titles = [title for title in sheet.lines[last_data + 1 : index] if title.strip(f" {sheet.delimiter}")]
        columns, first_row = header
        table = Table(sheet, input_log, titles, columns, start=first_row, end=len(sheet.lines))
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


def find_tables(sheets: list[Sheet], kind: TableKind, input_log: InputLog) -> list[Table]:
    """Every table of a kind in the sheets. Where there is one, the sheets that have none are reported."""
    tables = [table for sheet in sheets for table in _tables_in(sheet, kind, input_log)]
    if not tables:
        return []
    names_with_table = {table.sheet.name for table in tables}
    for sheet in sheets:
        if sheet.name not in names_with_table and any(line.strip() for line in sheet.lines):
            input_log.assume(f"{sheet.title} has no table with the needed columns, and is left out.")
    return tables


def read_tables(path: Path, kind: TableKind, input_log: InputLog) -> list[Table]:
    """Every table of a kind in a text file or workbook."""
    return find_tables(read_sheets(path, input_log), kind, input_log)
