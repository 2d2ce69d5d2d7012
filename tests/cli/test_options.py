"""One declaration makes an option a flag, a key and a keyword."""

import re
from dataclasses import fields
from pathlib import Path
from types import SimpleNamespace

import builders
import pytest
import yaml

from windlattice import InputError, api, load_case, optimize, sweep
from windlattice.api.optimizing import run_options
from windlattice.cli import main
from windlattice.formats.case.keys import validated
from windlattice.formats.case.reader import CaseReader
from windlattice.model.inputs.rules import Rules
from windlattice.model.options.declaration import GROUPS
from windlattice.model.options.declared import CASE_OPTIONS, KEYS, OPTIONS, RUN_OPTIONS, SWEPT, RunOptions
from windlattice.runs.execution.folder import fingerprint
from windlattice.runs.preparation.settings import prepare
from windlattice.runs.sweep import plan_points

BORSSELE = "format_version: 1\nbase: borssele\n"


def values_of(stated):
    return vars(stated.case) | stated.run


@pytest.mark.parametrize("command", ["optimize", "sweep"])
def test_every_option_is_a_flag(cli, monkeypatch, command):
    monkeypatch.setenv("COLUMNS", "200")
    listed = set(re.findall(r"--([a-z\d-]+)", cli(command, "--help").out))
    assert {option.flag for option in OPTIONS.values() if option.name != "base"} <= listed


def test_every_example_is_valid_as_a_key_and_as_a_keyword(cli):
    examples = {name: yaml.safe_load(option.example) for name, option in KEYS.items()}
    as_keywords = values_of(validated(examples))
    assert all(as_keywords[name] is not None for name in KEYS)

    cli("init")
    template = Path("case.yaml")
    template.write_text(re.sub(r"(?m)^# (?=[a-z_\d]+:)", "", template.read_text()))
    assert yaml.safe_load(template.read_text()) == {"format_version": 1} | examples
    reader = CaseReader.open(template, {})
    assert all(value is not None for value in vars(reader.options).values())
    assert reader.run_options == {name: as_keywords[name] for name in RUN_OPTIONS if name in KEYS}
    assert run_options(builders.case(), reader.run_options) == RunOptions(**reader.run_options)


def test_declarations_name_only_what_exists():
    assert not set(CASE_OPTIONS) & set(RUN_OPTIONS)
    assert {option.group for option in OPTIONS.values()} == set(GROUPS)
    assert {option.qualifies for option in OPTIONS.values()} <= {None, *CASE_OPTIONS}
    assert {option.rule for option in OPTIONS.values()} <= {None, *(field.name for field in fields(Rules))}


def test_every_swept_option_reaches_its_run_and_points_keep_their_names():
    pairs = {
        "n_turbines": [8, 9],
        "min_spacing": ["3D", "4D"],
        "min_lane_width": [0, "5D"],
        "pattern": ["grid", "rows"],
        "micro_siting": [0, 20],
        "mooring_radius": [300, 400],
        "method": ["search", "paper"],
        "effort": ["quick", "thorough"],
        "n_theta": [1, 2],
        "delta_r": ["1D", "2D"],
        "seed": [1, 2],
    }
    assert list(pairs) == list(SWEPT)
    for name, values in pairs.items():
        options = RunOptions(method=SWEPT[name].method or "search")
        one, other = plan_points(builders.case(), options, {name: values})
        assert fingerprint(one.case, one.settings) != fingerprint(other.case, other.settings), name
    vary = {"seed": [1], "pattern": ["grid"], "min_lane_width": ["1km"], "n_theta": [3]}
    [point] = plan_points(builders.case(), RunOptions(), vary)
    assert point.name == "min_lane_width_m=1000_pattern=grid_seed=1"


def test_paths_follow_the_case_file_and_other_values_do_not(write):
    text = "wake: floris:f.yaml\ncable_catalogue: '3:200'\nmooring_radius: r.csv\nneighbour: n.csv@t.wtg\nsite: s.csv"
    path = write("bid/case.yaml", BORSSELE + text)
    options = CaseReader.open(path, {}).options
    assert (options.base, options.cable_catalogue) == ("borssele", "3:200")
    assert options.wake == f"floris:{path.parent / 'f.yaml'}"
    files = options.site, options.mooring_radius, options.neighbour[0].layout, options.neighbour[0].turbine
    assert {Path(file).parent for file in files} == {path.parent}


