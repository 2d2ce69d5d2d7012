"""A loaded case with other options.

The case is read again from its inputs, since one option may change any part of it. Where its inputs are not known, only
those options can be changed that the case's own values are enough for.
"""

from collections.abc import Collection, Mapping
from dataclasses import fields, replace
from pathlib import Path
from typing import Any

from windlattice.formats.case.arguments import LoadArguments, files_of
from windlattice.formats.case.base_case import BaseCase
from windlattice.formats.case.keys import Stated, validated
from windlattice.formats.case.money import economics_of
from windlattice.formats.case.objects import named_objects
from windlattice.formats.case.reader import CaseReader
from windlattice.formats.case.rules import rules_of
from windlattice.formats.case.wakes import chosen_wake
from windlattice.formats.geo.frames import Frame
from windlattice.formats.geo.layouts import read_layout
from windlattice.formats.geo.location_checks import report_far_layout
from windlattice.formats.text.codec import digest
from windlattice.formats.text.files import LocatedError
from windlattice.formats.text.input_log import InputLog, listed
from windlattice.model.basics.errors import InputError, warn_user
from windlattice.model.basics.units import watts
from windlattice.model.case import Case
from windlattice.model.geometry.layout import Layout
from windlattice.model.inputs.money import Economics
from windlattice.model.inputs.rules import Rules
from windlattice.model.inputs.wake import Wake
from windlattice.model.options import validation
from windlattice.model.options.declared import CASE_OPTIONS, CaseOptions

_CARRIED_OVER = {"name", "n_turbines", "count_range", "assumptions", "sources"}
"""Stored fields that no other part of a case depends on. A case with others in their place can still be read again."""
_OF_WAKE = {"wake", "wake_expansion", "wake_superposition", "wake_ceps", "wake_overlap", "blockage"}
_OF_ECONOMICS = {
    "energy_price": "price_per_mwh",
    "lifetime": "lifetime_years",
    "discount_rate": "discount_rate",
    "turbine_cost": "turbine_cost",
    "opex": "opex",
    "other_losses": "other_losses",
}
_OF_RULES = {"min_spacing", "min_lane_width", "micro_siting", "turbulence_class"}
"""The rules that no other option takes part in."""
_PLAIN = {"name", "cable_topology", "anchor_cost"}
_NEEDING_NO_INPUTS = {*_OF_WAKE, *_OF_ECONOMICS, *_OF_RULES, *_PLAIN, "n_turbines", "export_limit", "keep"}


def changed_case(case: Case, keywords: Mapping[str, Any]) -> Case:
    """The case that its inputs give with some keywords changed. A keyword of None is no longer given."""
    if not keywords:
        return case
    input_log = InputLog()
    changes = validated(named_objects(keywords, input_log))
    names = [name for name in keywords if name in CASE_OPTIONS]
    run = {name: value for name, value in case.run_options if name not in keywords} | changes.run
    if reason := _why_not_readable(case, names):
        _refuse_without_inputs(case, changes.case, names, reason)
        return replace(_with_values(case, changes.case, names, input_log), run_options=tuple(run.items()))
    return _read_again(case, Stated(changes.case, run), names, input_log.objects)


def _altered_fields(case: Case, loaded: Case) -> list[str]:
    """The parts of a case that a program or a run has put others in place of."""
    names = [one.name for one in fields(Case) if one.compare and one.name not in _CARRIED_OVER]
    pairs = {name: (getattr(case, name), getattr(loaded, name)) for name in names}
    return [name for name, (now, then) in pairs.items() if now is not then and digest(now) != digest(then)]


def _kept_objects(arguments: LoadArguments, changed: Collection[str]) -> dict[Path, Any]:
    """The Python objects of the options that stay."""
    replaced = files_of(arguments.flags.case, changed)
    return {path: given for path, given in arguments.objects.items() if path not in replaced}


def _why_not_readable(case: Case, changed: Collection[str]) -> str | None:
    """Why the case cannot be read again from its inputs, if it cannot."""
    arguments: LoadArguments | None = case.load_arguments
    if arguments is None or arguments.loaded is None:
        return "a case from a stored result does not hold the files and options that it was read from"
    if altered := _altered_fields(case, arguments.loaded):
        return f"the case was altered after loading, in its {listed(altered)}"
    if lost := [path for path, given in _kept_objects(arguments, changed).items() if given is None]:
        return f"a pickled case does not hold its Python objects ({listed(lost)})"
    return None


def _is_named(file: Path, paths: Collection[Path]) -> bool:
    """Whether one of the paths leads to a file: directly, as a sheet of it, or as the shapefile that it is part of."""
    for path in map(Path.resolve, paths):
        is_part = path.suffix.lower() == ".shp" and path.with_suffix("") == file.with_suffix("")
        if is_part or path == file or str(path).startswith(f"{file}#"):
            return True
    return False


def _refuse_changed_files(case: Case, arguments: LoadArguments, changed: Collection[str]) -> None:
    """Refuse a file that is no longer as it was read, unless all options that name it are given anew."""
    replaced = files_of(arguments.options, changed)
    staying = files_of(arguments.options, set(CASE_OPTIONS) - set(changed))
    for source in case.sources:
        if source.path is None or (_is_named(source.path, replaced) and not _is_named(source.path, staying)):
            continue
        if arguments.has_changed(source):
            raise LocatedError(
                source.path,
                "has changed or gone since the case was loaded; restore it, or call load_case with the files again.",
            )


