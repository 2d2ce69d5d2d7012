"""On Windows, an open file mixes no results, loses no search, and ends no command in a traceback."""

import os
import shutil
from dataclasses import replace
from pathlib import Path

import builders
import pytest
from builders import EXAMPLES, heard
from windows import follow_windows_rules

from windlattice import InputError, NoLayoutError, load_case, load_result, optimize, sweep
from windlattice.formats.text import files
from windlattice.runs.execution.checkpoint import Checkpoint

pytestmark = pytest.mark.usefixtures("no_pictures", "small_budgets")

CASE = builders.case(builders.LOCAL_PENTAGON, n_turbines=5)
IN_USE = "is open in another program, or protected, and stays as it is; close it, and "


@pytest.fixture(autouse=True)
def windows(monkeypatch):
    follow_windows_rules(monkeypatch)


@pytest.fixture
def no_sweep_figures(monkeypatch):
    monkeypatch.setattr("windlattice.report.sweep_figures.sweep_figures", lambda *_: {"sweep-aep.png": b"a picture"})


def snapshot(folder):
    paths = [path for path in folder.rglob("*") if path.is_file() and path.name != ".lock"]
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in paths}


def forbid_searching(monkeypatch):
    monkeypatch.setattr(Checkpoint, "put", lambda *_: pytest.fail("A task was run again."))


@pytest.mark.parametrize("name", ["a", "b", "c"])
def test_one_open_file_keeps_all_as_they_are(tmp_path, name):
    old = {"a": b"old a", "b": b"old b", "c": b"old c"}
    new = {"a": b"new a", "added": b"new", "b": b"new b"}
    files.write_files(tmp_path, old)
    with (tmp_path / name).open(), pytest.raises(InputError) as refused:
        files.write_files(tmp_path, new, obsolete=[tmp_path / "c"])
    assert str(refused.value) == f"{tmp_path / name}: {IN_USE}try again."
    assert snapshot(tmp_path) == old
    files.write_files(tmp_path, new, obsolete=[tmp_path / "c"])
    assert snapshot(tmp_path) == new


@pytest.mark.parametrize("n_renamings", range(5))
def test_old_and_new_never_stand_together_and_an_interrupt_restores_the_old(tmp_path, monkeypatch, n_renamings):
    old = {"a": b"old", "last": b"old"}
    files.write_files(tmp_path, old)
    rename = os.replace
    seen = []

    def interrupted(source, target):
        seen.append({name: content for name, content in snapshot(tmp_path).items() if name[0] != "."})
        if len(seen) == n_renamings + 1:
            raise KeyboardInterrupt
        rename(source, target)

    monkeypatch.setattr(os, "replace", interrupted)
    with pytest.raises(KeyboardInterrupt):
        files.write_files(tmp_path, {"a": b"new", "added": b"new", "last": b"new"})
    assert snapshot(tmp_path) == old
    assert all(len(set(visible.values())) <= 1 for visible in seen)
    assert all(visible == old for visible in seen if "last" in visible)


def test_a_folder_with_the_name_of_an_output_stays(tmp_path):
    files.write_files(tmp_path, {"a": b"old"})
    files.write_files(tmp_path / "b", {"mine": b"kept"})
    with pytest.raises(InputError, match="cannot be written"):
        files.write_files(tmp_path, {"a": b"new", "b": b"new"})
    assert snapshot(tmp_path) == {"a": b"old", "b/mine": b"kept"}


def test_a_file_that_is_open_for_a_moment_is_waited_for(tmp_path, monkeypatch):
    files.write_files(tmp_path, {"a": b"old"})
    with (tmp_path / "a").open() as scanned:
        monkeypatch.setattr(files.time, "sleep", lambda _: scanned.close())
        files.write_files(tmp_path, {"a": b"new"})
    assert snapshot(tmp_path) == {"a": b"new"}


def test_a_read_only_file_leaves_no_backup(tmp_path):
    files.write_files(tmp_path, {"a": b"old"})
    (tmp_path / "a").chmod(0o444)
    files.write_files(tmp_path, {"a": b"new", "b": b"new"})
    assert snapshot(tmp_path) == {"a": b"new", "b": b"new"}


@pytest.mark.parametrize("name", ["layout.gpkg", pytest.param("layout.kml", marks=pytest.mark.long)])
def test_an_open_result_stays_whole_and_resume_writes_the_new_one(cli, monkeypatch, name):
    # The new result has no CRS, and so no layout.kml.
    out = Path("out")
    optimize(load_case(EXAMPLES / "case.yaml"), 4, effort="quick", out=out)
    before = snapshot(out)
    command = ("optimize", "borssele", "-n", 5, "--effort", "quick", "--out", out, "--overwrite")
    with (out / name).open():
        ran = cli(*command)
    assert ran.status == 2
    assert ran.err.endswith(
        f"error: {out / name}: {IN_USE}run the same command with --resume, which does not repeat the search.\n"
    )
    after = snapshot(out)
    assert after.pop("checkpoint.json") and after == before

    forbid_searching(monkeypatch)
    assert cli(*command, "--resume").status == 0
    assert len(load_result(out).layout) == 5
    assert set(snapshot(out)) == set(before) - {"layout.kml", "layout.geojson"}


