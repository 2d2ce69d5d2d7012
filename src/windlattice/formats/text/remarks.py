"""Remarks that people write beside or below a table.

Whatever could be a row or a value, even a faulty one, stays in the table, where it is either read or refused.
Whatever is taken for a remark is quoted in a warning, since it may say something about the numbers.
"""

import re
from dataclasses import replace
from itertools import pairwise
from textwrap import shorten

from windlattice.formats.text.headings import Column
from windlattice.formats.text.sheets import NUMBER, Sheet
from windlattice.formats.text.tables import Table, is_gap

_WORD = re.compile(r"[^\W\d_]{3,}")
_OPENING = re.compile(r"[^\W\d_][^\d:]{2,30}:|[*†©]|\(?\d\) ")
"""How a note starts: `Source:`, or the mark of a footnote."""
_COMMENT = re.compile(r"\s(#|//|<-)\s*[^\W\d_]{3}")
"""Between spaces, only such a mark tells a remark from more cells."""
_RULED_LINE = re.compile(r"[-=_*`~]{3,}\W*")
_SENTENCE_WORDS = 5
"""The name in a row rarely has this many words."""
_ROWS_COMPARED = 20
_MOST_QUOTED = 3
_LONGEST_QUOTE = 100


def _is_text(cell: str) -> bool:
    return _WORD.search(cell) is not None and not is_gap(cell)


def _is_label(cell: str) -> bool:
    """Whether a cell is a word or a symbol, such as `D`, that may name the number beside it."""
    return _is_text(cell) or (cell.isalpha() and not is_gap(cell))


def _is_value(cell: str) -> bool:
    """Whether a cell is a number, an angle or a date, or says that one is missing."""
    if is_gap(cell):
        return bool(cell)
    return re.search(r"\d", cell) is not None and not _is_text(cell)


def _is_prose(text: str) -> bool:
    return _OPENING.match(text) is not None or len(_WORD.findall(text)) >= _SENTENCE_WORDS


def _is_measured(column: Column) -> bool:
    return column.quantity is not None and column.quantity.dimension is not None


def _cells(sheet: Sheet, line: str) -> list[str]:
    return [cell.strip() for cell in sheet.split(line)]


def _is_blank(sheet: Sheet, line: str) -> bool:
    return not line.strip(f' "{sheet.delimiter}')


def headings_before_remark(sheet: Sheet, index: int, headings: list[str]) -> list[str]:
    """The headings on a line, without a remark beside them: one beyond an empty column, or a label with a number."""

    def below(column: int) -> list[str]:
        lines = sheet.lines[index + 1 : index + 1 + _ROWS_COMPARED]
        rows = [_cells(sheet, line) for line in lines if not _is_blank(sheet, line)]
        return [cells[column] if column < len(cells) else "" for cells in rows]

    for start in range(2, len(headings)):
        if not _is_label(headings[start]):
            continue
        are_numbers = [NUMBER.fullmatch(cell) is not None for cell in headings[start + 1 :]]
        if start > 2 and not headings[start - 1]:
            end = start - 1
            is_remark = (any(are_numbers) or _is_prose(headings[start])) and not any(below(end))
        else:
            end = start
            # Unlike the numbered headings of a matrix, a remark's number has no full column under it.
            is_remark = any(are_numbers[:1]) and sheet.delimiter != " " and not all(below(start + 1))
        if is_remark and not any(map(_is_value, below(start))):
            return headings[:end]
    return headings


def _ends_in_numbers(table: Table, width: int) -> bool:
    """Whether the last named column holds numbers. If so, a stray comma pushes a number out of its row, not a word."""
    if _is_measured(table.columns[width - 1]):
        return True
    lines = table.sheet.lines[table.start : min(table.end, table.start + _ROWS_COMPARED)]
    rows = [_cells(table.sheet, line) for line in lines]
    last_cells = [cells[width - 1] for cells in rows if len(cells) >= width and not any(cells[width:])]
    return any(NUMBER.fullmatch(cell) for cell in last_cells)


def _remark_beside(table: Table, line: str, width: int, *, may_touch: bool) -> str:
    """The remark beyond the first `width` cells of a line, if any. Only with `may_touch` may it be the next cell."""
    beyond = _cells(table.sheet, line)[width:]
    filled = [cell for cell in beyond if cell]
    if not filled:
        return ""
    is_apart = not beyond[0]
    if _is_text(filled[0]) or (_is_label(filled[0]) and len(filled) > 1):
        is_remark = is_apart or may_touch or _is_prose(filled[0])
    else:
        # A number belongs to a remark only in a block of notes. Among commas, it may be the rest of a split number.
        is_remark = is_apart and table.sheet.delimiter != "," and len(table.columns) == width
    return " ".join(filled) if is_remark else ""


