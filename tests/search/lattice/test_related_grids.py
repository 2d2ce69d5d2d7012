import numpy as np
from hypothesis import given
from lattices import random_grid, rngs

from windlattice.search.lattice.related_grids import relative
from windlattice.search.values import Candidate, Grid


@given(rngs)
def test_a_relative_keeps_the_direction_of_a_row(rng):
    elite = Candidate(0.0, random_grid(rng), np.mgrid[:8, :8].reshape(2, -1).T)
    other = Grid.of(relative(rng, elite))
    steps = other.basis_m[1] @ np.linalg.inv(elite.grid.basis_m)
    assert np.allclose(steps / abs(steps).max(), (steps / abs(steps).max()).round())
    assert 0.2 < other.cell_m2 / elite.grid.cell_m2 < 4.1
