"""A table whose header is understood: its cells as text or as numbers in working units, and the account of it."""

import math
import re
from array import array
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from sys import intern

import numpy as np

from windlattice.formats.text.files import LocatedError, naming
from windlattice.formats.text.headings import Column, Quantity
from windlattice.formats.text.input_log import ColumnUse, InputLog, Reading
from windlattice.formats.text.sheets import Sheet
from windlattice.model.basics.arrays import Floats
from windlattice.model.basics.errors import InputError
from windlattice.model.basics.units import Dimension

GAPS = frozenset({"", "-", "--", "nan", "na", "n/a", "#n/a", "#na", "null", "none", "missing", "mm"})
"""What stands for a missing value. `MM` is the mark of NOAA's buoys."""
GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}(,\d{3})+")
_SPREADSHEET_ERROR = re.compile(r"#(N/?A\b|[A-Z/0]+[!?])", re.IGNORECASE)
_SUMMARY = re.compile(r"\W*((grand |sub)?totals?|sum|mean|average)\b", re.IGNORECASE)
_SAMPLED_ROWS = 200


def is_gap(cell: str) -> bool:
    """Whether a cell says that its value is missing."""
    return cell.lower() in GAPS or _SPREADSHEET_ERROR.match(cell) is not None


def plain_number(cell: str) -> float:
    """A number with either decimal mark, or NaN."""
    try:
        return float(cell.replace(",", "."))
    except ValueError:
        return np.nan


