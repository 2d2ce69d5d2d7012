"""Revisions, listed positions, zones and the ellipse. Usage: revising.py [wreck] [hidden] [zones] [ellipse]"""

import sys
from dataclasses import replace
from functools import partial

import numpy as np
import shapely
from common import SHARED, header, row, timed

from windlattice import load_case, optimize
from windlattice.model.geometry.layout import Positions
from windlattice.model.geometry.site import Exclusion

PLANT = SHARED / "data/iea-2200-22/wind_energy_system.yaml"
PATTERNS = ("grid", "rows", "perimeter", "free")


def plant(**options):
    return load_case(PLANT, wind_north="grid", min_spacing="6D", **options)


def wreck():
    header("Pattern", "Turbines that move", "AEP lost (GWh)", "Time, as a share of a fresh run's")
    for pattern in PATTERNS:
        case = load_case("borssele", pattern=pattern)
        fresh_s, first = timed(partial(optimize, case))
        sunk = Exclusion("wreck", shapely.Point(first.layout.positions_m[40]), 250.0)
        revision = replace(case, site=replace(case.site, exclusions=(sunk,)), keep=first.layout)
        seconds, revised = timed(partial(optimize, revision))
        lost_gwh = first.aep_gwh - revised.aep_gwh
        row(pattern, revised.best.kept.count(False), f"{lost_gwh:.2f}", f"{seconds / fresh_s:.2f}")


def among_random(case, good_m, n_random, rng):
    """The case with the good positions listed among random ones."""
    west, south, east, north = case.site.area.bounds
    drawn_m = rng.uniform((west, south), (east, north), (20 * n_random, 2))
    random_m = drawn_m[shapely.contains_xy(case.site.area, *drawn_m.T)][:n_random]
    return replace(case, positions=Positions(rng.permutation(np.r_[good_m, random_m])))


def hidden():
    header("Case", "Positions", "The hidden layout (GWh)", "Least of three lists", "Time, as a share of a free run's")
    for name, case in (("Borssele", load_case("borssele", pattern="free")), ("IEA 2200-22", plant(pattern="free"))):
        free_s, good = timed(partial(optimize, case))
        good_m = good.layout.positions_m
        for count in (4 * len(good_m), 20_000):
            lists = [among_random(case, good_m, count - len(good_m), np.random.default_rng(seed)) for seed in range(3)]
            seconds, results = zip(*(timed(partial(optimize, listed)) for listed in lists), strict=True)
            least_gwh = min(result.aep_gwh for result in results)
            row(name, count, f"{good.aep_gwh:.2f}", f"{least_gwh:.2f}", f"{np.median(seconds) / free_s:.2f}")


def zones():
    counts = [{"file": PLANT, "feature": f"#{at}", "min": n, "max": n} for at, n in enumerate((33, 33, 34), 1)]
    header("IEA 2200-22", "No zones (GWh)", "33, 33 and 34 (GWh)", "Ratio of times")
    for pattern in ("grid", "free"):
        plain_s, plain = timed(partial(optimize, plant(pattern=pattern)))
        seconds, zoned = timed(partial(optimize, plant(pattern=pattern, zone=counts)))
        assert zoned.verdict.ok
        row(pattern, f"{plain.aep_gwh:.1f}", f"{zoned.aep_gwh:.1f}", f"{seconds / plain_s:.2f}")


def ellipse():
    header("Borssele, 60 turbines", "2D (GWh)", "4D@240, 2D across", "4D", "Ratio of times to 2D")
    for pattern in PATTERNS:
        case = partial(load_case, "borssele", n_turbines=60, pattern=pattern)
        plain_s, plain = timed(partial(optimize, case(min_spacing="2D")))
        seconds, oval = timed(partial(optimize, case(min_spacing="2D", downwind_spacing="4D@240")))
        assert oval.verdict.ok
        energies = (f"{result.aep_gwh:.1f}" for result in (plain, oval, optimize(case(min_spacing="4D"))))
        row(pattern, *energies, f"{seconds / plain_s:.2f}")


if __name__ == "__main__":
    parts = {part.__name__: part for part in (wreck, hidden, zones, ellipse)}
    for name in sys.argv[1:] or parts:
        parts[name]()
