"""Small cases, and ways to reach the product from outside."""

import sys
import warnings
from contextlib import contextmanager
from pathlib import Path
from types import SimpleNamespace

import netCDF4
import numpy as np
import openpyxl
import shapely

from windlattice import InputWarning, load_case
from windlattice.model.case import Case
from windlattice.model.geometry.rasters import Raster
from windlattice.model.geometry.site import Site
from windlattice.model.inputs.climate import Climate
from windlattice.model.inputs.rules import Rules
from windlattice.model.inputs.turbine import PowerTable, Turbine
from windlattice.model.inputs.wake import Wake
from windlattice.search.capacity.grid_capacity import find_grid_start
from windlattice.search.lattice.calibration import calibrated_start
from windlattice.search.lattice.stages import first_layout
from windlattice.search.problem import build_problem

ROOT = Path(__file__).resolve().parents[1]
EXAMPLES = ROOT / "examples"
COMMAND = [sys.executable, "-m", "windlattice"]
CORNER_M = np.array([462_000.0, 6_012_000.0])
"""The test site lies in the North Sea, since at the origin a confusion of frames would change nothing."""
CRS, TRUE_NORTH_DEG = "EPSG:32631", 0.456164


def on_site(from_corner_m):
    """The coordinates of a shape or of points that are given in metres from the site's corner."""
    if isinstance(from_corner_m, shapely.Geometry):
        return shapely.affinity.translate(from_corner_m, *CORNER_M)
    points_m = CORNER_M + from_corner_m
    return tuple(points_m.tolist()) if points_m.ndim == 1 else points_m


LOCAL_PENTAGON = shapely.Polygon([(0, 0), (2600, 200), (3000, 1900), (1300, 2600), (-200, 1700)])
PENTAGON = on_site(LOCAL_PENTAGON)


def turbine(diameter_m=100.0, hub_height_m=90.0, peak_ct=0.8):
    speeds = np.array([3, 5, 8, 11, 14, 25.0])
    power = PowerTable(speeds, diameter_m**2 * np.array([0, 25, 110, 280, 300, 300.0]))
    return Turbine("test", diameter_m, hub_height_m, power, speeds, peak_ct * np.array([1, 1, 0.97, 0.85, 0.4, 0.08]))


def climate(n_directions=72, first_deg=0.0):
    directions = first_deg + np.arange(n_directions) * 360 / n_directions
    probability = np.outer(1.3 + np.cos(np.radians(directions - 240)), [2, 4, 3, 1])
    return Climate(directions % 360, [5.5, 8.5, 11.5, 15.0], probability / probability.sum())


def site(area=PENTAGON, *exclusions):
    """An area away from the test site is in local coordinates, and has no CRS."""
    if area.intersects(PENTAGON):
        return Site(area, exclusions, CRS, TRUE_NORTH_DEG)
    return Site(area, exclusions)


def case(area=PENTAGON, n_turbines=12, wake="iea37", wind=None, **rules):
    return Case(
        "test",
        site(area),
        wind or climate(),
        turbine(),
        Wake(wake),
        Rules(**{"min_spacing_m": 300.0} | rules),
        n_turbines,
    )


def problem_and_start(of):
    """The problem and the first layout, as a run hands them to an optimiser."""
    site, grid, *_ = find_grid_start(of, of.n_turbines, np.inf)
    return first_layout(build_problem(of, site), grid)


def calibrated(of):
    """The problem with its surrogates fitted to chains of wakes."""
    site, grid, *_ = find_grid_start(of, of.n_turbines, np.inf)
    return calibrated_start(build_problem(of, site), grid)[0]


def problem(of):
    return problem_and_start(of)[0]


@contextmanager
def heard():
    """Collects the input warnings of a block; `said` in the result holds them as one text afterwards."""
    result = SimpleNamespace(said="")
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", InputWarning)
        yield result
    result.said = "\n".join(str(warning.message) for warning in caught if warning.category is InputWarning)


def table(*rows, delimiter=","):
    return "\n".join(row if isinstance(row, str) else delimiter.join(map(str, row)) for row in rows)


def workbook(path, **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name.replace("_", " "))
        for row in rows:
            sheet.append(row)
    book.save(path)
    return path


def netcdf(path, **variables):
    """Each variable is (dims, values), or (dims, values, attributes)."""
    with netCDF4.Dataset(path, "w") as dataset:
        for name, (dims, values, *attributes) in variables.items():
            values = np.asarray(values, float)
            for dim, size in zip(dims.split(), values.shape, strict=True):
                if dim not in dataset.dimensions:
                    dataset.createDimension(dim, size)
            variable = dataset.createVariable(name, float, dims.split())
            variable.setncatts(attributes[0] if attributes else {})
            variable[...] = values
    return path


def wind(path, **options):
    """The climate of a wind file, for the example turbine at 140 m and with no shear unless one is given."""
    return load_case(wind=path, turbine=EXAMPLES / "turbine.wtg", **{"shear": 0} | options).climate


def seabed(depth_m, west=-1000, south=-1000, size_m=6000, count=25):
    """The raster of a function of x and y, which like `west` and `south` are from the site's corner."""
    x, y = np.linspace(west, west + size_m, count), np.linspace(south, south + size_m, count)
    return Raster(CORNER_M[0] + x, CORNER_M[1] + y, depth_m(*np.meshgrid(x, y)) + np.zeros((count, count)))