def test_a_qualifier_goes_with_what_it_qualifies(write):
    path = write("case.yaml", BORSSELE + "wake: jensen\nwake_expansion: 0.07")
    assert CaseReader.open(path, {"wake": "jensen"}).options.wake_expansion == 0.07
    assert CaseReader.open(path, {"wake": "turbopark"}).options.wake_expansion is None


def test_keywords_override_the_run_options_of_a_case_file(write, borssele):
    case = load_case(write("case.yaml", BORSSELE + "effort: quick\nseed: 3\ntime_limit: 9\np: 7"), p=8)
    assert run_options(case, {}) == RunOptions(effort="quick", seed=3, time_limit=9, p=8)
    assert run_options(case, {"seed": 0, "time_limit": None}) == RunOptions(effort="quick", p=8)
    # Only the settings of a run count for resuming, wherever they were stated.
    assert fingerprint(*prepare(case, RunOptions())) == fingerprint(*prepare(borssele, RunOptions()))


@pytest.mark.parametrize("command", [("optimize",), ("sweep", "-n", "8,9")])
def test_flags_override_the_case_file_even_with_the_default(cli, monkeypatch, command):
    seen = []

    def record(case, *_, out, progress, **keywords):
        seen.append(run_options(case, keywords))
        raise InputError("recorded")

    monkeypatch.setattr(api, command[0], record)
    assert cli("init", "--objective", "lcoe", "--cables", "--time-limit", 100, "--seed", 3).status == 0
    keys = yaml.safe_load(Path("case.yaml").read_text())
    Path("case.yaml").write_text(BORSSELE + yaml.safe_dump({name: keys[name] for name in RUN_OPTIONS if name in keys}))
    # Each command takes 30 s to read its case.
    monkeypatch.setattr(main, "time", SimpleNamespace(monotonic=iter([0, 30, 0, 30]).__next__))
    cli(command[0], "case.yaml", *command[1:])
    cli(command[0], "case.yaml", *command[1:], "--objective", "aep", "--no-cables", "--time-limit", 50)
    assert seen == [
        RunOptions(objective="lcoe", cables=True, time_limit=70, seed=3),
        RunOptions(objective="aep", cables=False, time_limit=20, seed=3),
    ]


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("overwrite: true", "overwrite cannot be part of a case, because it replaces.*--overwrite"),
        ("resume: true", "resume cannot be part of a case.*--resume"),
        ("scheduler: somewhere", "scheduler cannot be part of a case, because it sends.*--scheduler"),
        ("effort: hard", "effort is 'hard'.*For example"),
        ("seed: true", "not a yes or no"),
        ("efort: quick", "did you mean 'effort'"),
        ("min-spacing: 4D", "did you mean 'min_spacing'"),
        ("colour: red", "'colour' is not known; 'windlattice init'"),
        ("max_lane_width: 1km", "'max_lane_width' is not known; 'windlattice init'"),
        ("exclude: {file: a, colour: red}", "an entry of exclude takes file, buffer"),
    ],
)
def test_refused_keys(write, line, message):
    with pytest.raises(InputError, match=f"case.yaml.*{message}"):
        load_case(write("case.yaml", BORSSELE + line))


@pytest.mark.parametrize(
    ("keyword", "message"),
    [
        ("min_spacing", "min_spacing is part of the case, and belongs to load_case"),
        ("min_spaceing", r"did you mean 'min_spacing'\? It belongs to load_case"),
        ("efort", "did you mean 'effort'"),
        ("colour", "not known; choose among method, effort"),
    ],
)
def test_refused_keywords(keyword, message):
    with pytest.raises(InputError, match=message):
        optimize(builders.case(), **{keyword: 1})
    with pytest.raises(InputError, match=message):
        sweep(builders.case(), {"seed": [1]}, **{keyword: 1})


def test_check_needs_no_wind_and_no_turbine(cli, write):
    layout = write("layout.csv", "x,y\n0,0\n1000,0\n0,1000\n1000,1000")
    assert cli("check", "--layout", layout, "--min-spacing", "900m", "--json").json["ok"]
    assert cli("check", "--layout", layout, "--min-spacing", "1100m").status == 1
