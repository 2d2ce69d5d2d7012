"""What releases 0.2 and 0.3 stored opens whole."""

import json

import builders
import pytest

from windlattice import check, load_case, load_result, price
from windlattice.runs.execution.checkpoint import Checkpoint

STORED = builders.ROOT / "tests/stored/release-0.2"


@pytest.mark.parametrize("name", ["perimeter", "moored"])
def test_a_result_and_a_checkpoint_open_whole(name):
    result, written = load_result(STORED / name), json.loads((STORED / name / "result.json").read_text())
    assert written.items() <= json.loads(json.dumps(result.to_dict())).items()
    assert check(result.case, result.layout).ok and result.best.depths_m == pytest.approx(
        price(result.case, result.layout).depths_m
    )
    checkpoint = Checkpoint.load(STORED / name)
    assert any(one.off_grid or one.mooring_pattern for key in checkpoint.entries for one in checkpoint.get(key))


def test_the_case_file_opens():
    assert load_case(STORED / "case.yaml").rules.max_depth_m == 44


@pytest.mark.parametrize("name", ["counted", "revised"])
def test_what_release_0_3_stored_opens_whole(name):
    folder = STORED.parent / "release-0.3" / name
    result, written = load_result(folder), json.loads((folder / "result.json").read_text())
    assert written.items() <= json.loads(json.dumps(result.to_dict())).items()
    assert check(result.case, result.layout).ok
    again = price(result.case, result.layout)
    assert (again.energy.exported_gwh, again.value) == pytest.approx((written["exported_gwh"], written["value"]))
    assert Checkpoint.load(folder).entries
    assert load_case(folder.parent / "case.yaml").count_range == (4, 5)
