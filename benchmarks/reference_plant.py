"""The IEA 740-10 plant scored by PyWake, and the value objective there and on Borssele."""

import sys
from pathlib import Path

import numpy as np
import yaml
from common import SHARED, header, pywake_scorer, row

from windlattice import evaluate, load_case, optimize
from windlattice.cables.routing import route
from windlattice.report.figures import render, tradeoff_figure

PLANT = SHARED / "data/iea-740-10"
PRICES = {"cable_catalogue": "3:400,5:550,7:750", "energy_price": 70, "lifetime": 25, "discount_rate": 0.06}


def report(name, case, aep_gwh, length_km, cost):
    row(
        name,
        f"{aep_gwh:.1f}",
        f"{length_km:.1f}",
        f"{cost / 1e6:.1f}",
        f"{(case.economics.revenue(aep_gwh) - cost) / 1e6:.1f}",
    )


def own_network(case, name):
    """The plant's published cables, at our prices."""
    farm = yaml.load((PLANT / f"ROWP_{name}.yaml").read_text(), yaml.BaseLoader)
    starts, ends, kinds = np.array(farm["electrical_collection_array"]["edges"], int).T
    nodes_m = np.r_[case.baseline.positions_m, case.substations_m]
    lengths_m = np.hypot(*(nodes_m[starts] - nodes_m[ends]).T)
    return lengths_m.sum() / 1e3, lengths_m @ [case.cable_types[kind].cost_per_m for kind in kinds]


def main(plot_folder="."):
    header("Layout", "AEP (GWh)", "Cables (km)", "Cable cost (millions)", "Value (millions)")
    for name in ("Irregular", "Regular"):
        plant = load_case(PLANT / f"ROWP_{name}_System.yaml", min_spacing="4D", **PRICES)
        aep_gwh, layout = evaluate(plant, plant.baseline).aep_gwh, plant.baseline
        report(f"740-10 {name.lower()}, its own network", plant, aep_gwh, *own_network(plant, name))
        cables = route(layout.positions_m, layout.ids, np.array(plant.substations_m), plant.site, plant.cable_types)
        report(f"740-10 {name.lower()}, routed by us", plant, aep_gwh, cables.length_km, cables.cost)
    for name, case in {"740-10": plant, "Borssele": load_case("borssele", **PRICES)}.items():
        for objective in ("aep", "value"):
            result = optimize(case, cables=True, objective=objective)
            aep_gwh, cables = pywake_scorer(case)(result.layout.positions_m), result.best.cables
            report(f"{name}, `--objective {objective}`", case, aep_gwh, cables.length_km, cables.cost)
        Path(plot_folder, f"value-{name.lower()}.png").write_bytes(render(tradeoff_figure(result), "png"))


if __name__ == "__main__":
    main(*sys.argv[1:])
