import json
import os
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from builders import COMMAND, EXAMPLES, ROOT

import windlattice

SMALL = ("optimize", "borssele", "-n", 9, "--effort", "quick")


def test_optimize_is_quiet_when_piped_and_summarises(cli):
    ran = cli(*SMALL)
    assert (ran.status, ran.err) == (0, "")
    assert all(label in ran.out for label in ("AEP", "Wake loss", "Expected power per turbine", "theta1"))
    assert Path("windlattice-out/layout.png").read_bytes().startswith(b"\x89PNG")


def test_json_is_alone_on_stdout_and_equals_the_file(cli):
    result = cli(*SMALL, "--json", "--out", "a").json
    assert result == json.loads(Path("a/result.json").read_text())
    assert {
        "format_version",
        "crs",
        "aep_gwh",
        "gross_aep_gwh",
        "wake_loss_percent",
        "turbines",
        "settings",
        "seed",
        "version",
    } <= set(result)
    assert {"r1", "r2", "theta1_deg", "theta2_deg", "origin"} <= set(result["grid"])
    assert cli("evaluate", "borssele", "--layout", "a/layout.csv", "--json").json["aep_gwh"] == result["aep_gwh"]
    assert cli("check", "borssele", "--layout", "a/layout.csv", "--json").json["ok"]
    broken = cli("check", "borssele", "--layout", "a/layout.csv", "--setback", "400m")
    assert broken.status == 1 and re.search(r"Broken: setback.*T\d", broken.out)


@pytest.mark.long
def test_a_result_is_replaced_only_when_asked(cli):
    cli(*SMALL)
    before = Path("windlattice-out/result.json").read_bytes()
    refused = cli(*SMALL, "--seed", 1)
    assert (
        refused.status == 2
        and "--overwrite" in refused.err
        and Path("windlattice-out/result.json").read_bytes() == before
    )
    assert cli(*SMALL, "--seed", 1, "--overwrite", "--json").json["seed"] == 1


def test_report_is_made_again_from_the_folder(cli):
    cli(*SMALL)
    page = Path("windlattice-out/report.html")
    before = page.read_bytes()
    page.unlink()
    assert cli("report", "windlattice-out").status == 0 and page.read_bytes() == before


@pytest.mark.long
@pytest.mark.parametrize(
    ("arguments", "status", "message"),
    [
        ("optimize borssele -n 0", 2, "number of turbines is 0"),
        ("optimize borssele -n -3", 2, "number of turbines is -3"),
        ("optimize borssele -n 400", 1, r"at most \d+ were found to fit"),
        ("optimize borssele --min-spacing 0D", 2, "min-spacing is 0"),
        ("optimize borssele --min-spacing -2D", 2, "min-spacing is -2"),
        ("optimize borssele --min-spacing 4furlongs", 2, "4D, 800m"),
        ("optimize borssele --workers 0", 2, "workers is 0"),
        ("optimize borssele --time-limit nan", 2, "time-limit"),
        ("optimize borssele --seed -1", 2, "seed is -1"),
        ("optimize borssele --method paper --n-theta 0", 2, "n-theta is 0"),
        ("optimize borssele --method paper --delta-r 0", 2, "delta-r is 0"),
        ("optimize borssele --method paper --delta-theta 0", 2, "delta-theta is 0"),
        ("optimize borssele --max-spacing 1D", 2, "below min-spacing"),
        ("optimize borssele --wake park", 2, "not known"),
        ("optimize borssele --bearing1 0 --north true", 2, "need a CRS"),
        ("optimize borssele --origin here", 2, "not a point"),
        ("optimize borssele --objective value", 2, "--energy-price"),
        ("optimize borssele --efort quick", 2, "--effort"),
        ("optimize absent.yaml", 2, "absent.yaml: no such file"),
        ("optimize", 2, "--turbine"),
        ("evaluate borssele --layout absent.csv", 2, "absent.csv: no such file"),
        ("evaluate borssele", 2, "--layout"),
        ("report .", 2, "result.json: no such file"),
        ("sweep borssele", 2, "list of values"),
        ("sweep borssele -n 9..x", 2, "whole numbers"),
    ],
)
def test_errors_are_clear_and_leave_nothing_behind(cli, arguments, status, message):
    ran = cli(*arguments.split())
    assert (ran.status, ran.out) == (status, "") and re.search(message, ran.err)
    assert list(Path().iterdir()) == []


def test_help_imports_nothing_heavy():
    code = "import sys; from windlattice.cli.main import run_command; "
    code += "run_command(['optimize', '--help']); print(*sys.modules)"
    words = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout.split()
    assert "--min-lane-width" in words and not {"numpy", "numba", "shapely", "pydantic", "matplotlib"} & set(words)


