"""Random mixes of every feature: what is written is feasible and rightly priced, and a planted fault is named."""

import csv
from dataclasses import replace

import feature_mixes as mixes
import numpy as np
import pytest
from builders import on_site, table
from feature_mixes import Mix

from windlattice import load_result

SEEDS = range(16)
DRAWN = [Mix.drawn(seed) for seed in SEEDS]


def test_the_mixes_hold_every_feature_under_several_patterns():
    for feature in mixes.SWITCHES:
        assert len({mix.pattern for mix in DRAWN if feature in mix}) >= 2, feature
    assert any("moorings" in mix for mix in DRAWN) and any("shared anchors" in mix for mix in DRAWN)
    assert {mix.objective for mix in DRAWN} == {"aep", "value", "lcoe"}


def faults(mix, turbines_m):
    """For each rule of the mix, a place that breaks it, and the rule's name in the check."""
    found = {"boundary": on_site((-3000, -3000)), "min-spacing": turbines_m[1] + (0, 300)}
    if "setback" in mix:
        found["setback"] = on_site((4500, 350))
    if "wreck" in mix:
        found["exclusion"] = on_site((3100, 3000))
    if "neighbour" in mix:
        found["neighbour-distance"] = on_site((200, 3000))
    if "depth" in mix:
        found |= {"min-depth": on_site((500, 1000)), "max-depth": on_site((9500, 6200))}
    if mix.is_moored:
        found["mooring-boundary"] = on_site((4500, 460))
    if "ellipse" in mix:
        found["downwind-spacing"] = turbines_m[1] + (866, 500)
    if "class" in mix:
        found["turbulence-class"] = turbines_m[1] + (400, 0)
    if "positions" in mix:
        found["positions"] = turbines_m[0] + (3, 0)
    return found


@pytest.mark.parametrize("seed", SEEDS, ids=lambda seed: f"{seed}: {DRAWN[seed]}")
def test_a_mix_is_feasible_and_rightly_priced_and_a_planted_fault_is_named(
    seed, cli, tmp_path, small_budgets, no_pictures
):
    mix = DRAWN[seed]
    if "cables" in mix:
        pytest.importorskip("optiwindnet", reason="the cables extra is not installed")
    flags = mixes.case_flags(mix, tmp_path)
    search = [*mixes.search_flags(mix), f"--seed={seed}", "--json", "--overwrite"]
    counts = f"{mix.n_turbines}..{mix.n_turbines + 1}" if "count range" in mix else mix.n_turbines
    ran = cli("optimize", *flags, *search, "-n", counts)
    assert ran.status == 0, ran.err
    if "count range" in mix:
        assert ran.json["n_turbines"] - mix.n_turbines in (0, 1) and ran.json["counts"]
        mix = replace(mix, n_turbines=ran.json["n_turbines"])
    if revising := mixes.revision_flags(mix, tmp_path, ran.json):
        first = ran.json
        flags += revising
        ran = cli("optimize", *flags, *search, "-n", mix.n_turbines)
        assert ran.status == 0, ran.err
        mixes.verify_revision(mix, first, ran.json, tmp_path)
    result, written = ran.json, tmp_path / "windlattice-out/layout.csv"

    rows = list(csv.DictReader(written.read_text().splitlines()))
    turbines_m = np.array([(row["x"], row["y"]) for row in rows], float)
    substations_m = np.reshape([(one["x"], one["y"]) for one in result["substations"]], (-1, 2))
    assert (len(turbines_m), len(substations_m)) == (mix.n_turbines, int("substation" in mix))
    mixes.verify_positions(mix, np.r_[turbines_m, substations_m])
    mixes.verify_pattern(mix, result, turbines_m)
    mixes.verify_consent(mix, turbines_m)
    case = load_result(written.parent).case
    mixes.verify_energy(mix, result, case, turbines_m)
    mixes.verify_counted_energy(mix, result, case, turbines_m)
    if mix.is_moored:
        mixes.verify_moorings(mix, result["moorings"], turbines_m)
    if "cables" in mix:
        assert result["cables"]["cost"] == pytest.approx(mixes.cable_cost(mix, result))
    if "money" in mix:
        assert (result["value"], result["lcoe_per_mwh"]) == pytest.approx(mixes.expected_money(mix, result, turbines_m))
    assert cli("evaluate", *flags, "--layout", written, "--json").json["aep_gwh"] == pytest.approx(result["aep_gwh"])
    assert cli("check", *flags, "--layout", written, "--json").json["violations"] == []

    possible = faults(mix, turbines_m)
    rule = list(possible)[np.random.default_rng(seed).integers(len(possible))]
    turbines_m[0] = possible[rule]
    planted = tmp_path / "planted.csv"
    planted.write_text(table("id,x,y", *((row["id"], *xy) for row, xy in zip(rows, turbines_m, strict=True))))
    checked = cli("check", *flags, "--layout", planted, "--json")
    violators = [name for one in checked.json["violations"] if one["rule"] == rule for name in one["turbines"]]
    assert checked.status == 1 and rows[0]["id"] in violators
