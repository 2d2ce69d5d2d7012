"""Algorithms A1 to A10 of Malisani, Bartement and Bozonnet, under the paper's names.

They run on wake tables, or, if `Parameters.aep` is given, on that function (section 5.1).
"""

import itertools
import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from windlattice.model.basics.arrays import Floats, Ints
from windlattice.model.basics.errors import InputError, NoLayoutError
from windlattice.model.geometry.lattice import Lattice
from windlattice.model.results.settings import Settings
from windlattice.search.capacity.grid_capacity import refuse_fine_cells
from windlattice.search.constraints.cell import CellRules, Side, densest_cell_m2
from windlattice.search.constraints.site import GridConstraints
from windlattice.search.geometry.outline import intersections, offset_counts
from windlattice.search.paper import kernels
from windlattice.search.problem import Problem
from windlattice.search.shortlist import alternatives, ranked, unique
from windlattice.search.surrogate.grid_placement import empty_placement
from windlattice.search.surrogate.penalties import NO_PENALTIES
from windlattice.search.surrogate.table import build_table
from windlattice.search.tasks import Runner, SearchResult, rescore
from windlattice.search.values import Candidate, Grid

AepFunction = Callable[[Floats], float]
_D_MAX_DIAMETERS = 6
"""The paper's longest spacing."""
_RANGE_DIAMETERS = 4
"""The paper's spacings span this much. Where the rules raise the shortest, the span stays."""
_ROUNDING = 1e-9
_OFFSET_RASTER = 64
_MOST_OFFSETS = 512
_MAX_SPACINGS = 100
_SPARE_ANGLES = 20
"""The surrogate passes so many more pairs of angles than are kept on to the exact model."""
_REDUCING, _PLACING, _RESCORING = 0.05, 0.94, 0.01
"""Each stage's share of the progress."""
_GRIDS_PER_TASK = 4
_TASKS_PER_STAGE = 64
_NEIGHBOURHOODS = {"all": kernels.ALL, "nearest": kernels.NEAREST, "random": kernels.RANDOM}
_ELEMENTARY_FARM = np.array([[0, 0], [1, 0], [0, 1], [1, 1]])


class Parameters(NamedTuple):
    """The hyper-parameters (D_min is the case's minimum spacing), and an optional function of positions in the CRS."""

    settings: Settings
    aep: AepFunction | None = None


def _scorer(problem: Problem, aep: AepFunction) -> AepFunction:
    def score(positions_m: Floats) -> float:
        value = float(aep(positions_m + problem.site.offset_m))
        if not math.isfinite(value):
            raise InputError(f"The aep function returned {value}; it must return a finite number.")
        return value

    return score


def generate_r1_r2(cell: CellRules, settings: Settings, diameter_m: float) -> list[tuple[float, float]]:
    """A1: spacings from D_min to D_max. Where a rule bounds a spacing, its range takes their place."""
    usual_m = _D_MAX_DIAMETERS * diameter_m
    sides = []
    for number, side in enumerate(cell.sides, 1):
        has_lane = cell.lane_pitch_m > 0 and (cell.lines > 1 or number == 2)
        low_m = max(side.least_m, cell.lane_pitch_m) if has_lane else side.least_m
        if side.most_m < math.inf:
            high_m = side.most_m
        elif has_lane or low_m > usual_m:
            high_m = max(low_m + _RANGE_DIAMETERS * diameter_m, usual_m)
        else:
            high_m = usual_m
        steps = math.floor((high_m - low_m) / settings.delta_r_m + _ROUNDING)
        if steps >= _MAX_SPACINGS:
            raise InputError(f"delta-r gives {steps + 1} spacings, over the limit of {_MAX_SPACINGS}; raise it.")
        sides.append([float(low_m + step * settings.delta_r_m) for step in range(steps + 1)])
    return [(r1_m, r2_m) for r1_m, r2_m in itertools.product(*sides) if r1_m == r2_m or not cell.square]


def _angles_of_side_deg(side: Side, raster_deg: Floats) -> Floats:
    """The raster, and the ends of the side's range if it has one, each once and from -90 to 90 degrees."""
    angles_deg = raster_deg
    if side.half_angle < math.pi / 2:
        ends = [side.middle_angle - side.half_angle, side.middle_angle + side.half_angle]
        angles_deg = np.r_[raster_deg, np.degrees(ends)]
    return np.unique((angles_deg + 90) % 180 - 90)


