"""AEP on Borssele by the tests' independent referee. Usage: borssele.py EFFORT [NUMBER_OF_SEEDS]"""

import sys
import tempfile
from pathlib import Path

import numpy as np
from common import header, referee, row

from windlattice import load_case, optimize
from windlattice.formats.output.results import result_files
from windlattice.formats.output.tables import layout_csv

COUNTS = (81, 100, 150, 250)


def refereed_gwh(result):
    with tempfile.TemporaryDirectory() as folder:
        files = result_files(result) | {"layout.csv": layout_csv(result.case, result.best)}
        for name, content in files.items():
            Path(folder, name).write_bytes(content)
        return referee.judge(folder)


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
