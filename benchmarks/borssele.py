"""AEP on Borssele by the independent referee in ../shared. Usage: borssele.py EFFORT [NUMBER_OF_SEEDS]"""

import json
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
from common import SHARED, header, row

from windlattice import load_case, optimize
from windlattice.formats.output.tables import layout_csv

COUNTS = (81, 100, 150, 250)


def refereed_gwh(result):
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "layout.csv")
        path.write_bytes(layout_csv(result.case, result.best))
        return json.loads(subprocess.check_output([sys.executable, SHARED / "tools/referee.py", path]))["aep_gwh"]


def main(effort, n_seeds=5):
    case = load_case("borssele")
    header("Turbines", "Median (GWh)", "Spread (%)", "Median time (s)", "Each seed")
    for count in COUNTS:
        results = [optimize(case, count, effort=effort, seed=seed) for seed in range(int(n_seeds))]
        scores = [refereed_gwh(result) for result in results]
        seconds = np.median([result.elapsed_s for result in results])
        each = " ".join(f"{score:.2f}" for score in scores)
        row(count, f"{np.median(scores):.1f}", f"{100 * np.ptp(scores) / max(scores):.3f}", f"{seconds:.1f}", each)


if __name__ == "__main__":
    main(*sys.argv[1:])
