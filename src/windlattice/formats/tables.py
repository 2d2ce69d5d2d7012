"""Tables as people and spreadsheets save them: any delimiter, decimal commas, title rows, unit rows, blank rows."""

import csv
import io
import math
import re
import zipfile
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from windlattice.formats.files import MAX_DATA_BYTES, MAX_GEOMETRY_BYTES, MEGABYTE, Ledger, LocatedError
from windlattice.model.arrays import Floats

NUMBER = re.compile(r"[-+]?(\d+[.,]?\d*|[.,]\d+)([eE][-+]?\d+)?")
_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}(,\d{3})+")
_GAPS = {"", "-", "--", "nan", "na", "n/a", "#n/a", "#na", "null", "none", "missing"}
_SPREADSHEET_ERROR = re.compile(r"#(N/?A\b|[A-Z/0]+[!?])", re.IGNORECASE)
_SUMMARY = re.compile(r"\W*((grand |sub)?totals?|sum|mean|average)\b", re.IGNORECASE)
_UNIT = re.compile(
    r"[\[(]?\s*(-|%|°|m|km|ft|m/s|m s-1|km/h|kn|kts?|knots|mph|[km]?w|deg(rees?)?|rad|n|c|hpa)?\s*[\])]?"
)
_HEADER_ROWS = 200


def words(name: str) -> list[str]:
    """A column name as lower-case words and numbers: `Spd80mN` gives spd, 80, mn."""
    return re.findall(r"[a-zµ]+|\d+(?:\.\d+)?", name.lower())


def stem(name: str) -> str:
    """A column name without brackets, punctuation or a trailing unit: `Wind Speed [m/s]` gives windspeed."""
    bare = re.sub(r"[\[(].*?[\])]", "", name.lower()).strip()
    return re.sub(r"[^a-z0-9]", "", re.sub(r"[ _/-](m/s|m_s|mps|ms|m|km|ft|[km]?_?w|deg(rees)?|dd|dms|pct)$", "", bare))


def column_named(header: Sequence[str], names: Sequence[str]) -> int | None:
    """The column with the first of the given stems that occurs."""
    stems = [stem(name) for name in header]
    return next((stems.index(name) for name in names if name in stems), None)


def open_archive(data: bytes, path: Path) -> zipfile.ZipFile:
    """A zip archive whose content is within the size limit."""
    try:
        archive = zipfile.ZipFile(io.BytesIO(data))
    except zipfile.BadZipFile as error:
        raise LocatedError(path, f"is not a valid {path.suffix} file; export it again.") from error
    if sum(member.file_size for member in archive.infolist()) > 4 * MAX_GEOMETRY_BYTES:
        raise LocatedError(path, f"unpacks to over {4 * MAX_GEOMETRY_BYTES // MEGABYTE} MB; keep only what is needed.")
    return archive


def _split(line: str, delimiter: str) -> list[str]:
    if delimiter == " ":
        return line.split()
    if re.search(f'(^|{re.escape(delimiter)}) *"', line) if '"' in line else False:
        return next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
    return line.split(delimiter)


