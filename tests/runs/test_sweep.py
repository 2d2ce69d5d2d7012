import csv
import signal
from pathlib import Path

import builders
import pytest

from windlattice import InputError, optimize, sweep

CASE = builders.case()


@pytest.mark.long
def test_one_more_turbine_and_an_infeasible_point(cli):
    ran = cli("sweep", "borssele", "-n", "8..10:2,900", "--effort", "quick", "--out", "s", "--json")
    first, second, third = ran.json
    assert ran.status == 0 and [row["status"] for row in ran.json] == ["ok", "ok", "infeasible"]
    assert second["gwh_per_added_turbine"] == pytest.approx((second["aep_gwh"] - first["aep_gwh"]) / 2)
    assert "found to fit" in third["note"]
    assert [row["n_turbines"] for row in csv.DictReader(Path("s/sweep.csv").read_text().splitlines())] == [
        "8",
        "10",
        "900",
    ]
    assert Path("s/sweep-aep.png").read_bytes().startswith(b"\x89PNG")
    assert cli("report", next(Path("s/points").iterdir())).status == 0
    assert "already holds" in cli("sweep", "borssele", "-n", "8", "--out", "s").err


def test_a_point_equals_the_single_run_and_a_wider_lane_costs():
    rows = sweep(CASE, {"min_lane_width": [0, "8D"]}, effort="quick")
    assert rows[0]["aep_gwh"] == optimize(CASE, effort="quick").aep_gwh
    assert rows[1]["min_lane_width_m"] == 800 and rows[1]["gwh_per_added_m_of_min_lane_width"] < 0


def test_a_method_ignores_the_other_methods_values(no_pictures, tmp_path):
    vary = {"method": ["paper", "search"], "n_theta": [1, 2], "delta_r": ["3D"], "min_spacing": ["3D"], "seed": [4]}
    rows = sweep(CASE, vary, effort="quick", delta_theta=10, out=tmp_path)
    assert [(row["method"], row["n_theta"]) for row in rows] == [("paper", 1), ("paper", 2), ("search", None)]


@pytest.mark.long
def test_an_interrupted_sweep_resumes_to_the_same_table(no_pictures, tmp_path):
    sent, vary = [], {"seed": [0, 1, 2]}

    def listener(progress):
        if progress.done > 0.5 and not sent:
            sent.append(signal.raise_signal(signal.SIGTERM))

    early = sweep(CASE, vary, effort="quick", out=tmp_path, progress=listener)
    assert [row["status"] for row in early] == ["ok", "interrupted", "not run"]
    with pytest.raises(InputError, match="other inputs"):
        sweep(builders.case(n_turbines=13), vary, effort="quick", out=tmp_path, resume=True)
    resumed = sweep(CASE, vary, effort="quick", out=tmp_path, resume=True)
    assert resumed[0]["elapsed_s"] == early[0]["elapsed_s"]
    assert [row["aep_gwh"] for row in resumed] == [row["aep_gwh"] for row in sweep(CASE, vary, effort="quick")]


@pytest.mark.long
def test_the_price_of_alignment(cli, no_pictures, small_budgets):
    patterns = "--pattern", "grid,rows,free", "--micro-siting", "0,50m", "--min-lane-width", "500m"
    rows = cli("sweep", "borssele", "-n", 20, *patterns, "--effort", "quick", "--out", "s", "--json").json
    points = [("grid", 0), ("grid", 50), ("rows", 0), ("rows", 50), ("free", None)]
    assert [(row["pattern"], row["micro_siting_m"]) for row in rows] == points
    best_gwh = max(row["aep_gwh"] for row in rows)
    assert [row["alignment_cost_gwh"] for row in rows] == pytest.approx([best_gwh - row["aep_gwh"] for row in rows])
    assert rows[2]["row_pitch_m"] >= 500 and Path("s/sweep-layouts.png").exists()
    assert "means nothing under --pattern free" in cli("sweep", "borssele", "--pattern", "free", "--bearing1", 0).err


def test_a_sweep_says_which_rule_a_pattern_leaves_out(small_budgets):
    rows = sweep(builders.case(bearing1_deg=(0, 20)), {"pattern": ["rows", "free"]}, effort="quick")
    assert rows[0]["note"] is None and "bearing1" in rows[1]["note"]
