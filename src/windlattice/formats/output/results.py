"""result.json, and inputs.json beside it, which holds the whole case so that a result needs no other file."""

import json
from pathlib import Path
from typing import Any

import numpy as np
from shapely.errors import ShapelyError

from windlattice.formats.text.codec import decode, digest, dumps, encode
from windlattice.formats.text.files import MAX_DATA_BYTES, LocatedError, read_bytes
from windlattice.model.case import Case
from windlattice.model.lattice import Lattice, Rows
from windlattice.model.layout import NO_INDEX, Layout
from windlattice.model.moorings import Moorings
from windlattice.model.outcome import Cable, Design, Energy, Finding, Milestone, Network, Outcome, Tradeoff, Verdict
from windlattice.model.settings import Settings
from windlattice.version import FIRST_VERSION

FORMAT_VERSION = 1
RESULT, INPUTS = "result.json", "inputs.json"
_LATER_KEYS = ("pattern", "rows", "advice", "moorings", "foundation_cost", "anchor_cost", "lcoe_per_mwh", "most_energy")


def grid_json(grid: Lattice | None) -> dict[str, Any] | None:
    """A grid, with the figures that follow from it."""
    return (
        None
        if grid is None
        else {
            "r1": grid.r1_m,
            "r2": grid.r2_m,
            "theta1_deg": grid.theta1_deg,
            "theta2_deg": grid.theta2_deg,
            "origin": list(grid.origin_m),
            "bearings_deg": list(grid.bearings_deg),
            "lane_widths_m": list(grid.lane_widths_m),
        }
    )


def _grid(data: dict[str, Any] | None) -> Lattice | None:
    return (
        Lattice(data["r1"], data["r2"], data["theta1_deg"], data["theta2_deg"], tuple(data["origin"])) if data else None
    )


def rows_json(rows: Rows | None) -> dict[str, Any] | None:
    """Rows in one direction."""
    return {"bearing_deg": rows.bearing_deg, "pitch_m": rows.pitch_m, "origin": list(rows.origin_m)} if rows else None


def _rows(data: dict[str, Any] | None) -> Rows | None:
    return Rows(data["bearing_deg"], data["pitch_m"], tuple(data["origin"])) if data else None


def moorings_json(moorings: Moorings | None) -> dict[str, Any] | None:
    """The anchors, and the lines between them and the turbines."""
    if moorings is None:
        return None
    lines = [{"turbine": turbine, "anchor": anchor} for turbine, anchor in moorings.lines]
    return {"heading_deg": moorings.heading_deg, "anchors": encode(moorings.anchors_m), "lines": lines}


def _moorings(data: dict[str, Any] | None) -> Moorings | None:
    if data is None:
        return None
    lines = tuple((line["turbine"], line["anchor"]) for line in data["lines"])
    return Moorings(data["heading_deg"], tuple((x, y) for x, y in data["anchors"]), lines)


