"""No command replaces one of its inputs, or deletes a file that windlattice did not write."""

import shutil
from pathlib import Path

import pytest
from builders import EXAMPLES, ROOT

from windlattice import InputError, load_result

pytestmark = pytest.mark.usefixtures("no_pictures")

QUICK = ("-n", 5, "--effort", "quick")


def contents(*names):
    return [Path(name).read_bytes() for name in names]


@pytest.fixture
def examples(cli):
    shutil.copytree(EXAMPLES, ".", dirs_exist_ok=True)


@pytest.mark.long
def test_a_users_file_with_the_name_of_an_export_stays(cli, examples):
    before = contents("cables.csv")
    for more in ((), ("--overwrite",), ("--overwrite", "--cable-catalogue", "3:1")):
        assert cli("optimize", "case.yaml", *QUICK, "--out", ".", *more).status == 0
    assert contents("cables.csv") == before


def test_an_input_is_not_replaced(cli, examples):
    cli("optimize", "case.yaml", *QUICK, "--out", "out")
    before = contents("out/layout.csv", "out/layout.windio.yaml", "case.yaml")
    Path("link.csv").symlink_to("out/layout.csv")
    for inputs in (("case.yaml", "--neighbour", "link.csv"), ("out/layout.windio.yaml",)):
        ran = cli("optimize", *inputs, *QUICK, "--out", "out", "--overwrite")
        assert ran.status == 2 and "is an input, and an output would replace it" in ran.err
    assert cli("init", "case.yaml", "--wind", "case.yaml", "--overwrite").status == 2
    assert contents("out/layout.csv", "out/layout.windio.yaml", "case.yaml") == before
    shutil.copy("out/layout.csv", "copy.csv")
    assert cli("optimize", "case.yaml", *QUICK, "--neighbour", "copy.csv", "--out", "out", "--overwrite").status == 0


def test_a_stored_result_knows_its_inputs_by_content(cli, examples):
    Path("neighbour.csv").rename("layout.csv")
    cli("optimize", "case.yaml", *QUICK, "--neighbour", "layout.csv", "--out", "out")
    with pytest.raises(InputError, match="is an input"):
        load_result("out").save(".", overwrite=True)


def test_stale_exports_go_unless_the_user_has_changed_them(cli, examples):
    cli("optimize", "case.yaml", *QUICK, "--out", "out")
    Path("out/layout.kml").write_text("edited")
    cli("optimize", "borssele", *QUICK, "--out", "out", "--overwrite")
    assert not Path("out/layout.geojson").exists() and Path("out/layout.kml").read_text() == "edited"


@pytest.mark.long
def test_an_overwritten_sweep_keeps_no_stale_points(cli):
    cli("sweep", "borssele", "-n", "3,4,5", "--out", "s", *QUICK[2:])
    cli("report", "s/points/n_turbines=3_effort=quick")
    Path("s/points/n_turbines=4_effort=quick/notes.txt").write_text("mine")
    shutil.copytree(ROOT / "tests/stored/format-1", "s/points/seed=1", ignore=shutil.ignore_patterns("*.yaml"))
    assert cli("sweep", "borssele", "-n", "5,6", "--out", "s", *QUICK[2:], "--overwrite").status == 0
    assert sorted(path.name for path in Path("s/points").iterdir()) == [
        f"n_turbines={count}_effort=quick" for count in (4, 5, 6)
    ]
    assert [path.name for path in Path("s/points/n_turbines=4_effort=quick").glob("[!.]*")] == ["notes.txt"]
