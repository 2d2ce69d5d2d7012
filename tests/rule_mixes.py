"""Mixes of rules that some layout is known to obey."""

from dataclasses import replace

import builders
import numpy as np
import shapely
from builders import on_site
from hypothesis import strategies as st

from windlattice import Layout
from windlattice.model.case import Neighbour
from windlattice.model.geometry.lattice import Lattice
from windlattice.model.geometry.site import Exclusion

AREA = on_site(shapely.affinity.scale(builders.LOCAL_PENTAGON, 1.7, 1.7, origin=(0, 0)))


def with_zones(case, exclusions=(), neighbours=()):
    return replace(case, site=builders.site(case.site.area, *exclusions), neighbours=tuple(neighbours))


@st.composite
def feasible_cases(draw):
    """Rules drawn around a grid that is known to obey them."""
    cell = draw(st.sampled_from(["parallelogram", "parallelogram", "rectangle", "square"]))
    r1, theta1 = draw(st.floats(400, 600)), draw(st.floats(-90, 90))
    r2 = r1 if cell == "square" else draw(st.floats(400, 600))
    theta2 = theta1 - (draw(st.floats(65, 115)) if cell == "parallelogram" else 90)
    grid = Lattice(r1, r2, theta1, theta2, on_site((2000, 2100)))
    lines = draw(st.integers(1, 3))

    def around(value, width):
        slack = draw(st.sampled_from([None, None, 0.0, width]))
        return None if slack is None else (value - slack, value + 2 * slack)

    tips = draw(st.booleans())
    case = builders.case(
        AREA,
        draw(st.integers(4, 16)),
        setback_m=draw(st.sampled_from([0.0, 50.0, 200.0])),
        min_lane_width_m=draw(st.sampled_from([0, 0.8, 0.97])) * (min(grid.lane_widths_m[:lines]) - 100 * tips),
        lane_measure="tip" if tips else "centre",
        lines_of_orientation=lines,
        bearing1_deg=around(grid.bearings_deg[0], 4),
        bearing2_deg=around(grid.bearings_deg[1], 4),
        spacing1_m=around(r1, 30),
        spacing2_m=around(r2, 30),
        cell=cell,
        origin_m=draw(st.sampled_from([None, grid.origin_m, tuple(grid.positions_m(np.array([30, -20])))])),
        reserved_m=draw(st.sampled_from([(), (on_site((2050.0, 2000.0)),)])),
        n_substations=draw(st.integers(0, 2)),
    )
    zones = [
        Exclusion("wreck", on_site(shapely.Point(900, 900)), 300),
        Exclusion("cable", on_site(shapely.LineString([(3300, -500), (3600, 5000)])), 120),
    ]
    farms = [Neighbour("next door", Layout(on_site([(-500, 1500), (-400, 2300)])), builders.turbine(150, 120), 800)]
    return with_zones(case, zones[: draw(st.integers(0, 2))], farms[: draw(st.integers(0, 1))])


@st.composite
def patterned_cases(draw):
    """The same under another pattern, or with micro-siting, less the rules that mean nothing there."""
    case, pattern = draw(feasible_cases()), draw(st.sampled_from(["grid", "rows", "perimeter", "free"]))
    rules = replace(
        case.rules,
        pattern="perimeter",
        micro_siting_m=draw(st.sampled_from([20.0, 60.0] + [0.0, 0.0] * (pattern != "grid"))),
        perimeter_spacing_m=draw(st.sampled_from([None, 220.0, 700.0])),
    )
    return replace(case, rules=replace(rules.without(*rules.meaningless_under(pattern)), pattern=pattern))
