"""Counts of turbines in zones."""

import itertools
from dataclasses import replace

import builders
import numpy as np
import pytest
import shapely
from builders import CORNER_M, EXAMPLES, PENTAGON, on_site
from hypothesis import given
from hypothesis import strategies as st

from windlattice import InputError, NoLayoutError, check, load_case, optimize
from windlattice.model.geometry.site import Exclusion
from windlattice.model.inputs.moorings import Mooring
from windlattice.model.inputs.zones import Zone, memberships
from windlattice.search.constraints.zones import build_zone_constraints, masks_at, repaired_order
from windlattice.search.values import Grid

WEST, EAST = on_site(shapely.box(-500, -500, 1300, 3000)), on_site(shapely.box(1300, -500, 3500, 3000))
SOUTH = on_site(shapely.box(-500, -500, 3500, 1100))


def zoned(*zones, n_turbines=12, **rules):
    return replace(builders.case(n_turbines=n_turbines, **rules), zones=zones)


def count_in(area, layout):
    """A zone includes its border, to a millimetre."""
    return int(shapely.dwithin(area, shapely.points(layout.positions_m), 1.001e-3).sum())


@pytest.mark.parametrize(
    "rules",
    [
        {},
        {"micro_siting_m": 40.0},
        {"pattern": "rows"},
        {"pattern": "perimeter"},
        {"pattern": "free", "n_substations": 1},
        {"mooring": Mooring((120.0, 120.0), clearance_m=20.0)},
    ],
    ids=str,
)
def test_counts_hold_under_every_pattern(rules, small_budgets):
    case = zoned(Zone("west", WEST, 9, 9), Zone("south", SOUTH, 2, 3), Zone("east", EAST, 1), **rules)
    result = optimize(case, effort="quick")
    for design in (result.best, *result.alternatives):
        assert count_in(WEST, design.layout) == 9 and count_in(SOUTH, design.layout) in (2, 3)
    assert result.verdict.ok


def test_a_border_belongs_to_the_first_zone_and_an_overlap_to_both():
    zones = [Zone("east", EAST), Zone("west", WEST), Zone("south", SOUTH)]
    points_m = on_site([(1300, 2000), (1299, 2000), (1300, 500), (0, 0)])
    assert memberships(zones, PENTAGON, points_m).T.tolist() == [[1, 0, 0], [0, 1, 0], [1, 0, 1], [0, 1, 1]]


def test_a_zone_that_misses_the_boundary_by_rounding_still_holds_the_turbines_on_it():
    rounded = PENTAGON.buffer(-0.05, join_style="mitre") & WEST
    points_m = on_site([(650, 50), (1300.01, 100.002), (1302, 1000)])
    assert memberships([Zone("west", rounded)], PENTAGON, points_m)[0, [0, 2]].tolist() == [True, False]


def test_a_fixed_grid_with_a_row_on_a_border_meets_both_counts(small_budgets):
    fixed = {"origin_m": on_site((1300.0, 1000.0)), "bearing1_deg": (0.0, 0.0), "bearing2_deg": (90.0, 90.0)}
    fixed |= {"spacing1_m": (600.0, 600.0), "spacing2_m": (600.0, 600.0)}
    result = optimize(zoned(Zone("west", WEST, 10, 10), Zone("east", EAST, 2, 2), **fixed), effort="quick")
    assert result.verdict.ok and count_in(WEST, result.layout) == 10 and count_in(EAST, result.layout) > 2


@given(st.integers(0, 1000))
def test_the_kernels_find_the_zones_that_the_check_does(seed):
    rng = np.random.default_rng(seed)
    discs = shapely.buffer(shapely.points(on_site(rng.uniform(0, 2600, (4, 2)))), 900)
    zones = [Zone("disc", discs[0] - discs[1]), Zone("pair", discs[2] | discs[3]), Zone("west", WEST)]
    points_m = on_site(rng.uniform(-600, 3200, (100, 2)))
    offset_m = np.array(on_site((70, -30)))
    masks = masks_at(build_zone_constraints(zoned(*zones), offset_m), points_m - offset_m)
    assert ((masks >> np.arange(3)[:, None]) & 1 == memberships(zones, PENTAGON, points_m)).all()


