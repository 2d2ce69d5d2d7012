"""Moored farms in a 16 km square. Usage: floating.py [array] [anchors]"""

import re
import sys
import tempfile
from pathlib import Path

import shapely
from common import SHARED, header, row

from windlattice import NoLayoutError, load_case, optimize
from windlattice.report.drawing import ACCENT, chart, render

PRICES = {"energy_price": 70, "lifetime": 25, "discount_rate": 0.06}


def square(n_turbines, **options):
    with tempfile.TemporaryDirectory() as folder:
        (site := Path(folder, "square.wkt")).write_text(shapely.box(0, 0, 16000, 16000).wkt)
        files = {"wind": SHARED / "data/wind/era5_hornsrev_2007.csv", "turbine": SHARED / "data/turbines/iea_15MW.yaml"}
        return load_case(site=site, n_turbines=n_turbines, min_spacing=1200, direction_smoothing=0, **files, **options)


def array():
    moored = {"mooring_radius": 1400, "mooring_clearance": 100}
    optimize(square(10, **moored), effort="quick")
    try:
        optimize(square(400, **moored))
    except NoLayoutError as error:
        most = int(re.search(r"at most (\d+)", str(error))[1])
    header("Moorings", "Turbines", "AEP (GWh)", "Anchors", "Time (s)")
    shared = {"mooring_radius": "1000..1400", "shared_anchors": True}
    for name, count, options in (
        ("None", 67, {}),
        ("1,400 m", 67, moored),
        ("1,400 m", most, moored),
        ("Shared", 67, shared),
    ):
        result = optimize(square(count, **options))
        n_anchors = len(result.best.moorings.anchors_m) if options else ""
        row(name, count, f"{result.aep_gwh:.1f}", n_anchors, f"{result.elapsed_s:.1f}")


def anchors():
    header("Anchor cost (millions)", "Anchors", "AEP (GWh)")
    points = {}
    for millions in (0, 0.2, 0.4, 1, 4):
        case = square(30, mooring_radius="800..1200", shared_anchors=True, anchor_cost=millions * 1e6, **PRICES)
        best = optimize(case, objective="value").best
        points.setdefault((len(best.moorings.anchors_m), round(best.energy.aep_gwh, 1)), []).append(f"{millions:g}")
        row(millions, len(best.moorings.anchors_m), f"{best.energy.aep_gwh:.1f}")
    figure, axes = chart("Anchors", "AEP (GWh)")
    axes.plot(*zip(*points, strict=True), "o-", color=ACCENT)
    for point, costs in points.items():
        axes.annotate(", ".join(costs), point, (6, -11), textcoords="offset points")
    axes.text(0.97, 0.05, "Labels: millions per anchor", transform=axes.transAxes, ha="right")
    axes.margins(0.1)
    (Path(__file__).parents[1] / "docs/images/anchors.png").write_bytes(render(figure, "png"))


if __name__ == "__main__":
    parts = {part.__name__: part for part in (array, anchors)}
    for name in sys.argv[1:] or parts:
        parts[name]()
