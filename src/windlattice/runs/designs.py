"""From the optimizer's candidates to designs: in the working CRS, labelled, with substations and cables."""

import time
import warnings
from collections.abc import Callable
from typing import Any

import numpy as np

from windlattice.cables.routing import route
from windlattice.cables.substations import place_substations
from windlattice.model.arrays import Floats
from windlattice.model.case import Case
from windlattice.model.errors import InputWarning, NoLayoutError
from windlattice.model.lattice import Lattice
from windlattice.model.layout import Layout
from windlattice.model.outcome import Design, Network
from windlattice.model.settings import Settings
from windlattice.runs.scoring import Scorer
from windlattice.runs.watch import Unscored, Watch
from windlattice.search.geometry.cell import allows, reduced
from windlattice.search.geometry.grids import nearest_intersection
from windlattice.search.geometry.outline import intersections
from windlattice.search.geometry.site import LocalSite
from windlattice.search.lattice.stages import N_ALTERNATIVES
from windlattice.search.paper.algorithms import AepFunction
from windlattice.search.shortlist import alternatives
from windlattice.search.values import Candidate

_DIGITS = 6


def _substations_m(
    case: Case, site: LocalSite, candidate: Candidate, layout: Layout, cost: Callable[[Floats], float] | None
) -> Floats:
    outline, grid = site.constraints.outline, candidate.grid

    def placed_m(indices: list[Any]) -> Floats:
        return (grid.positions_m(np.reshape(indices, (-1, 2))) + site.offset_m).round(_DIGITS)

    reserved_m = placed_m([nearest_intersection(grid, x, y) for x, y in outline.reserved_m])
    given_m = np.r_[np.reshape(case.substations_m, (-1, 2)), reserved_m]
    if not case.rules.n_substations:
        return given_m
    taken = {*map(tuple, candidate.occupied.tolist())}
    free_m = placed_m([index for index in intersections(outline, grid).tolist() if tuple(index) not in taken])
    return place_substations(layout.positions_m, free_m, given_m, case.rules.n_substations, cost)


def design_of(
    case: Case,
    settings: Settings,
    site: LocalSite,
    scorer: Scorer,
    aep: AepFunction | None,
    candidate: Candidate,
    stage: str,
) -> Design:
    """Turbines are numbered row by row, and their exact energy is that of the rounded coordinates."""
    grid, cell = candidate.grid, site.constraints.cell
    if settings.method == "search" and allows(cell, reduced(cell, grid)):
        grid = reduced(cell, grid)
    lattice = Lattice.from_basis(grid.basis_m, grid.origin_m + site.offset_m)
    lattice = lattice.upright(keep_labels=case.rules.names_directions)
    indices = lattice.coordinates(candidate.positions_m + site.offset_m).round().astype(np.int64)
    if case.rules.origin_m is None:
        lattice = Lattice.from_basis(lattice.basis_m, lattice.positions_m(indices.min(axis=0)))
        indices -= indices.min(axis=0)
    order = np.lexsort(indices.T)
    layout = Layout((candidate.positions_m[order] + site.offset_m).round(_DIGITS), indices=indices[order])
    energy = scorer.energy(layout.positions_m, stage)
    networks: dict[bytes, Network] = {}

    def network(at_m: Floats) -> Network:
        if at_m.tobytes() not in networks:
            networks[at_m.tobytes()] = route(layout.positions_m, layout.ids, at_m, case.lease, case.cable_types)
        return networks[at_m.tobytes()]

    cost = (lambda trial_m: network(trial_m).cost) if settings.cables else None
    substations_m = _substations_m(case, site, candidate, layout, cost)
    cables = network(substations_m) if settings.cables else None
    value = case.economics.revenue(energy.aep_gwh) - cables.cost if cables and case.economics else None
    custom_aep_gwh = float(aep(layout.positions_m)) if aep else None
    return Design(
        layout, energy, lattice, tuple((x, y) for x, y in substations_m.tolist()), cables, value, custom_aep_gwh
    )


def designs_in_time(
    contenders: list[Candidate], design: Callable[[Candidate, str], Design], watch: Watch
) -> tuple[list[tuple[Candidate, Design]], bool]:
    """The contenders that can be cabled, with their designs, and whether there was time to try them all."""
    made: list[tuple[Candidate, Design]] = []
    failures, last_s, tried = [], 0.0, 0
    for candidate in contenders:
        if made and last_s > watch.seconds_left:
            break
        started = time.monotonic()
        try:
            made.append((candidate, design(candidate, f"Scoring finalist {tried + 1} of {len(contenders)}")))
        except NoLayoutError as error:
            failures.append(error)
        except Unscored:
            if not made:
                raise
            break
        last_s, tried = time.monotonic() - started, tried + 1
    if not made:
        raise failures[0]
    if failures:
        warnings.warn(f"{len(failures)} of {tried} finalists are left out. {failures[0]}", InputWarning, stacklevel=2)
    return made, tried == len(contenders)


def best_designs(made: list[tuple[Candidate, Design]], settings: Settings) -> list[Design]:
    """The best different designs by the objective, best first."""
    judged, designs = [], {}
    for candidate, design in made:
        merit = design.value if settings.objective == "value" else design.custom_aep_gwh
        judged.append(candidate._replace(score_gwh=design.energy.aep_gwh if merit is None else merit))
        designs[id(judged[-1])] = design
    return [designs[id(candidate)] for candidate in alternatives(judged, N_ALTERNATIVES)]