def _line_of(cells: list[str], delimiter: str) -> str:
    quoted = ['"' + cell.replace('"', '""') + '"' if delimiter in cell else cell for cell in cells]
    return delimiter.join(quoted)


def _cut_beside(table: Table, lines: list[str]) -> dict[int, str]:
    """Cut the remarks off the ends of the table's lines. They are returned by the index of their line."""
    sheet = table.sheet
    remarks = {}
    width = max(column.index for column in table.columns if column.heading) + 1
    may_touch = sheet.delimiter != "," or _ends_in_numbers(table, width)
    for index in range(table.start, table.end):
        line = lines[index]
        if line.count(sheet.delimiter) < width or line.startswith("#"):
            continue
        if sheet.delimiter == " ":
            comment = _COMMENT.search(line)
            if comment and len(sheet.split(line[: comment.start()])) == width:
                remarks[index] = line[comment.start() :].strip()
                lines[index] = line[: comment.start()]
        elif line.rstrip(sheet.delimiter).count(sheet.delimiter) >= width:
            remark = _remark_beside(table, line, width, may_touch=may_touch)
            if remark:
                remarks[index] = remark
                lines[index] = _line_of(sheet.split(line)[:width], sheet.delimiter)
    return remarks


def _is_spaced_remark(table: Table, line: str, *, is_apart: bool) -> bool:
    """Between spaces, each word of a remark is a cell. A row, unlike a sentence, has values side by side."""
    is_value = [_is_value(cell) for cell in table.sheet.split(line)]
    if any(left and right for left, right in pairwise(is_value)):
        return False
    return _is_prose(line.strip()) or (is_apart and _is_text(line) and not any(is_value))


def _is_remark_below(table: Table, line: str, *, is_apart: bool) -> bool:
    """Whether a line at the end of a table is no row. `is_apart` says that a blank line parts it from the rows."""
    if _RULED_LINE.fullmatch(line):
        return True
    if table.sheet.delimiter == " ":
        return _is_spaced_remark(table, line, is_apart=is_apart)
    cells = _cells(table.sheet, line)
    first = next((cell for cell in cells if cell), "")
    if not _is_text(first):
        return False
    measured = [column.index for column in table.columns if _is_measured(column)]
    replaces_number = cells.index(first) in measured
    is_phrase = len(_WORD.findall(first)) > 1
    n_values = sum(map(_is_value, cells))
    if n_values == 0:
        is_like_id = re.search(r"\d", first) is not None and not is_phrase
        return _is_prose(first) or (replaces_number and is_phrase) or (is_apart and not is_like_id)
    if n_values > 1:
        return False
    # One value may be the year in `Source: a survey, 2020`, or a fact such as `Rotor diameter, 240`.
    if _is_prose(first):
        return replaces_number or is_apart or ", " in line
    return is_apart and replaces_number and is_phrase and len(measured) > 2


def _cut_below(table: Table, lines: list[str]) -> dict[int, str]:
    """Blank the remarks after the table's last row. They are returned by the index of their line."""
    sheet = table.sheet

    def is_passed_over(line: str) -> bool:
        return _is_blank(sheet, line) or line.startswith("# ")

    last_row = table.end - 1
    while last_row >= table.start:
        line = lines[last_row]
        if not is_passed_over(line) and not _is_remark_below(table, line, is_apart=True):
            break
        last_row -= 1
    remarks = {}
    is_apart = False
    for index in range(last_row + 1, table.end):
        line = lines[index]
        if is_passed_over(line):
            is_apart = True
        elif _is_remark_below(table, line, is_apart=is_apart):
            remarks[index] = " ".join(filter(None, _cells(sheet, line)))
            lines[index] = ""
            is_apart = True
    return remarks


def _quoted(remarks: list[tuple[int, str]]) -> str:
    quotes = [f"{shorten(text, _LONGEST_QUOTE)!r} (line {index + 1})" for index, text in remarks[:_MOST_QUOTED]]
    if len(remarks) > _MOST_QUOTED:
        quotes.append(f"and {len(remarks) - _MOST_QUOTED} more")
    return ", ".join(quotes)


def without_remarks(table: Table, header_index: int | None = None) -> Table:
    """The table on a copy of its sheet that lacks the remarks. `header_index` is that of the line of its headings."""
    sheet = table.sheet
    lines = list(sheet.lines)
    remarks = [*_cut_beside(table, lines).items(), *_cut_below(table, lines).items()]
    if header_index is not None and sheet.delimiter != " ":
        beside_header = sheet.headings(header_index)[len(table.columns) :]
        if any(beside_header):
            remarks.append((header_index, " ".join(filter(None, beside_header))))
    if not remarks:
        return table
    table.input_log.warn(
        f"{sheet.title} has remarks beside or below its table, which are not used: {_quoted(sorted(remarks))}."
    )
    return replace(table, sheet=replace(sheet, lines=lines))