def test_a_terminal_gets_a_progress_bar_with_the_best_aep(cli, monkeypatch):
    monkeypatch.setenv("FORCE_COLOR", "1")
    monkeypatch.setenv("TERM", "xterm")
    ran = cli(*SMALL, "--json")
    assert re.search(r"best \d+\.\d\d GWh", ran.err) and ran.json["n_turbines"] == 9


@pytest.mark.long
@pytest.mark.parametrize("home_is_writable", [True, False])
def test_kernels_run_where_the_install_cannot_be_written(tmp_path, home_is_writable):
    # A file in the way of each cache folder stops even root from writing there.
    package = shutil.copytree(
        Path(windlattice.__file__).parent, tmp_path / "windlattice", ignore=shutil.ignore_patterns("__pycache__")
    )
    (package / "energy/wakes/__pycache__").touch()
    home = tmp_path / "home"
    home.mkdir() if home_is_writable else home.touch()
    environment = {key: value for key, value in os.environ.items() if key not in ("NUMBA_CACHE_DIR", "XDG_CACHE_HOME")}
    code = "from windlattice.energy.wakes.gaussian import decay; print(decay(0.0))"
    ran = subprocess.run(
        [sys.executable, "-c", code],
        cwd=tmp_path,
        env=environment | {"HOME": str(home)},
        capture_output=True,
        text=True,
    )
    assert ran.stdout == "1.0\n" and bool(list(tmp_path.rglob("*.nbi"))) == home_is_writable


def test_python_m_is_the_command():
    assert (
        subprocess.run([*COMMAND, "--version"], capture_output=True, text=True).stdout.strip()
        == windlattice.__version__
    )


def test_the_public_names():
    assert all(hasattr(windlattice, name) for name in windlattice.__all__)


def test_the_tutorial_runs_and_prints_what_it_shows(cli, monkeypatch):
    pytest.importorskip("optiwindnet", reason="the cables extra is not installed")
    blocks = re.findall(r"```(sh|text)\n(.*?)```", (ROOT / "docs/tutorial.md").read_text(), re.DOTALL)
    assert len(blocks) >= 12
    printed = ""
    for kind, block in blocks:
        for line in block.replace("\\\n", "").splitlines():
            if kind == "text":
                # The figures may differ from processor to processor, but the labels do not.
                assert line.split("  ")[0] in printed, line
            elif line.startswith("cd "):
                monkeypatch.chdir(line[3:])
            else:
                ran = cli(*shlex.split(line)[1:])
                assert ran.status == 0, line
                printed += ran.out + ran.err


def test_inspect_shows_how_the_inputs_were_read(cli, write):
    wind = write("wind.csv", "time,Speed 100m [kn],Direction,Temperature\n2021-01-01,20,270,5")
    found = cli("inspect", EXAMPLES / "case.yaml", "--wind", wind, "--shear", 0, "--json").json
    assert (found["crs"], found["rated_power_mw"], round(found["area_km2"])) == ("EPSG:32631", 12, 76)
    assert found["mean_wind_speed_ms"] == pytest.approx(20 * 1852 / 3600)
    case = windlattice.load_case(EXAMPLES / "case.yaml", wind=wind, shear=0)
    gross_gwh = windlattice.evaluate(case, [(465000, 6015000)]).gross_aep_gwh
    assert found["gross_capacity_factor"] == pytest.approx(gross_gwh / (12 * 8.76))
    reading = next(table for table in found["tables"] if table["table"] == "wind.csv")
    assert {"heading": "Speed 100m [kn]", "quantity": "speed", "unit": "kn", "height_m": 100} in reading["used"]
    assert reading["left_out"] == ["Temperature"] and "covers only" in " ".join(found["warnings"])
    assert re.search(r"Temperature +left out", cli("inspect", "--wind", wind).out)


def test_inspect_draws_and_compiles_nothing(cli, tmp_path):
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}
    subprocess.run([*COMMAND, "inspect", "borssele", "--out", "seen"], env=environment, check=True)
    assert not list(tmp_path.rglob("*.nbi"))
    assert sorted(path.name for path in Path("seen").glob("*.png")) == ["curves.png", "rose.png", "site.png"]
    assert cli("inspect", "--site", EXAMPLES / "lease.geojson", "--out", "seen").status == 0
    Path("seen/site.png").write_text("mine")
    assert cli("inspect", "borssele", "--out", "seen").status == cli("inspect").status == 2
