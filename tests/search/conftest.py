from dataclasses import replace

import builders
import pytest
from lattices import RAGGED, N

from windlattice.model.case import Neighbour
from windlattice.model.layout import Layout


@pytest.fixture(scope="module", params=[72, 360, 7], ids="{} directions".format)
def problem(request):
    neighbour = Neighbour("n", Layout([(-500, 300), (900, -600)]), builders.turbine(150, 120), 300)
    return builders.problem(
        replace(builders.case(RAGGED, N, wind=builders.climate(request.param, 0.7)), neighbours=(neighbour,))
    )
