"""Time and memory for a large farm, and for long wind series. Usage: scale.py [farms] [free] [series]"""

import sys
import tempfile
from pathlib import Path

import numpy as np
import shapely
from common import command, header, row

from windlattice import load_case


def tenfold_site(folder):
    site = folder / "site.wkt"
    site.write_text(shapely.transform(load_case("borssele").site.area, lambda points: points * 10**0.5).wkt)
    return site


def farms(folder, *flags):
    site = tenfold_site(folder)
    header("Standard effort", "Time (s)", "Ratio", "Peak memory (MB)")
    small = command("optimize", "borssele", "-n", "100", *flags)
    large = command("optimize", "borssele", "-n", "1000", "--site", site, *flags)
    for name, (seconds, megabytes) in {"100 turbines": small, "1,000 turbines, ten times the area": large}.items():
        row(name, f"{seconds:.0f}", f"{seconds / small[0]:.1f}", f"{megabytes:.0f}")


def free(folder):
    farms(folder, "--pattern", "free")


def series(folder):
    (folder / "layout.csv").write_text("x,y\n0,0\n")
    arguments = "evaluate", "borssele", "--wind", folder / "wind.csv", "--layout", folder / "layout.csv"
    header("Years of ten-minute data", "Time (s)", "Peak memory (MB)")
    for years in (1, 10, 30):
        count, rng = years * 52560, np.random.default_rng(0)
        times = (np.datetime64("1990-01-01T00:00") + 10 * np.arange(count)).astype(str)
        records = zip(times, 10 * rng.weibull(2, count), rng.uniform(0, 360, count), strict=True)
        text = "".join(f"{time},{speed:.2f},{direction:.1f}\n" for time, speed, direction in records)
        (folder / "wind.csv").write_text("time,speed,direction\n" + text)
        seconds, megabytes = min(command(*arguments) for _ in range(2))
        row(years, f"{seconds:.1f}", f"{megabytes:.0f}")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        for part in sys.argv[1:] or ("farms", "free", "series"):
            {"farms": farms, "free": free, "series": series}[part](Path(scratch))