def design_json(design: Design) -> dict[str, Any]:
    """A layout with its energy, substations and cables."""
    layout, energy, cables = design.layout, design.energy, design.cables
    indices = layout.listed_indices()
    rows = zip(
        layout.ids, layout.positions_m.tolist(), indices, energy.turbine_gwh, energy.turbine_loss_percent, strict=True
    )
    turbines = [
        {"id": name, "x": x, "y": y, "k1": k1, "k2": k2, "aep_gwh": float(gwh), "wake_loss_percent": float(loss)}
        for name, (x, y), (k1, k2), gwh, loss in rows
    ]
    for key, values in (("depth_m", design.depths_m), ("gross_aep_gwh", encode(energy.turbine_gross_gwh))):
        for turbine, value in zip(turbines, values or (), strict=False):
            turbine[key] = value
    return {
        "aep_gwh": energy.aep_gwh,
        "gross_aep_gwh": energy.gross_aep_gwh,
        "isolated_aep_gwh": energy.isolated_aep_gwh,
        "wake_loss_percent": energy.wake_loss_percent,
        "internal_loss_percent": energy.internal_loss_percent,
        "external_loss_percent": energy.external_loss_percent,
        "power_per_turbine_mw": energy.power_per_turbine_mw,
        "n_turbines": len(layout),
        "grid": grid_json(design.grid),
        "rows": rows_json(design.rows),
        "turbines": turbines,
        "substations": [{"id": f"S{at}", "x": x, "y": y} for at, (x, y) in enumerate(design.substations_m, 1)],
        "cables": cables and {"length_km": cables.length_km, "cost": cables.cost, "edges": encode(cables.edges)},
        "moorings": moorings_json(design.moorings),
        "foundation_cost": design.foundation_cost,
        "anchor_cost": design.anchor_cost,
        "value": design.value,
        "lcoe_per_mwh": design.lcoe_per_mwh,
        "custom_aep_gwh": design.custom_aep_gwh,
        **({"aep_by_model_gwh": dict(design.aep_by_model_gwh)} if design.aep_by_model_gwh else {}),
        "direction_gwh": energy.direction_gwh.tolist(),
        "direction_gross_gwh": energy.direction_gross_gwh.tolist(),
    }


def _design(data: dict[str, Any]) -> Design:
    def columns(*keys: str) -> Any:
        return np.array([[row[key] for key in keys] for row in data["turbines"]])

    indices = np.array(
        [[NO_INDEX if row[key] is None else row[key] for key in ("k1", "k2")] for row in data["turbines"]]
    )
    gross_gwh = columns("gross_aep_gwh")[:, 0] if "gross_aep_gwh" in data["turbines"][0] else None
    return Design(
        Layout(
            columns("x", "y"),
            tuple(str(row["id"]) for row in data["turbines"]),
            None if (indices == NO_INDEX).all() else indices,
        ),
        Energy(
            columns("aep_gwh")[:, 0],
            data["direction_gwh"],
            data["direction_gross_gwh"],
            data["isolated_aep_gwh"],
            gross_gwh,
        ),
        _grid(data["grid"]),
        tuple((row["x"], row["y"]) for row in data["substations"]),
        data["cables"] and Network(data["cables"]["cost"], decode(data["cables"]["edges"], tuple[Cable, ...])),
        data["value"],
        data["custom_aep_gwh"],
        {str(name): float(gwh) for name, gwh in data.get("aep_by_model_gwh", {}).items()},
        _rows(data.get("rows")),
        tuple(row["depth_m"] for row in data["turbines"]) if "depth_m" in data["turbines"][0] else None,
        data.get("foundation_cost"),
        data.get("lcoe_per_mwh"),
        _moorings(data.get("moorings")),
        data.get("anchor_cost"),
    )


def evaluation_json(case: Case, crs: str | None, design: Design) -> dict[str, Any]:
    """What `evaluate` finds."""
    head = {"format_version": FORMAT_VERSION, "crs": crs, "mean_wind_speed_ms": case.climate.mean_speed_ms}
    return head | design_json(design) | {"wake": encode(case.wake), "assumptions": list(case.assumptions)}


def verdict_json(verdict: Verdict) -> dict[str, Any]:
    """What `check` finds."""
    return {
        "ok": verdict.ok,
        "violations": encode(verdict.violations),
        "pattern": verdict.pattern,
        "grid": grid_json(verdict.grid),
        "rows": rows_json(verdict.rows),
        "advice": verdict.advice,
        "moorings": moorings_json(verdict.moorings),
        "max_residual_m": verdict.max_residual_m,
        "rules": encode(verdict.findings),
        "turbines": [
            {"id": name, "residual_m": off} for name, off in zip(verdict.ids, verdict.residuals_m, strict=True)
        ],
    }


