"""How far the worst seed ends from the best, and a crowded site. Usage: seeds.py [COUNT ...]

Of the default counts, only 60 was looked at while the constants of the search were set.
"""

import sys

import numpy as np
from common import SHARED, header, row

from windlattice import load_case, optimize

COUNTS = (60, 70, 110, 160, 210, 280)
N_SEEDS, N_CROWDED_SEEDS = 10, 3


def crowded_case():
    """The second scenario of the GECCO 2015 layout competition."""
    folder = SHARED / "data/windflo"
    files = {"site": "site_derived.wkt", "wind": "wind_derived.csv", "turbine": "turbine-D77-H80_derived.csv"}
    options = {"min_spacing": 308.01, "wake": "jensen", "wake_expansion": 0.075, "direction_step": "given"}
    return load_case(**{key: folder / name for key, name in files.items()}, n_turbines=389, **options)


def over_seeds(name, case, n_seeds):
    aeps_gwh = [optimize(case, seed=seed).aep_gwh for seed in range(n_seeds)]
    shortfall_percent = 100 * np.ptp(aeps_gwh) / max(aeps_gwh)
    row(name, case.n_turbines, n_seeds, f"{max(aeps_gwh):.1f}", f"{min(aeps_gwh):.1f}", f"{shortfall_percent:.3f}")


if __name__ == "__main__":
    header("Site", "Turbines", "Seeds", "Best (GWh)", "Worst (GWh)", "Difference (%)")
    for count in sys.argv[1:] or COUNTS:
        over_seeds("Borssele", load_case("borssele", n_turbines=int(count)), N_SEEDS)
    if not sys.argv[1:]:
        over_seeds("WindFLO", crowded_case(), N_CROWDED_SEEDS)