@given(st.integers(0, 1000))
def test_mending_meets_the_counts_whenever_some_choice_does(seed):
    rng = np.random.default_rng(seed)
    least = rng.integers(0, 4, 2)
    inner = on_site(shapely.box(-500, -500, 700, 3000))
    zones = [Zone("west", WEST, least[0], least[0] + rng.integers(2)), Zone("inner", inner, least[1], least[1])]
    grid, indices = Grid(700.0, 0.0, 0.0, 700.0, 150.0, 400.0), np.mgrid[:3, :3].reshape(2, -1).T.copy()
    members = memberships(zones, PENTAGON, on_site(grid.positions_m(indices)))

    def meets(choice):
        return all(zone.allows(row[list(choice)].sum()) for zone, row in zip(zones, members, strict=True))

    order, missed = repaired_order(build_zone_constraints(zoned(*zones), CORNER_M), grid, indices, 4)
    assert (missed == 0) == meets(order[:4]) == any(map(meets, itertools.combinations(range(9), 4)))


@pytest.mark.parametrize(
    ("zones", "message"),
    [
        ([Zone("west", WEST, 8), Zone("south", SOUTH, 1), Zone("east", EAST, 5)], r"west \(at least 8.* and east"),
        ([Zone("west", WEST, 0, 5), Zone("east", EAST, 0, 6)], r"12 turbines in all.*west \(at most 5"),
        (
            [Zone("west", WEST, 2), Zone("reef", on_site(shapely.box(950, 950, 1050, 1050)), 1)],
            "zone reef .* has no area",
        ),
        (
            [Zone("east", EAST, 2), Zone("corner", on_site(shapely.box(0, 0, 400, 400)), 7, 7)],
            r"of the zone corner \(7 turbines\)\.",
        ),
    ],
)
def test_counts_that_cannot_be_met_name_their_zones(zones, message):
    case = zoned(*zones)
    case = replace(case, site=builders.site(PENTAGON, Exclusion("reef", on_site(shapely.Point(1000, 1000)), 100.0)))
    with pytest.raises(NoLayoutError, match=message):
        optimize(case)


def test_the_check_counts_each_zone():
    case = zoned(Zone("west", WEST, 0, 1), Zone("east", EAST, 1), pattern="free")
    crowded, empty = check(case, on_site([(500, 500), (900, 1500)])).violations
    assert (crowded.measured, crowded.turbines, empty.measured, empty.turbines) == ("2", ("T1", "T2"), "0", ())


@pytest.mark.parametrize(("count", "ends"), [("33", (33, 33)), ("20..30", (20, 30)), ("..23", (0, 23)), ("0", (0, 0))])
def test_a_zone_is_read_from_a_flag_and_survives_a_case_file(count, ends, write, cli):
    flags = ["--wind", EXAMPLES / "mast.tab", "--turbine", EXAMPLES / "turbine.wtg"]
    flags += ["--site", write("site.wkt", PENTAGON.wkt), "--zone", f"{write('west.wkt', WEST.wkt)}@{count}"]
    assert cli("init", "deep/case.yaml", *flags).status == 0
    (zone,) = load_case("deep/case.yaml").zones
    assert (zone.name, zone.least, zone.most) == ("west.wkt", *ends) and zone.area.equals(WEST)


@pytest.mark.parametrize(
    ("suffix", "message"),
    [("", "no number of turbines"), ("@..", "no number"), ("@3.5", "has the count '3.5'"), ("@9..4", "swap")],
)
def test_a_bad_count_is_refused_with_its_file(suffix, message, write):
    with pytest.raises(InputError, match=f"west.wkt.*{message}"):
        load_case("borssele", zone=f"{write('west.wkt', WEST.wkt)}{suffix}")


def test_the_reference_plant_has_its_own_counts_on_its_polygons(data):
    plant = data / "iea-2200-22/wind_energy_system.yaml"
    zones = [{"file": plant, "feature": f"#{at}", "min": 0} for at in (1, 2, 3)]
    case = load_case(plant, zone=zones, pattern="free")
    assert [one.measured for one in check(case, case.baseline).findings if one.rule == "zone"] == ["33", "33", "34"]
