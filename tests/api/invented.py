"""An invented farm, made of Python objects that need no extra."""

import numpy as np
import pandas as pd
import shapely

from windlattice import evaluate, load_case

CRS = "EPSG:25832"
LEASE = shapely.box(400_000, 6_050_000, 407_000, 6_055_000)
ROWS_M = np.array([(x, y) for y in (6_051_500.0, 6_052_900.0) for x in (401_000.0, 402_100.0, 403_200.0)])
IDS = ("A1", "A2", "A3", "B1", "B2", "B3")
SECTORS_DEG = np.arange(12) * 30
SHARES = np.array([4, 4, 5, 6, 7, 7, 8, 12, 15, 14, 11, 7]) / 100
SCALES_MS = np.linspace(8.5, 11.25, 12)
ROSE = pd.DataFrame({"direction": SECTORS_DEG, "frequency": SHARES, "A": SCALES_MS, "k": 2.3})
CURVE = pd.DataFrame({"speed": [3, 6, 9, 11, 25], "power [MW]": [0, 1.5, 5, 8, 8], "Ct": [0.8, 0.8, 0.75, 0.6, 0.05]})
INPUTS = {"site": LEASE, "crs": CRS, "wind": ROSE, "turbine": CURVE, "rotor_diameter": 180, "hub_height": 120}


def series():
    """Hourly wind from before summer time begins until after it ends."""
    times = pd.date_range("2022-03-01", "2022-11-30", freq="h")
    random = np.random.default_rng(11)
    values = {"ws": 10 * random.weibull(2.3, len(times)), "wd": random.vonmises(-1.8, 0.7, len(times)) * 57.3 % 360}
    return pd.DataFrame(values, times).round(2)


def case_of(**options):
    return load_case(**INPUTS | {"direction_step": 10} | options)


def aep_gwh(layout=ROWS_M, **options):
    return evaluate(case_of(**options), layout).aep_gwh


def said(case):
    return "\n".join(case.assumptions)
