"""result.json, and inputs.json beside it, which holds the whole case so that a result needs no other file."""

import json
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from shapely.errors import ShapelyError

from windlattice.formats.text.codec import decode, digest, dumps, encode
from windlattice.formats.text.files import MAX_DATA_BYTES, LocatedError, read_bytes
from windlattice.model.case import Case
from windlattice.model.geometry.lattice import Lattice, Rows
from windlattice.model.geometry.layout import NO_INDEX, Layout
from windlattice.model.inputs.cables import Cable, Network
from windlattice.model.inputs.moorings import Moorings
from windlattice.model.results.farm_costs import with_account
from windlattice.model.results.outcome import (
    ANCHORS,
    FOUNDATIONS,
    CountTried,
    Design,
    Energy,
    Finding,
    Milestone,
    NeighbourLoss,
    Outcome,
    Tradeoff,
    Verdict,
)
from windlattice.model.results.settings import Settings
from windlattice.version import FIRST_VERSION

FORMAT_VERSION = 1
RESULT, INPUTS = "result.json", "inputs.json"
_KEYS_SINCE_0_4 = ("neighbours", "counted_gwh")
_KEYS_SINCE_0_3 = (
    *("costs", "not_checked", "kept", "previous", "counts", "objective_history"),
    *("needed_iref", "blockage_loss_percent", "exported_gwh", "export_loss_percent"),
    *_KEYS_SINCE_0_4,
)
_KEYS_SINCE_0_2 = (
    *("pattern", "rows", "advice", "moorings", "foundation_cost", "anchor_cost", "lcoe_per_mwh", "most_energy"),
    *_KEYS_SINCE_0_3,
)
_KEYS_NOT_IN = {FIRST_VERSION: _KEYS_SINCE_0_2, "0.2.0": _KEYS_SINCE_0_3, "0.3.0": _KEYS_SINCE_0_4}
"""The keys that each earlier release lacked. Its results are written again just as it wrote them."""


def grid_json(grid: Lattice | None) -> dict[str, Any] | None:
    """A grid, with the figures that follow from it."""
    if grid is None:
        return None
    return {
        "r1": grid.r1_m,
        "r2": grid.r2_m,
        "theta1_deg": grid.theta1_deg,
        "theta2_deg": grid.theta2_deg,
        "origin": list(grid.origin_m),
        "bearings_deg": list(grid.bearings_deg),
        "lane_widths_m": list(grid.lane_widths_m),
    }


def _grid(data: dict[str, Any] | None) -> Lattice | None:
    if not data:
        return None
    return Lattice(data["r1"], data["r2"], data["theta1_deg"], data["theta2_deg"], tuple(data["origin"]))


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


def _turbines_json(design: Design) -> list[dict[str, Any]]:
    layout, energy = design.layout, design.energy
    indices = layout.listed_indices()
    columns = {
        "id": layout.ids,
        "x": layout.positions_m[:, 0].tolist(),
        "y": layout.positions_m[:, 1].tolist(),
        "k1": [k1 for k1, _ in indices],
        "k2": [k2 for _, k2 in indices],
        "aep_gwh": energy.turbine_gwh.tolist(),
        "wake_loss_percent": energy.turbine_loss_percent.tolist(),
        "kept": design.kept or [False] * len(layout),
        "needed_iref": encode(energy.turbine_iref),
        "depth_m": design.depths_m,
        "gross_aep_gwh": encode(energy.turbine_gross_gwh),
    }
    given = {key: values for key, values in columns.items() if values is not None}
    return [{key: values[index] for key, values in given.items()} for index in range(len(layout))]


def _cables_json(cables: Network | None) -> dict[str, Any] | None:
    if cables is None:
        return None
    return {"length_km": cables.length_km, "cost": cables.cost, "edges": encode(cables.edges)}


def _unblocked_json(energy: Energy) -> dict[str, Any]:
    return {
        "aep_gwh": energy.aep_gwh,
        "isolated_aep_gwh": energy.isolated_aep_gwh,
        "turbine_gwh": energy.turbine_gwh.tolist(),
        "direction_gwh": energy.direction_gwh.tolist(),
    }


