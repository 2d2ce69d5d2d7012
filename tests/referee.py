"""An independent scorer of Borssele layouts (IEA Wind Task 37, case study 4). It uses none of windlattice's code.

The wind and the boundary are read straight from the examples of the installed windIO package.
"""

import csv
import itertools
import json
from functools import cache
from importlib.util import find_spec
from pathlib import Path

import numpy as np
import shapely
import yaml
from scipy.spatial.distance import pdist

PLANT = Path(find_spec("windIO").origin).parent / "examples/plant"
DIAMETER_M = 198.0
RATED_MW, CUT_IN_MS, RATED_MS, CUT_OUT_MS = 10.0, 4.0, 11.0, 25.0
CT, EXPANSION = 8 / 9, 0.0324555
SPACING_M = 2 * DIAMETER_M
ROUNDING_M = 0.01


def _document(name):
    return yaml.load((PLANT / name).read_text(), yaml.BaseLoader)


@cache
def rose():
    """The directions, the speeds, and the probability of each pair."""
    wind = _document("plant_energy_resource/IEA37_case_study_4_energy_resource.yaml")["wind_resource"]
    of_sectors = np.array(wind["sector_probability"]["data"], float)
    within_sectors = np.array(wind["probability"]["data"], float)
    probability = of_sectors[:, None] * within_sectors
    return np.array(wind["wind_direction"], float), np.array(wind["wind_speed"], float), probability


@cache
def lease():
    polygons = _document("plant_energy_site/IEA37_case_study_4_energy_site.yaml")["boundaries"]["polygons"]
    return shapely.union_all([shapely.Polygon(np.array([one["x"], one["y"]], float).T) for one in polygons])


def aep_gwh(positions_m, export_limit_mw=np.inf):
    """The benchmark's AEP. Positions are complex numbers here, and are turned so that the wind blows along +x."""
    directions_deg, speeds_ms, probability = rose()
    mean_mw = 0.0
    for direction_deg, by_speed in zip(directions_deg, probability, strict=True):
        turned = (positions_m @ (1, 1j)) * np.exp(1j * np.radians(direction_deg + 90))
        from_source = turned[:, None] - turned[None, :]
        is_behind = from_source.real > 1e-9
        sigma_m = EXPANSION * np.where(is_behind, from_source.real, 0) + DIAMETER_M / np.sqrt(8)
        on_axis = 1 - np.sqrt(1 - CT * DIAMETER_M**2 / (8 * sigma_m**2))
        deficits = is_behind * on_axis * np.exp(-(from_source.imag**2) / (2 * sigma_m**2))
        seen_ms = (1 - np.sqrt((deficits**2).sum(axis=1)))[:, None] * speeds_ms
        ramp = np.interp(seen_ms, [CUT_IN_MS, RATED_MS], [0, 1])
        farm_mw = np.where(seen_ms < CUT_OUT_MS, RATED_MW * ramp**3, 0).sum(axis=0)
        mean_mw += by_speed @ np.minimum(farm_mw, export_limit_mw)
    return float(mean_mw * 8760 / 1000)


def _off_rows_m(positions_m, rows):
    assert rows["pitch_m"] > SPACING_M - ROUNDING_M
    across_m = ((positions_m - rows["origin"]) @ (1j, 1) * np.exp(-1j * np.radians(rows["bearing_deg"]))).imag
    return abs((across_m + rows["pitch_m"] / 2) % rows["pitch_m"] - rows["pitch_m"] / 2)


def _off_grid_m(positions_m, grid):
    first = grid["r1"] * np.exp(1j * np.radians(grid["theta1_deg"]))
    second = grid["r2"] * np.exp(1j * np.radians(grid["theta2_deg"]))
    steps = [abs(k1 * first + k2 * second) for k1, k2 in itertools.product(range(-20, 21), range(1, 21))]
    assert min(abs(first), *steps) > SPACING_M - ROUNDING_M
    basis_m = np.array([[first.real, second.real], [first.imag, second.imag]])
    indices = np.linalg.solve(basis_m, (positions_m - grid["origin"]).T)
    return np.hypot(*(basis_m @ (indices - np.rint(indices))))


def judge(folder, pattern="grid", micro_siting_m=0.0):
    """The AEP of an output folder's layout.csv, after asserting that it obeys the benchmark's rules and its pattern."""
    with Path(folder, "layout.csv").open(newline="") as file:
        positions_m = np.array([[row["x"], row["y"]] for row in csv.DictReader(file)], float)
    result = json.loads(Path(folder, "result.json").read_text())
    points = shapely.points(positions_m)
    assert len(positions_m) == result["n_turbines"]
    assert shapely.dwithin(lease(), points, ROUNDING_M / 10).all()
    assert pdist(positions_m).min() > SPACING_M - ROUNDING_M / 10
    if pattern != "free":
        off_m = (
            _off_rows_m(positions_m, result["rows"]) if pattern == "rows" else _off_grid_m(positions_m, result["grid"])
        )
        is_on_perimeter = (pattern == "perimeter") & shapely.dwithin(lease().boundary, points, 0.5)
        assert (is_on_perimeter | (off_m < micro_siting_m + ROUNDING_M)).all()
    return aep_gwh(positions_m)
