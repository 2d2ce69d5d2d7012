"""Text files and workbooks as lines that split into cells."""

import csv
import io
import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from windlattice.formats.text.files import MAX_DATA_BYTES, MAX_GEOMETRY_BYTES, LocatedError, open_archive
from windlattice.formats.text.input_log import InputLog, listed
from windlattice.formats.text.unread import refuse_unread_format

NUMBER = re.compile(r"[-+]?(\d+[.,]?\d*|[.,]\d+)([eE][-+]?\d+)?")
_WORKBOOK = re.compile(r"(.*\.xls[xm](?:\.gz)?)(?:#(.*))?", re.IGNORECASE | re.DOTALL)
_SPACED_CELL = re.compile(r'"([^"]*)"|(\S*[\[(][^\])]*[\])]\S*|\S+)')
_LONGEST_CELL_LINES = 50
_SAMPLED_LINES = 200
_LONGEST_HEADER_CHARACTERS = 100_000
_LEAST_SHARE_OF_COMMAS = 0.6
"""Another delimiter wins over the comma if it is in this many lines for each line that has a comma."""


def _spaced_cells(line: str) -> list[str]:
    """The cells between spaces. Quotes and brackets keep their content together."""
    return [quoted or bare for quoted, bare in _SPACED_CELL.findall(line)]


@dataclass(frozen=True)
class Sheet:
    """A text file, or one sheet of a workbook, which then has a `name`. Line n is `lines[n - 1]`."""

    path: Path
    name: str
    lines: list[str]
    delimiter: str

    @property
    def title(self) -> str:
        """What statements call it."""
        return f"{self.path.name}#{self.name}" if self.name else self.path.name

    @property
    def place(self) -> str:
        """What errors call it."""
        return f"{self.path}#{self.name}" if self.name else str(self.path)

    def error(self, index: int, problem: str) -> LocatedError:
        """An error about the line at an index."""
        return LocatedError(f"{self.place}, line {index + 1}", problem)

    def split(self, line: str) -> list[str]:
        """The cells of a line."""
        if '"' not in line:
            return line.split() if self.delimiter == " " else line.split(self.delimiter)
        if self.delimiter == " ":
            return _spaced_cells(line)
        if not re.search(f'(^|{re.escape(self.delimiter)}) *"', line):
            return line.split(self.delimiter)
        try:
            return next(csv.reader([line], delimiter=self.delimiter, skipinitialspace=True))
        except csv.Error as error:
            raise self.error(self.lines.index(line), f"cannot be split into cells ({error}); correct it.") from error

    def headings(self, index: int, width: int | None = None) -> list[str]:
        """The cells of a line that may be a header, commented or not, above rows of `width` cells."""
        line = re.sub(r"^\s*#+ *", "", self.lines[index][:_LONGEST_HEADER_CHARACTERS])
        if self.delimiter != " ":
            return [cell.strip() for cell in self.split(line)]
        # Between spaces, a heading may still hold some: `Wind speed [m/s]  Power [kW]`.
        words = _spaced_cells(line)
        joined = _spaced_cells(re.sub(r"\s+(?=[\[(])", "", line))
        spaced = re.split(r"\s{2,}", line.strip())
        return next((cells for cells in (words, joined, spaced) if len(cells) == width), words)


def _delimiter(lines: list[str]) -> str:
    """The delimiter that most of the lines with figures share. A comma comes last, since it may be a decimal mark."""
    step = max(1, len(lines) // _SAMPLED_LINES)
    sample = [line for line in lines[::step] if re.search(r"\d", line)]
    if not sample:
        sample = [line for line in lines[:_SAMPLED_LINES] if line.strip()]
    half = len(sample) / 2
    n_with_commas = sum("," in line for line in sample)
    least_lines = max(1, half, _LEAST_SHARE_OF_COMMAS * n_with_commas)
    for delimiter in "\t;|":
        if sum(delimiter in line for line in sample) >= least_lines:
            return delimiter

    # In a row of numbers between spaces, such as `1,5 2,5`, the commas are decimal marks.
    spaced_rows = [line.split() for line in sample if ", " not in line]
    n_spaced = sum(len(cells) > 1 and all(map(NUMBER.fullmatch, cells)) for cells in spaced_rows)
    return "," if n_with_commas >= half and n_spaced < half else " "


def _join_broken_cells(lines: list[str], delimiter: str) -> None:
    """Put a quoted cell that runs over several lines on its first. The others become blank, to keep the numbering."""
    mark = re.escape(delimiter)
    opens = re.compile(f'(^|{mark}) *"([^"]|"")*$')
    closes = re.compile(f'([^"]|"")*" *({mark}|$)')
    for index, line in enumerate(lines):
        if line.count('"') % 2 == 0:
            continue
        end = index
        while opens.search(lines[index]) and lines[index].count('"') % 2:
            ahead = range(end + 1, min(end + _LONGEST_CELL_LINES, len(lines)))
            quoted = [at for at in ahead if '"' in lines[at].replace('""', "")]
            if not quoted or not closes.match(lines[quoted[0]]):
                break
            closing = quoted[0]
            lines[index] = " ".join([lines[index], *lines[end + 1 : closing + 1]])
            lines[end + 1 : closing + 1] = [""] * (closing - end)
            end = closing


def _cell_text(cell: object, number_format: str | None) -> str:
    """A workbook's cell on one line and without quotes. A percentage is written as the spreadsheet shows it."""
    if isinstance(cell, float | int) and not isinstance(cell, bool) and "%" in (number_format or ""):
        return f"{100 * cell:.12g}%"
    return "" if cell is None else " ".join(str(cell).replace('"', "″").split())


def _workbook(path: Path, input_log: InputLog) -> Iterator[Sheet]:
    import openpyxl

    data = input_log.read(path, MAX_GEOMETRY_BYTES)
    open_archive(data, path)
    try:
        for sheet in openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True).worksheets:
            sheet.reset_dimensions()
            lines = ["\t".join(_cell_text(cell.value, cell.number_format) for cell in row) for row in sheet.iter_rows()]
            yield Sheet(path, sheet.title, lines, "\t")
    except Exception as error:  # openpyxl has no error class of its own for a damaged workbook
        raise LocatedError(path, f"is not a workbook that can be read ({error}); save it again as .xlsx.") from error


def sheet_of(path: Path, text: str) -> Sheet:
    """The text of a file."""
    lines = text.split("\n")
    delimiter = _delimiter(lines)
    if '"' in text:
        _join_broken_cells(lines, delimiter)
    return Sheet(path, "", lines, delimiter)


def read_sheets(path: Path, input_log: InputLog) -> list[Sheet]:
    """A text file, every sheet of a workbook, or the one that `BOOK.xlsx#SHEET` names."""
    workbook = _WORKBOOK.fullmatch(str(path))
    if workbook is None:
        refuse_unread_format(path)
        return [sheet_of(path, input_log.text(path, MAX_DATA_BYTES))]
    book_path, sheet_name = workbook.groups()
    sheets = list(_workbook(Path(book_path), input_log))
    if sheet_name is None:
        return sheets
    named = [sheet for sheet in sheets if sheet.name.lower() == sheet_name.lower()]
    if not named:
        choices = listed(sheet.name for sheet in sheets)
        raise LocatedError(book_path, f"has no sheet {sheet_name!r}; name one of {choices}.")
    return named
