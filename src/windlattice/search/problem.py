"""A case as the optimisers see it: in a local frame, with the wake model sampled."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from windlattice.energy.evaluator import Evaluator
from windlattice.energy.profile import measure_profiles
from windlattice.model.areas import usable_area
from windlattice.model.arrays import Floats, Ints
from windlattice.model.case import Case
from windlattice.search.region import Region, build_region
from windlattice.search.shape import Shape, build_shape
from windlattice.search.surrogate import Surrogate, build_surrogate, ripple

_MAX_RIPPLE = 0.03


class Candidate(NamedTuple):
    """A grid (ax, ay, bx, by, x0, y0) in the local frame, the occupied indices, and a score in GWh."""

    score_gwh: float
    grid: Floats
    occupied: Ints

    @property
    def positions_m(self) -> Floats:
        """Where the turbines stand."""
        return positions_of(self.grid, self.occupied)


def positions_of(grid: Floats, indices: Ints) -> Floats:
    """Where intersections lie."""
    return np.asarray(indices[:, :1] * grid[:2] + indices[:, 1:] * grid[2:4] + grid[4:])


class Ground(NamedTuple):
    """The geometry that the kernels need. `frame` is the centre and radius of the site."""

    region: Region
    shape: Shape
    frame: Floats
    n_turbines: int
    n_needed: int
    """Turbines and substations together."""
    stride_m: float
    """The largest step of one variable when a grid is polished."""


@dataclass(frozen=True)
class Geometry:
    """The usable area, moved by -`offset_m` and rounded, so that no result depends on where the site lies."""

    offset_m: Floats
    area: BaseGeometry
    ground: Ground


def build_geometry(case: Case, n_turbines: int, max_spacing_m: float = math.inf) -> Geometry | None:
    """The geometry of a case, or None if the rules leave no area."""
    site, rules = case.lease, case.rules
    offset_m = np.array(site.area.bounds[:2])

    def local(geometry: BaseGeometry) -> BaseGeometry:
        moved = shapely.transform(geometry, lambda points: (points - offset_m).round(4))
        return shapely.make_valid(moved, method="structure")

    area = usable_area(case, local)
    if area.is_empty:
        return None
    west, south, east, north = area.bounds
    frame = np.array([(west + east) / 2, (south + north) / 2, max(east - west, north - south) / 2])
    stride_m = 0.015 * min(frame[2], 12 * math.sqrt(area.area / n_turbines))
    reserved_m = (np.array(rules.reserved_m, dtype=float).reshape(-1, 2) - offset_m).round(4)
    region = build_region(area, reserved_m, 4.5 * stride_m)
    shape = build_shape(rules, case.turbine.diameter_m, offset_m, max_spacing_m)
    ground = Ground(region, shape, frame, int(n_turbines), int(n_turbines + rules.n_substations), float(stride_m))
    return Geometry(offset_m, area, ground)


@dataclass(frozen=True)
class Problem:
    """All that a task needs. The coarse surrogate explores, the fine one refines, and the evaluator is exact."""

    geometry: Geometry
    evaluator: Evaluator
    coarse: Surrogate
    fine: Surrogate

    @property
    def ground(self) -> Ground:
        """The geometry that the kernels need."""
        return self.geometry.ground

    @property
    def evaluation_work(self) -> float:
        """What one exact evaluation counts for."""
        count = self.ground.n_turbines + len(self.evaluator.neighbours_m)
        directions = len(self.evaluator.case.climate.directions_deg)
        return 2e4 + 0.1 * self.evaluator.model.relative_cost * directions * count * (count + 20)

    @property
    def cheap_to_score(self) -> bool:
        """Whether an exact evaluation is quick enough for someone who is waiting."""
        return self.evaluation_work < 2e8

    def candidate(self, loss_gwh: float, grid: Floats, occupied: Ints) -> Candidate:
        """A kernel's result, scored by the surrogate."""
        return Candidate(self.ground.n_turbines * self.fine.gross_gwh - float(loss_gwh), grid.copy(), occupied)

    def rescored(self, candidate: Candidate) -> Candidate:
        """A candidate with its exact AEP."""
        return candidate._replace(score_gwh=self.evaluator(candidate.positions_m))


def build_problem(case: Case, geometry: Geometry) -> Problem:
    """Measure the case's wake model over the distances that can occur."""
    evaluator = Evaluator(case, geometry.offset_m)
    corners_m = np.r_[np.reshape(geometry.area.bounds, (2, 2)), evaluator.neighbours_m]
    nearest_m = min([case.rules.min_spacing_m, *(neighbour.distance_m for neighbour in case.neighbours)])
    profiles = measure_profiles(evaluator, nearest_m, math.hypot(*np.ptp(corners_m, axis=0)))
    coarse = build_surrogate(evaluator, profiles, 120, 3e-3)
    if ripple(coarse) > _MAX_RIPPLE:
        # Sharp-edged wakes would slip between coarse directions, and the search would chase the gaps.
        coarse = build_surrogate(evaluator, profiles, 360, 3e-3)
    return Problem(geometry, evaluator, coarse, build_surrogate(evaluator, profiles, 360, 4e-4))