def test_a_file_that_may_not_even_be_read_is_named(tmp_path, monkeypatch):
    result = optimize(CASE, effort="quick")
    (tmp_path / "layout.kml").touch()
    read = Path.read_bytes

    def read_unless_held(path):
        if path.name == "layout.kml":
            raise PermissionError(13, "Access is denied")
        return read(path)

    monkeypatch.setattr(Path, "read_bytes", read_unless_held)
    with pytest.raises(InputError, match=f"layout.kml: {IN_USE}try again"):
        result.save(tmp_path)


@pytest.mark.long
def test_a_result_with_no_checkpoint_is_written_to_a_subfolder(tmp_path):
    optimize(CASE, 4, effort="quick", out=tmp_path)
    before = snapshot(tmp_path)
    options = {"method": "paper", "delta_theta": 30, "aep": lambda positions_m: 7.0, "overwrite": True}
    with (tmp_path / "layout.csv").open(), pytest.raises(InputError) as refused:
        optimize(CASE, out=tmp_path, **options)
    [spare] = tmp_path.glob("new-result-*")
    assert str(refused.value).endswith(f"{IN_USE}take the new result from {spare}.")
    assert load_result(spare).to_dict()["custom_aep_gwh"] == 7.0
    shutil.rmtree(spare)
    assert snapshot(tmp_path) == before


def test_an_open_checkpoint_ends_no_search(tmp_path):
    path = tmp_path / "checkpoint.json"
    path.write_text("earlier")
    with path.open(), heard() as warnings:
        result = optimize(CASE, effort="quick", out=tmp_path, overwrite=True)
    assert [line for line in warnings.said.splitlines() if "checkpoint" in line] == [
        f"{path} is open in another program, so progress is not saved until you close it.",
        f"{path} is open in another program, and stays. The run is complete, so delete it.",
    ]
    assert load_result(tmp_path).aep_gwh == result.aep_gwh


def test_a_run_with_no_layout_leaves_no_folder(tmp_path):
    with pytest.raises(NoLayoutError):
        optimize(CASE, 500, effort="quick", out=tmp_path / "out")
    assert list(tmp_path.iterdir()) == []


def test_an_infeasible_point_is_a_row_of_the_sweep(tmp_path, no_sweep_figures):
    rows = sweep(CASE, {"n_turbines": [500, 5]}, effort="quick", out=tmp_path)
    assert [row["status"] for row in rows] == ["infeasible", "ok"]
    assert [path.name for path in (tmp_path / "points").iterdir()] == ["n_turbines=5"]


@pytest.mark.parametrize("name", ["sweep.csv", "sweep-aep.png", "points/n_turbines=4/layout.csv"])
def test_an_open_sweep_stays_whole_and_is_refused_before_the_search(tmp_path, monkeypatch, no_sweep_figures, name):
    sweep(CASE, {"n_turbines": [3, 4]}, effort="quick", out=tmp_path)
    before = snapshot(tmp_path)
    forbid_searching(monkeypatch)
    with (tmp_path / name).open(), pytest.raises(InputError, match=f"{name}: {IN_USE}try again"):
        sweep(replace(CASE, n_turbines=6), {"seed": [1]}, effort="quick", out=tmp_path, overwrite=True)
    assert snapshot(tmp_path) == before


def test_a_sweep_whose_table_is_open_keeps_its_points(tmp_path, monkeypatch, no_sweep_figures):
    options = {"effort": "quick", "out": tmp_path, "resume": True}
    sweep(CASE, {"n_turbines": [3]}, **options)
    with (tmp_path / "sweep.csv").open(), pytest.raises(InputError, match=f"sweep.csv: {IN_USE}run .* --resume"):
        sweep(CASE, {"n_turbines": [3, 4]}, **options)
    forbid_searching(monkeypatch)
    sweep(CASE, {"n_turbines": [3, 4]}, **options)
    assert [line[:4] for line in (tmp_path / "sweep.csv").read_text().splitlines()[1:]] == ["3,ok", "4,ok"]


@pytest.mark.parametrize("name", ["layout.gpkg", "layout.kml"])
def test_gdal_leaves_no_temporary_file_open(tmp_path, monkeypatch, name):
    temporary = tmp_path / "temporary"
    temporary.mkdir()
    monkeypatch.setattr("tempfile.tempdir", str(temporary))
    optimize(load_case(EXAMPLES / "case.yaml"), 4, effort="quick", out=tmp_path)
    assert len(load_case(EXAMPLES / "case.yaml", keep=tmp_path / name).keep) == 4
    assert list(temporary.iterdir()) == []
