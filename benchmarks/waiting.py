"""How long a user waits. Usage: waiting.py [compiling] [detail] [limits]"""

import json
import sys
import tempfile
from pathlib import Path

import numpy as np
import shapely
from common import command, header, row

from windlattice import load_case


def compiling(folder):
    environment = {"NUMBA_CACHE_DIR": tempfile.mkdtemp(dir=folder)}
    header("`optimize borssele`", "Time (s)")
    for name in ("The first run, which compiles", "A later run"):
        row(name, f"{command('optimize', 'borssele', environment=environment)[0]:.1f}")


def detailed_inputs(folder):
    """Flags for each kind of large input, on Borssele."""
    area, rng = load_case("borssele").site.area, np.random.default_rng(0)
    west, south, east, north = area.bounds
    points = shapely.points(rng.uniform((west, south), (east, north), (20_000, 2)))
    wrecks = points[shapely.contains(area, points)][:2000]
    for name, shapes in {"zones": shapely.buffer(wrecks, 50, quad_segs=4), "wrecks": wrecks}.items():
        features = [{"type": "Feature", "properties": {}, "geometry": one.__geo_interface__} for one in shapes]
        crs = {"type": "name", "properties": {"name": "EPSG:25831"}}
        (folder / f"{name}.geojson").write_text(
            json.dumps({"type": "FeatureCollection", "crs": crs, "features": features})
        )
    along = np.linspace(0, 1, 50_000, endpoint=False)
    corners_m = shapely.get_coordinates(
        shapely.line_interpolate_point(shapely.get_parts(area)[0].exterior, along, normalized=True)
    )
    outwards = corners_m - corners_m.mean(axis=0)
    corners_m += outwards * (0.005 * np.sin(400 * np.pi * along) + 1e-4 * rng.standard_normal(len(along)))[:, None]
    (folder / "coast.wkt").write_text(shapely.Polygon(corners_m).wkt)
    farm_m = np.mgrid[:20, :25].reshape(2, -1).T * 1000.0 + (west - 21_000, south)
    np.savetxt(folder / "farm.csv", farm_m, "%.2f", ",", header="x,y", comments="")
    return {
        "Nothing more": [],
        "2,000 excluded polygons": ["--exclude", folder / "zones.geojson"],
        "2,000 excluded points, with a buffer": ["--exclude", folder / "wrecks.geojson", "--exclude-buffer", "50"],
        "50,000 boundary vertices": ["--site", folder / "coast.wkt"],
        "The same, with a setback": ["--site", folder / "coast.wkt", "--setback", "100"],
        "500 neighbouring turbines": ["--neighbour", folder / "farm.csv"],
    }


def detail(folder):
    header("20 turbines on Borssele, with", "Time (s)", "Ratio")
    seconds = []
    for name, flags in detailed_inputs(folder).items():
        seconds.append(min(command("optimize", "borssele", "-n", "20", *flags)[0] for _ in range(2)))
        row(name, f"{seconds[-1]:.1f}", f"{seconds[-1] / seconds[0]:.2f}")


def limits(_):
    header("Flags of `optimize borssele`", "Time (s)")
    for flags in ("--effort thorough --time-limit 10", "--wake pywake:TurbOPark --time-limit 60"):
        row(f"`{flags}`", f"{command('optimize', 'borssele', *flags.split())[0]:.1f}")


if __name__ == "__main__":
    parts = {part.__name__: part for part in (compiling, detail, limits)}
    with tempfile.TemporaryDirectory() as scratch:
        for name in sys.argv[1:] or parts:
            parts[name](Path(scratch))
