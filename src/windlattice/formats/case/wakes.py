"""From the options to a wake model."""

import json
from dataclasses import replace
from pathlib import Path

from windlattice.formats.case.base_case import BaseCase
from windlattice.formats.text.documents import Node
from windlattice.formats.text.input_log import InputLog
from windlattice.model.basics.errors import InputError
from windlattice.model.inputs.wake import FOLLOWING_CT, NATIVE_EXPANSION, Wake
from windlattice.model.options.declared import CaseOptions


def _floris(path: Path, input_log: InputLog) -> Wake:
    """FLORIS, set up as one of its own input files says."""
    document = Node.load(path, input_log)
    solver = json.dumps(document["solver"].value, default=str) if "solver" in document else None
    input_log.assume(
        f"Only the wake and solver sections of {path.name} are used; the wind and the turbines are the case's."
    )
    return Wake("floris", floris_config=json.dumps(document["wake"].value, default=str), floris_solver=solver)


def _named(name: str, input_log: InputLog) -> Wake:
    """The model for `MODEL` or `MODEL:DETAIL`. Only the detail keeps its capitals."""
    model, _, detail = name.partition(":")
    if model.lower() != "floris":
        return Wake(f"{model.lower()}:{detail}".rstrip(":"))
    return _floris(Path(detail), input_log) if detail else Wake("floris")


def _with_blockage(wake: Wake, options: CaseOptions, base: BaseCase, input_log: InputLog) -> Wake:
    """The wake model with the options' blockage, or else with the base's if the model can have any."""
    if options.blockage is not None:
        return replace(wake, blockage=None if options.blockage == "none" else options.blockage)
    blockage = base.blockage()
    if blockage and wake.model not in FOLLOWING_CT:
        input_log.warn(f"The case asks for {blockage} blockage, which is left out under the wake model {wake.model}.")
        return wake
    return replace(wake, blockage=blockage)


def chosen_wake(options: CaseOptions, base: BaseCase, input_log: InputLog) -> Wake:
    """The options' model or else the base's, with the options' parameters."""
    wake = base.wake() if options.wake is None else _named(options.wake, input_log)
    wake = _with_blockage(wake, options, base, input_log)
    if options.wake_expansion is not None:
        wake = replace(wake, expansion=options.wake_expansion, expansion_per_turbulence=0.0)
    if options.wake_ceps is not None:
        wake = replace(wake, ceps=options.wake_ceps)
        if wake.model != "bastankhah":
            input_log.warn(f"wake-ceps applies to the bastankhah model only, and {wake.model} does not use it.")
    if options.wake_superposition is not None:
        if wake.model not in NATIVE_EXPANSION:
            raise InputError(
                f"wake-superposition applies to the native models, and {wake.model} has its own; leave it out."
            )
        wake = replace(wake, superposition=options.wake_superposition)
    if options.wake_overlap is not None:
        wake = replace(wake, rotor_overlap=options.wake_overlap)
    return wake
