"""A seabed in text: a table of x, y and z, which may be very long, or a MoorPy grid."""

import io
import itertools
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from windlattice.formats.geo.features import LON_LAT
from windlattice.formats.geo.vertices import LATITUDE, LONGITUDE, X, Y, stated_crs
from windlattice.formats.rasters import fillers
from windlattice.formats.rasters.points import gridded
from windlattice.formats.rasters.soundings import Soundings
from windlattice.formats.rasters.windows import MAX_NODES, Placing, Surroundings, site_window
from windlattice.formats.text.choosing import first_plainest, only_table
from windlattice.formats.text.files import MAX_DATA_BYTES, MEGABYTE, LocatedError
from windlattice.formats.text.headers import TableKind, find_tables
from windlattice.formats.text.headings import Column, Quantity
from windlattice.formats.text.ledger import Ledger
from windlattice.formats.text.sheets import NUMBER, Sheet, read_sheets, sheet_of
from windlattice.formats.text.tables import Table
from windlattice.model.arrays import Floats
from windlattice.model.errors import InputError
from windlattice.model.units import LENGTH

DEPTH = Quantity("depth", LENGTH, "depth depths waterdepth", filler="water sea seabed lat msl below")
_ELEVATION = Quantity("elevation", LENGTH, "elevation elev altitude", filler="sea seabed lat msl")
_LEVEL = Quantity("seabed", LENGTH, "bathymetry bathy", "z", filler="lat msl")
_VERTICAL = (DEPTH, _ELEVATION, _LEVEL)
_WHOLE_BYTES = 4 * MEGABYTE
"""A longer table is read in pieces, and only its rows near the site are kept."""
_LINES_AT_ONCE = 200_000
_MOST_KEPT = 30_000_000
_MARGIN_SPACINGS = 3
"""Points are kept this far beyond what is wanted, so that the cells at its edge are whole."""


def _accepts(columns: list[Column]) -> bool:
    found = {column.quantity for column in columns}
    return bool(found & set(_VERTICAL)) and ({X, Y} <= found or {LONGITUDE, LATITUDE} <= found)


def _table(sheets: list[Sheet], ledger: Ledger) -> Table:
    if tables := find_tables(sheets, TableKind((*_VERTICAL, X, Y, LONGITUDE, LATITUDE), _accepts), ledger):
        return only_table(tables)
    sheet = sheets[0]
    start = next((at for at, line in enumerate(sheet.lines) if line.strip() and not line.startswith("#")), 0)
    cells = sheet.split(sheet.lines[start])
    if len(cells) != 3 or not all(NUMBER.fullmatch(cell.strip()) for cell in cells[:2]):
        raise LocatedError(sheet.place, "has no columns x, y (or lon, lat) and depth, elevation or z; name them so.")
    ledger.assume(f"{sheet.title} names no columns; they are taken as x or lon, y or lat, and z.")
    columns = [Column(at, f"column {at + 1}", quantity) for at, quantity in enumerate((X, Y, _LEVEL))]
    return Table(sheet, ledger, [], columns, start, len(sheet.lines))


def _pieces(path: Path, table: Table, columns: list[Column]) -> Iterator[Floats]:
    """The columns of a long table, as rows."""
    delimiter, factors = table.sheet.delimiter, [table.factor(column) for column in columns]
    with path.open(encoding="latin-1") as file:
        lines, done = itertools.islice(file, table.start, None), table.start
        while text := "".join(itertools.islice(lines, _LINES_AT_ONCE)):
            stream = io.StringIO(text if delimiter == "," else text.replace(",", "."))
            try:
                rows = np.loadtxt(
                    stream, delimiter=delimiter.strip() or None, usecols=[one.index for one in columns], ndmin=2
                )
            except ValueError as error:
                raise LocatedError(f"{path}, after line {done}", f"{error} Write plain numbers, or NaN.") from error
            yield rows * factors
            done += _LINES_AT_ONCE


def _near(rows: Floats, wanted: Floats, margin: Floats | float) -> Floats:
    return rows[((rows[:, :2] >= wanted[0] - margin) & (rows[:, :2] <= wanted[1] + margin)).all(axis=1)]


