"""An evaluator that is given positions from an offset finds the neighbours and the wind map where they are."""

from dataclasses import replace

import builders
import naive
import numpy as np
import pytest
from builders import CORNER_M, on_site

from windlattice import Layout
from windlattice.energy.evaluator import Evaluator
from windlattice.model.case import Neighbour
from windlattice.model.geometry.rasters import Raster
from windlattice.model.inputs.climate import Climate, WindMap

FROM_CORNER_M = np.array([(500.0, 1000.0), (2000.0, 500.0)])


def test_the_neighbours_move_with_the_frame():
    neighbour = Neighbour("west", Layout(on_site([(0, 800)])), builders.turbine(), 300.0)
    case = replace(builders.case(wind=builders.climate(36)), neighbours=(neighbour,))
    assert Evaluator(case, CORNER_M)(FROM_CORNER_M) == pytest.approx(naive.aep_gwh(case, on_site(FROM_CORNER_M)))


def test_the_wind_map_moves_with_the_frame():
    # The one wind fills the turbine's 3 MW. It blows for 40 % of the time at x = -1000 m, and 80 % at x = 4000 m.
    x, y = on_site([(-1000, -1000), (4000, 4000)]).T
    shares = np.array([[0.4, 0.8], [0.4, 0.8]]).reshape(2, 2, 1, 1)
    wind_map = WindMap(Raster(x, y, shares), np.ones((1, 1)), is_weibull=False)
    case = builders.case(wind=Climate([270], [15.0], [[0.6]], wind_map=wind_map))
    assert Evaluator(case, CORNER_M)(FROM_CORNER_M) == pytest.approx(3 * 8.76 * (0.52 + 0.64))
