"""Each native model beside measurements at Lillgrund and Horns Rev 1. Nothing is tuned to them.

Usage: python benchmarks/measured.py

The measurements are DTU's, in ../shared/data/measured. The layouts and the turbines come with PyWake.
It writes docs/images/measured.png.
"""

import math
from pathlib import Path

import numpy as np
from common import SHARED
from matplotlib.figure import Figure
from py_wake.examples.data import hornsrev1, lillgrund
from py_wake.validation.validation_lib import sigma_hornsrev
from scipy.ndimage import gaussian_filter1d

from windlattice.energy.blockage.solver import Blocked
from windlattice.energy.wakes.downwind import Downwind
from windlattice.energy.wakes.iea37 import Iea37
from windlattice.energy.wakes.wake_model import Farm, Inflow
from windlattice.model.inputs.turbine import PowerTable, Turbine
from windlattice.model.inputs.wake import Wake
from windlattice.report.drawing import INK, tidy

ROOT = Path(__file__).resolve().parents[1]
MEASURED = SHARED / "data/measured"
MODELS = {
    "bastankhah": (Downwind(Wake("bastankhah")), "#146c94", "-"),
    "jensen": (Downwind(Wake("jensen")), "#0f9d58", "-"),
    "turbopark": (Downwind(Wake("turbopark")), "#c2410c", "-"),
    "turbopark, rankine": (Blocked(Wake("turbopark", blockage="rankine")), "#c2410c", ":"),
    "iea37": (Iea37(Wake("iea37")), "#9aa7b1", "--"),
}
DIRECTION_SPREAD_DEG = 3.3
"""The uncertainty of Lillgrund's measured directions, as PyWake's validation takes it."""


def farm_of(module, theirs):
    speeds_ms = np.arange(3, 25.01, 0.5)
    power = PowerTable(speeds_ms, theirs.power(speeds_ms))
    turbine = Turbine("", float(theirs.diameter()), float(theirs.hub_height()), power, speeds_ms, theirs.ct(speeds_ms))
    positions_m = np.c_[module.wt_x, module.wt_y].astype(float)
    return Farm(positions_m - positions_m[0], np.zeros(len(positions_m), np.int64), (turbine,))


def power_w(model, farm, directions_deg, speed_ms, turbulence):
    """As (turbine, direction)."""
    inflow = Inflow(directions_deg, np.array([speed_ms]), np.full((len(directions_deg), 1), turbulence))
    return model.power_w(farm, inflow)[..., 0]


def lillgrund_efficiency(model, measured_deg):
    """The farm's power over that of as many lone turbines, at 9 m/s."""
    farm = farm_of(lillgrund, lillgrund.LillgrundSWT23())
    directions_deg = np.arange(360.0)
    efficiency = power_w(model, farm, directions_deg, 9.0, 0.048).mean(axis=0) / farm.types[0].power(9.0)
    apart_deg = (measured_deg[:, None] - directions_deg + 180) % 360 - 180
    weights = np.exp(-0.5 * (apart_deg / DIRECTION_SPREAD_DEG) ** 2)
    return weights @ efficiency / weights.sum(axis=1)


def horns_rev_row(model):
    """The mean power along the six inner rows, over that of their first turbines, at 8 m/s from 270 degrees.

    As in PyWake's validation, each turbine's power is smoothed over the directions by a Gaussian of its own, and then
    averaged from 267 to 273 degrees. The Gaussian is wider far from the turbine at which the direction was measured.
    """
    farm = farm_of(hornsrev1, hornsrev1.V80())
    directions_deg = np.arange(240.0, 301.0)
    by_direction_w = power_w(model, farm, directions_deg, 8.0, 0.056)
    spreads_deg = sigma_hornsrev("vanderLaan", hornsrev1.wt_x, hornsrev1.wt_y)
    smoothed_w = [
        gaussian_filter1d(turbine_w, spread_deg, radius=math.ceil(3 * spread_deg))
        for turbine_w, spread_deg in zip(by_direction_w, spreads_deg, strict=True)
    ]
    mean_w = np.array(smoothed_w)[:, abs(directions_deg - 270) <= 3].mean(axis=1)
    along_w = mean_w.reshape(10, 8)[:, 1:-1].mean(axis=1)
    return along_w / along_w[0]


def main():
    directions_deg, efficiency = np.loadtxt(MEASURED / "Lillgrund_WFdata_WFeff.dat", usecols=(0, 1)).T
    places, row = np.loadtxt(MEASURED / "Hornsrev1_WFdata_wd270_InnerRowMean.dat", usecols=(0, 1)).T
    row /= row[0]
    figure = Figure((10.5, 4), layout="constrained")
    left, right = figure.subplots(1, 2, width_ratios=(3, 2))
    tidy(left, "Wind from (degrees)", "Farm efficiency").set(title="Lillgrund, 9 m/s", xticks=range(0, 361, 90))
    tidy(right, "Turbine in the row", "Power over the first turbine's").set(title="Horns Rev 1, 8 m/s, from 270°")
    left.plot(directions_deg, efficiency, "o", color=INK, markersize=3, label="measured", zorder=3)
    right.plot(places, row, "o", color=INK, markersize=5, zorder=3)

    print("| Model | Lillgrund: mean efficiency | RMS error by direction | Horns Rev: mean power behind the first |")
    print(f"|---|---|---|---|\n| Measured | {efficiency.mean():.3f} | | {row[1:].mean():.3f} |")
    for name, (model, colour, style) in MODELS.items():
        modelled, along = lillgrund_efficiency(model, directions_deg), horns_rev_row(model)
        error = np.sqrt(np.mean((modelled - efficiency) ** 2))
        print(f"| {name} | {modelled.mean():.3f} | {error:.3f} | {along[1:].mean():.3f} |")
        left.plot(directions_deg, modelled, style, color=colour, linewidth=1.1, label=name)
        right.plot(places, along, style, color=colour, linewidth=1.3)
    figure.legend(loc="outside lower center", ncols=6, frameon=False)
    figure.savefig(ROOT / "docs/images/measured.png", dpi=100)


if __name__ == "__main__":
    main()