@dataclass(eq=False)
class Table:
    """The rows are the sheet's lines from `start` up to `end`. `titles` are the lines above the header.

    Reading a column marks it as used, and `account` then tells the input log of every column.
    """

    sheet: Sheet
    input_log: InputLog
    titles: list[str]
    columns: list[Column]
    start: int
    end: int
    _texts: dict[int, list[str]] = field(default_factory=dict)
    _line_indices: Sequence[int] = field(default_factory=list)
    _used: dict[int, ColumnUse] = field(default_factory=dict)

    @property
    def context(self) -> str:
        """The sheet's name and the titles, which may state what the headings do not."""
        return "\n".join([self.sheet.name, *(title.replace(self.sheet.delimiter, " ") for title in self.titles)])

    def of(self, quantity: Quantity, statistic: str = "") -> list[Column]:
        """The columns that hold a quantity itself, or one statistic of it."""
        return [column for column in self.columns if column.quantity is quantity and column.statistic == statistic]

    def error(self, problem: str, row: int | None = None) -> LocatedError:
        """An error about the table, or about one of its rows."""
        if row is None:
            return LocatedError(self.sheet.place, problem)
        return self.sheet.error(self._line_indices[row], problem)

    def _hashes_are_ids(self) -> bool:
        """Whether `#1`, `#2`... start the rows, as opposed to commenting them out."""
        lines = [line for line in self.sheet.lines[self.start : self.end][:_SAMPLED_ROWS] if line.strip()]
        numbered = [line for line in lines if re.match(r"# ?\w", line) and len(self.sheet.split(line)) > 2]
        return len(numbered) > len(lines) / 2 and not (self.columns and self.columns[0].quantity)

    def rows(self) -> Iterator[tuple[int, list[str]]]:
        """The line index and cells of each row that is neither blank nor a comment."""
        sheet = self.sheet
        width = len(self.columns)
        blank_characters = f' "{sheet.delimiter}'
        has_comments = not self._hashes_are_ids()
        commented_rows = 0
        for index in range(self.start, self.end):
            line = sheet.lines[index]
            # Most rows start with a digit, and need none of these tests.
            if not line[:1].isdigit():
                if not line.strip(blank_characters):
                    continue
                if has_comments and line.startswith("#") and not _SPREADSHEET_ERROR.match(line):
                    is_like_row = len(sheet.split(line)) == width and len(re.findall(r"\d+", line)) > 1
                    if is_like_row:
                        commented_rows += 1
                    continue
                if _SUMMARY.match(line):
                    raise sheet.error(index, "looks like a row of totals; remove it.")
            cells = sheet.split(line)
            if len(cells) != width and width:
                cells = self._fitted(index, cells)
            yield index, cells
        if commented_rows:
            self.input_log.warn(f"{commented_rows} row(s) of {sheet.title} start with # and are left out as comments.")

    def _fitted(self, index: int, cells: list[str]) -> list[str]:
        """A row's cells, padded to the width of the header. A value beyond that width is refused."""
        width = len(self.columns)
        if any(cell.strip() for cell in cells[width:]):
            problem = f"has {len(cells)} cells under {width} headings; if commas are decimal marks, use semicolons."
            raise self.sheet.error(index, problem)
        if self.sheet.delimiter == " " and len(cells) < width:
            self.input_log.warn(f"{self.sheet.title} has rows with fewer cells than headings; they fill from the left.")
        return cells + [""] * (width - len(cells))

    def load(self, columns: Sequence[Column]) -> None:
        """Fetch the cells of several columns in one pass, which matters for a long series."""
        missing = list({column.index for column in columns} - set(self._texts))
        if not missing:
            return
        line_indices = array("q")
        texts: list[list[str]] = [[] for _ in missing]
        # Measurements repeat, so keeping each distinct cell once saves most of the memory.
        measured = {column.index for column in columns if column.quantity and column.quantity.dimension}
        targets = [
            (index, text.append, intern if index in measured else str)
            for index, text in zip(missing, texts, strict=True)
        ]
        for line_index, cells in self.rows():
            line_indices.append(line_index)
            for index, append, kept in targets:
                append(kept(cells[index].strip()))
        if not line_indices:
            raise self.error("has a header but no rows; export it again.")
        self._line_indices = line_indices
        self._texts.update(zip(missing, texts, strict=True))

    def peek(self, column: Column) -> list[str]:
        """A column's cells, without marking it as used."""
        self.load([column])
        return self._texts[column.index]

    def text(self, column: Column, role: str | None = None) -> list[str]:
        """A column's cells. `role` says what it is used as, where no quantity does."""
        quantity_name = column.quantity.name if column.quantity else ""
        self._used[column.index] = ColumnUse(column.heading, role or quantity_name)
        return self.peek(column)

    def _unit_in_titles(self, dimension: Dimension) -> str | None:
        """The unit in a title such as `Speeds in knots` or `Unit: km/h`."""
        stated = re.findall(r"(?i)(?:\bin\s+|\bunits?\b[\s:=]+)[\[(]?([a-z/]+)", self.context)
        units = {dimension.factor(unit): unit for unit in stated if dimension.knows(unit)}
        return next(iter(units.values())) if len(units) == 1 else None

    def with_unit(self, column: Column) -> Column:
        """The column with the unit that its heading, its cells or the titles give."""
        dimension = column.quantity.dimension if column.quantity else None
        if dimension is None:
            return column
        if self.peek(column)[0].endswith("%") and dimension.knows("%"):
            return replace(column, unit="%")
        return column if column.unit else replace(column, unit=self._unit_in_titles(dimension))

    def _report_unread(self, column: Column) -> None:
        """Warn of the words in a used column's heading that could change its meaning, and were not understood."""
        quantity = column.quantity
        title = self.sheet.title
        if quantity is None:
            return
        unit = column.unit
        unread = list(column.unread)
        if quantity.dimension and unit is None:
            unit = quantity.dimension.unit
            if column.remark and unit:
                self.input_log.warn(
                    f"In {title}, {column.remark} is not taken for a unit, so {column.heading!r} is in {unit}."
                )
                unread = [word for word in unread if word not in column.remark.lower()]
        is_refused = quantity.dimension and column.unit and not quantity.dimension.knows(column.unit)
        if unread and not is_refused:
            self.input_log.warn(
                f'In {title}, "{" ".join(unread)}" in the heading {column.heading!r} is not understood. The column is '
                f"read as {quantity.name}, with no correction for it; if that is wrong, convert or rename the column."
            )

    def factor(self, column: Column) -> float:
        """What one of the column's units comes to in the working unit. The column counts as used."""
        column = self.with_unit(column)
        quantity = column.quantity
        self._report_unread(column)
        if quantity is None or quantity.dimension is None:
            self.text(column)
            return 1.0
        unit = column.unit or quantity.dimension.unit
        role = f"{quantity.name} ({column.statistic})" if column.statistic else quantity.name
        self._used[column.index] = ColumnUse(column.heading, role, unit or None, column.height_m)
        with naming(f"{self.sheet.place}, column {column.heading!r}"):
            return quantity.dimension.factor(column.unit)

    def numbers(
        self, columns: Sequence[Column], *, gaps: bool = False, label: Callable[[str], float] | None = None
    ) -> Floats:
        """The columns in working units, one to a row. With `gaps`, missing values become NaN.

        `label` reads the cells that are no plain number, or gives NaN.
        """
        self.load(columns)
        self.check_decimal_marks(columns)
        return np.array([self._parsed(column, gaps, label) * self.factor(column) for column in columns])

    def _parsed(self, column: Column, gaps: bool, label: Callable[[str], float] | None) -> Floats:
        """A column's numbers as they are written. Each distinct cell is read once."""
        cells = self.peek(column)
        in_percent = self.with_unit(column).unit == "%"
        meanings = {}
        for cell in dict.fromkeys(cells):
            value = plain_number(cell.removesuffix("%") if in_percent else cell)
            if not math.isfinite(value):
                value = self._meaning(column, cell, gaps, label)
            meanings[cell] = value
        return np.fromiter(map(meanings.__getitem__, cells), float, len(cells))

    def _meaning(self, column: Column, cell: str, gaps: bool, label: Callable[[str], float] | None) -> float:
        """The value of a cell that is no plain number: a label's, or NaN for a gap. Anything else is refused."""
        value = label(cell) if label else np.nan
        if not np.isfinite(value) and not (gaps and is_gap(cell)):
            found = f"holds {cell!r}" if cell else "is empty"
            problem = f"{column.heading!r} {found}; write a plain number, or remove the row."
            raise self.error(problem, self.peek(column).index(cell))
        return value

    def check_decimal_marks(self, columns: Sequence[Column]) -> None:
        """Refuse commas that may separate thousands."""
        texts = [self.peek(column) for column in columns]
        joined = ["".join(text) for text in texts]
        if not any("," in text for text in joined):
            return
        commas = [(row, cell) for text in texts for row, cell in enumerate(text) if "," in cell]
        has_both_marks = any("." in text for text in joined)
        may_be_thousands = self.sheet.delimiter != ";" and all(GROUPED.fullmatch(cell) for _, cell in commas)
        if has_both_marks or may_be_thousands:
            row, cell = commas[0]
            problem = f"in {cell!r} the comma may mark decimals or thousands; use one decimal mark and no separators."
            raise self.error(problem, row)

    def each(self, cells: Sequence[str], convert: Callable[[str], float]) -> Floats:
        """One value for each row's cell. An error of `convert` gets the row's line."""
        values = []
        for row, cell in enumerate(cells):
            try:
                values.append(convert(cell))
            except InputError as error:
                raise self.error(str(error), row) from error
        return np.array(values)

    def account(self) -> None:
        """Tell the input log what each column was used as, and which were left out."""
        left_out = [column.heading for column in self.columns if column.index not in self._used and column.heading]
        used = tuple(use for _, use in sorted(self._used.items()))
        self.input_log.account(Reading(self.sheet.title, used, tuple(left_out)))