def _delimiter(lines: list[str]) -> str:
    """The delimiter that most of the lines with figures share. A comma comes last, since it may be a decimal mark."""
    sample = [line for line in lines[:: max(1, len(lines) // 200)] if re.search(r"\d", line)]
    commas = sum("," in line for line in sample)
    for delimiter in "\t;|":
        if sum(delimiter in line for line in sample) >= max(1, len(sample) / 2, 0.6 * commas):
            return delimiter
    figures = [line.split() for line in sample if ", " not in line]
    spaced = sum(len(cells) > 1 and all(map(NUMBER.fullmatch, cells)) for cells in figures)
    return "," if commas >= len(sample) / 2 > spaced else " "


def _sheets(path: Path, ledger: Ledger) -> Iterator[list[str]]:
    """Each sheet of a workbook as tab-separated lines."""
    import openpyxl

    data = ledger.read(path, MAX_GEOMETRY_BYTES)
    open_archive(data, path)
    try:
        for sheet in openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True).worksheets:
            sheet.reset_dimensions()
            rows = sheet.iter_rows(values_only=True)
            yield ["\t".join("" if cell is None else " ".join(str(cell).split()) for cell in row) for row in rows]
    except Exception as error:  # openpyxl has no error class of its own for a damaged workbook
        raise LocatedError(path, f"is not a workbook that can be read ({error}); save it again as .xlsx.") from error


@dataclass
class Table:
    """A header, which is empty if none was recognised, and the lines from `start` on."""

    path: Path
    header: list[str]
    lines: list[str]
    start: int
    delimiter: str

    def rows(self) -> Iterator[tuple[int, list[str]]]:
        """The line number and cells of each row that is neither blank nor a comment."""
        filler = f' "{self.delimiter}'
        for index in range(self.start, len(self.lines)):
            line = self.lines[index]
            if not line.strip(filler) or (line.startswith("#") and not _SPREADSHEET_ERROR.match(line)):
                continue
            if _SUMMARY.match(line):
                raise self.error(index + 1, "looks like a row of totals; remove it.")
            try:
                cells = _split(line, self.delimiter)
            except csv.Error as error:
                raise self.error(index + 1, f"cannot be split into cells ({error}); correct it.") from error
            width = len(self.header)
            if width and len(cells) > width and any(cell.strip() for cell in cells[width:]):
                raise self.error(
                    index + 1,
                    f"has {len(cells)} cells under {width} headings; if commas are decimal marks, use semicolons.",
                )
            yield index + 1, cells

    def error(self, line: int, problem: str) -> LocatedError:
        """An error about one line."""
        return LocatedError(f"{self.path}, line {line}", problem)

    def cells(self, columns: Sequence[int]) -> tuple[list[int], list[list[str]]]:
        """The line numbers, and the text of each column."""
        numbers: list[int] = []
        texts: list[list[str]] = [[] for _ in columns]
        for number, cells in self.rows():
            numbers.append(number)
            for column, text in zip(columns, texts, strict=True):
                text.append(cells[column].strip() if column < len(cells) else "")
        if not numbers:
            raise LocatedError(self.path, "has a header but no rows; export it again.")
        for column in columns if self.header else ():
            if self.header[column] and [name.lower() for name in self.header].count(self.header[column].lower()) > 1:
                raise LocatedError(self.path, f"has two columns called {self.header[column]!r}; rename or remove one.")
        return numbers, texts

    def numbers(self, columns: Sequence[int], *, gaps: bool = False) -> Floats:
        """The columns as rows of numbers. With `gaps`, missing values become NaN."""
        lines, texts = self.cells(columns)
        self._check_decimal_marks(lines, texts)
        values = np.empty((len(columns), len(lines)))
        for column, text, row in zip(columns, texts, values, strict=True):
            for index, cell in enumerate(text):
                try:
                    value = float(cell.replace(",", "."))
                except ValueError:
                    value = math.nan
                if not math.isfinite(value) and not (
                    gaps and (cell.lower() in _GAPS or _SPREADSHEET_ERROR.match(cell))
                ):
                    name = repr(self.header[column]) if self.header else f"column {column + 1}"
                    found = f"holds {cell!r}" if cell else "is empty"
                    raise self.error(lines[index], f"{name} {found}; write a plain number, or remove the row.")
                row[index] = value
        return values

    def _check_decimal_marks(self, lines: list[int], texts: list[list[str]]) -> None:
        """Refuse commas that may separate thousands."""
        commas = [(line, cell) for text in texts for line, cell in zip(lines, text, strict=True) if "," in cell]
        if not commas:
            return
        mixed = any("." in cell for text in texts for cell in text)
        if mixed or (self.delimiter != ";" and all(_GROUPED.fullmatch(cell) for _, cell in commas)):
            line, cell = commas[0]
            raise self.error(
                line, f"in {cell!r} the comma may mark decimals or thousands; use one decimal mark and no separators."
            )


def _locate(path: Path, lines: list[str], delimiter: str, recognise: Callable[[list[str]], bool]) -> Table:
    table = Table(path, [], lines, 0, delimiter)
    first_figures = None
    for index, line in enumerate(lines[:_HEADER_ROWS]):
        cells = [cell.strip() for cell in _split(line.lstrip("# ")[:100_000], delimiter)]
        figures = sum(bool(NUMBER.fullmatch(cell)) for cell in cells)
        if recognise(cells):
            table = Table(path, cells, lines, index + 1, delimiter)
        elif table.header and figures >= 2:
            break
        elif table.header and index == table.start and any(cells) and all(_UNIT.fullmatch(c.lower()) for c in cells):
            units = cells + [""] * len(table.header)
            table.header = [
                f"{name} [{unit.strip('[]()')}]" if unit else name
                for name, unit in zip(table.header, units, strict=False)
            ]
            table.start += 1
        elif figures >= 2 and first_figures is None:
            first_figures = index
    if not table.header:
        table.start = len(lines) if first_figures is None else first_figures
    return table


def read_table(path: Path, ledger: Ledger, recognise: Callable[[list[str]], bool]) -> Table:
    """The table under the header row that `recognise` accepts."""
    if path.suffix.lower() == ".xls":
        raise LocatedError(path, "is in the old Excel format; save it as .xlsx or .csv.")
    if path.suffix.lower() in (".xlsx", ".xlsm"):
        tables = [_locate(path, lines, "\t", recognise) for lines in _sheets(path, ledger)]
        found = [table for table in tables if table.header]
        if len(found) > 1:
            raise LocatedError(path, f"has {len(found)} sheets with such a table; keep one, or save it as .csv.")
        return (found or tables)[0]
    lines = ledger.text(path, MAX_DATA_BYTES).split("\n")
    return _locate(path, lines, _delimiter(lines), recognise)


def csv_bytes(rows: Sequence[Sequence[object]]) -> bytes:
    """CSV in which text that a spreadsheet would run as a formula is marked as text."""
    buffer = io.StringIO()
    csv.writer(buffer, lineterminator="\n").writerows(
        [f"'{cell}" if isinstance(cell, str) and cell.lstrip().startswith(tuple("=+-@")) else cell for cell in row]
        for row in rows
    )
    return buffer.getvalue().encode()
