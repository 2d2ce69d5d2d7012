"""Seeded mixes of every feature, as files and flags, and a verifier that uses only Shapely and NumPy."""

from dataclasses import dataclass, field, replace

import naive
import numpy as np
import shapely
from builders import CORNER_M, CRS, EXAMPLES, netcdf, on_site, table
from scipy.spatial.distance import cdist, pdist

from windlattice import Layout, evaluate
from windlattice.model.case import Neighbour
from windlattice.model.smoothing import in_smoothed_wind

LEASE = on_site(shapely.Polygon([(0, 0), (9000, 600), (10000, 6500), (4500, 9000), (-700, 5800)]))
WRECK, WRECK_BUFFER_M = on_site(shapely.Point(3000, 3000)), 600.0
NEIGHBOURS_M, NEIGHBOUR_DISTANCE_M = on_site([(-900, 3000), (-1200, 4500)]), 1800.0
SPACING_M, SETBACK_M, MICRO_SITING_M = 900.0, 150.0, 40.0
MIN_DEPTH_M, MAX_DEPTH_M = 24.0, 46.0
MOORING_RADIUS_M, MOORING_CLEARANCE_M = 420.0, 60.0
FOUNDATIONS = np.array([(10, 2e6), (30, 3e6), (60, 8e6)])
CABLES = {3: 300.0, 5: 450.0}
PRICE, YEARS, RATE, TURBINE_COST, OPEX, ANCHOR_COST = 70.0, 25, 0.06, 2e7, 5e5, 4e5
PATTERNS = ("grid", "rows", "perimeter", "free")
ZONE, ZONE_COUNTS = on_site(shapely.box(5200, -1000, 11000, 10000)), (2, 3)
MAX_IREF, EXPORT_LIMIT_MW = 0.125, 70
SMOOTHING_DEG, NEIGHBOUR_WEIGHT = 20, 0.5
DOWNWIND_M, DOWNWIND_DEG = 1250.0, 240.0
SWITCHES = (
    *("setback", "wreck", "neighbour", "depth", "wind map", "money", "cables", "substation", "micro-siting"),
    *("zone", "ellipse", "keep", "positions"),
    *("class", "blockage", "export limit", "count range"),
    *("smoothing", "neighbour weight"),
)
"""Kept turbines and listed positions come from a first run, and are used in a second."""


def depth_m(points_m):
    """A plane, which any interpolation gives exactly."""
    return 20 + (points_m - CORNER_M) @ (1 / 400, 1 / 1500)


@dataclass
class Mix:
    pattern: str
    n_turbines: int
    features: set = field(default_factory=set)
    objective: str = "aep"

    @classmethod
    def drawn(cls, seed):
        """The patterns take turns, and each other feature is in about half of the mixes."""
        rng = np.random.default_rng(seed)
        mix = cls(PATTERNS[seed % len(PATTERNS)], int(rng.integers(6, 11)))
        mix.features = {name for name in SWITCHES if rng.random() < 0.55}
        if mix.pattern == "free":
            mix.features.discard("micro-siting")
        if mix.pattern == "grid" and seed % 3 != 2:
            mix.features.discard("micro-siting")
            mix.features.add("shared anchors" if seed % 3 else "moorings")
        if "money" in mix:
            mix.objective = str(rng.choice(["value", "lcoe"]))
        if "wind map" in mix:
            mix.features.discard("export limit")
        if "money" not in mix:
            mix.features.discard("count range")
        if "neighbour" not in mix:
            mix.features.discard("neighbour weight")
        if "cables" in mix:
            mix.features.add("substation")
        return mix

    def __contains__(self, feature):
        return feature in self.features

    @property
    def is_moored(self):
        return "moorings" in self or "shared anchors" in self

    def __str__(self):
        return ", ".join([self.pattern, self.objective, *sorted(self.features)])


def _wind_map(folder):
    x = y = np.linspace(-2000, 12000, 4)
    weibull_a = 9.5 + x[:, None, None] / 10_000 + np.zeros((4, 4, 4))
    return netcdf(
        folder / "map.nc",
        x=("x", CORNER_M[0] + x),
        y=("y", CORNER_M[1] + y),
        wind_direction=("wind_direction", [0, 90, 180, 270]),
        sector_probability=("wind_direction", [0.15, 0.15, 0.3, 0.4]),
        weibull_a=("x y wind_direction", weibull_a),
        weibull_k=("wind_direction", [2.2] * 4),
    )


