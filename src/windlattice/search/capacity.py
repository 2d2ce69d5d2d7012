"""Whether the turbines fit, how many do, and which rule binds."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from windlattice.energy.jit import kernel, whole
from windlattice.model.arrays import Floats
from windlattice.model.case import Case
from windlattice.model.errors import InputError, NoLayoutError
from windlattice.search.polish import stepped
from windlattice.search.problem import Geometry, Ground, build_geometry
from windlattice.search.region import intersections, offset_counts
from windlattice.search.seeds import Seeder, cell_area_range_m2
from windlattice.search.shape import conform, densest_cell_m2, reduce_basis, shortfall

MAX_TURBINES = 2000
MAX_INTERSECTIONS = 20_000
MAX_CELLS_ACROSS = 1000
_RASTER = 8


@kernel
def _count(ground: Ground, grid: Floats, tighten: bool) -> int:
    """Bring a grid within the rules and to a good origin, and count its intersections; -1 if the rules refuse it."""
    reduce_basis(ground.shape, grid)
    factor = min(shortfall(ground.shape, grid), 2.0) if tighten else 1.0
    for i in range(4):
        grid[i] *= factor
    if not conform(ground.shape, grid):
        return -1
    count = len(intersections(ground.region, grid))
    if count < ground.n_needed and not len(ground.shape.origin_m):
        row, column = divmod(offset_counts(ground.region, grid, whole(_RASTER)).argmax(), _RASTER)
        moved = grid.copy()
        moved[4] += (column * grid[0] + row * grid[2]) / _RASTER
        moved[5] += (column * grid[1] + row * grid[3]) / _RASTER
        found = len(intersections(ground.region, moved))
        if found > count:
            grid[4], grid[5], count = moved[4], moved[5], found
    return count


@kernel
def _climb(ground: Ground, grid: Floats, steps: Floats, tighten: bool) -> tuple[int, Floats]:
    """Take each step that loses no intersection, until there are enough."""
    count = _count(ground, grid, tighten)
    for at in range(len(steps)):
        if count >= ground.n_needed:
            break
        trial = stepped(ground.frame, grid, steps[at])
        found = _count(ground, trial, tighten)
        if found >= count:
            count, grid = found, trial
    return count, grid


def fullest_grid(geometry: Geometry) -> tuple[int, Floats]:
    """A grid with enough intersections, or else the one with the most that a short, fixed search finds."""
    found, needed = _fullest_grid(geometry, 1), geometry.ground.n_needed
    if max(0.95 * needed - 1, 1) <= found[0] < needed:
        # A near miss earns a longer look.
        return max(found, _fullest_grid(geometry, 8), key=lambda entry: entry[0])
    return found


def _fullest_grid(geometry: Geometry, effort: int) -> tuple[int, Floats]:
    ground, seeder = geometry.ground, Seeder(geometry, np.zeros(360), 0.0)
    densest_m2 = densest_cell_m2(ground.shape)
    low_m2, high_m2 = cell_area_range_m2(geometry)
    size = min(geometry.area.area / densest_m2, 10 * MAX_INTERSECTIONS) + 2 * len(ground.region.edges_m)
    tries = effort * int(np.clip(2e6 / size, 100, 3000))
    tight_m2 = max(densest_m2, 2 * geometry.area.area / MAX_INTERSECTIONS, (ground.frame[2] / 250) ** 2)
    found = []
    # The second, dense batch does not depend on the number of turbines, so a count that it reports can be had.
    for areas_m2, tighten in (
        (np.geomspace(math.sqrt(low_m2 * high_m2), low_m2, 200), False),
        (np.full(tries, tight_m2), tight_m2 == densest_m2),
    ):
        rng = np.random.default_rng(0)
        for grid in seeder.draw(rng, areas_m2):
            found.append(_climb(ground, grid, np.empty((0, 6)), tighten))
            if found[-1][0] >= ground.n_needed:
                return found[-1]
    for _, grid in sorted(found[-tries:], key=lambda entry: -entry[0])[:8]:
        sizes_m = math.sqrt(tight_m2) * 10 ** rng.uniform(-2.5, -0.5, (tries // 5, 1))
        found.append(_climb(ground, grid.copy(), sizes_m * rng.standard_normal((tries // 5, 6)), tighten))
    return max(found, key=lambda entry: entry[0])


def _relaxations(case: Case) -> Iterator[tuple[str, Case]]:
    """The case without each of its rules in turn. The minimum spacing comes last, and is halved."""
    rules, site = case.rules, case.lease
    neutral = type(rules)(rules.min_spacing_m)
    flags = {
        "min_lane_width_m": "min-lane-width", "spacing1_m": "spacing1", "spacing2_m": "spacing2",
        "bearing1_deg": "bearing1", "bearing2_deg": "bearing2", "cell": "cell", "origin_m": "origin",
        "setback_m": "setback", "reserved_m": "reserve", "n_substations": "substations",
    }  # fmt: skip
    for name, flag in flags.items():
        if getattr(rules, name) != getattr(neutral, name):
            yield flag, replace(case, rules=replace(rules, **{name: getattr(neutral, name)}))
    for zone in site.exclusions:
        others = tuple(other for other in site.exclusions if other is not zone)
        yield f"exclude ({zone.name})", replace(case, site=replace(site, exclusions=others))
    if case.neighbours:
        yield "neighbour-distance", replace(case, neighbours=())
    yield "min-spacing", replace(case, rules=replace(rules, min_spacing_m=rules.min_spacing_m / 2))


def _turbines_on(case: Case, n_intersections: int) -> int:
    """How many turbines so many intersections hold beside the substations; -1 stays -1."""
    return n_intersections if n_intersections < 0 else max(n_intersections - case.rules.n_substations, 0)


def _room(case: Case, n_turbines: int, max_spacing_m: float) -> int:
    """How many turbines were found to fit; -1 if no cell obeys the rules."""
    geometry = build_geometry(case, n_turbines, max_spacing_m)
    return _turbines_on(case, fullest_grid(geometry)[0]) if geometry else 0


def _explain(case: Case, n_turbines: int, max_spacing_m: float, room: int) -> NoLayoutError:
    wanted = n_turbines if room >= 0 else 1
    relaxed = list(_relaxations(case))
    rooms = {name: _room(other, wanted, max_spacing_m) for name, other in relaxed} if len(relaxed) > 1 else {}
    if max_spacing_m < math.inf:
        rooms["max-spacing"] = _room(case, wanted, math.inf)
    helping = [name for name in rooms if rooms[name] > room]
    if room < 0:
        names = " and ".join(helping or rooms)
        return NoLayoutError(
            f"No grid obeys the rules: {names} contradict the others or each other. Relax one of them."
        )
    helping.sort(key=lambda name: (-min(rooms[name], n_turbines), name == "min-spacing"))
    binding = helping[0] if helping else "min-spacing" if room else " and ".join(rooms) or "min-spacing"
    others = f" (or {', '.join(helping[1:])})" if helping[1:] else ""
    return NoLayoutError(
        f"{n_turbines} turbines do not fit: at most {room} were found to fit. "
        f"The rule that binds is {binding}; relax it{others}, or ask for fewer turbines."
    )


def find_room(case: Case, n_turbines: int, max_spacing_m: float) -> tuple[Geometry, Floats]:
    """The case's geometry and one grid that holds the turbines, or an error that says why there is none."""
    geometry = build_geometry(case, n_turbines, max_spacing_m)
    if geometry is None:
        raise _explain(case, n_turbines, max_spacing_m, 0)
    too_many = InputError(f"{n_turbines} turbines are over the limit of {MAX_TURBINES}; split the site.")
    if min(n_turbines, geometry.area.area / densest_cell_m2(geometry.ground.shape)) > MAX_TURBINES:
        raise too_many
    refuse_fine_cells(geometry, float(np.prod(geometry.ground.shape.lengths_m[:, 1])))
    count, grid = fullest_grid(geometry)
    if count < geometry.ground.n_needed:
        raise _explain(case, n_turbines, max_spacing_m, _turbines_on(case, count))
    if n_turbines > MAX_TURBINES:
        raise too_many
    return geometry, grid


def refuse_fine_cells(geometry: Geometry, cell_m2: float) -> None:
    """Refuse a grid whose tables would not fit in memory."""
    if (
        geometry.area.area / cell_m2 > MAX_INTERSECTIONS
        or 2 * geometry.ground.frame[2] / math.sqrt(cell_m2) > MAX_CELLS_ACROSS
    ):
        raise InputError(
            f"Cells of {cell_m2 / 1e6:.3g} km2 are past the limit of {MAX_INTERSECTIONS:,} intersections or "
            f"{MAX_CELLS_ACROSS} cells across the site; raise the spacing, or split the site."
        )
