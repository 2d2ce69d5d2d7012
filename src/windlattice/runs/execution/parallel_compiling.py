"""Compiling on two cores: the run compiles one share of the search while a second process compiles the other.

They meet in Numba's cache. Threads would not help, since a process compiles one function at a time. Whatever the
second process fails to do, the run does itself when it needs it.
"""

import subprocess
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
import shapely
from numba.core import event

from windlattice.compiling.jit import compile_for, is_cached_on_disk
from windlattice.energy.wakes.downwind import DEFICITS, Downwind
from windlattice.energy.wakes.wake_model import Farm, Inflow
from windlattice.model.inputs.rules import Rules
from windlattice.model.inputs.turbine import CubicPower, Turbine
from windlattice.model.inputs.wake import Wake
from windlattice.runs.execution.interpreter import can_start_python, start_module
from windlattice.search.constraints.cell import build_cell_rules, shortened
from windlattice.search.constraints.site import GridConstraints
from windlattice.search.constraints.zones import NO_ZONES
from windlattice.search.geometry.grids import Extent
from windlattice.search.geometry.outline import build_outline
from windlattice.search.lattice.annealing import Cooling, Noise
from windlattice.search.lattice.finish import promising_moves
from windlattice.search.lattice.occupy import EstimateErrors, lay_out, occupy
from windlattice.search.lattice.outline_fit import fit
from windlattice.search.lattice.perturbations import perturbed
from windlattice.search.lattice.walk import screen, walk
from windlattice.search.shortlist import same_place
from windlattice.search.surrogate.penalties import NO_PENALTIES
from windlattice.search.surrogate.samples import Surrogate
from windlattice.search.values import Candidate, Grid

# Only the types of these values matter.
_GRID = Grid(1.0, 0.0, 0.0, 1.0, 0.0, 0.0)
_RNG = np.random.default_rng(0)
_INTS = np.zeros(1, np.int64)
_INDICES = np.zeros((1, 2), np.int64)
_POINTS = np.zeros((1, 2))
_SINGLES = np.zeros(1, np.float32)
SURROGATE = Surrogate(
    n_directions=0,
    first_deg=0.0,
    closeness_start=0.0,
    closeness_step=0.0,
    strengths=_SINGLES.reshape(1, 1, 1, 1),
    blocks=_INDICES,
    loss_gwh=_SINGLES.reshape(1, 1),
    chain_gwh=_SINGLES,
    largest_deficit=0.0,
    squared=True,
    concave=True,
    typical_strength=0.0,
    pair_slope_gwh=_SINGLES,
    gross_gwh=0.0,
    neighbours_m=_POINTS,
    neighbour_kinds=_INTS,
    penalties=NO_PENALTIES,
)


def stand_in_constraints() -> GridConstraints:
    """Constraints of the types that every run's have."""
    outline = build_outline(shapely.box(0, 0, 1, 1), _POINTS, 0.0)
    cell = build_cell_rules(Rules(1.0), 1.0, np.zeros(2), 1.0)
    return GridConstraints(outline, cell, NO_ZONES, Extent(0.0, 0.0, 0.0), 0, 0, 0.0)


def _compile_model(name: str) -> None:
    turbine = Turbine("", 1.0, 1.0, CubicPower(0.0, 1.0, 2.0, 1.0), np.arange(2.0), np.zeros(2))
    inflow = Inflow(np.zeros(1), np.ones(1), np.ones((1, 1)))
    Downwind(Wake(name)).power_w(Farm(_POINTS, _INTS, (turbine,)), inflow)


def compile_second_share() -> None:
    """What occupies a grid, and then all that Python calls except the walk."""
    constraints = stand_in_constraints()
    n_turbines, hint = 0, _INDICES
    noise = Noise(_SINGLES, 0)
    to_lay_out = (SURROGATE, NO_ZONES, _GRID, _INDICES, n_turbines, hint, noise)
    start = compile_for(lay_out, *to_lay_out)
    compile_for(occupy, SURROGATE, start, Cooling(0, 0.0, 0.0, 0), EstimateErrors(_INDICES, _SINGLES), noise)
    print("All that a walk needs from here is in the cache.", flush=True)
    compile_for(lay_out.outer, *to_lay_out)  # type: ignore[attr-defined]
    compile_for(screen, constraints, SURROGATE, _POINTS, 0.0, _SINGLES)
    compile_for(fit, constraints, 0.0, _POINTS, 0, 0.0, _RNG)
    compile_for(promising_moves, SURROGATE, _GRID, _INDICES, _INTS, 0)
    for name in DEFICITS:  # Every result is scored by these too.
        _compile_model(name)


def _first_share(second: subprocess.Popen[bytes]) -> None:
    constraints = stand_in_constraints()
    compile_for(perturbed, constraints, _GRID, _INDICES, _RNG)
    if second.stdout:
        second.stdout.readline()
    hint, budget, filling, noise, halt = _INDICES, 0.0, 0.0, _SINGLES, _INTS
    to_walk = (constraints, SURROGATE, _GRID, hint, budget, filling, noise, _RNG, halt)
    compile_for(walk, *to_walk)
    same_place(*[Candidate(0.0, _GRID, _INDICES)] * 2)
    shortened(constraints.cell, _GRID)


class _Starter(event.Listener):
    """Starts the second process when the first kernel turns out not to be in the cache."""

    process: subprocess.Popen[bytes] | None = None

    def on_start(self, _: Any) -> None:
        if self.process is None:
            self.process = start_module(__name__, {}, stdin=subprocess.DEVNULL)

    def on_end(self, _: Any) -> None:
        pass


@contextmanager
def compiling_ahead(wanted: bool) -> Iterator[None]:
    """If the block has to compile, have the whole search compiled by its end."""
    if not (wanted and is_cached_on_disk(walk) and can_start_python()):
        yield
        return
    starter = _Starter()
    try:
        with event.install_listener("numba:compile", starter):
            yield
        if starter.process:
            _first_share(starter.process)
            starter.process.wait()
    finally:
        if starter.process:
            starter.process.kill()
            starter.process.communicate()


if __name__ == "__main__":
    compile_second_share()
