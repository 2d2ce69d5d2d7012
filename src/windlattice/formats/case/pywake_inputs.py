"""What a PyWake site passes to its turbine, such as the air density or an operating mode."""

from dataclasses import replace
from pathlib import Path
from typing import Any

from windlattice.formats.text.files import naming
from windlattice.formats.text.input_log import InputLog, listed
from windlattice.formats.turbine.pywake import AIR_DENSITY, inputs_of, is_pywake_turbine
from windlattice.formats.wind.programs.pywake import is_pywake_site, other_variables, value_of
from windlattice.model.basics.units import optional_metres
from windlattice.model.options.declared import CaseOptions

_TURBULENCE = ("TI", "TI_eff")


def with_site_inputs(options: CaseOptions, input_log: InputLog) -> CaseOptions:
    """The options with a PyWake site's air density. All that its turbine takes from it goes in `turbine_inputs`."""
    site: Any = input_log.objects.get(Path(options.wind or ""))
    if not is_pywake_site(site) or not hasattr(site, "ds"):
        return options
    ours: Any = input_log.objects.get(Path(options.turbine or ""))
    height_m = optional_metres(options.hub_height, "hub-height")
    if height_m is None and is_pywake_turbine(ours):
        height_m = float(ours.hub_height())
    taken = {name for one in input_log.objects.values() if is_pywake_turbine(one) for name in inputs_of(one)}

    names = other_variables(site)
    if AIR_DENSITY in names and options.air_density is not None:
        names.remove(AIR_DENSITY)
        input_log.warn(f"The site's {AIR_DENSITY} is not used, since air-density gives {options.air_density:g} kg/m3.")
    if unused := [name for name in names if name not in taken and name != AIR_DENSITY]:
        # PyWake would not use them either, unless it had another turbine.
        note = input_log.assume if is_pywake_turbine(ours) else input_log.warn
        note(f"These variables of the site are not used, since the turbine does not take them: {listed(unused)}.")

    with naming(options.wind):
        for name in names:
            if name not in unused:
                _take(site, name, height_m, input_log)
        if "TI" in site.ds and taken.intersection(_TURBULENCE):
            mean = value_of(site, "TI", height_m).mean
            input_log.turbine_inputs |= dict.fromkeys(_TURBULENCE, mean)
    return replace(options, air_density=input_log.turbine_inputs.get(AIR_DENSITY, options.air_density))


def _take(site: object, name: str, height_m: float | None, input_log: InputLog) -> None:
    """Take one value for the whole farm. Of an input that may only number a choice, a mean would mean nothing."""
    value = value_of(site, name, height_m)
    if value.least == value.most:
        input_log.turbine_inputs[name] = value.least
        if name == AIR_DENSITY:
            input_log.assume(f"The air density is the site's, {value.least:g} kg/m3.")
        return
    statement = f"The site's {name} varies from {value.least:g} to {value.most:g}, which is not modelled"
    if name == AIR_DENSITY:
        input_log.turbine_inputs[name] = value.mean
        input_log.warn(f"{statement}; its mean of {value.mean:.4g} kg/m3 is used.")
    else:
        input_log.warn(f"{statement}, so it is not used; give the site one value.")
