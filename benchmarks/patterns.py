"""What each pattern gains. Usage: patterns.py [borssele] [studies] [untuned] [plant] [picture]"""

import shutil
import sys
import tempfile
from dataclasses import replace
from pathlib import Path

import numpy as np
from common import SHARED, command, header, referee, row
from generality import problems

from windlattice import load_case, load_result, optimize, sweep

DOCS = Path(__file__).parents[1] / "docs"
PATTERNS = {
    "grid": ("grid", 0.0),
    "grid with 50 m": ("grid", 50.0),
    "rows": ("rows", 0.0),
    "perimeter": ("perimeter", 0.0),
    "free": ("free", 0.0),
}


def under(case, name):
    pattern, allowance_m = PATTERNS[name]
    return replace(case, rules=replace(case.rules, pattern=pattern, micro_siting_m=allowance_m))


def refereed(name, seed):
    """The AEP by the independent referee, the whole command's time, and the positions."""
    pattern, allowance_m = PATTERNS[name]
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch, "out")
        flags = f"--pattern {pattern} --micro-siting {allowance_m} --seed {seed}"
        seconds, _ = command("optimize", "borssele", *flags.split(), "--out", folder)
        return referee.judge(folder, pattern, allowance_m), seconds, load_result(folder).layout.positions_m


def borssele():
    """This also writes the best free layout into the docs."""
    header("Pattern", "Median (GWh)", "Worst", "Best", "Time (s)")
    for name in list(PATTERNS)[1:]:
        energies, seconds, layouts = zip(*(refereed(name, seed) for seed in range(5)), strict=True)
        figures = (f"{gwh:.2f}" for gwh in (np.median(energies), min(energies), max(energies)))
        row(name, *figures, f"{np.median(seconds):.0f}")
        if name == "free":
            best_m = layouts[np.argmax(energies)]
            np.savetxt(DOCS / "borssele-free.csv", best_m, "%.6f", ",", header="x,y", comments="")


def table(cases, patterns, effort):
    header("Problem", "Turbines", *patterns)
    for name, case in cases:
        row(name, case.n_turbines, *(f"{optimize(under(case, one), effort=effort).aep_gwh:.2f}" for one in patterns))


def studies():
    files = {"cs1/iea37-ex16": 1, "cs1/iea37-ex36": 1, "cs1/iea37-ex64": 1, "cs3-4/iea37-ex-opt3": 3}
    cases = [(f"IEA37 case {number}", load_case(SHARED / f"data/iea37/{file}.yaml")) for file, number in files.items()]
    table(cases, ("grid", "free"), "standard")


def untuned():
    table(problems(), PATTERNS, "quick")


def plant():
    path = SHARED / "data/iea-740-10/ROWP_Regular_System.yaml"
    case = load_case(path, wake="turbopark", min_spacing="4D", min_lane_width="1km")
    header("Pattern", "Micro-siting (m)", "AEP (GWh)", "Cost of alignment (%)")
    for point in sweep(case, {"pattern": ["grid", "rows", "perimeter", "free"], "micro_siting": [0, 50]}):
        row(
            point["pattern"],
            point["micro_siting_m"],
            f"{point['aep_gwh']:.1f}",
            f"{point['alignment_cost_percent']:.2f}",
        )


def picture():
    with tempfile.TemporaryDirectory() as folder:
        sweep(load_case("borssele"), {"pattern": ["grid", "rows", "perimeter", "free"]}, out=folder)
        shutil.copy(Path(folder, "sweep-layouts.png"), DOCS / "images/patterns.png")


if __name__ == "__main__":
    parts = {part.__name__: part for part in (borssele, studies, untuned, plant, picture)}
    for name in sys.argv[1:] or parts:
        parts[name]()