def design_json(design: Design) -> dict[str, Any]:
    """A layout with its energy, substations, cables and costs."""
    layout, energy = design.layout, design.energy
    return {
        "aep_gwh": energy.aep_gwh,
        "gross_aep_gwh": energy.gross_aep_gwh,
        "isolated_aep_gwh": energy.isolated_aep_gwh,
        "wake_loss_percent": energy.wake_loss_percent,
        "internal_loss_percent": energy.internal_loss_percent,
        "external_loss_percent": energy.external_loss_percent,
        "blockage_loss_percent": energy.blockage_loss_percent,
        "exported_gwh": energy.exported_gwh,
        "export_loss_percent": energy.export_loss_percent,
        "needed_iref": energy.needed_iref,
        "neighbours": None if energy.neighbours is None else [farm._asdict() for farm in energy.neighbours],
        "counted_gwh": design.counted_gwh,
        "power_per_turbine_mw": energy.power_per_turbine_mw,
        "n_turbines": len(layout),
        "grid": grid_json(design.grid),
        "rows": rows_json(design.rows),
        "turbines": _turbines_json(design),
        "substations": [{"id": f"S{at}", "x": x, "y": y} for at, (x, y) in enumerate(design.substations_m, 1)],
        "cables": _cables_json(design.cables),
        "moorings": moorings_json(design.moorings),
        "costs": dict(design.costs),
        "foundation_cost": design.foundation_cost,
        "anchor_cost": design.anchor_cost,
        "value": design.value,
        "lcoe_per_mwh": design.lcoe_per_mwh,
        "custom_aep_gwh": design.custom_aep_gwh,
        **({"aep_by_model_gwh": dict(design.aep_by_model_gwh)} if design.aep_by_model_gwh else {}),
        "direction_gwh": energy.direction_gwh.tolist(),
        "direction_gross_gwh": energy.direction_gross_gwh.tolist(),
        **({"without_blockage": _unblocked_json(energy.unblocked)} if energy.unblocked else {}),
    }


def _layout(turbines: list[dict[str, Any]]) -> Layout:
    positions_m = np.array([(row["x"], row["y"]) for row in turbines])
    ids = tuple(str(row["id"]) for row in turbines)
    indices = np.array([[NO_INDEX if row[key] is None else row[key] for key in ("k1", "k2")] for row in turbines])
    return Layout(positions_m, ids, None if (indices == NO_INDEX).all() else indices)


def _costs_before_0_3(data: dict[str, Any], design: Design, case: Case) -> dict[str, float | None]:
    """Those releases stored only some costs. The others follow from the case."""
    stored = {FOUNDATIONS: data.get("foundation_cost"), ANCHORS: data.get("anchor_cost")}
    return {name: stored.get(name, cost) for name, cost in with_account(case, design).costs.items()}


def _design(data: dict[str, Any], case: Case) -> Design:
    turbines, cables = data["turbines"], data["cables"]

    def column(key: str) -> Any:
        return tuple(row[key] for row in turbines) if key in turbines[0] else None

    gross_gwh = column("gross_aep_gwh")
    energy = Energy(
        turbine_gwh=column("aep_gwh"),
        direction_gwh=data["direction_gwh"],
        direction_gross_gwh=data["direction_gross_gwh"],
        isolated_aep_gwh=data["isolated_aep_gwh"],
        turbine_gross_gwh=None if gross_gwh is None else np.array(gross_gwh),
    )
    unblocked = None
    if parts := data.get("without_blockage"):
        unblocked = replace(energy, **{key: parts[key] for key in ("turbine_gwh", "direction_gwh", "isolated_aep_gwh")})
    irefs = column("needed_iref")
    neighbours = data.get("neighbours")
    energy = replace(
        energy,
        unblocked=unblocked,
        limited_gwh=data["exported_gwh"] if case.export_limit_w else None,
        turbine_iref=None if irefs is None else np.array(irefs),
        neighbours=None if neighbours is None else tuple(NeighbourLoss(**farm) for farm in neighbours),
    )
    design = Design(
        layout=_layout(turbines),
        energy=energy,
        grid=_grid(data["grid"]),
        rows=_rows(data.get("rows")),
        substations_m=tuple((row["x"], row["y"]) for row in data["substations"]),
        cables=Network(cables["cost"], decode(cables["edges"], tuple[Cable, ...])) if cables else None,
        moorings=_moorings(data.get("moorings")),
        depths_m=column("depth_m"),
        kept=column("kept") if case.keep else None,
        value=data["value"],
        lcoe_per_mwh=data.get("lcoe_per_mwh"),
        custom_aep_gwh=data["custom_aep_gwh"],
        counted_gwh=data.get("counted_gwh"),
        aep_by_model_gwh={str(name): float(gwh) for name, gwh in data.get("aep_by_model_gwh", {}).items()},
    )
    costs = dict(data["costs"]) if "costs" in data else _costs_before_0_3(data, design, case)
    return replace(design, costs=costs)


