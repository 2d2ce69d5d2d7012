"""Whole commands beside those of another commit. Usage: slowdowns.py COMMIT [first] [small] [grid] [rows] ..."""

import subprocess
import sys
import tempfile
from pathlib import Path

from common import command, header, row
from scale import tenfold_site

ROOT = Path(__file__).resolve().parents[1]
REPEATS = 3


def runs(folder):
    """The arguments of `optimize` for each comparison."""
    patterns = {name: ["borssele", "--pattern", name] for name in ("rows", "perimeter", "free")}
    return {
        "first": ["borssele"],
        "small": ["borssele", "-n", "4", "--effort", "quick"],
        "grid": ["borssele"],
        "paper": ["borssele", "--method", "paper"],
        "micro-siting": ["borssele", "--micro-siting", "50"],
        **patterns,
        "value": [ROOT / "examples/case.yaml", "--objective", "value"],
        "large": ["borssele", "-n", "1000", "--site", tenfold_site(folder), "--pattern", "free"],
    }


def unpacked(commit, folder):
    """The environment in which Python runs a commit."""
    archive = subprocess.check_output(["git", "archive", commit, "src"], cwd=ROOT)
    subprocess.run(["tar", "-x", "-C", folder], input=archive, check=True)
    return {"PYTHONPATH": str(folder / "src")}


def compare(name, arguments, sides, folder):
    """The sides take turns, and each keeps its best time. So only a first run's time includes compiling."""
    if name == "first":
        sides = [side | {"NUMBA_CACHE_DIR": tempfile.mkdtemp(dir=folder)} for side in sides]
    repeats = 1 if name == "first" else REPEATS
    turns = [[command("optimize", *arguments, environment=side) for side in sides] for _ in range(repeats)]
    (then_s, then_mb), (now_s, now_mb) = map(min, zip(*turns, strict=True))
    row(name, f"{then_s:.1f}", f"{now_s:.1f}", f"{now_s / then_s:.2f}", f"{now_mb / then_mb:.2f}")


if __name__ == "__main__":
    commit, *names = sys.argv[1:]
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        sides = unpacked(commit, folder), {}
        header("Run", f"{commit} (s)", "Now (s)", "Ratio of times", "Ratio of peak memory")
        for name in names or runs(folder):
            compare(name, runs(folder)[name], sides, folder)
