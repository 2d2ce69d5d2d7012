"""The part of a grid that a site needs, and how that grid's CRS relates to the working one."""

import math
from dataclasses import dataclass

import numpy as np

from windlattice.formats.geo.features import LON_LAT
from windlattice.formats.geo.frames import Frame
from windlattice.formats.geo.projections import Route, crs_of, route
from windlattice.model.basics.arrays import Floats
from windlattice.model.basics.errors import InputError
from windlattice.model.geometry.rasters import Raster, Warp

MAX_NODES = 2_000_000
"""Of a finer window, only every second, third... node is read."""
_MARGIN_M = 300.0
"""A grid is read this far beyond the bounds."""
_SAMPLES = 13
"""A rectangle is taken to another CRS by this many points along each axis, since its sides bend there."""


@dataclass(frozen=True)
class Surroundings:
    """The working frame, and the bounds of all that stands in it. With no bounds, a grid is read whole."""

    frame: Frame
    bounds_m: tuple[float, float, float, float] | None

    def samples_m(self) -> Floats:
        """Points all over the bounds and a margin."""
        west, south, east, north = np.array(self.bounds_m) + _MARGIN_M * np.array([-1, -1, 1, 1])
        return _spread(np.array([[west, south], [east, north]]))


def corners_of(x: Floats, y: Floats) -> Floats:
    """A grid's first and last node."""
    return np.array([[x[0], y[0]], [x[-1], y[-1]]])


def _spread(corners: Floats) -> Floats:
    """Rows (x, y) of points that are spread evenly between two corners."""
    x, y = np.meshgrid(*(np.linspace(low, high, _SAMPLES) for low, high in corners.T))
    return np.c_[x.ravel(), y.ravel()]


def _span(axis: Floats, low: float, high: float) -> tuple[int, int]:
    """The first index and the end of the nodes that enclose a range. They are at least two, if the axis has two."""
    is_falling = axis[0] > axis[-1]
    rising = axis[::-1] if is_falling else axis
    first = int(np.clip(np.searchsorted(rising, low, "right") - 1, 0, max(len(axis) - 2, 0)))
    end = int(np.clip(np.searchsorted(rising, high) + 1, first + 2, len(axis)))
    if is_falling:
        return len(axis) - end, len(axis) - first
    return first, end


@dataclass(frozen=True)
class Placing:
    """Where one grid lies. With no routes, it is in the working CRS. Its longitudes lie around `middle_lon`."""

    around: Surroundings
    inward: Route | None = None
    outward: Route | None = None
    middle_lon: float | None = None

    @classmethod
    def of(cls, around: Surroundings, stated: str | None, corners: Floats, name: str) -> "Placing":
        """For a grid in a stated CRS or in none, whose coordinates run between two corners."""
        frame = around.frame
        in_degrees = (abs(corners) <= [360, 90]).all()
        source = stated or frame.assumed
        if stated is None and in_degrees and frame.crs and not (source and crs_of(source).is_geographic):
            source = LON_LAT
        if source and crs_of(source).is_geographic and not (stated or in_degrees):
            source = frame.crs
        if source and stated is None:
            frame.input_log.assume(f"{name} states no CRS, and is taken to be in {crs_of(source).name}.")
        if source is None or (frame.crs and crs_of(source) == crs_of(frame.crs)):
            return cls(around)
        if frame.crs is None and not crs_of(source).is_geographic:
            frame.input_log.assume(f"The site has no CRS, so {name}'s coordinates are taken as they are; see --crs.")
            return cls(around)
        if frame.crs is None or frame.lon_lat is None:
            raise InputError(f"The grid is in {crs_of(source).name}; give a --site with a CRS, or state it with --crs.")
        inward = frame.stated_route(frame.crs, source, frame.lon_lat)
        outward = route(source, frame.crs, frame.lon_lat)
        middle_lon = None
        if crs_of(source).is_geographic:
            middle_lon = frame.lon_lat[0] + 360 * round((corners[:, 0].mean() - frame.lon_lat[0]) / 360)
        return cls(around, inward, outward, middle_lon)

    def _own(self, points_m: Floats) -> Floats:
        """Points of the working CRS in the grid's own coordinates."""
        points = self.inward(points_m) if self.inward else points_m
        if self.middle_lon is not None:
            lons = (points[:, 0] - self.middle_lon + 180) % 360 - 180 + self.middle_lon
            points = np.c_[lons, points[:, 1]]
        return points

    @property
    def wanted(self) -> Floats:
        """The lower and the upper corner of what is needed, in the grid's own coordinates."""
        if self.around.bounds_m is None:
            return np.array([[-np.inf, -np.inf], [np.inf, np.inf]])
        points = self._own(self.around.samples_m())
        return np.array([points.min(axis=0), points.max(axis=0)])

    def refuse_elsewhere(self, corners: Floats) -> None:
        """Refuse a grid that lies wholly off the site."""
        low, high = self.wanted
        if (corners.max(axis=0) < low).any() or (corners.min(axis=0) > high).any():
            (x0, y0), (x1, y1) = np.sort(corners, axis=0)
            raise InputError(
                f"The grid runs from ({x0:.7g}, {y0:.7g}) to ({x1:.7g}, {y1:.7g}), but in its coordinates the site is "
                f"at ({(low[0] + high[0]) / 2:.7g}, {(low[1] + high[1]) / 2:.7g}); check the file and its CRS."
            )

    def window(self, x: Floats, y: Floats, most_nodes: int = MAX_NODES) -> tuple[slice, slice]:
        """The columns and the rows to read, of axes that rise or fall."""
        low, high = self.wanted
        first_column, end_column = _span(x, low[0], high[0])
        first_row, end_row = _span(y, low[1], high[1])
        n_nodes = (end_column - first_column) * (end_row - first_row)
        step = math.ceil(math.sqrt(n_nodes / most_nodes))
        if step > 1:
            self.around.frame.input_log.warn(
                f"The grid has over {most_nodes:,} nodes on the site, so only one in {step} is read along each axis. "
                "Values between them are interpolated."
            )
        # A thinned window runs on a little, so that its last node is not short of the site.
        columns = slice(first_column, min(end_column + step - 1, len(x)), step)
        rows = slice(first_row, min(end_row + step - 1, len(y)), step)
        return columns, rows

    def raster(self, x: Floats, y: Floats, values: Floats) -> Raster:
        """The raster of a window. Its axes may fall."""
        columns, rows = (slice(None, None, -1 if axis[0] > axis[-1] else 1) for axis in (x, y))
        x = x[columns]
        y = y[rows]
        singles = values[rows, columns].astype(np.float32)
        if self.outward is None:
            return Raster(x, y, singles)
        corners = corners_of(x, y)
        points_m = self.outward(_spread(corners))
        around_m = np.r_[points_m, self.around.samples_m()]
        around_m = _spread(np.array([around_m.min(axis=0), around_m.max(axis=0)]))
        to_grid = Warp.through(around_m, self._own(around_m))
        from_grid = Warp.through(_spread(corners), points_m)
        return Raster(x, y, singles, to_grid, from_grid)


def site_window(
    around: Surroundings, stated: str | None, x: Floats, y: Floats, name: str
) -> tuple[Placing, slice, slice]:
    """Where a grid lies, and the columns and the rows to read. One that misses the site is refused."""
    corners = corners_of(x, y)
    placing = Placing.of(around, stated, corners, name)
    placing.refuse_elsewhere(corners)
    return placing, *placing.window(x, y)
