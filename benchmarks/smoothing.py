"""How layouts that were made from a short record of wind do in wind that the search did not see.

Usage: python benchmarks/smoothing.py [trial | widths | neighbour] [WORKERS]

trial      One year of MERRA-2 against the other sixteen, at default settings and with no smoothing.
widths     Several standard deviations, on other leases, models and winds, at quick effort.
neighbour  What a neighbour loses, and what a weight of 1 wins back.
"""

import sys

import numpy as np
import pandas as pd
import shapely
from common import SHARED, header, row, timed

from windlattice import evaluate, load_case, optimize

DATA = SHARED / "data"
LEASES = next((DATA / "sites/boem_leases_2023").glob("*.shp"))
COMMON = {"site": LEASES, "turbine": DATA / "turbines/iea_15MW.yaml", "min_spacing": "4D"}
TRIAL = {"feature": "OCS-A 0501", "n_turbines": 80, "wake": "turbopark"}
TRIAL_YEARS = (2001, 2006, 2010, 2014)
FARMS = (
    TRIAL,
    {"feature": "OCS-A 0512", "n_turbines": 90, "wake": "jensen"},
    {"feature": "OCS-A 0490", "n_turbines": 70, "wake": "bastankhah"},
)
WIDTHS_DEG = (0, 5, 12, 25)
WORKERS = int(sys.argv[2]) if sys.argv[2:] else None


def timed_table(name):
    """A wind file as a table, and the time of each record."""
    table = pd.read_csv(DATA / "wind" / name)
    return table, pd.to_datetime(table.iloc[:, 0]).dt


def merra_splits(years):
    """For each year, its records and those of the sixteen others."""
    table, times = timed_table("merra2_2000-2016_derived.csv.gz")
    return [(table[times.year == year], table[times.year != year]) for year in years]


def era5_splits():
    """The even and the odd weeks of one year at Horns Rev, each beside the other half."""
    table, times = timed_table("era5_hornsrev_2007.csv")
    is_even = times.day_of_year // 7 % 2 == 0
    return [(table[is_even], table[~is_even]), (table[~is_even], table[is_even])]


def cases(splits, farm):
    """The case that the search sees, and the one that it does not, for each split."""
    return [tuple(load_case(wind=wind, **COMMON, **farm) for wind in split) for split in splits]


def mean_aeps_gwh(pairs, **options):
    """The mean AEP of the layouts in the wind that was seen, and in the other."""
    results = [(optimize(seen, workers=WORKERS, **options), unseen) for seen, unseen in pairs]
    return np.mean([(result.aep_gwh, evaluate(unseen, result.layout).aep_gwh) for result, unseen in results], axis=0)


def trial():
    splits = merra_splits(TRIAL_YEARS)
    header("Pattern", "Smoothing", "Its own year (GWh)", "The other years (GWh)")
    for pattern in ("grid", "free"):
        pairs = cases(splits, TRIAL | {"pattern": pattern})
        for name, options in (("default", {}), ("0", {"direction_smoothing": 0})):
            row(pattern, name, *(f"{gwh:.1f}" for gwh in mean_aeps_gwh(pairs, **options)))


def widths():
    header("Lease and model", "Wind", "Unsmoothed (GWh)", *(f"{width}° (%)" for width in WIDTHS_DEG[1:]))
    for name, splits in (("MERRA-2", merra_splits((2003, 2012))), ("ERA5", era5_splits())):
        for farm in FARMS:
            pairs = cases(splits, farm)
            plain, *others = (mean_aeps_gwh(pairs, effort="quick", direction_smoothing=one)[1] for one in WIDTHS_DEG)
            gains = (f"{100 * (gwh / plain - 1):+.2f}" for gwh in others)
            row(f"{farm['feature']}, {farm['wake']}", name, f"{plain:.1f}", *gains)


def neighbour():
    options = COMMON | {"wind": DATA / "wind/hoevsoere_100.tab", "wake": "turbopark", "pattern": "free"}
    lease = load_case(feature="OCS-A 0534", **options).site
    options |= {"site": max(shapely.get_parts(lease.area), key=shapely.area), "crs": lease.crs}
    case = load_case(neighbour=DATA / "layouts/Vineyard_Wind_1_derived.csv", n_turbines=67, **options)
    header("Weight", "Our AEP (GWh)", "The neighbour's loss (GWh)", "Difference (GWh)", "Time (s)")
    for weight in (0, 1):
        seconds, result = timed(lambda weight=weight: optimize(case, neighbour_weight=weight, workers=WORKERS))
        loss_gwh = result.best.energy.neighbours_loss_gwh
        row(weight, f"{result.aep_gwh:.1f}", f"{loss_gwh:.1f}", f"{result.aep_gwh - loss_gwh:.1f}", f"{seconds:.0f}")


if __name__ == "__main__":
    for part in (trial, widths, neighbour):
        if sys.argv[1:2] in ([], [part.__name__]):
            part()
