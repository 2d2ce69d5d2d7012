"""TurbOPark beside PyWake, in a bid, and under the surrogate. Usage: turbopark.py [peer] [bid] [ranking] [plant]"""

import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
from common import SHARED, command, header, row, timed
from scipy.stats import spearmanr

from windlattice import Layout, evaluate, load_case, load_result, optimize
from windlattice.energy.evaluator import Evaluator
from windlattice.model.case import Neighbour, Wake
from windlattice.search.geometry.capacity import find_room
from windlattice.search.lattice.stages import first_layout, search
from windlattice.search.problem import build_problem
from windlattice.search.shortlist import survivors

DATA = SHARED / "data"
PLANT = DATA / "iea-2200-22/wind_energy_system.yaml"
BID = {
    "site": DATA / "sites/boem_three_leases_derived.geojson",
    "feature": "OCS-A 0501",
    "wind": DATA / "wind/era5_hornsrev_2007.csv",
    "turbine": DATA / "turbines/iea_15MW.yaml",
    "n_turbines": 62,
    "min_spacing": "4D",
}


def by_pywake(case):
    """The evaluator of PyWake's `Nygaard_2022`, which works on one thread."""
    return Evaluator(replace(case, wake=Wake("pywake:TurbOPark")))


def peer():
    header("The case's own layout", "AEP (GWh)", "Difference from PyWake", "PyWake (s)", "windlattice (ms)", "Ratio")
    sources = {"Borssele": "borssele", "IEA 740-10": DATA / "iea-740-10/ROWP_Regular_System.yaml", "IEA 2200-22": PLANT}
    for name, source in sources.items():
        case = load_case(source, wake="turbopark", **({"wind_north": "grid"} if source == PLANT else {}))
        theirs, positions_m = by_pywake(case), case.baseline.positions_m
        theirs(positions_m[:2])
        theirs_s, theirs_gwh = timed(partial(theirs, positions_m))
        ours_s, gwh = timed(partial(Evaluator(case), positions_m), 10)
        times = f"{theirs_s:.1f}", f"{1e3 * ours_s:.0f}", f"{theirs_s / ours_s:.0f}"
        row(name, f"{gwh:.2f}", f"{gwh / theirs_gwh - 1:.0e}", *times)


def bid():
    header("Optimized for", "Time (s)", "Peak memory (MB)", "AEP by PyWake's TurbOPark (GWh)")
    flags = [word for key, value in BID.items() for word in (f"--{key.replace('_', '-')}", str(value))]
    for wake in ("bastankhah", "turbopark"):
        with tempfile.TemporaryDirectory() as folder:
            seconds, megabytes = command("optimize", *flags, "--wake", wake, "--out", Path(folder, "out"))
            result = load_result(Path(folder, "out"))
        row(wake, f"{seconds:.1f}", f"{megabytes:.0f}", f"{by_pywake(result.case)(result.layout.positions_m):.1f}")


def beside_a_farm(case):
    """The case with 64 turbines, 7 D apart, to its south-west."""
    west, south, _, _ = case.site.area.bounds
    spacing_m = 7 * case.turbine.diameter_m
    farm_m = (np.mgrid[:8, :8].reshape(2, -1).T - (6, 4)) * spacing_m + (west, south)
    return replace(case, neighbours=(Neighbour("farm", Layout(farm_m), case.turbine, spacing_m / 2),))


def ranking():
    header("Model", "Neighbour", "Rank correlation", "The exact best's rank", "Result (GWh)", "Best of the 30 (GWh)")
    with ThreadPoolExecutor(2) as pool:
        for wake in ("turbopark", "jensen"):
            alone = load_case(**BID, wake=wake)
            for case in (alone, beside_a_farm(alone)):
                site, grid = find_room(case, case.n_turbines, np.inf)
                problem, start = first_layout(build_problem(case, site), grid)

                def run(stage, share, task, jobs, layouts=True, problem=problem):
                    return [one for found in pool.map(partial(task, problem), jobs) for one in found]

                finalists, archive = search(problem, start, "standard", 0, run)
                field = survivors(archive, 30)
                exact_gwh = np.array([one.score_gwh for one in pool.map(problem.rescored, field)])
                agreement = spearmanr([one.score_gwh for one in field], exact_gwh).statistic
                energies = (f"{gwh:.2f}" for gwh in (max(one.score_gwh for one in finalists), exact_gwh.max()))
                row(wake, "yes" if case.neighbours else "no", f"{agreement:.2f}", exact_gwh.argmax() + 1, *energies)


def plant():
    case = load_case(PLANT, wind_north="grid", min_spacing="6D")
    header("Layout", "AEP (GWh)", "Wake loss (%)")
    for name, energy in {
        "The plant's own": evaluate(case, case.baseline),
        "Aligned": optimize(case).best.energy,
    }.items():
        row(name, f"{energy.aep_gwh:.1f}", f"{energy.wake_loss_percent:.2f}")


if __name__ == "__main__":
    parts = {part.__name__: part for part in (peer, bid, ranking, plant)}
    for name in sys.argv[1:] or parts:
        parts[name]()
