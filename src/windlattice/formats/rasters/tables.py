"""A seabed in text: a table of x, y and z, which may be very long, or a MoorPy grid."""

import warnings
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from windlattice.formats.geo.features import LON_LAT
from windlattice.formats.geo.projections import crs_of
from windlattice.formats.geo.vertices import LATITUDE, LONGITUDE, X, Y, stated_crs
from windlattice.formats.rasters import fillers, long_tables
from windlattice.formats.rasters.depth_units import DATUMS, DEPTH_UNITS
from windlattice.formats.rasters.points import gridded, lie_on_grid
from windlattice.formats.rasters.soundings import Soundings
from windlattice.formats.rasters.windows import MAX_NODES, Placing, Surroundings, site_window
from windlattice.formats.text.choosing import first_plainest, only_table
from windlattice.formats.text.files import MAX_DATA_BYTES, LocatedError
from windlattice.formats.text.headers import TableKind, find_tables
from windlattice.formats.text.headings import Column, Quantity
from windlattice.formats.text.input_log import InputLog
from windlattice.formats.text.remarks import without_remarks
from windlattice.formats.text.sheets import NUMBER, Sheet, read_sheets, sheet_of
from windlattice.formats.text.tables import Table
from windlattice.formats.text.unread import refuse_unread_format
from windlattice.model.basics.arrays import Floats
from windlattice.model.basics.errors import InputError, InputWarning

_ABOUT_DEPTHS = f"water sea seabed seafloor bed floor bottom below chart datum {DATUMS}"
DEPTH = Quantity("depth", DEPTH_UNITS, "depth depths waterdepth", filler=f"{_ABOUT_DEPTHS} level")
_ELEVATION = Quantity("elevation", DEPTH_UNITS, "elevation elev altitude", filler=f"{_ABOUT_DEPTHS} level above")
_LEVEL = Quantity("seabed", DEPTH_UNITS, "bathymetry bathy", "z", filler=_ABOUT_DEPTHS)
VERTICAL = (DEPTH, _ELEVATION, _LEVEL)
_KEPT_ANYWHERE = 4_000_000
"""After this many rows of a long table, only those near the site are kept."""
_MOST_KEPT = 30_000_000
_DECIMALS = 9
"""Rounding to this many undoes the error of converting a value to metres and back."""
_MARGIN_SPACINGS = 3
"""Points are kept this far beyond what is wanted, so that the cells at its edge are whole."""


def _accepts(columns: list[Column]) -> bool:
    found = {column.quantity for column in columns}
    return bool(found & set(VERTICAL)) and ({X, Y} <= found or {LONGITUDE, LATITUDE} <= found)


def _headerless_table(sheet: Sheet, input_log: InputLog) -> Table:
    """A table whose rows are x, y and z, with nothing else in them except remarks."""
    refusal = LocatedError(sheet.place, "has no columns x, y (or lon, lat) and depth, elevation or z; name them so.")
    columns = [Column(at, f"column {at + 1}", quantity) for at, quantity in enumerate((X, Y, _LEVEL))]
    start = next((at for at, line in enumerate(sheet.lines) if line.strip() and not line.startswith("#")), 0)
    cells = sheet.split(sheet.lines[start])
    if len(cells) < len(columns) or not all(NUMBER.fullmatch(cell.strip()) for cell in cells[:2]):
        raise refusal

    table = without_remarks(Table(sheet, input_log, [], columns, start, len(sheet.lines)))
    # With a fourth value in the row, nothing says which one is the depth.
    cells = table.sheet.split(table.sheet.lines[start])
    if any(cell.strip() for cell in cells[len(columns) :]):
        raise refusal
    input_log.assume(f"{sheet.title} names no columns; they are taken as x or lon, y or lat, and z.")
    return table


def _table(sheets: list[Sheet], input_log: InputLog) -> Table:
    if tables := find_tables(sheets, TableKind((*VERTICAL, X, Y, LONGITUDE, LATITUDE), _accepts), input_log):
        return only_table(tables)
    return _headerless_table(sheets[0], input_log)


def _near(rows: Floats, wanted: Floats, margin: Floats | float) -> Floats:
    """The rows (x, y, z) that lie between the two wanted corners, or within a margin of them."""
    low, high = wanted
    points = rows[:, :2]
    is_within = (points >= low - margin) & (points <= high + margin)
    return rows[is_within.all(axis=1)]


def _soundings(rows: Floats, placing: Placing, stated: str | None, name: str) -> Soundings:
    spacing = np.sqrt(np.ptp(rows[:, :2], axis=0).prod() / len(rows)) if len(rows) else 0.0
    rows = _near(rows, placing.wanted, _MARGIN_SPACINGS * spacing)
    points = rows[:, :2]
    values = fillers.without_markers(rows[:, 2])
    input_log = placing.around.frame.input_log
    if len(points) and not lie_on_grid(points):
        # Interpolation would blend a filler with its neighbours, after which nothing could tell it.
        found = fillers.find_fillers(values, fillers.point_steps(points, values))
        at_site = _near(rows, placing.wanted, 0.0)[:, 2]
        if np.isin(at_site, found).all():
            found = fillers.beside_flat_seabed(found, name, input_log)
        values = fillers.without_fillers(values, found, name, input_log)
    x, y, values = gridded(points, values, MAX_NODES, name, input_log)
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


