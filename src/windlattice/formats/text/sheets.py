"""Text files and workbooks as lines that split into cells."""

import csv
import io
import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from windlattice.formats.text.files import MAX_DATA_BYTES, MAX_GEOMETRY_BYTES, LocatedError, open_archive
from windlattice.formats.text.ledger import Ledger, listed
from windlattice.formats.text.unread import refuse_unread_format

NUMBER = re.compile(r"[-+]?(\d+[.,]?\d*|[.,]\d+)([eE][-+]?\d+)?")
_WORKBOOK = re.compile(r"(.*\.xls[xm](?:\.gz)?)(?:#(.*))?", re.IGNORECASE | re.DOTALL)
_SPACED_CELL = re.compile(r'"([^"]*)"|(\S*[\[(][^\])]*[\])]\S*|\S+)')
_LONGEST_CELL_LINES = 50
_SAMPLED_LINES = 200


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
            return [quoted or bare for quoted, bare in _SPACED_CELL.findall(line)]
        if not re.search(f'(^|{re.escape(self.delimiter)}) *"', line):
            return line.split(self.delimiter)
        try:
            return next(csv.reader([line], delimiter=self.delimiter, skipinitialspace=True))
        except csv.Error as error:
            raise self.error(self.lines.index(line), f"cannot be split into cells ({error}); correct it.") from error

    def headings(self, index: int, width: int | None = None) -> list[str]:
        """The cells of a line that may be a header, commented or not, above rows of `width` cells."""
        line = re.sub(r"^\s*#+ *", "", self.lines[index][:100_000])
        if self.delimiter != " ":
            return [cell.strip() for cell in self.split(line)]
        # Between spaces, a heading may still hold some: `Wind speed [m/s]  Power [kW]`.
        words = [quoted or bare for quoted, bare in _SPACED_CELL.findall(line)]
        joined = [quoted or bare for quoted, bare in _SPACED_CELL.findall(re.sub(r"\s+(?=[\[(])", "", line))]
        spaced = re.split(r"\s{2,}", line.strip())
        return next((cells for cells in (words, joined, spaced) if len(cells) == width), words)


def _delimiter(lines: list[str]) -> str:
    """The delimiter that most of the lines with figures share. A comma comes last, since it may be a decimal mark."""
    sample = [line for line in lines[:: max(1, len(lines) // _SAMPLED_LINES)] if re.search(r"\d", line)]
    sample = sample or [line for line in lines[:_SAMPLED_LINES] if line.strip()]
    commas = sum("," in line for line in sample)
    for delimiter in "\t;|":
        if sum(delimiter in line for line in sample) >= max(1, len(sample) / 2, 0.6 * commas):
            return delimiter
    figures = [line.split() for line in sample if ", " not in line]
    spaced = sum(len(cells) > 1 and all(map(NUMBER.fullmatch, cells)) for cells in figures)
    return "," if commas >= len(sample) / 2 > spaced else " "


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
            lines[index] = " ".join([lines[index], *lines[end + 1 : quoted[0] + 1]])
            lines[end + 1 : quoted[0] + 1] = [""] * (quoted[0] - end)
            end = quoted[0]


def _cell_text(cell: object, number_format: str | None) -> str:
    if isinstance(cell, float | int) and not isinstance(cell, bool) and "%" in (number_format or ""):
        return f"{100 * cell:.12g}%"
    return "" if cell is None else " ".join(str(cell).replace('"', "″").split())


def _workbook(path: Path, ledger: Ledger) -> Iterator[Sheet]:
    import openpyxl

    data = ledger.read(path, MAX_GEOMETRY_BYTES)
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


def read_sheets(path: Path, ledger: Ledger) -> list[Sheet]:
    """A text file, every sheet of a workbook, or the one that `BOOK.xlsx#SHEET` names."""
    workbook = _WORKBOOK.fullmatch(str(path))
    if workbook is None:
        refuse_unread_format(path)
        return [sheet_of(path, ledger.text(path, MAX_DATA_BYTES))]
    sheets = list(_workbook(Path(workbook[1]), ledger))
    if workbook[2] is None:
        return sheets
    named = [sheet for sheet in sheets if sheet.name.lower() == workbook[2].lower()]
    if not named:
        choices = listed(sheet.name for sheet in sheets)
        raise LocatedError(workbook[1], f"has no sheet {workbook[2]!r}; name one of {choices}.")
    return named
