"""Speed and memory beside PyWake and TopFarm, and the plot of AEP against time. Run with OMP_NUM_THREADS=1."""

import sys
import time
from functools import partial

import numpy as np
from common import command, header, pywake_model, pywake_scorer, row, timed
from matplotlib.figure import Figure

from windlattice import evaluate, load_case, optimize
from windlattice.report.drawing import tidy
from windlattice.search.capacity.grid_capacity import find_grid_start
from windlattice.search.geometry.outline import intersections
from windlattice.search.paper.algorithms import compute_all_intersections
from windlattice.search.values import Grid

TURNS = 15


def evaluations():
    header("Model", "PyWake (ms)", "windlattice (ms)", "Ratio", "Relative difference in AEP")
    for wake in ("jensen", "bastankhah", "iea37"):
        case = load_case("borssele", wake=wake)
        theirs = partial(pywake_scorer(case), case.baseline.positions_m)
        ours = partial(evaluate, case, case.baseline)
        theirs_gwh, energy = theirs(), ours()
        # The two take turns, since the machine's speed may drift.
        turns_s = [(timed(theirs)[0], timed(ours, 5)[0]) for _ in range(TURNS)]
        theirs_s, ours_s = np.median(turns_s, axis=0)
        row(
            wake,
            f"{1e3 * theirs_s:.0f}",
            f"{1e3 * ours_s:.1f}",
            f"{theirs_s / ours_s:.0f}",
            f"{abs(energy.aep_gwh / theirs_gwh - 1):.0e}",
        )
    return theirs_s


def smart_start(case):
    """TopFarm's greedy placement on the one grid (2 D, 3 D, 18, -80), at its fullest offset."""
    from topfarm.cost_models.py_wake_wrapper import PyWakeAEPCostModelComponent
    from topfarm.utils import smart_start

    site, wind = find_grid_start(case, 81, np.inf)[0], case.climate
    angles = np.radians([18, -80])
    grid = Grid.of(np.r_[(np.c_[np.cos(angles), np.sin(angles)] * [[396], [594]]).ravel(), 0, 0])
    (grid,) = compute_all_intersections([grid], site.constraints)
    x, y = (grid.positions_m(intersections(site.constraints.outline, grid)) + site.offset_m).T
    axes = {"wd": wind.directions_deg, "ws": wind.speeds_ms}
    aep_map = PyWakeAEPCostModelComponent(pywake_model(case), 81, **axes).get_aep4smart_start(**axes)
    seconds, placed = timed(lambda: smart_start(x, y, aep_map, 81, 395.0, seed=0, show_progress=False))
    return seconds, evaluate(case, np.array(placed[:2]).T).aep_gwh


def curve(case, **options):
    points, started = [], time.perf_counter()
    result = optimize(case, progress=lambda now: points.append((time.perf_counter() - started, now.aep_gwh)), **options)
    return np.array([point for point in points if point[1]] + [(time.perf_counter() - started, result.aep_gwh)])


def main(plot_path="aep-against-time.png"):
    unit_s, case = evaluations(), load_case("borssele")
    optimize(case, effort="quick")
    optimize(case, method="paper", n_theta=1, delta_r="4D")
    smart_s, smart_gwh = smart_start(case)
    header("Run, 81 turbines", "Time (s)", "In PyWake evaluations", "Peak memory (MB)")
    row(f"TopFarm `smart_start`, one grid ({smart_gwh:.1f} GWh)", f"{smart_s:.1f}", f"{smart_s / unit_s:.0f}", "")
    for flags in (["--method", "paper"], ["--effort", "quick"], ["--effort", "standard"]):
        seconds, megabytes = command("optimize", "borssele", *flags)
        row(f"`{' '.join(flags)}`", f"{seconds:.1f}", f"{seconds / unit_s:.0f}", f"{megabytes:.0f}")
    for flags in (["--help"], ["optimize", "--help"]):
        row(f"`{' '.join(flags)}`", f"{min(command(*flags)[0] for _ in range(5)):.2f}", "", "")

    figure = Figure((7.5, 4.2), layout="constrained")
    axes = tidy(figure.add_subplot(), "Time (s)", "Best AEP so far (GWh)")
    runs = {"Search, standard": {}, "Search, quick": {"effort": "quick"}, "Paper method": {"method": "paper"}}
    for label, options in runs.items():
        axes.step(*curve(case, **options).T, "-o", where="post", label=label, markevery=[-1])
    axes.plot(smart_s, smart_gwh, "ks", label="TopFarm smart_start, one grid")
    axes.set(xscale="log", ylim=(smart_gwh - 15, None), title="Borssele, 81 turbines, two cores")
    axes.xaxis.set_major_formatter("{x:g}")
    figure.legend(loc="outside lower center", ncols=4, frameon=False, fontsize=9)
    figure.savefig(plot_path, dpi=120)


if __name__ == "__main__":
    main(*sys.argv[1:])
