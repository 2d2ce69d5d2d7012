"""A text table that is too long to take cell by cell.

It is read in pieces. NumPy reads a piece that holds nothing but plain rows of numbers. The first piece, and every piece
with anything else in it, go into an excerpt that is read like any short table. There, blank lines stand for the plain
pieces, which keeps the line numbers. So the length of a table changes neither what is accepted nor what is said of it.
"""

import gzip
import io
import itertools
import json
import sys
import zlib
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

from windlattice.formats.text.files import GZIP_SIGNATURE, MAX_DATA_BYTES, MEGABYTE, LocatedError, read_bytes
from windlattice.formats.text.headings import Column
from windlattice.formats.text.input_log import InputLog
from windlattice.formats.text.sheets import Sheet, sheet_of
from windlattice.formats.text.tables import Table
from windlattice.model.basics.arrays import Floats

_WHOLE_BYTES = 4 * MEGABYTE
_PIECE_CHARACTERS = MEGABYTE // 4
_MOST_BYTES = 8192 * MEGABYTE


def is_long(path: Path) -> bool:
    """Whether a file is to be read in pieces."""
    return len(read_bytes(path, sys.maxsize, _WHOLE_BYTES + 1)) > _WHOLE_BYTES


def is_gzip(path: Path) -> bool:
    """Whether a file is compressed with gzip."""
    with path.open("rb") as file:
        return file.read(len(GZIP_SIGNATURE)) == GZIP_SIGNATURE


def _raw_pieces(path: Path) -> Iterator[str]:
    """Runs of whole lines. Bytes that are no Unicode are kept as escapes."""
    # JSON may come in any of the Unicode encodings, so its module can tell them apart.
    encoding = json.detect_encoding(read_bytes(path, sys.maxsize, _PIECE_CHARACTERS))
    try:
        with (
            gzip.open(path) if is_gzip(path) else path.open("rb") as file,
            io.TextIOWrapper(file, encoding, errors="surrogateescape") as text,
        ):
            while piece := text.read(_PIECE_CHARACTERS):
                rest_of_line = text.readline(_WHOLE_BYTES)
                if len(rest_of_line) == _WHOLE_BYTES:
                    raise LocatedError(path, "has a line too long for a table; export it with one point to a line.")
                if file.tell() > _MOST_BYTES:
                    raise LocatedError(path, f"is over the limit of {_MOST_BYTES // MEGABYTE} MB; export a GeoTIFF.")
                yield piece + rest_of_line
    except (OSError, EOFError, UnicodeError, zlib.error) as error:
        raise LocatedError(path, f"is damaged, or is not text ({error}); export it again.") from error


def pieces(path: Path, input_log: InputLog) -> Iterator[tuple[int, str]]:
    """The text in runs of whole lines, each with the index of its first line."""
    first_index = 0
    for raw in _raw_pieces(path):
        yield first_index, input_log.decoded(raw.encode(errors="surrogateescape"), path)
        first_index += raw.count("\n")


def _with_gaps_named(text: str, delimiter: str) -> str:
    """The text with `nan` in its empty cells after the first column, which NumPy can then read."""
    text = text.replace(f'{delimiter}""', f"{delimiter}nan").replace(f"{delimiter}\n", f"{delimiter}nan\n")
    return text.replace(delimiter * 2, f"{delimiter}nan{delimiter}")


def _plain_rows(piece: str, table: Table, columns: Sequence[Column], *, decimal_commas: bool) -> Floats | None:
    """The columns as they are written, if every line is a row of the table's width with plain numbers in them."""
    delimiter = table.sheet.delimiter
    if "#" in piece or not piece.strip() or (decimal_commas and ("." in piece or delimiter == ",")):
        return None
    text = piece.replace(",", ".") if decimal_commas else piece
    if delimiter != " ":
        text = _with_gaps_named(text, delimiter)
    # With a field for every column, NumPy refuses rows of another width. One letter of an unused cell is enough.
    used = [column.index for column in columns]
    fields = [(str(index), "f8" if index in used else "U1") for index in range(len(table.columns))]
    separator = None if delimiter == " " else delimiter
    try:
        records = np.loadtxt(io.StringIO(text), fields, comments=None, delimiter=separator, quotechar='"', ndmin=1)
    except ValueError:
        return None
    rows = np.column_stack([records[str(index)] for index in used])
    return None if np.isinf(rows).any() else rows


def add_piece(excerpt: Sheet, first_index: int, piece: str) -> None:
    """Put a piece in the excerpt, on the lines that it has in the file."""
    excerpt.lines.extend(itertools.repeat("", first_index - len(excerpt.lines)))
    excerpt.lines.extend(sheet_of(excerpt.path, piece.removesuffix("\n")).lines)


def plain_pieces(
    rest: Iterator[tuple[int, str]], first: Table, columns: Sequence[Column], excerpt: Sheet
) -> Iterator[tuple[int, Floats]]:
    """The rows of each plain piece as they are written, with its first line's index. Other pieces join the excerpt.

    `first` is the table in the first piece, which shows the width of a row and the decimal mark.
    """
    decimal_commas = any("," in cell for column in columns for cell in first.peek(column))
    excerpt_size = 0
    for (first_index, piece), (_, following) in itertools.pairwise(itertools.chain(rest, [(0, "")])):
        rows = _plain_rows(piece, first, columns, decimal_commas=decimal_commas)
        # Without the last rows, words in the middle of the table would pass for a remark below it.
        ends_excerpt = excerpt_size > 0 and not following
        if rows is not None and not ends_excerpt:
            yield first_index, rows
            continue
        excerpt_size += len(piece)
        if excerpt_size > MAX_DATA_BYTES:
            problem = f"has over {MAX_DATA_BYTES // MEGABYTE} MB of rows that are not plain numbers; write gaps as NaN."
            raise LocatedError(excerpt.path, problem)
        add_piece(excerpt, first_index, piece)


def in_file_order(plain: list[tuple[int, Floats]], table: Table, rows: Floats) -> Floats:
    """The plain pieces, put back between the `rows` of the excerpt's table."""
    row_indices = [index for index, _ in table.rows()]
    cuts = np.searchsorted(row_indices, [first_index for first_index, _ in plain])
    first, *between = np.split(rows, cuts)
    parts = [first]
    for (_, piece), following in zip(plain, between, strict=True):
        parts += [piece, following]
    return np.concatenate(parts)