def case_flags(mix, folder):
    """Write a mix's files, and return the flags that `optimize`, `evaluate` and `check` share."""

    def written(name, *rows):
        (folder / name).write_text(table(*rows))
        return folder / name

    flags = {
        "site": written("lease.wkt", LEASE.wkt),
        "crs": CRS,
        "turbine": EXAMPLES / "turbine.wtg",
        "wind": _wind_map(folder) if "wind map" in mix else EXAMPLES / "mast.tab",
        "direction-step": 10,
        "min-spacing": SPACING_M,
        "pattern": mix.pattern,
    }
    if "setback" in mix:
        flags["setback"] = SETBACK_M
    if "wreck" in mix:
        flags["exclude"] = f"{written('wreck.wkt', WRECK.wkt)}@{WRECK_BUFFER_M}"
    if "neighbour" in mix:
        flags["neighbour"] = written("neighbour.csv", "x,y", *NEIGHBOURS_M)
        flags["neighbour-distance"] = NEIGHBOUR_DISTANCE_M
    if "depth" in mix or "money" in mix:
        nodes_m = on_site(np.mgrid[-2000:12001:2000, -2000:12001:2000].reshape(2, -1).T)
        flags["bathymetry"] = written("depths.csv", "x,y,depth (m)", *np.c_[nodes_m, depth_m(nodes_m)])
    if "depth" in mix:
        flags |= {"min-depth": MIN_DEPTH_M, "max-depth": MAX_DEPTH_M}
    if "money" in mix:
        flags["foundation-cost"] = written("foundations.csv", "depth,cost", *FOUNDATIONS)
        flags |= {"energy-price": PRICE, "lifetime": YEARS, "discount-rate": RATE}
        flags |= {"turbine-cost": TURBINE_COST, "opex": OPEX}
    if "cables" in mix:
        flags["cable-catalogue"] = ",".join(f"{capacity}:{cost}" for capacity, cost in CABLES.items())
    if "substation" in mix:
        flags["substations"] = 1
    if "micro-siting" in mix:
        flags["micro-siting"] = MICRO_SITING_M
    if "zone" in mix:
        flags["zone"] = "{}@{}..{}".format(written("zone.wkt", ZONE.wkt), *ZONE_COUNTS)
    if "ellipse" in mix:
        flags["downwind-spacing"] = f"{DOWNWIND_M}@{DOWNWIND_DEG}"
    if "class" in mix:
        flags["turbulence-class"] = MAX_IREF
    if "blockage" in mix:
        flags["blockage"] = "self-similar"
    if "export limit" in mix:
        flags["export-limit"] = f"{EXPORT_LIMIT_MW}MW"
    if mix.is_moored:
        flags |= {"mooring-radius": MOORING_RADIUS_M, "mooring-clearance": MOORING_CLEARANCE_M}
    if "shared anchors" in mix:
        flags |= {"mooring-radius": "550..800", "shared-anchors": True}
    if mix.is_moored and "money" in mix:
        flags["anchor-cost"] = ANCHOR_COST
    return [f"--{name}" if value is True else f"--{name}={value}" for name, value in flags.items()]


def search_flags(mix):
    """The flags that only `optimize` takes."""
    flags = ["--effort=quick", f"--objective={mix.objective}", "--cables" if "cables" in mix else "--no-cables"]
    if "smoothing" in mix:
        flags.append(f"--direction-smoothing={SMOOTHING_DEG}")
    if "neighbour weight" in mix:
        flags.append(f"--neighbour-weight={NEIGHBOUR_WEIGHT}")
    return flags