def angle_space_deg(cell: CellRules, delta_theta_deg: float) -> Floats:
    """Eq. 16, with the ends of any bearing range added. If a rule names the directions, both orders count."""
    raster = -90 + delta_theta_deg * np.arange(math.floor(180 / delta_theta_deg + _ROUNDING) + 1)
    if all(side.free for side in cell.sides) and not (cell.lane_pitch_m and cell.lines == 1):
        theta1, theta2 = np.meshgrid(raster, raster, indexing="ij")
        keep = (theta2 < theta1) & (theta1 - theta2 < 180 - delta_theta_deg + _ROUNDING)
        return np.c_[theta1[keep], theta2[keep]]
    first, second = (_angles_of_side_deg(side, raster) for side in cell.sides)
    if cell.right_angle:
        first = np.union1d(first, second % 180 - 90)
        return np.c_[first, first % 180 - 90]
    return np.array(list(itertools.product(first, second)))


def get_best_angles(problem: Problem, job: tuple[float, float, Parameters]) -> list[Candidate]:
    """A3: the N_theta angle pairs whose four-turbine farm yields most. Tables shortlist, and a compiled model ranks."""
    r1_m, r2_m, (settings, aep) = job
    cell = problem.constraints.cell
    grids = kernels.allowed_grids(cell, r1_m, r2_m, angle_space_deg(cell, settings.delta_theta_deg))
    if aep is None:
        alone = problem.fine._replace(neighbours_m=np.empty((0, 2)), penalties=NO_PENALTIES)
        losses_gwh = kernels.elementary_losses_gwh(alone, grids, _ELEMENTARY_FARM)
        grids = grids[np.argsort(losses_gwh, kind="stable")[: settings.n_theta + _SPARE_ANGLES]]
        if not problem.evaluator.model.compiled:
            return [Candidate(0.0, grid, _ELEMENTARY_FARM) for grid in map(Grid.of, grids[: settings.n_theta])]
    score = problem.evaluator.isolated if aep is None else _scorer(problem, aep)
    farms = [
        Candidate(score(grid.positions_m(_ELEMENTARY_FARM)), grid, _ELEMENTARY_FARM) for grid in map(Grid.of, grids)
    ]
    return ranked(farms)[: settings.n_theta]


def reduce_search_space(spacings_m: list[tuple[float, float]], parameters: Parameters, run: Runner) -> Floats:
    """A2: the union of the best angles of every pair of spacings."""
    farms = run(
        "Reducing the angles", _REDUCING, get_best_angles, [(*pair, parameters) for pair in spacings_m], layouts=False
    )
    lattices = [Lattice.from_basis(farm.grid.basis_m, farm.grid.origin_m) for farm in farms]
    return np.unique(np.round([(one.theta1_deg, one.theta2_deg) for one in lattices], 10).reshape(-1, 2), axis=0)


def generate_configs(spacings_m: list[tuple[float, float]], angles_deg: Floats, cell: CellRules) -> Floats:
    """A4, which is eq. 19: every pair of spacings with every pair of angles, where eq. 15 holds."""
    return np.concatenate([np.empty((0, 6)), *(kernels.allowed_grids(cell, *pair, angles_deg) for pair in spacings_m)])


def _fullest_offset(grid: Grid, constraints: GridConstraints) -> tuple[int, Grid]:
    """A5, line 11. Further offsets are tried only while a reserved intersection falls outside."""
    if constraints.cell.fixed_origin:
        moved = grid._replace(x0=constraints.cell.origin_m[0], y0=constraints.cell.origin_m[1])
        return len(intersections(constraints.outline, moved)), moved
    counts = offset_counts(constraints.outline, grid, _OFFSET_RASTER)
    for offset in np.argsort(-counts, axis=None, kind="stable")[:_MOST_OFFSETS]:
        row, column = divmod(offset, _OFFSET_RASTER)
        a, b = grid.basis_m
        moved = Grid.of(np.r_[a, b, (column * a + row * b) / _OFFSET_RASTER])
        count = len(intersections(constraints.outline, moved))
        if count or not len(constraints.outline.reserved_m):
            break
    return count, moved


def compute_all_intersections(grids: Floats, constraints: GridConstraints) -> list[Grid]:
    """A5: each grid at the offset with the most intersections, if those are enough."""
    counted = [_fullest_offset(Grid.of(grid), constraints) for grid in grids]
    most = max((count for count, _ in counted), default=0)
    if most < constraints.n_needed:
        raise NoLayoutError(
            f"{constraints.n_turbines} turbines do not fit on the paper's grids: at most "
            f"{max(most - constraints.n_needed + constraints.n_turbines, 0)} were found to fit. "
            "Raise --n-theta, lower --delta-r, or use --method search, which has found room for them."
        )
    return [grid for count, grid in counted if count >= constraints.n_needed]


