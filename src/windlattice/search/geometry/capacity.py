"""Whether the turbines fit, how many do, and which rule binds."""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from windlattice.energy.jit import kernel, whole
from windlattice.model.arrays import Floats
from windlattice.model.case import Case
from windlattice.model.errors import InputError, NoLayoutError
from windlattice.model.rules import FLAGS
from windlattice.search.geometry.cell import conformed, densest_cell_m2, reduced, shortfall
from windlattice.search.geometry.grids import stepped
from windlattice.search.geometry.outline import intersections, offset_counts
from windlattice.search.geometry.seeds import Seeder, cell_area_range_m2
from windlattice.search.geometry.site import Constraints, LocalSite, build_local_site
from windlattice.search.values import Grid

MAX_TURBINES = 2000
MAX_INTERSECTIONS = 20_000
MAX_CELLS_ACROSS = 1000
_RASTER = 8
_FIXED_CELL_TRIES = 100


@kernel
def _counted(constraints: Constraints, grid: Grid, tighten: bool) -> tuple[int, Grid]:
    """Bring a grid within the rules and to a good origin, and count its intersections; -1 if the rules refuse it."""
    grid = reduced(constraints.cell, grid)
    factor = min(shortfall(constraints.cell, grid), 2.0) if tighten else 1.0
    grid = Grid(grid.ax * factor, grid.ay * factor, grid.bx * factor, grid.by * factor, grid.x0, grid.y0)
    allowed, grid = conformed(constraints.cell, grid)
    if not allowed:
        return -1, grid
    count = len(intersections(constraints.outline, grid))
    if count < constraints.n_needed and not constraints.cell.fixed_origin:
        row, column = divmod(offset_counts(constraints.outline, grid, whole(_RASTER)).argmax(), _RASTER)
        x0 = grid.x0 + (column * grid.ax + row * grid.bx) / _RASTER
        y0 = grid.y0 + (column * grid.ay + row * grid.by) / _RASTER
        moved = Grid(grid.ax, grid.ay, grid.bx, grid.by, x0, y0)
        found = len(intersections(constraints.outline, moved))
        if found > count:
            return found, moved
    return count, grid


@kernel
def _climb(constraints: Constraints, grid: Grid, steps: Floats, tighten: bool) -> tuple[int, Grid]:
    """Take each step that loses no intersection, until there are enough."""
    count, grid = _counted(constraints, grid, tighten)
    for at in range(len(steps)):
        if count >= constraints.n_needed:
            break
        found, trial = _counted(constraints, stepped(constraints.extent, grid, steps[at]), tighten)
        if found >= count:
            count, grid = found, trial
    return count, grid


def fullest_grid(site: LocalSite, *, patient: bool = True) -> tuple[int, Grid]:
    """A grid with enough intersections, or else the one with the most that a short, fixed search finds."""
    found, needed = _fullest_grid(site, 1), site.constraints.n_needed
    if patient and max(0.95 * needed - 1, 1) <= found[0] < needed:
        # A near miss earns a longer look.
        return max(found, _fullest_grid(site, 8), key=lambda entry: entry[0])
    return found