def _soundings(rows: Floats, placing: Placing, stated: str | None, name: str) -> Soundings:
    spacing = np.sqrt(np.ptp(rows[:, :2], axis=0).prod() / len(rows)) if len(rows) else 0.0
    rows = _near(rows, placing.wanted, _MARGIN_SPACINGS * spacing)
    points, ledger = rows[:, :2], placing.around.frame.ledger
    # Interpolation would blend a filler with its neighbours, after which nothing could tell it.
    values = fillers.without_markers(rows[:, 2])
    found = fillers.find_fillers(values, fillers.point_steps(points, values))
    values = fillers.without_fillers(values, found, name, ledger)
    x, y, values = gridded(points, values, MAX_NODES, name, ledger)
    columns, lines = placing.window(x, y)
    return Soundings(placing.raster(x[columns], y[lines], values[lines, columns]), stated)


def _corners(rows: Floats) -> Floats:
    return np.array([np.nanmin(rows[:, :2], axis=0), np.nanmax(rows[:, :2], axis=0)])


def listed_soundings(
    rows: Floats, crs: str | None, stated: str | None, name: str, around: Surroundings, unit: str | None = "m"
) -> Soundings:
    """From rows (x, y, z). `stated` and `unit` are as in `Soundings`."""
    rows = rows[np.isfinite(rows[:, :2]).all(axis=1)]
    if not len(rows):
        raise InputError("There are no coordinates; export it again.")
    placing = Placing.of(around, crs, _corners(rows), name)
    placing.refuse_elsewhere(_corners(rows))
    return _soundings(rows, placing, stated, name)._replace(unit=unit, crs=crs)


def read_xyz(path: Path, around: Surroundings) -> Soundings:
    """A table of points, with a header or without."""
    ledger, is_long = (
        around.frame.ledger,
        path.is_file() and path.stat().st_size > _WHOLE_BYTES and path.suffix != ".xlsx",
    )
    if is_long:
        with path.open("rb") as file:
            head = file.read(_WHOLE_BYTES // 16)
        table = _table([sheet_of(path, ledger.decoded(head[: head.rfind(b"\n")], path))], ledger)
    else:
        table = _table(read_sheets(path, ledger), ledger)
    in_degrees = bool(table.of(LONGITUDE) and table.of(LATITUDE))
    vertical = next(one for one in _VERTICAL if table.of(one))
    columns = [
        first_plainest(table, table.of(one)) for one in (*((LONGITUDE, LATITUDE) if in_degrees else (X, Y)), vertical)
    ]
    crs = stated_crs(table, columns[0]) or (LON_LAT if in_degrees else None)
    stated = None if vertical is _LEVEL else vertical.name
    rows = table.numbers(columns, gaps=True).T
    table.account()
    if not is_long:
        return listed_soundings(rows, crs, stated, path.name, around)
    placing, kept = Placing.of(around, crs, _corners(rows), path.name), list[Floats]()
    for piece in _pieces(path, table, columns):
        kept.append(_near(piece, placing.wanted, 0.25 * np.ptp(placing.wanted, axis=0).max()))
        if sum(map(len, kept)) > _MOST_KEPT:
            raise InputError(f"It has over {_MOST_KEPT:,} points near the site; thin them, or export a GeoTIFF.")
    return _soundings(np.concatenate(kept), placing, stated, path.name)


def read_moorpy(path: Path, around: Surroundings) -> Soundings:
    """After a title, nGridX and nGridY: a line of x, and then lines of y with a depth for each x."""
    words = " ".join(around.frame.ledger.text(path, MAX_DATA_BYTES).split("\n")[1:]).split()
    try:
        n_x, n_y, numbers = int(words[1]), int(words[3]), np.array(words[4:], float)
        x, body = numbers[:n_x], numbers[n_x:].reshape(n_y, n_x + 1)
    except (ValueError, IndexError) as error:
        raise InputError(
            "A MoorPy grid needs nGridX values of x, then nGridY lines of y and depths; correct it."
        ) from error
    y = body[:, 0]
    placing, columns, rows = site_window(around, None, x, y, path.name)
    return Soundings(placing.raster(x[columns], y[rows], body[:, 1:][rows, columns]), "depth")
