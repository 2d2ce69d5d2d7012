"""The wind of the windIO export, on a site where true north is far from grid north."""

import re
from dataclasses import replace

import builders
import numpy as np
import pyproj
import pytest
import shapely
import yaml
from builders import EXAMPLES

from windlattice import evaluate, load_case, price
from windlattice.formats.output.windio import windio_system
from windlattice.model.geometry.layout import Layout
from windlattice.model.inputs.climate import Climate

CRS = "EPSG:32631"
CENTRE_M = np.array([680_000.0, 6_100_000.0])
"""This is 2.8 degrees east of the zone's central meridian."""


def true_north_deg():
    """The bearing on the map of a short step along the meridian."""
    projection = pyproj.Proj(CRS)
    lon, lat = projection(*CENTRE_M, inverse=True)
    east_m, north_m = np.array(projection(lon, lat + 1e-4)) - CENTRE_M
    return float(np.degrees(np.arctan2(east_m, north_m)))


@pytest.fixture
def exported(write):
    """A case with its design, and the path of their export."""

    def export(climate=None, **options):
        outline = shapely.box(*CENTRE_M - 3000, *CENTRE_M + 3000).exterior.coords
        site = write("site.csv", builders.table("x,y", *outline))
        files = {"site": site, "wind": EXAMPLES / "mast.tab", "turbine": EXAMPLES / "turbine.wtg"}
        case = load_case(**files, crs=CRS, shear=0.1, wake="jensen", **options)
        case = replace(case, climate=climate or case.climate)
        # The row lies beside the flank of the rose, so its energy changes when the wind is turned.
        design = price(case, Layout(CENTRE_M + np.outer(np.arange(-2, 3), [100, 900])))
        return case, design, write("export.yaml", windio_system(case, design))

    return export


def resource_of(path):
    holder = yaml.safe_load(path.read_text())["site"]["energy_resource"]
    return holder["name"], holder["wind_resource"]


def test_wind_from_true_north_goes_out_as_it_came_in(exported):
    case, _, path = exported()
    name, wind = resource_of(path)
    assert true_north_deg() == pytest.approx(-2.308, abs=1e-3)
    assert wind["wind_direction"] == list(range(360))
    assert wind["probability"]["data"] == case.climate.probability.tolist()
    stated = re.fullmatch(r"site \((wind directions are from true north; add (\S+) degrees for grid north.*)\)", name)
    assert float(stated[2]) == pytest.approx(true_north_deg(), abs=1e-4)
    assert path.read_text().startswith(f"# The {stated[1]}.\n")


def test_directions_and_speeds_rise_and_take_their_values_along(exported):
    probability = np.array([[0.1, 0.2], [0.05, 0.15], [0.3, 0.2]])
    climate = Climate([119.0, 239.0, 359.0], [12.0, 8.0], probability, turbulence_by_bin=probability / 2)
    _, wind = resource_of(exported(climate)[2])
    # True north lies west of grid north here, so each direction is larger when it counts from there.
    assert wind["wind_direction"] == pytest.approx([1.308, 121.308, 241.308], abs=1e-3)
    assert wind["wind_speed"] == [8, 12]
    assert wind["probability"]["data"] == [[0.2, 0.3], [0.2, 0.1], [0.15, 0.05]]
    assert wind["turbulence_intensity"]["data"] == [[0.1, 0.15], [0.1, 0.05], [0.075, 0.025]]


def test_a_site_with_no_crs_states_grid_north(write):
    case = builders.case(builders.LOCAL_PENTAGON, wind=builders.climate(4, first_deg=100))
    name, wind = resource_of(write("a.yaml", windio_system(case, price(case, Layout([[500, 500], [900, 900]])))))
    assert name == "test (wind directions are from grid north, the y axis)"
    assert wind["wind_direction"] == [10, 100, 190, 280]


@pytest.mark.parametrize("north", ["true", "grid"])
def test_the_export_is_valid_and_is_turned_once_when_read_back(exported, north):
    import windIO

    case, design, path = exported(wind_north=north)
    windIO.validate(yaml.safe_load(path.read_text()), "plant/wind_energy_system")
    again = load_case(path)
    assert evaluate(again, again.baseline).aep_gwh == pytest.approx(design.energy.aep_gwh, rel=1e-10)
    assert np.sort(again.climate.directions_deg.round(6) % 360) == pytest.approx(np.sort(case.climate.directions_deg))


@pytest.mark.long
@pytest.mark.parametrize("north", ["true", "grid"])
def test_pywake_gets_the_same_aep_from_the_export_with_its_stated_angle(exported, north):
    pytest.importorskip("py_wake", reason="it needs the pywake extra")
    import xarray
    from py_wake import NOJ
    from py_wake.site import XRSite
    from py_wake.wind_turbines import WindTurbine
    from py_wake.wind_turbines.power_ct_functions import PowerCtTabular

    case, design, path = exported(wind_north=north, wake_expansion=0.1, wake_overlap=True)
    name, wind = resource_of(path)
    directions_deg = np.array(wind["wind_direction"]) + float(re.search(r"add (\S+)", name)[1])
    variables = {"P": (("wd", "ws"), wind["probability"]["data"]), "TI": 0.1}
    site = XRSite(xarray.Dataset(variables, {"wd": directions_deg, "ws": wind["wind_speed"]}))
    speeds_ms = np.array(wind["wind_speed"])
    ours = case.turbine
    ct = np.interp(speeds_ms, ours.ct_speeds_ms, ours.ct, left=0, right=0)
    curves = PowerCtTabular(ours.power.speeds_ms, ours.power.power_w, "w", ours.ct)
    turbine = WindTurbine("ours", ours.diameter_m, ours.hub_height_m, curves)
    running = speeds_ms[ct > 0]
    aep_gwh = NOJ(site, turbine).aep(*design.layout.positions_m.T, wd=directions_deg, ws=running)
    assert aep_gwh == pytest.approx(design.energy.aep_gwh, rel=2e-5)