def revision_flags(mix, folder, first):
    """The flags that keep most turbines of a first result, or list them among others, or both."""
    rows = [[turbine[key] for key in ("id", "x", "y", "k1", "k2")] for turbine in first["turbines"]]
    rows = [["" if cell is None else cell for cell in row] for row in rows]
    flags = []
    if "keep" in mix:
        (folder / "kept.csv").write_text(table("id,x,y,k1,k2", *rows[1:]))
        flags.append(f"--keep={folder / 'kept.csv'}")
    if "positions" in mix:
        others_m = on_site(np.random.default_rng(0).uniform(0, 9000, (3 if mix.pattern != "free" else 30, 2)))
        others = [(f"P{number}", x, y, "", "") for number, (x, y) in enumerate(others_m)]
        (folder / "listed.csv").write_text(table("id,x,y,k1,k2", *rows, *others))
        flags.append(f"--positions={folder / 'listed.csv'}")
    return flags


def verify_revision(mix, first, result, folder):
    """That the kept turbines stayed, and that the new ones are listed, all with their ids."""
    places = {(turbine["id"], turbine["x"], turbine["y"]) for turbine in result["turbines"]}
    if "keep" in mix:
        assert {(turbine["id"], turbine["x"], turbine["y"]) for turbine in first["turbines"][1:]} <= places
        assert sum(turbine["kept"] for turbine in result["turbines"]) == mix.n_turbines - 1
    if "positions" in mix:
        listed = [line.split(",") for line in (folder / "listed.csv").read_text().splitlines()[1:]]
        assert places <= {(name, float(x), float(y)) for name, x, y, _, _ in listed}


def verify_consent(mix, turbines_m):
    """The count in the zone, and the ellipse."""
    if "zone" in mix:
        assert ZONE_COUNTS[0] <= shapely.contains_xy(ZONE, *turbines_m.T).sum() <= ZONE_COUNTS[1]
    if "ellipse" in mix:
        turned = (turbines_m @ (1j, 1)) * np.exp(-1j * np.radians(DOWNWIND_DEG))
        assert pdist(np.c_[turned.real / DOWNWIND_M, turned.imag / SPACING_M]).min() > 1 - 1e-6


def verify_energy(mix, result, case, turbines_m):
    """The turbulence, and that blockage and the export limit take energy only where they are asked for."""
    needed = naive.needed_iref(case, turbines_m)
    assert np.allclose([turbine["needed_iref"] for turbine in result["turbines"]], needed)
    assert "class" not in mix or needed.max() <= MAX_IREF
    assert (result["blockage_loss_percent"] != 0) == ("blockage" in mix)
    assert (result["exported_gwh"] < result["aep_gwh"]) == ("export limit" in mix)
    assert "export limit" not in mix or result["exported_gwh"] < EXPORT_LIMIT_MW * 8.76


def _neighbours_loss_gwh(case, turbines_m):
    """By swapping the farms, with no wind map."""
    ours = Neighbour("ours", Layout(turbines_m), case.turbine, 1.0)
    swapped = replace(case, climate=replace(case.climate, wind_map=None), neighbours=(ours,), export_limit_w=None)
    theirs = evaluate(swapped, NEIGHBOURS_M)
    return theirs.isolated_aep_gwh - theirs.aep_gwh


def verify_counted_energy(mix, result, case, turbines_m):
    """What the neighbour loses, and the energy that the objective counted."""
    losses_gwh = [_neighbours_loss_gwh(case, turbines_m)] if "neighbour" in mix else []
    assert np.allclose([farm["loss_gwh"] for farm in result["neighbours"]], losses_gwh, atol=1e-4)
    assert (result["counted_gwh"] is not None) == ("smoothing" in mix or "neighbour weight" in mix)
    if result["counted_gwh"] is not None:
        case = in_smoothed_wind(case, SMOOTHING_DEG * ("smoothing" in mix))
        counted_gwh = evaluate(case, turbines_m).exported_gwh
        if "neighbour weight" in mix:
            counted_gwh -= NEIGHBOUR_WEIGHT * _neighbours_loss_gwh(case, turbines_m)
        assert abs(result["counted_gwh"] - counted_gwh) < 1e-4


def verify_positions(mix, points_m):
    """Every rule on where a turbine or a substation stands."""
    points = shapely.points(points_m)
    assert shapely.dwithin(LEASE, points, 1e-3).all()
    assert pdist(points_m).min() > SPACING_M - 2 * MICRO_SITING_M * ("micro-siting" in mix) - 1e-3
    if "setback" in mix:
        assert shapely.distance(LEASE.boundary, points).min() > SETBACK_M - 1e-3
    if "wreck" in mix:
        assert shapely.distance(WRECK, points).min() > WRECK_BUFFER_M - 1e-3
    if "neighbour" in mix:
        assert cdist(points_m, NEIGHBOURS_M).min() > NEIGHBOUR_DISTANCE_M - 1e-3
    if "depth" in mix:
        assert depth_m(points_m).min() > MIN_DEPTH_M - 1e-3 and depth_m(points_m).max() < MAX_DEPTH_M + 1e-3