def greedy_initialization(aep: AepFunction, positions_m: Floats, order: Ints, n_turbines: int) -> None:
    """A6. `order` lists the intersections, starting with the first turbine's; the occupied ones end up first."""
    for slot in range(1, n_turbines):
        best = slot + int(np.argmax([aep(positions_m[np.r_[order[:slot], point]]) for point in order[slot:]]))
        order[[slot, best]] = order[[best, slot]]


def local_search(
    aep: AepFunction,
    positions_m: Floats,
    order: Ints,
    n_turbines: int,
    neighbourhood: int,
    p: int,
    rng: np.random.Generator,
) -> float:
    """A7, with the children of A8. Returns the AEP."""
    best_gwh = aep(positions_m[order[:n_turbines]])
    converged = False
    while not converged:
        converged = True
        for slot in kernels.shuffled(n_turbines, rng):
            farm = order[:n_turbines].copy()
            best = slot
            for child in kernels.generate_children(positions_m, order, n_turbines, slot, neighbourhood, p, rng):
                farm[slot] = order[child]
                aep_gwh = aep(positions_m[farm])
                if aep_gwh > best_gwh:
                    best, best_gwh = child, aep_gwh
                    converged = False
            order[[slot, best]] = order[[best, slot]]
    return best_gwh


def place_turbines(problem: Problem, grid: Grid, parameters: Parameters, rng: np.random.Generator) -> Candidate:
    """A9: greedy initialization, then local search."""
    settings, aep = parameters
    n_turbines = problem.constraints.n_turbines
    indices = intersections(problem.constraints.outline, grid)
    positions_m = grid.positions_m(indices)
    order = np.roll(np.arange(len(indices)), -np.argmax(positions_m[:, 0] - positions_m[:, 1]))
    moves = _NEIGHBOURHOODS[settings.neighbourhood], int(settings.p), rng
    if aep is not None:
        score = _scorer(problem, aep)
        greedy_initialization(score, positions_m, order, n_turbines)
        return Candidate(local_search(score, positions_m, order, n_turbines, *moves), grid, indices[order[:n_turbines]])
    surrogate = problem.coarse
    table = build_table(surrogate, grid, indices)
    state = empty_placement(surrogate, n_turbines)
    loss_gwh = kernels.greedy_initialization(surrogate, table, state, order)
    loss_gwh += kernels.local_search(surrogate, table, state, order, positions_m, *moves)
    return problem.candidate(loss_gwh, grid, indices[order[:n_turbines]])


def _place_on_each(problem: Problem, job: tuple[list[tuple[int, Grid]], Parameters]) -> list[Candidate]:
    grids, parameters = job
    seed = parameters.settings.seed
    return [
        place_turbines(problem, grid, parameters, np.random.default_rng([seed, at]))
        for at, grid in grids
        if not problem.halt[0]
    ]


def aligned_optimization(problem: Problem, parameters: Parameters, n_finalists: int, run: Runner) -> SearchResult:
    """A10. The archive has a layout on each grid."""
    constraints = problem.constraints
    refuse_fine_cells(problem.site, densest_cell_m2(constraints.cell))
    spacings_m = generate_r1_r2(constraints.cell, parameters.settings, problem.evaluator.case.turbine.diameter_m)
    angles_deg = reduce_search_space(spacings_m, parameters, run)
    configs = generate_configs(spacings_m, angles_deg, constraints.cell)
    grids = list(enumerate(compute_all_intersections(configs, constraints)))
    jobs = [(grids[at : at + _GRIDS_PER_TASK], parameters) for at in range(0, len(grids), _GRIDS_PER_TASK)]
    layouts = []
    for start in range(0, len(jobs), _TASKS_PER_STAGE):
        batch = jobs[start : start + _TASKS_PER_STAGE]
        layouts += run("Placing turbines", _PLACING * len(batch) / len(jobs), _place_on_each, batch)
    finalists = unique([*ranked(layouts)[:n_finalists], *alternatives(layouts, n_finalists)])
    if problem.evaluator.model.compiled and not parameters.aep:
        finalists = run("Rescoring", _RESCORING, rescore, finalists)
    return SearchResult(finalists, layouts)
