"""Turbulence classes, blockage, the export limit and ranges of counts: what they give, and the time that they take.

Usage: python benchmarks/buildable.py [classes] [blockage] [pywake] [export] [counts]

Times are ratios to a run without the feature, measured in the same call. The first three need ../shared/data.
"""

import sys
from dataclasses import replace
from functools import partial
from pathlib import Path

import common

from windlattice import evaluate, load_case, optimize, sweep
from windlattice.energy.evaluator import Evaluator

ROOT = Path(__file__).resolve().parents[1]
DATA = common.SHARED / "data"
BID = {"energy_price": 70, "lifetime": 25, "discount_rate": 0.06, "turbine_cost": 4.4e7, "opex": 6e5}
"""Invented prices, at which the best count lies well within the range on the example lease."""


def lease(**options):
    """OCS-A 0501 with 100 turbines of 15 MW, under TurbOPark."""
    return load_case(
        site=DATA / "sites/boem_three_leases_derived.geojson",
        feature="OCS-A 0501",
        wind=DATA / "wind/era5_hornsrev_2007.csv",
        turbine=DATA / "turbines/iea_15MW.yaml",
        **{"n_turbines": 100, "wake": "turbopark", "direction_smoothing": 0} | options,
    )


def timed(function, *arguments, **options):
    seconds, result = common.timed(partial(function, *arguments, **options))
    return result, seconds


def warm_up(**options):
    """Compile, so that no timed run does."""
    optimize(lease(n_turbines=8, **options), effort="quick")


def classes():
    for pattern in ("grid", "perimeter"):
        warm_up(pattern=pattern, turbulence_class="B")
        plain, plain_s = timed(optimize, lease(pattern=pattern))
        classed, classed_s = timed(optimize, lease(pattern=pattern, turbulence_class="B"))
        for name, result in (("no class", plain), ("class B", classed)):
            print(f"{pattern}, {name}: {result.aep_gwh:.1f} GWh, I_ref {result.best.energy.needed_iref:.4f}")
        print(f"{pattern}: time x {classed_s / plain_s:.2f}", flush=True)


def blockage():
    for name in ("rankine", "self-similar"):
        warm_up(blockage=name)
    plain_s = timed(optimize, lease())[1]
    for name in ("rankine", "self-similar"):
        result, seconds = timed(optimize, lease(blockage=name))
        loss_percent = result.best.energy.blockage_loss_percent
        print(
            f"{name}: {result.aep_gwh:.1f} GWh, loss {loss_percent:.3f} %, time x {seconds / plain_s:.2f}", flush=True
        )


def pywake():
    from peers import blocked_gwh

    case = lease(n_turbines=40, direction_step=15)
    positions_m = optimize(case, effort="quick").layout.positions_m
    for model in ("bastankhah", "jensen", "turbopark"):
        for name in ("rankine", "self-similar"):
            blocked = lease(direction_step=15, wake=model, blockage=name)
            Evaluator(blocked)(positions_m)
            ours_gwh, ours_s = timed(Evaluator(blocked), positions_m)
            theirs_gwh, theirs_s = timed(blocked_gwh, blocked, positions_m)
            difference_percent = 100 * (ours_gwh / theirs_gwh - 1)
            print(f"{model}, {name}: {difference_percent:+.5f} %, {theirs_s / ours_s:.0f} times faster", flush=True)


def export():
    case = load_case("borssele", export_limit="650MW")
    for_aep = optimize(replace(case, export_limit_w=None)).layout
    print(f"Borssele under 650 MW, optimized for AEP: {evaluate(case, for_aep).exported_gwh:.2f} GWh exported")
    print(f"Borssele under 650 MW, optimized for it: {optimize(case).best.energy.exported_gwh:.2f} GWh exported")


def counts():
    files = {name: ROOT / "examples" / file for name, file in (("wind", "mast.tab"), ("turbine", "turbine.wtg"))}
    case = load_case(site=ROOT / "examples/lease.geojson", min_spacing="3D", n_turbines=40, **files, **BID)
    optimize(case, 8, effort="quick", objective="value")
    chosen, chosen_s = timed(optimize, case, "21..60", objective="value")
    print(f"range: {len(chosen.layout)} turbines, value {chosen.best.value:,.0f}, {len(chosen.counts)} counts tried")
    rows = sweep(case, {"n_turbines": range(21, 61)}, objective="value")
    best = max(rows, key=lambda row: row["value"])
    print(f"sweep: {best['n_turbines']} turbines, value {best['value']:,.0f}")
    print(
        f"difference {100 * (chosen.best.value / best['value'] - 1):+.3f} %, time x {chosen_s / best['elapsed_s']:.2f}"
    )


if __name__ == "__main__":
    parts = {part.__name__: part for part in (classes, blockage, pywake, export, counts)}
    for part_name in sys.argv[1:] or parts:
        parts[part_name]()