def evaluation_json(case: Case, crs: str | None, design: Design) -> dict[str, Any]:
    """What `evaluate` finds."""
    head = {"format_version": FORMAT_VERSION, "crs": crs, "mean_wind_speed_ms": case.climate.mean_speed_ms}
    return head | design_json(design) | {"wake": encode(case.wake), "assumptions": list(case.assumptions)}


def verdict_json(verdict: Verdict) -> dict[str, Any]:
    """What `check` finds."""
    return {
        "ok": verdict.ok,
        "violations": encode(verdict.violations),
        "not_checked": [finding.rule for finding in verdict.unchecked],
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
    return Verdict(
        grid=_grid(data["grid"]),
        ids=tuple(row["id"] for row in data["turbines"]),
        residuals_m=tuple(row["residual_m"] for row in data["turbines"]),
        findings=decode(data["rules"], tuple[Finding, ...]),
        pattern=data.get("pattern", "grid"),
        rows=_rows(data.get("rows")),
        advice=data.get("advice"),
        moorings=_moorings(data.get("moorings")),
    )


def _without(data: Any, keys: tuple[str, ...]) -> Any:
    """JSON data less some keys, at any depth."""
    if isinstance(data, dict):
        return {key: _without(item, keys) for key, item in data.items() if key not in keys}
    if isinstance(data, list):
        return [_without(item, keys) for item in data]
    return data


def outcome_json(outcome: Outcome) -> dict[str, Any]:
    """The content of result.json."""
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
        "objective_history": list(outcome.objective_history),
        "tradeoffs": [tradeoff._asdict() for tradeoff in outcome.tradeoffs],
        "counts": [count._asdict() for count in outcome.counts],
        "alternatives": [design_json(design) for design in outcome.alternatives],
        "baseline": outcome.baseline and design_json(outcome.baseline),
        "most_energy": outcome.most_energy and design_json(outcome.most_energy),
        "previous": outcome.previous and design_json(outcome.previous),
        "assumptions": list(case.assumptions),
        "sources": encode(case.sources),
        "inputs_sha256": digest(case),
    }
    return dict(_without(data, _KEYS_NOT_IN[outcome.version])) if outcome.version in _KEYS_NOT_IN else data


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
        case = decode(inputs["case"], Case)
        outcome = Outcome(
            case=case,
            settings=decode(data["settings"], Settings),
            best=_design(data, case),
            alternatives=tuple(_design(one, case) for one in data["alternatives"]),
            baseline=_design(data["baseline"], case) if data["baseline"] else None,
            verdict=_verdict(data["check"]),
            history=tuple(Milestone(**row) for row in data["history"]),
            tradeoffs=tuple(Tradeoff(**row) for row in data["tradeoffs"]),
            stopped=data["stopped"],
            elapsed_s=data["elapsed_s"],
            version=data["version"],
            most_energy=_design(data["most_energy"], case) if data.get("most_energy") else None,
            previous=_design(data["previous"], case) if data.get("previous") else None,
            objective_history=tuple(map(float, data.get("objective_history", ()))),
            counts=tuple(CountTried(**row) for row in data.get("counts", ())),
        )
        belongs = digest(inputs["case"]) == data["inputs_sha256"]
    except (ValueError, KeyError, TypeError, IndexError, AttributeError, ShapelyError) as error:
        raise LocatedError(folder / RESULT, f"it or {INPUTS} is damaged ({error!r}); {remedy}.") from error
    if not belongs:
        raise LocatedError(folder / INPUTS, f"does not belong to the {RESULT} beside it; {remedy}.")
    return outcome