@dataclass(frozen=True)
class _Header:
    """What a table's header says: its columns of x, y and z, their CRS, and what it calls z and its unit."""

    columns: list[Column]
    crs: str | None
    stated: str | None
    unit: str | None

    @classmethod
    def of(cls, table: Table, depth_unit: str | None) -> "_Header":
        in_degrees = bool(table.of(LONGITUDE) and table.of(LATITUDE))
        horizontal = (LONGITUDE, LATITUDE) if in_degrees else (X, Y)
        vertical = next(one for one in VERTICAL if table.of(one))
        x, y, z = (first_plainest(table, table.of(one)) for one in (*horizontal, vertical))
        table.load([x, y, z])
        unit = table.with_unit(z).unit
        if depth_unit or (unit and not DEPTH_UNITS.knows(unit)):
            # A unit that is not known is refused later, with the flag as its remedy.
            z = replace(z, unit=depth_unit or DEPTH_UNITS.unit)
        crs = stated_crs(table, x) or (LON_LAT if in_degrees else None)
        return cls([x, y, z], crs, None if vertical is _LEVEL else vertical.name, unit)

    def in_own_units(self, rows: Floats, table: Table, around: Surroundings) -> Floats:
        """From rows in working units: x and y in the unit of their CRS, and z as it is written."""
        x, _, z = self.columns
        crs = self.crs or around.frame.assumed
        across_m = 1.0
        if crs and x.quantity is X and table.with_unit(x).unit and crs_of(crs).is_projected:
            across_m = crs_of(crs).axis_info[0].unit_conversion_factor
        written = (rows[:, 2] / table.factor(z)).round(_DECIMALS)
        return np.asarray(np.c_[rows[:, :2] / across_m, written])

    def rows(self, table: Table, around: Surroundings) -> Floats:
        """The rows (x, y, z)."""
        return self.in_own_units(table.numbers(self.columns, gaps=True).T, table, around)


def _read_long(path: Path, around: Surroundings, depth_unit: str | None) -> tuple[Table, _Header, Floats]:
    """The table in a long file's excerpt, its header, and the rows of the whole file."""
    refuse_unread_format(path)
    pieces = long_tables.pieces(path, around.frame.input_log)
    _, head = next(pieces)
    excerpt = Sheet(path, "", [], sheet_of(path, head).delimiter)
    long_tables.add_piece(excerpt, 0, head)
    with warnings.catch_warnings():
        # The first piece is read again with the whole excerpt, and all that there is to say is said then.
        warnings.simplefilter("ignore", InputWarning)
        first = _table([excerpt], InputLog())
        header = _Header.of(first, depth_unit)
        factors = [first.factor(column) for column in header.columns]
        corners = _corners(header.rows(first, around))

    plain = []
    n_kept = 0
    wanted = None
    for first_index, written in long_tables.plain_pieces(pieces, first, header.columns, excerpt):
        rows = header.in_own_units(written * factors, first, around)
        if wanted is None and n_kept > _KEPT_ANYWHERE:
            wanted = Placing.of(around, header.crs, corners, path.name).wanted
        if wanted is not None:
            rows = _near(rows, wanted, np.ptp(wanted, axis=0).max() / 2)
        plain.append((first_index, rows))
        n_kept += len(rows)
        if n_kept > _MOST_KEPT:
            raise InputError(f"It has over {_MOST_KEPT:,} points near the site; thin them, or export a GeoTIFF.")

    table = _table([excerpt], around.frame.input_log)
    header = _Header.of(table, depth_unit)
    return table, header, long_tables.in_file_order(plain, table, header.rows(table, around))


def read_xyz(path: Path, around: Surroundings, depth_unit: str | None) -> Soundings:
    """A table of points, with a header or without."""
    is_text_file = ".xls" not in path.name.lower() and path not in around.frame.input_log.objects
    if is_text_file and long_tables.is_long(path):
        table, header, rows = _read_long(path, around, depth_unit)
    else:
        table = _table(read_sheets(path, around.frame.input_log), around.frame.input_log)
        header = _Header.of(table, depth_unit)
        rows = header.rows(table, around)
    table.account()
    return listed_soundings(rows, header.crs, header.stated, path.name, around, header.unit)


def read_moorpy(path: Path, around: Surroundings) -> Soundings:
    """After a title, nGridX and nGridY: a line of x, and then lines of y with a depth for each x."""
    words = " ".join(around.frame.input_log.text(path, MAX_DATA_BYTES).split("\n")[1:]).split()
    try:
        n_x, n_y = int(words[1]), int(words[3])
        numbers = np.array(words[4:], float)
        x = numbers[:n_x]
        body = numbers[n_x:].reshape(n_y, n_x + 1)
    except (ValueError, IndexError) as error:
        raise InputError(
            "A MoorPy grid needs nGridX values of x, then nGridY lines of y and depths; correct it."
        ) from error
    y = body[:, 0]
    placing, columns, rows = site_window(around, None, x, y, path.name)
    return Soundings(placing.raster(x[columns], y[rows], body[:, 1:][rows, columns]), "depth")
