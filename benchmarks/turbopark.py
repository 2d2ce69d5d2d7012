"""TurbOPark beside PyWake, and the search under it. Usage: turbopark.py [peer] [bid] [lease] [moves] [plant]"""

import sys
import tempfile
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
import shapely
from common import SHARED, command, header, row, timed

from windlattice import evaluate, load_case, load_result, optimize
from windlattice.energy.evaluator import Evaluator
from windlattice.model.inputs.wake import Wake

DATA = SHARED / "data"
PLANT = DATA / "iea-2200-22/wind_energy_system.yaml"
BID = {
    "site": DATA / "sites/boem_three_leases_derived.geojson",
    "feature": "OCS-A 0501",
    "wind": DATA / "wind/era5_hornsrev_2007.csv",
    "turbine": DATA / "turbines/iea_15MW.yaml",
    "n_turbines": 62,
    "min_spacing": "4D",
    "direction_smoothing": 0,
}
LEASE = BID | {"n_turbines": 100, "min_spacing": None, "wake": "turbopark"}
N_MOVES = 1500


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


def five_seeds(case):
    return [optimize(case, seed=seed) for seed in range(5)]


def lease():
    header("Pattern", "Median (GWh)", "Spread (%)")
    for pattern in ("grid", "perimeter", "free"):
        energies_gwh = [result.aep_gwh for result in five_seeds(load_case(**LEASE, pattern=pattern))]
        median_gwh = np.median(energies_gwh)
        row(pattern, f"{median_gwh:.1f}", f"{100 * np.ptp(energies_gwh) / median_gwh:.3f}")


def gain_of_random_moves_gwh(case, positions_m):
    """What a search on the exact model alone adds to a layout: it keeps each feasible random move that gains."""
    rng, exact = np.random.default_rng(0), Evaluator(case)
    first_gwh = best_gwh = exact(positions_m)
    n_moves = 0
    while n_moves < N_MOVES:
        turbine = rng.integers(len(positions_m))
        moved_m = positions_m.copy()
        moved_m[turbine] += rng.normal(0, rng.choice([10, 50, 250, 1000]), 2)
        nearest_m = np.sort(np.hypot(*(moved_m - moved_m[turbine]).T))[1]
        if nearest_m >= case.rules.min_spacing_m and shapely.intersects_xy(case.site.area, *moved_m[turbine]):
            n_moves += 1
            moved_gwh = exact(moved_m)
            if moved_gwh > best_gwh:
                best_gwh, positions_m = moved_gwh, moved_m
    return best_gwh - first_gwh


def moves():
    case = load_case(**LEASE, pattern="free")
    result = optimize(case)
    gain_gwh = gain_of_random_moves_gwh(case, result.layout.positions_m)
    header("Free layout (GWh)", f"Gain of {N_MOVES} random exact moves (%)")
    row(f"{result.aep_gwh:.1f}", f"{100 * gain_gwh / result.aep_gwh:.4f}")


def plant():
    """The layouts are also scored with finer directions, where a gain from wakes between the bins would vanish."""
    load = partial(load_case, PLANT, wind_north="grid", min_spacing="6D", pattern="free")
    case = load()
    layouts = [result.layout for result in five_seeds(case)]
    header("Directions", "The plant's own (GWh)", "Free, the median", "Least gain", "Greatest gain")
    for name, scored in {"As searched": case, "Every 0.2 degrees": load(direction_step=0.2)}.items():
        own_gwh = evaluate(scored, case.baseline).aep_gwh
        free_gwh = np.array([evaluate(scored, layout).aep_gwh for layout in layouts])
        figures_gwh = own_gwh, np.median(free_gwh), free_gwh.min() - own_gwh, free_gwh.max() - own_gwh
        row(name, *(f"{gwh:.1f}" for gwh in figures_gwh))


if __name__ == "__main__":
    parts = {part.__name__: part for part in (peer, bid, lease, moves, plant)}
    for name in sys.argv[1:] or parts:
        parts[name]()
