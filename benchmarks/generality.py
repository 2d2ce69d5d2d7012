"""The search beside the paper method on problems that it was not tuned on."""

from dataclasses import replace

import numpy as np
import shapely
from common import SHARED, header, row

from windlattice import load_case, optimize
from windlattice.model.geometry.site import Site


def problems():
    for name, file in {"1": "cs1/iea37-ex16", "1, larger": "cs1/iea37-ex36", "3": "cs3-4/iea37-ex-opt3"}.items():
        yield f"IEA37 case {name}", load_case(SHARED / f"data/iea37/{file}.yaml")
    angles, borssele = np.linspace(0, 2 * np.pi, 5000, endpoint=False), load_case("borssele")
    radii_m = 2300 + 300 * np.sin(5 * angles) + 15 * np.sin(311 * angles)
    shapes = {
        "Circle": (shapely.Point(0, 0).buffer(2200, quad_segs=64), 30),
        "L": (shapely.box(0, 0, 5500, 5500) - shapely.box(1800, 1800, 5500, 5500), 32),
        "Thin strip": (shapely.LineString([(0, 0), (14000, 4000)]).buffer(300, cap_style="flat"), 28),
        "Holes": (
            shapely.box(0, 0, 5000, 4200) - shapely.Point(1300, 1300).buffer(700) - shapely.box(2600, 2100, 4300, 3400),
            36,
        ),
        "Sparse triangle": (shapely.Polygon([(0, 0), (23100, 3700), (8300, 17900)]), 15),
        "5,000 short edges": (shapely.Polygon(np.c_[np.cos(angles), np.sin(angles)] * radii_m[:, None]), 30),
    }
    for name, (area, count) in shapes.items():
        yield name, replace(borssele, site=Site(area), n_turbines=count, baseline=None)
    for count in (30, 200):
        yield "Borssele", replace(borssele, n_turbines=count)


def main():
    header("Problem", "Turbines", "Paper method (GWh)", "Quick (%)", "Standard (%)")
    for name, case in problems():
        paper_gwh = optimize(case, method="paper").aep_gwh
        gains = [100 * (optimize(case, effort=effort).aep_gwh / paper_gwh - 1) for effort in ("quick", "standard")]
        row(name, case.n_turbines, f"{paper_gwh:.1f}", *(f"{gain:+.2f}" for gain in gains))


if __name__ == "__main__":
    main()
