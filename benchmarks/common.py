"""What the benchmarks share: timing, tables, and the peers set up for our cases."""

import importlib
import os
import subprocess
import sys
import tempfile
import time
import warnings
from pathlib import Path

import numpy as np

import windlattice

SHARED = Path(__file__).resolve().parents[2] / "shared"
sys.path.append(str(Path(__file__).resolve().parents[1] / "tests"))
referee = importlib.import_module("referee")
warnings.simplefilter("ignore", windlattice.InputWarning)


def timed(work, repeats=1):
    """The least of several wall times in seconds, and the last result."""
    seconds = []
    for _ in range(repeats):
        started = time.perf_counter()
        result = work()
        seconds.append(time.perf_counter() - started)
    return min(seconds), result


def command(*arguments, environment=None):
    """The wall time in seconds and the peak memory in MB of one whole command, started in an empty folder."""
    # A child's peak counts its parent's size at the fork, so a small process in between does the measuring.
    measure = "import resource as r, subprocess as s, sys, time; t = time.perf_counter(); "
    measure += "s.run(sys.argv[1:], check=True, stdout=s.DEVNULL, stderr=s.DEVNULL); "
    measure += "print(time.perf_counter() - t, r.getrusage(r.RUSAGE_CHILDREN).ru_maxrss / 1024)"
    with tempfile.TemporaryDirectory() as folder:
        words = [sys.executable, "-c", measure, sys.executable, "-m", "windlattice", *map(os.fspath, arguments)]
        return tuple(
            map(float, subprocess.check_output(words, cwd=folder, env=os.environ | (environment or {})).split())
        )


def row(*cells):
    print("|", " | ".join(map(str, cells)), "|", flush=True)


def header(*cells):
    print()
    row(*cells)
    row(*["---"] * len(cells))


def pywake_model(case):
    """PyWake at the settings of the case's native model, with the case's wind as its site."""
    import xarray
    from py_wake.deficit_models import gaussian, noj
    from py_wake.deficit_models.utils import ct2a_mom1d
    from py_wake.site import XRSite
    from py_wake.superposition_models import SquaredSum
    from py_wake.wind_farm_models import PropagateDownwind
    from py_wake.wind_turbines import WindTurbine
    from py_wake.wind_turbines.power_ct_functions import PowerCtFunction

    turbine, wind, wake = case.turbine, case.climate, case.wake
    deficit = {
        "iea37": gaussian.IEA37SimpleBastankhahGaussianDeficit(),
        "bastankhah": gaussian.BastankhahGaussianDeficit(ct2a_mom1d, wake.expansion, use_effective_ws=True),
        "jensen": noj.NOJDeficit(k=wake.expansion, rotorAvgModel=None),
    }[wake.model]

    def curves(ws, run_only):
        if not run_only:
            return turbine.power(ws)
        return np.full(ws.shape, 8 / 9) if wake.model == "iea37" else np.interp(ws, *turbine.ct_curve)

    axes = {"wd": wind.directions_deg, "ws": wind.speeds_ms}
    site = XRSite(xarray.Dataset({"P": (("wd", "ws"), wind.probability), "TI": 0.075}, axes))
    theirs = WindTurbine("t", turbine.diameter_m, turbine.hub_height_m, PowerCtFunction(["ws"], curves, "w"))
    return PropagateDownwind(site, theirs, deficit, superpositionModel=SquaredSum())


def pywake_scorer(case):
    """A function from positions to PyWake's AEP in GWh."""
    model, wind = pywake_model(case), case.climate

    def score(positions_m):
        result = model(*positions_m.T, wd=wind.directions_deg, ws=wind.speeds_ms)
        return float((result.Power.values * wind.probability).sum() * 8760 / 1e9)

    return score