def verify_pattern(mix, result, turbines_m):
    """That each turbine stands where the stated grid, rows or perimeter allow."""
    assert pdist(turbines_m).min() > SPACING_M - 1e-3
    allowance_m = 1e-3 + MICRO_SITING_M * ("micro-siting" in mix)
    if mix.pattern == "rows":
        rows = result["rows"]
        bearing = np.radians(rows["bearing_deg"])
        numbers = (turbines_m - rows["origin"]) @ (np.cos(bearing), -np.sin(bearing)) / rows["pitch_m"]
        assert abs(numbers - numbers.round()).max() * rows["pitch_m"] < allowance_m
    elif mix.pattern != "free":
        grid = result["grid"]
        angles = np.radians([grid["theta1_deg"], grid["theta2_deg"]])
        basis_m = np.c_[np.cos(angles), np.sin(angles)] * [[grid["r1"]], [grid["r2"]]]
        steps = (turbines_m - grid["origin"]) @ np.linalg.inv(basis_m)
        is_placed = np.hypot(*((steps - steps.round()) @ basis_m).T) < allowance_m
        if mix.pattern == "perimeter":
            inside_m = shapely.distance(LEASE.boundary, shapely.points(turbines_m))
            is_placed |= abs(inside_m - SETBACK_M * ("setback" in mix)) < 0.1
        assert is_placed.all()


def verify_moorings(mix, moorings, turbines_m):
    ends = [(line["turbine"], line["anchor"]) for line in moorings["lines"]]
    lines = [shapely.LineString([turbines_m[turbine], moorings["anchors"][anchor]]) for turbine, anchor in ends]
    assert len(lines) == 3 * len(turbines_m) and LEASE.buffer(0.01).covers(shapely.MultiLineString(lines))
    least_m, most_m = (550, 800) if "shared anchors" in mix else (MOORING_RADIUS_M, MOORING_RADIUS_M)
    assert least_m - 0.01 < shapely.length(lines).min() and shapely.length(lines).max() < most_m + 0.01
    if "wreck" in mix:
        assert shapely.distance(WRECK, lines).min() > WRECK_BUFFER_M - 0.01
    for line, (turbine, anchor) in zip(lines, ends, strict=True):
        others = [other for other, end in zip(lines, ends, strict=True) if end[0] != turbine and end[1] != anchor]
        assert shapely.distance(line, others).min() > MOORING_CLEARANCE_M - 0.01


def cable_cost(mix, result):
    """The cost of the written paths, which must join every turbine to the substation and avoid the wreck."""
    edges = {edge["start"]: edge for edge in result["cables"]["edges"]}
    loads = dict.fromkeys(edges, 0)
    for turbine in result["turbines"]:
        node = turbine["id"]
        while node != "S1":
            loads[node] += 1
            node = edges[node]["end"]
    cost = 0.0
    for start, edge in edges.items():
        path = shapely.LineString(edge["path_m"])
        assert "wreck" not in mix or path.distance(WRECK) > WRECK_BUFFER_M - 0.1
        cost += path.length * min(per_m for capacity, per_m in CABLES.items() if capacity >= loads[start])
    return cost


def expected_money(mix, result, turbines_m):
    """The value and the cost of energy."""
    annuity_years = sum((1 + RATE) ** -year for year in range(1, YEARS + 1))
    cost = np.interp(depth_m(turbines_m), *FOUNDATIONS.T).sum()
    cost += len(turbines_m) * (TURBINE_COST + OPEX * annuity_years)
    if mix.is_moored:
        cost += ANCHOR_COST * len(result["moorings"]["anchors"])
    if "cables" in mix:
        cost += cable_cost(mix, result)
    sold_mwh = 1000 * result["exported_gwh"] * annuity_years
    return PRICE * sold_mwh - cost, cost / sold_mwh