def _verdict(data: dict[str, Any]) -> Verdict:
    ids, residuals_m = (tuple(row[key] for row in data["turbines"]) for key in ("id", "residual_m"))
    findings, pattern = decode(data["rules"], tuple[Finding, ...]), data.get("pattern", "grid")
    return Verdict(
        _grid(data["grid"]),
        ids,
        residuals_m,
        findings,
        pattern,
        _rows(data.get("rows")),
        data.get("advice"),
        _moorings(data.get("moorings")),
    )


def _as_first_released(data: Any) -> Any:
    if isinstance(data, dict):
        return {key: _as_first_released(item) for key, item in data.items() if key not in _LATER_KEYS}
    return [_as_first_released(item) for item in data] if isinstance(data, list) else data


def outcome_json(outcome: Outcome) -> dict[str, Any]:
    """The content of result.json. A result of the first release stays as that wrote it."""
    case = outcome.case
    data = {
        "format_version": FORMAT_VERSION,
        "version": outcome.version,
        "name": case.name,
        "crs": case.lease.crs,
        "seed": outcome.settings.seed,
        "stopped": outcome.stopped,
        "elapsed_s": outcome.elapsed_s,
        "pattern": case.rules.pattern,
        **design_json(outcome.best),
        "settings": encode(outcome.settings),
        "wake": encode(case.wake),
        "rules": encode(case.rules),
        "check": verdict_json(outcome.verdict),
        "history": [milestone._asdict() for milestone in outcome.history],
        "tradeoffs": [tradeoff._asdict() for tradeoff in outcome.tradeoffs],
        "alternatives": [design_json(design) for design in outcome.alternatives],
        "baseline": outcome.baseline and design_json(outcome.baseline),
        "most_energy": outcome.most_energy and design_json(outcome.most_energy),
        "assumptions": list(case.assumptions),
        "sources": encode(case.sources),
        "inputs_sha256": digest(case),
    }
    return dict(_as_first_released(data)) if outcome.version == FIRST_VERSION else data


def result_files(outcome: Outcome) -> dict[str, bytes]:
    """Both files, result.json last, since it marks a folder as complete."""
    inputs = {"format_version": FORMAT_VERSION, "case": encode(outcome.case)}
    return {INPUTS: f"{dumps(inputs)}\n".encode(), RESULT: f"{dumps(outcome_json(outcome))}\n".encode()}


def read_stored(path: Path, newest: int, remedy: str) -> dict[str, Any]:
    """A JSON file of ours whose format version this release knows."""
    try:
        data: dict[str, Any] = json.loads(read_bytes(path, MAX_DATA_BYTES))
        known = 1 <= data["format_version"] <= newest
    except LocatedError:
        raise
    except (ValueError, KeyError, TypeError, RecursionError) as error:
        raise LocatedError(path, f"is damaged; {remedy}.") from error
    if not known:
        raise LocatedError(path, f"has format version {data['format_version']}; upgrade windlattice to open it.")
    return data


def read_outcome(folder: Path) -> Outcome:
    """The result in a folder."""
    remedy = "restore it, or run the optimization again"
    data, inputs = (read_stored(folder / name, FORMAT_VERSION, remedy) for name in (RESULT, INPUTS))
    try:
        outcome = Outcome(
            decode(inputs["case"], Case),
            decode(data["settings"], Settings),
            _design(data),
            tuple(map(_design, data["alternatives"])),
            data["baseline"] and _design(data["baseline"]),
            _verdict(data["check"]),
            tuple(Milestone(**row) for row in data["history"]),
            tuple(Tradeoff(**row) for row in data["tradeoffs"]),
            data["stopped"],
            data["elapsed_s"],
            data["version"],
            _design(data["most_energy"]) if data.get("most_energy") else None,
        )
        belongs = digest(inputs["case"]) == data["inputs_sha256"]
    except (ValueError, KeyError, TypeError, IndexError, AttributeError, ShapelyError) as error:
        raise LocatedError(folder / RESULT, f"it or {INPUTS} is damaged ({error!r}); {remedy}.") from error
    if not belongs:
        raise LocatedError(folder / INPUTS, f"does not belong to the {RESULT} beside it; {remedy}.")
    return outcome
