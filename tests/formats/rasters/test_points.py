"""Listed points, as a grid."""

import numpy as np
import pytest

from windlattice import InputError
from windlattice.formats.rasters.points import gridded
from windlattice.formats.text.input_log import InputLog
from windlattice.model.geometry.rasters import Raster

FEW = {
    "three": [(0, 0), (4000, 0), (0, 4000)],
    "a diamond": [(1000, -1500), (3500, 1000), (1000, 3500), (-1500, 1000)],
    "five": [(0, 0), (2000, 100), (1900, 1800), (100, 1700), (1000, 900)],
    "corners and centre": [(0, 0), (2000, 0), (2000, 2000), (0, 2000), (1000, 1000)],
    "staggered rows": [(500 * x, 500 * y) for x in range(7) for y in range(7) if (x + y) % 2 == 0],
}


def plane(points):
    return 20 + np.asarray(points) @ (0.002, 0.001)


@pytest.mark.parametrize("name", FEW)
def test_a_few_points_cover_the_area_between_them(name):
    points = np.array(FEW[name], float)
    raster = Raster(*gridded(points, plane(points), 100_000, "a.csv", InputLog()))
    inside = np.array([(150.0, 150), (1850, 200), (1800, 1700), (200, 1600), (700, 1100)])
    assert raster.at(inside) == pytest.approx(plane(inside))


@pytest.mark.parametrize("direction", [(1, 0), (0, 1), (3, 4)])
def test_points_in_one_line_span_no_area(direction):
    points = np.outer(np.arange(4.0), direction)
    with pytest.raises(InputError, match="in one line"):
        gridded(points, plane(points), 100_000, "a.csv", InputLog())