def _fullest_grid(site: LocalSite, effort: int) -> tuple[int, Grid]:
    constraints, seeder = site.constraints, Seeder(site, np.zeros(360), 0.0)
    densest_m2 = densest_cell_m2(constraints.cell)
    low_m2, high_m2 = cell_area_range_m2(site)
    size = min(site.area.area / densest_m2, 10 * MAX_INTERSECTIONS) + 2 * len(constraints.outline.guides_m)
    tries = effort * int(np.clip(2e6 / size, 100, 3000))
    tight_m2 = max(densest_m2, 2 * site.area.area / MAX_INTERSECTIONS, (constraints.extent.radius_m / 250) ** 2)
    found = []
    dense = np.full(tries, tight_m2), tight_m2 == densest_m2
    if constraints.cell.may_tangle:
        # No scale is sure to keep the lines clear, short of one at which they cannot reach each other.
        lines = constraints.cell.moorings
        dense = np.geomspace(tight_m2, max(tight_m2, (2 * lines.longest_m + lines.clearance_m) ** 2), tries), False
    elif len(constraints.cell.moorings.vectors_m):
        tries = _FIXED_CELL_TRIES
        dense = np.full(tries, tight_m2), False
    # The second, dense batch does not depend on the number of turbines, so a count that it reports can be had.
    for areas_m2, tighten in (
        (np.geomspace(math.sqrt(low_m2 * high_m2), low_m2, 200), False),
        dense,
    ):
        rng = np.random.default_rng(0)
        for grid in map(Grid.of, seeder.draw(rng, areas_m2)):
            found.append(_climb(constraints, grid, np.empty((0, 6)), tighten))
            if found[-1][0] >= constraints.n_needed:
                return found[-1]
    for _, grid in sorted(found[-tries:], key=lambda entry: -entry[0])[:8]:
        sizes_m = math.sqrt(tight_m2) * 10 ** rng.uniform(-2.5, -0.5, (tries // 5, 1))
        found.append(_climb(constraints, grid, sizes_m * rng.standard_normal((tries // 5, 6)), tighten))
    return max(found, key=lambda entry: entry[0])


def _relaxations(case: Case) -> Iterator[tuple[str, Case]]:
    """The case without each of its rules in turn. The minimum spacing comes last, and is halved."""
    rules, site = case.rules, case.lease
    for name in rules.stated():
        if name != "micro_siting_m":
            yield FLAGS[name], replace(case, rules=rules.without(name))
    for zone in site.exclusions:
        others = tuple(other for other in site.exclusions if other is not zone)
        yield f"exclude ({zone.name})", replace(case, site=replace(site, exclusions=others))
    if mooring := rules.mooring:
        eased = {
            "shared-anchors": replace(mooring, shared=False),
            "mooring-heading": replace(mooring, heading_deg=None),
            "mooring-clearance": replace(mooring, clearance_m=0.0),
        }
        for flag, other in eased.items():
            if other != mooring:
                yield flag, replace(case, rules=replace(rules, mooring=other))
        yield "mooring-radius", replace(case, rules=replace(rules, mooring=None), anchor_cost=None)
    if case.foundation_cost:
        yield "foundation-cost (the depths in its table)", replace(case, foundation_cost=None)
    if case.seabed and not case.depth_limits:
        yield "bathymetry (its land and missing data)", replace(case, seabed=None)
    if case.neighbours:
        yield "neighbour-distance", replace(case, neighbours=())
    yield "min-spacing", replace(case, rules=replace(rules, min_spacing_m=rules.min_spacing_m / 2, micro_siting_m=0.0))


def turbines_on(case: Case, n_intersections: int) -> int:
    """How many turbines so many intersections hold beside the substations; -1 stays -1."""
    return n_intersections if n_intersections < 0 else max(n_intersections - case.rules.n_substations, 0)


def room_on_grid(case: Case, n_turbines: int, max_spacing_m: float) -> int:
    """How many turbines were found to fit; -1 if no cell obeys the rules."""
    site = build_local_site(case, n_turbines, max_spacing_m)
    return turbines_on(case, fullest_grid(site)[0]) if site else 0


def no_room(
    case: Case,
    n_turbines: int,
    max_spacing_m: float,
    room: int,
    room_of: Callable[[Case, int, float], int] = room_on_grid,
) -> NoLayoutError:
    """The error for a case with room for too few, which names the rule that binds."""
    wanted = n_turbines if room >= 0 else 1
    relaxed = list(_relaxations(case))
    rooms = {name: room_of(other, wanted, max_spacing_m) for name, other in relaxed} if len(relaxed) > 1 else {}
    if max_spacing_m < math.inf:
        rooms["max-spacing"] = room_of(case, wanted, math.inf)
    helping = [name for name in rooms if rooms[name] > room]
    if room < 0:
        names = " and ".join(helping or rooms)
        return NoLayoutError(
            f"No grid obeys the rules: {names} contradict the others or each other. Relax one of them."
        )
    helping.sort(key=lambda name: (-min(rooms[name], n_turbines), name == "min-spacing", name == "mooring-radius"))
    binding = helping[0] if helping else "min-spacing" if room else " and ".join(rooms) or "min-spacing"
    others = f" (or {', '.join(helping[1:])})" if helping[1:] else ""
    return NoLayoutError(
        f"{n_turbines} turbines do not fit: at most {room} were found to fit. "
        f"The rule that binds is {binding}; relax it{others}, or ask for fewer turbines."
    )


def survey(case: Case, n_turbines: int, max_spacing_m: float) -> tuple[LocalSite, int, Grid]:
    """The case's local site, and the result of `fullest_grid`. Work past the limits is refused."""
    site = build_local_site(case, n_turbines, max_spacing_m)
    if site is None:
        raise no_room(case, n_turbines, max_spacing_m, 0)
    too_many = InputError(f"{n_turbines} turbines are over the limit of {MAX_TURBINES}; split the site.")
    if min(n_turbines, site.area.area / densest_cell_m2(site.constraints.cell)) > MAX_TURBINES:
        raise too_many
    refuse_fine_cells(site, math.prod(side.most_m for side in site.constraints.cell.sides))
    count, grid = fullest_grid(site)
    if count > MAX_TURBINES and n_turbines > MAX_TURBINES:
        raise too_many
    return site, count, grid


def find_room(case: Case, n_turbines: int, max_spacing_m: float) -> tuple[LocalSite, Grid]:
    """The case's local site and one grid that holds the turbines, or an error that says why there is none."""
    site, count, grid = survey(case, n_turbines, max_spacing_m)
    if count < site.constraints.n_needed:
        raise no_room(case, n_turbines, max_spacing_m, turbines_on(case, count))
    return site, grid


def refuse_fine_cells(site: LocalSite, cell_m2: float) -> None:
    """Refuse a grid whose tables would not fit in memory."""
    if (
        site.area.area / cell_m2 > MAX_INTERSECTIONS
        or 2 * site.constraints.extent.radius_m / math.sqrt(cell_m2) > MAX_CELLS_ACROSS
    ):
        raise InputError(
            f"Cells of {cell_m2 / 1e6:.3g} km2 are past the limit of {MAX_INTERSECTIONS:,} intersections or "
            f"{MAX_CELLS_ACROSS} cells across the site; raise the spacing, or split the site."
        )
