from dataclasses import replace

import builders
import pytest
from builders import on_site
from lattices import RAGGED, N, chained

from windlattice.model.case import Neighbour
from windlattice.model.geometry.layout import Layout


@pytest.fixture(scope="module", params=["72 directions", "360 directions", "7 directions", "360 with chains"])
def problem(request):
    neighbour = Neighbour("n", Layout(on_site([(-500, 300), (900, -600)])), builders.turbine(150, 120), 300)
    wind = builders.climate(int(request.param.split()[0]), 0.7)
    plain = builders.problem(replace(builders.case(on_site(RAGGED), N, wind=wind), neighbours=(neighbour,)))
    return chained(plain, 3e5) if "chains" in request.param else plain
