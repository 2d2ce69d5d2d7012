"""Values that are possible, but seldom meant, are said, whether a file or a flag gives them."""

import pytest
from builders import EXAMPLES, heard, table

from windlattice import InputError, evaluate, load_case, sweep

CASE = EXAMPLES / "case.yaml"
SIZES = {"rotor_diameter": 120, "hub_height": 100}
CURVE = "ws,P,Ct\n4,250,0.8\n8,1500,0.75\n12,3500,0.4\n"


def said_of(**options):
    with heard() as warnings:
        load_case(CASE, **options)
    return warnings.said


def test_the_example_gives_no_warning():
    assert said_of() == ""


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"min_spacing": 4}, "min-spacing is 4 m, less than a rotor; a bare number and M are metres, so write 4D"),
        ({"min_lane_width": "1M"}, "1nm for nautical miles"),
        ({"setback": 2}, "setback is 2 m"),
        ({"exclude": f"{EXAMPLES / 'wrecks.csv'}@0.5"}, "The buffer of wrecks.csv is 0.5 m"),
        ({"hub_height": 100}, "reach the sea"),
        ({"rotor_diameter": 110}, "is odd for a 110 m rotor"),
        ({"turbulence_intensity": 0.6}, "The turbulence intensity is 0.6"),
        ({"shear": 0.7}, "The shear exponent is 0.7"),
        ({"wake_expansion": 0.5}, "The wake expansion k is 0.5"),
        ({"air_density": 1225}, "air-density is 1225"),
        ({"wind_height": 10}, "gives a height of 100 m, but wind-height, 10 m, is used"),
        ({"cable_catalogue": "480:300"}, "capacity is 480 turbines"),
    ],
)
def test_flags(options, words):
    assert words in said_of(**options)


@pytest.mark.parametrize(
    ("key", "text", "words"),
    [
        ("turbine", CURVE, "ends at 12 m/s"),
        ("turbine", "ws,P,Ct\n4,250,0.4\n8,1500,0.45\n25,3500,0.05", "not Cp"),
        ("turbine", "ws,P,ws,Ct\n4,250,4,0.8\n25,3500,12,0.4", "The Ct curve of a covers 4 to 12 m/s"),
        ("wind", "wd,f,A,k\n0,1,2.2,10", "A Weibull k is 10"),
        ("wind", "wd,f,A,k\n0,1,17,2", "The mean wind speed at hub height is 15"),
        ("wind", table("wd,f,mean speed", *((90 * at, 25, 8 + at) for at in range(4))), "single speed"),
        ("wind", "wd,ws,f,ti\n0,8,1,6", "turbulence intensity is about 6, and is read as percent"),
    ],
)
def test_files(write, key, text, words):
    assert words in said_of(**{key: write("a.csv", text)}, **(SIZES if key == "turbine" else {}))


def test_a_swept_length():
    with heard() as warnings:
        sweep(load_case("borssele", n_turbines=3), {"min_lane_width": ["1", "1km"]}, effort="quick")
    assert warnings.said.count("min-lane-width is 1 m") == 1


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("lat,lon\n2.45,54.29\n2.5,54.28", "latitude and longitude seem to be swapped"),
        ("x,y\n6017000,465000\n6015000,467000", "x and y seem to be swapped"),
        ("x,y\n75000,6017000\n77000,6015000", "lies 384 km from the site; check its coordinates and CRS"),
    ],
)
def test_layouts_that_miss_the_site(write, text, words):
    case = load_case(CASE)
    with heard() as warnings:
        evaluate(case, write("a.csv", text))
    assert words in warnings.said


def test_a_site_with_its_axes_swapped(write):
    with pytest.raises(InputError, match=r"neighbour.csv: lies .* km from the site; latitude and longitude seem"):
        load_case(CASE, site=write("a.csv", "lat,lon\n2.4,54.3\n2.43,54.23\n2.56,54.24"))
    with heard() as warnings:
        load_case("borssele", site=write("b.csv", "x,y\n6.01e6,46e4\n6.02e6,46e4\n6.02e6,47e4"), crs="EPSG:25831")
    assert "x and y are not swapped" in warnings.said


@pytest.mark.parametrize(
    "text",
    ["capacity [MW],cost [EUR/km]\n40,350000\n72,520000", "Turbines,Capacity (A),Cost per metre\n3,480,350\n6,750,520"],
)
def test_cable_catalogues_in_other_units(write, text):
    assert load_case(CASE, cable_catalogue=write("a.csv", text)).cable_types == load_case(CASE).cable_types
    with pytest.raises(InputError, match="unit 'A' is not known"):
        load_case(CASE, cable_catalogue=write("b.csv", "capacity [A],cost\n480,350"))
