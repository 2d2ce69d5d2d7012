"""The parallelogram grid of eqs. 4 to 7, and rows in one direction."""

import math
from dataclasses import dataclass

import numpy as np

from windlattice.model.basics.arrays import Floats, Ints, Point


def _towards_east(angle_deg: float) -> float:
    """The angle of the same line that is within 90 degrees of east."""
    if abs(angle_deg) <= 90:
        return angle_deg
    return 90 - (90 - angle_deg) % 180


@dataclass(frozen=True)
class Lattice:
    """A grid. Intersection (k1, k2) lies at the origin plus k1 steps in direction 1 and k2 steps in direction 2."""

    r1_m: float
    """The distance between intersections along direction 1."""
    r2_m: float
    """The distance between intersections along direction 2."""
    theta1_deg: float
    """The angle of direction 1, counter-clockwise from east."""
    theta2_deg: float
    """The angle of direction 2, counter-clockwise from east."""
    origin_m: Point
    """Intersection (0, 0), in the working CRS."""

    @classmethod
    def from_basis(cls, basis_m: Floats, origin_m: Floats) -> "Lattice":
        """The lattice whose vectors a and b are the rows of `basis_m`."""
        (ax, ay), (bx, by) = basis_m
        return cls(
            r1_m=math.hypot(ax, ay),
            r2_m=math.hypot(bx, by),
            theta1_deg=math.degrees(math.atan2(ay, ax)),
            theta2_deg=math.degrees(math.atan2(by, bx)),
            origin_m=(float(origin_m[0]), float(origin_m[1])),
        )

    def upright(self, *, keep_labels: bool) -> "Lattice":
        """The same grid with both angles within 90 degrees of east and, unless labels matter, theta2 < theta1."""
        theta1_deg = _towards_east(self.theta1_deg)
        theta2_deg = _towards_east(self.theta2_deg)
        if theta2_deg > theta1_deg and not keep_labels:
            return Lattice(self.r2_m, self.r1_m, theta2_deg, theta1_deg, self.origin_m)
        return Lattice(self.r1_m, self.r2_m, theta1_deg, theta2_deg, self.origin_m)

    @property
    def basis_m(self) -> Floats:
        """The vectors a and b, as rows: the transpose of eq. 4."""
        angles = np.radians([self.theta1_deg, self.theta2_deg])
        return np.c_[np.cos(angles), np.sin(angles)] * [[self.r1_m], [self.r2_m]]

    @property
    def bearings_deg(self) -> tuple[float, float]:
        """The bearings of both directions, clockwise from grid north, from 0 to under 180."""
        return round(90 - self.theta1_deg, 9) % 180, round(90 - self.theta2_deg, 9) % 180

    @property
    def lane_widths_m(self) -> tuple[float, float, float]:
        """The distance between the centres of adjacent rows along direction 1, direction 2 and the shorter diagonal."""
        a, b = self.basis_m
        cell_m2 = abs(float(np.linalg.det(self.basis_m)))
        diagonal_m = min(math.hypot(*(a + b)), math.hypot(*(a - b)))
        return cell_m2 / self.r1_m, cell_m2 / self.r2_m, cell_m2 / diagonal_m

    def positions_m(self, indices: Ints) -> Floats:
        """Where the intersections lie (eq. 7)."""
        return np.asarray(indices @ self.basis_m + self.origin_m, dtype=float)

    def coordinates(self, positions_m: Floats) -> Floats:
        """Positions in the grid's basis; whole numbers are intersections."""
        return np.asarray((positions_m - np.array(self.origin_m)) @ np.linalg.inv(self.basis_m), dtype=float)

    def covering(self, bounds_m: tuple[float, float, float, float]) -> Ints:
        """The indices of a block of intersections that covers the box (west, south, east, north)."""
        west, south, east, north = bounds_m
        corners = self.coordinates(np.array([[west, south], [west, north], [east, south], [east, north]]))
        low = np.floor(corners.min(axis=0)).astype(int)
        high = np.ceil(corners.max(axis=0)).astype(int)
        return np.mgrid[low[0] : high[0] + 1, low[1] : high[1] + 1].reshape(2, -1).T


@dataclass(frozen=True)
class Rows:
    """Parallel rows. Row k lies k `pitch_m` to the left of the one through `origin_m`, seen along the bearing."""

    bearing_deg: float
    """The direction of the rows, clockwise from grid north."""
    pitch_m: float
    """The distance between adjacent rows."""
    origin_m: Point
    """A point on row 0, in the working CRS."""

    @property
    def axes(self) -> Floats:
        """The unit vectors along the rows and across them."""
        sine, cosine = math.sin(math.radians(self.bearing_deg)), math.cos(math.radians(self.bearing_deg))
        return np.array([[sine, cosine], [-cosine, sine]])

    def numbers(self, positions_m: Floats) -> Floats:
        """Positions across the rows; whole numbers are on a row."""
        return np.asarray((positions_m - np.array(self.origin_m)) @ self.axes[1] / self.pitch_m)
