"""Where the search levels off on Borssele: with three times thorough's work, and with seeds that ignore the site."""

from unittest.mock import patch

import numpy as np
from borssele import refereed_gwh
from common import header, row

from windlattice import load_case, optimize
from windlattice.search.capacity.grid_sampler import GridSampler
from windlattice.search.lattice.stages import PLANS, GridPlan

WIDE = GridPlan(3 * PLANS["thorough"].work, (128, 384), (768, 384, 192, 96, 64, 32, 16, 8, 4), 64, 48, 9)


def blind_grids(sampler, rng, cell_areas_m2):
    """Grids of any direction, shape and origin."""
    count, least_m = len(cell_areas_m2), sampler.cell.min_spacing_m
    equilateral_m = np.maximum(np.sqrt(cell_areas_m2 / np.sin(np.pi / 3)), least_m)
    length_m = least_m * (equilateral_m / least_m) ** rng.random(count)
    a = length_m * np.exp(1j * np.pi * rng.random(count))
    b = a * (rng.random(count) + 1j * cell_areas_m2 / length_m**2)
    origin_m = complex(*sampler.extent[:2]) + rng.random(count) * a + rng.random(count) * b
    return np.c_[a, b, origin_m].view(float)


def main():
    case = load_case("borssele")
    trials = {
        "Three times thorough's work and survivors": patch.dict(PLANS, thorough=WIDE),
        "Thorough, from grids drawn blindly": patch.object(GridSampler, "draw", blind_grids),
    }
    header("Attempt", "AEP (GWh)")
    for name, change in trials.items():
        with change:
            row(name, f"{refereed_gwh(optimize(case, effort='thorough')):.1f}")


if __name__ == "__main__":
    main()
