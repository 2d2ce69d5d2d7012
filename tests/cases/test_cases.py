"""Ordinary inputs through the command, each with its right answer from cases.yaml."""

import re
import shlex
import shutil
from pathlib import Path

import pytest
import yaml

HERE = Path(__file__).parent
KINDS = yaml.safe_load((HERE / "cases.yaml").read_text())
CASES = [pytest.param(case, id=f"{kind}: {case['run']}") for kind, cases in KINDS.items() for case in cases]
EXTRAS = {
    r"\.(tif|asc)\b|seabed-grid": "rasterio",
    r"--cables": "optiwindnet",
    r"pywake:": "py_wake",
    r"floris:": "floris",
}
FILE_NAME = r"\S+\.(csv|txt|yaml|o?wtg|tab|srw|nc|xlsx|tif|wrg|rsf|\w*json)\b"


@pytest.mark.parametrize("case", CASES)
def test_the_answer_is_right(case, cli, tmp_path, no_pictures, small_budgets):
    for pattern, module in EXTRAS.items():
        if re.search(pattern, case["run"]):
            pytest.importorskip(module)
    shutil.copytree(HERE / "files", tmp_path, dirs_exist_ok=True)
    for _ in range(case.get("times", 1)):
        ran = cli(*shlex.split(case["run"]), "--json")
    for name in case.get("keeps", []):
        assert (tmp_path / name).read_bytes() == (HERE / "files" / name).read_bytes()

    # A file's name must not pass for an explanation.
    message = re.sub(FILE_NAME, "", " ".join(ran.err.split()))
    if "says" in case:
        assert re.search(case["says"], message, re.IGNORECASE), message
    assert ran.status == case.get("exit", 0), message
    if "broken" in case:
        assert [violation["rule"] for violation in ran.json["violations"]] == case["broken"]
    if "measured" in case:
        assert ran.json["violations"][-1]["measured"] == case["measured"]
    if "aep" in case:
        assert ran.json["aep_gwh"] == pytest.approx(case["aep"], rel=case.get("within", 3e-4))
    for key, value in case.get("values", {}).items():
        assert ran.json[key] == pytest.approx(value, rel=1e-6)
    if "ids" in case:
        assert set(case["ids"]) <= {turbine["id"] for turbine in ran.json["turbines"]}
    if "twin" in case:
        twin = cli(*shlex.split(case["twin"]), "--json")
        for key in case["same"]:
            assert ran.json[key] == pytest.approx(twin.json[key], rel=case.get("within", 3e-4))