def _warn_of_qualifiers(old: CaseOptions, new: CaseOptions, changed: Collection[str]) -> None:
    """A keyword that said more about one file or model now applies to another."""
    for name, option in CASE_OPTIONS.items():
        subject = option.qualifies
        if subject is None or subject not in changed or name in changed or getattr(old, name) is None:
            continue
        if getattr(old, subject) != getattr(new, subject):
            warn_user(
                f"{name}={getattr(old, name)!r} was given with another {subject}, and still applies; "
                f"to drop it, give {name}=None."
            )


def _read_again(case: Case, changes: Stated, names: list[str], objects: dict[Path, Any]) -> Case:
    arguments: LoadArguments = case.load_arguments.from_here()
    loaded = arguments.loaded
    assert loaded is not None
    _refuse_changed_files(case, arguments, names)

    values: dict[str, Any] = {}
    if case.name != loaded.name:
        values["name"] = case.name
    if (case.count_range or case.n_turbines) != (loaded.count_range or loaded.n_turbines):
        values["n_turbines"] = "{}..{}".format(*case.count_range) if case.count_range else case.n_turbines
    values |= {name: getattr(changes.case, name) for name in names}
    options = replace(arguments.flags.case, **values)
    _warn_of_qualifiers(arguments.flags.case, options, names)

    flags = Stated(options, changes.run)
    objects = _kept_objects(arguments, names) | objects
    new = CaseReader.of(LoadArguments(arguments.source, flags, objects, arguments.folder)).case()
    crs, new_crs = (one.site.crs if one.site else one.stated_crs for one in (case, new))
    if crs != new_crs and (case.extra_rules or case.extra_costs):
        warn_user(
            f"The working CRS changes from {crs} to {new_crs}, but the rules and costs from Python stay as they are."
        )
    return replace(new, extra_rules=case.extra_rules, extra_costs=case.extra_costs)


def _refuse_without_inputs(case: Case, changes: CaseOptions, names: list[str], reason: str) -> None:
    possible = set(_NEEDING_NO_INPUTS)
    if case.neighbours:
        possible.remove("min_spacing")  # It is also their distance, unless that was stated.
    if case.site is None:
        possible.remove("keep")
    refused = [name for name in names if name not in possible or getattr(changes, name) is None]
    if refused:
        raise InputError(
            f"{listed(refused)} cannot be changed, because {reason}; call load_case with the original inputs and "
            "the new options."
        )


class _OwnWake(BaseCase):
    """A case's wake model, as the base that options are laid over."""

    def __init__(self, wake: Wake) -> None:
        self._wake = wake

    def wake(self) -> Wake:
        return self._wake

    def blockage(self) -> str | None:
        return self._wake.blockage


def _new_wake(case: Case, changes: CaseOptions, input_log: InputLog) -> Wake:
    old = case.wake
    wake = chosen_wake(changes, _OwnWake(old), input_log)
    if changes.wake is not None and old != Wake(old.model, blockage=old.blockage):
        input_log.warn(f"The parameters of the case's wake model, {old.model}, are not kept for {wake.model}.")
    input_log.warn(*validation.validate_wake(wake, case.climate.turbulence_intensity))
    return wake


def _new_economics(old: Economics | None, changes: CaseOptions, input_log: InputLog) -> Economics | None:
    kept = {name: getattr(old, own) for name, own in _OF_ECONOMICS.items() if old and getattr(changes, name) is None}
    return economics_of(replace(changes, **kept), input_log)


def _new_rules(case: Case, changes: CaseOptions, names: Collection[str], frame: Frame) -> Rules:
    stated = {"min_spacing": case.rules.min_spacing_m} | {name: getattr(changes, name) for name in names}
    read = rules_of(replace(CaseOptions(), **stated), case.diameter_m, frame, None)  # type: ignore[arg-type]
    own_names = [str(CASE_OPTIONS[name].rule) for name in names]
    return replace(case.rules, **{name: getattr(read, name) for name in own_names})


def _new_keep(case: Case, path: Path, frame: Frame) -> Layout:
    layout = read_layout(path, frame, frame.input_log)
    report_far_layout(path.name, layout.positions_m, case.lease.area, frame, frame.input_log)
    return layout


def _with_values(case: Case, changes: CaseOptions, names: list[str], input_log: InputLog) -> Case:
    """The case with options changed that need none of its inputs."""
    frame = replace(Frame.of(case.site), input_log=input_log)
    values: dict[str, Any] = {name: getattr(changes, name) for name in _PLAIN.intersection(names)}
    if names:
        input_log.assume(f"These options were changed after the inputs were read: {listed(names)}.")
    if _OF_WAKE.intersection(names):
        values["wake"] = _new_wake(case, changes, input_log)
    if set(_OF_ECONOMICS).intersection(names):
        values["economics"] = _new_economics(case.economics, changes, input_log)
    if of_rules := _OF_RULES.intersection(names):
        values["rules"] = _new_rules(case, changes, of_rules, frame)
    if changes.export_limit is not None:
        values["export_limit_w"] = watts(changes.export_limit, "export-limit")
        input_log.warn(*validation.validate_export_limit(values["export_limit_w"], case.turbine))
    if changes.keep is not None:
        values["keep"] = _new_keep(case, Path(changes.keep), frame)
    if changes.n_turbines is not None:
        case = case.with_count(changes.n_turbines)
    assumptions = tuple(dict.fromkeys((*case.assumptions, *input_log.assumptions)))
    return replace(case, assumptions=assumptions, sources=(*case.sources, *input_log.sources.values()), **values)
