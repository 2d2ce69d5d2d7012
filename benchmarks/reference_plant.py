"""The IEA 740-10 plant for money. Usage: reference_plant.py [networks] [objectives] [wind]"""

import sys
from dataclasses import replace

import numpy as np
import yaml
from common import SHARED, header, row

from windlattice import evaluate, load_case, optimize, price

DATA = SHARED / "data"
CABLES = {"cable_catalogue": "3:400,5:550,7:750"}
PRICES = {
    "bathymetry": DATA / "seabed/borssele_depth_derived.nc",
    "foundation_cost": DATA / "seabed/foundations_invented.csv",
    "energy_price": 70,
    "lifetime": 25,
    "discount_rate": 0.06,
}


def plant(name="Regular", **options):
    return load_case(DATA / f"iea-740-10/ROWP_{name}_System.yaml", min_spacing="4D", **options)


def own_network_cost(case, name):
    """The plant's published cables, at our prices."""
    farm = yaml.load((DATA / f"iea-740-10/ROWP_{name}.yaml").read_text(), yaml.BaseLoader)
    starts, ends, kinds = np.array(farm["electrical_collection_array"]["edges"], int).T
    nodes_m = np.r_[case.baseline.positions_m, case.substations_m]
    return np.hypot(*(nodes_m[starts] - nodes_m[ends]).T) @ [case.cable_types[kind].cost_per_m for kind in kinds]


def networks():
    header("The plant's layout", "Its own network (millions)", "Ours", "Difference (%)")
    for name in ("Regular", "Irregular"):
        case = plant(name, **CABLES)
        own, ours = own_network_cost(case, name), price(case, case.baseline, cables=True).cables.cost
        row(name, f"{own / 1e6:.2f}", f"{ours / 1e6:.2f}", f"{100 * (ours / own - 1):+.1f}")


def objectives():
    header("Objective", "AEP (GWh)", "Foundations (millions)", "Cables (millions)", "Value (millions)", "Time (s)")
    optimize(plant(**PRICES), effort="quick")
    for case, cables in ((plant(**PRICES), False), (plant(**PRICES, **CABLES), True)):
        for objective in ("aep", "value"):
            result = optimize(case, cables=cables, objective=objective)
            best = result.best
            costs = f"{best.foundation_cost / 1e6:.1f}", f"{best.cables.cost / 1e6:.1f}" if cables else ""
            row(objective, f"{result.aep_gwh:.1f}", *costs, f"{best.value / 1e6:.1f}", f"{result.elapsed_s:.0f}")


def wind():
    header("Optimized on", "AEP on the map (GWh)", "Time (s)")
    case = plant(wind=DATA / "wind/gradient_invented.wrg")
    for name, one in {"The mean": replace(case, climate=replace(case.climate, wind_map=None)), "The map": case}.items():
        result = optimize(one)
        row(name, f"{evaluate(case, result.layout).aep_gwh:.1f}", f"{result.elapsed_s:.0f}")


if __name__ == "__main__":
    parts = {part.__name__: part for part in (networks, objectives, wind)}
    for name in sys.argv[1:] or parts:
        parts[name]()
