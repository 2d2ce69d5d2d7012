from dataclasses import replace

import builders
import pytest
from lattices import RAGGED, N

from windlattice.model.case import Neighbour
from windlattice.model.layout import Layout


@pytest.fixture(
    scope="module",
    params=[(72, "iea37"), (360, "iea37"), (7, "iea37"), (360, "turbopark")],
    ids="{0[0]} directions, {0[1]}".format,
)
def problem(request):
    """The last one has chains of wakes."""
    n_directions, wake = request.param
    neighbour = Neighbour("n", Layout([(-500, 300), (900, -600)]), builders.turbine(150, 120), 300)
    case = builders.case(RAGGED, N, wake, builders.climate(n_directions, 0.7))
    calibrated = builders.calibrated(replace(case, neighbours=(neighbour,)))
    assert calibrated.has_chains == (wake == "turbopark")
    return calibrated
