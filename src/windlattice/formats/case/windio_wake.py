"""Wake models in windIO's terms: the `analysis` that each amounts to, and the model that an analysis asks for."""

import json
from collections.abc import Iterator
from dataclasses import replace
from typing import Any, NamedTuple

from windlattice.formats.text.documents import Node
from windlattice.formats.text.files import naming
from windlattice.formats.wind.programs.windio import OWN_FLOW_MODEL, is_own_export
from windlattice.model.inputs.climate import DEFAULT_TURBULENCE
from windlattice.model.inputs.wake import NATIVE_EXPANSION, Wake
from windlattice.model.options.validation import WAKE_EXPANSION


class _Settings(NamedTuple):
    """None stands for what windIO has no word for."""

    deficit: str | None
    superposition: str | None
    induction: str
    rotor_average: str
    effective_speed: bool
    turbulence: str = "None"


_SETTINGS = {
    "bastankhah": _Settings("Bastankhah2014", "Squared", "1D", "center", True),
    "iea37": _Settings("Bastankhah2014", "Squared", "1D", "center", False),
    "jensen": _Settings("Jensen", "Squared", "Madsen", "center", False),
    "turbopark": _Settings("TurbOPark", "Squared", "1D", "grid", False),
    "pywake:turbopark": _Settings("TurbOPark", "Squared", "1D", "grid", False),
    "pywake:jensen": _Settings("Jensen", "Squared", "Madsen", "grid", False),
    "pywake:bastankhah": _Settings("Bastankhah2014", "Linear", "1D", "center", True),
    "pywake:niayifar": _Settings(None, "Linear", "1D", "grid", True, "CrespoHernandez"),
    "pywake:carbajofuertes": _Settings(None, "Linear", "1D", "grid", True, "CrespoHernandez"),
    "pywake:zong": _Settings(None, None, "1D", "center", True, "CrespoHernandez"),
    "pywake:blondel": _Settings("SuperGaussian", "Linear", "1D", "center", True, "CrespoHernandez"),
}
_MODELS = {
    "jensen": "jensen",
    "bastankhah2014": "bastankhah",
    "turbopark": "turbopark",
    "supergaussian": "pywake:Blondel",
}
_BLOCKAGE_NAMES = {"rankine": "RankineHalfBody", "self-similar": "SelfSimilarityDeficit2020"}
_FLORIS_SUPERPOSITIONS = {"sosfs": "Squared", "fls": "Linear", "max": "Max"}
_FIXED_EXPANSIONS = {"pywake:turbopark": 0.04, "pywake:jensen": 0.1, "pywake:bastankhah": 0.0324555}
_FIXED_CEPS = {"iea37": 0.25, "turbopark": 0.25, "pywake:turbopark": 0.25, "pywake:bastankhah": 0.2}
"""With Ct at 8/9, a ceps of 0.25 gives the iea37 model's initial width."""
_SCHEMA_K_A = 0.04
_WITHOUT_EFFECT = ("HPC_config", "mesh", "run_type")
_IDLE_DEFAULTS = {
    "rotor_averaging.wind_speed_exponent_for_power": 1,
    "rotor_averaging.wind_speed_exponent_for_ct": 1,
    "wind_deficit_model.wake_expansion_coefficient.free_stream_ti": True,
    "wind_deficit_model.wake_expansion_coefficient.k_b": 0,
}
"""What our models do, though the exports do not say so."""


def _family(wake: Wake) -> str:
    """The model's name in lower case, without the authors and year that PyWake's own names add."""
    return wake.model.lower().split("_")[0].replace("nygaard", "turbopark")


def _settings(wake: Wake) -> _Settings:
    if wake.model == "floris":
        names = json.loads(wake.floris_config or "{}").get("model_strings", {})
        superposition = _FLORIS_SUPERPOSITIONS.get(names.get("combination_model", "sosfs"))
        is_turbulent = names.get("turbulence_model", "crespo_hernandez") != "none"
        return _Settings(None, superposition, "1D", "grid", False, "CrespoHernandez" if is_turbulent else "None")
    settings = _SETTINGS.get(_family(wake), _Settings(None, None, "1D", "center", True))
    if wake.model in NATIVE_EXPANSION:
        settings = settings._replace(superposition=wake.superposition.title())
    return settings._replace(rotor_average="grid") if wake.rotor_overlap else settings


def analysis_of(wake: Wake) -> dict[str, Any]:
    """All that another program needs to model the same wakes, as far as windIO can say it."""
    settings, family = _settings(wake), _family(wake)
    deficit: dict[str, Any] = {"name": settings.deficit} if settings.deficit else {}
    expansion = _FIXED_EXPANSIONS.get(family) if wake.expansion is None else wake.expansion
    if expansion is not None:
        deficit["wake_expansion_coefficient"] = {"k_a": expansion}
        # A k_b of zero is the schema's default. It is left out, since some versions of WIFA take any k_b for k itself.
        if wake.expansion_per_turbulence:
            deficit["wake_expansion_coefficient"]["k_b"] = wake.expansion_per_turbulence
    if family == "bastankhah" or family in _FIXED_CEPS:
        deficit["ceps"] = _FIXED_CEPS.get(family, wake.ceps)
    return {
        "wind_deficit_model": deficit | {"use_effective_ws": settings.effective_speed},
        "axial_induction_model": settings.induction,
        "superposition_model": {"ws_superposition": settings.superposition} if settings.superposition else {},
        "rotor_averaging": {"background_averaging": "center", "wake_averaging": settings.rotor_average},
        "turbulence_model": {"name": settings.turbulence},
        "deflection_model": {"name": "None"},
        "blockage_model": {"name": _BLOCKAGE_NAMES.get(wake.blockage or "", "None")},
    }


def _expansion(deficit: Node) -> tuple[float | None, float]:
    """k_a and k_b of k = k_a + k_b TI. Some programs' files mean them the other way round, which their sizes betray."""
    routes = "wake_expansion_coefficient.k_a", "wake_expansion_coefficient.k", "k"
    constant = deficit.find(*routes)
    slope = deficit.find("wake_expansion_coefficient.k_b")
    k_a = None if constant is None else constant.number()
    k_b = slope.number() if slope else 0.0
    input_log = deficit.input_log
    least_k, greatest_k = WAKE_EXPANSION
    if k_a is None and k_b:
        input_log.warn(
            f"The file gives k_b but no k_a, so k = {_SCHEMA_K_A} + {k_b:g} TI, with the schema's default k_a."
        )
        return _SCHEMA_K_A, k_b
    if k_a == 0 and 0 < k_b * DEFAULT_TURBULENCE < least_k:
        input_log.warn(
            f"By windIO's schema, k_a = 0 and k_b = {k_b:g} mean k = {k_b:g} TI, which is far too small; k_b is "
            "taken as a constant k, as WIFA's files mean it. See --wake-expansion."
        )
        return k_b, 0.0
    if k_a is not None and k_a > greatest_k > k_b:
        input_log.warn(
            f"k_a = {k_a:g} is too large for a constant, so k_a and k_b are exchanged: k = {k_b:g} + {k_a:g} TI."
        )
        return k_b, k_a
    if not k_a and not k_b:
        return None, k_b
    return k_a, k_b


def _leaves(node: Node, route: str = "") -> Iterator[tuple[str, Any]]:
    """Every setting under a node, as its dotted route and its value."""
    if not isinstance(node.value, dict):
        return
    for key in node.value:
        if key in node and key not in _WITHOUT_EFFECT:
            if isinstance(node[key].value, dict):
                yield from _leaves(node[key], f"{route}{key}.")
            else:
                yield f"{route}{key}", node[key].value


def _blockage_in(analysis: Node) -> str | None:
    asked = analysis.text("blockage_model.name").lower()
    return next((ours for ours, theirs in _BLOCKAGE_NAMES.items() if theirs.lower() == asked), None)


def blockage_of(system: Node) -> str | None:
    """The blockage model that a system asks for, if it is one of ours."""
    analysis = system.find("attributes.analysis", "attributes.analyses")
    return None if analysis is None else _blockage_in(analysis)


def _report_differences(analysis: Node, wake: Wake) -> None:
    """Warn of everything that the analysis asks for and the chosen model does otherwise."""
    modelled = dict(_leaves(replace(analysis, value=analysis_of(wake)))) | _IDLE_DEFAULTS
    taken: tuple[str, ...] = ("name", "k", "wake_expansion_coefficient.k")
    if _blockage_in(analysis):
        taken += ("blockage_model.name",)
    if wake.expansion is not None and wake.model != "turbopark":
        taken += ("wake_expansion_coefficient.k_a", "wake_expansion_coefficient.k_b")
    for route, asked in _leaves(analysis):
        own_route = route.replace("wake_model.", "wind_deficit_model.", 1)
        if own_route.removeprefix("wind_deficit_model.") in taken:
            continue
        own = modelled.get(own_route)
        is_modelled = own == asked or str(own).lower() == str(asked).lower()
        if not is_modelled:
            analysis.input_log.warn(f"The file asks for {route}: {asked}, which is not modelled.")
    superposition = modelled.get("superposition_model.ws_superposition")
    if superposition and not analysis.find("superposition_model.ws_superposition"):
        analysis.input_log.assume(
            f"The file names no superposition, so {superposition} is used; WIFA would use Linear."
        )


def wake_of(system: Node) -> Wake:
    """The wake model that a system asks for, with a warning for each request that is not modelled."""
    analysis = system.find("attributes.analysis", "attributes.analyses")
    if analysis is None:
        return Wake()
    deficit = analysis.find("wind_deficit_model", "wake_model") or replace(analysis, value={})
    name = deficit.text("name", "Bastankhah2014")
    # Our own exports name the model, and then its options, in the name of the flow model.
    own: list[str] = []
    if is_own_export(system):
        own = system.text("attributes.flow_model.name").removeprefix(OWN_FLOW_MODEL).split()
    model = own[0] if own else _MODELS.get(name.lower())
    if model is None:
        system.input_log.warn(f"The wake model {name!r} is not modelled; bastankhah is used. Choose with --wake.")
    with naming(deficit.place):
        wake = Wake(model or "bastankhah", rotor_overlap="overlap" in own)
        # TurbOPark has no k, and other programs pass over one. Only our own exports keep its A there.
        takes_k = not _family(wake).endswith("turbopark") or (bool(own) and wake.model == "turbopark")
        if takes_k and (wake.expansion or _family(wake) in _FIXED_EXPANSIONS):
            expansion, per_turbulence = _expansion(deficit)
            wake = replace(wake, expansion=expansion, expansion_per_turbulence=per_turbulence)
        if wake.model in NATIVE_EXPANSION and analysis.text("superposition_model.ws_superposition").lower() == "linear":
            wake = replace(wake, superposition="linear")
        if wake.model == "bastankhah" and "ceps" in deficit:
            wake = replace(wake, ceps=deficit["ceps"].number())
    if wake.model == "floris" and own:
        system.input_log.warn(
            "A windIO export holds no FLORIS settings, so the defaults are used; see --wake floris:FILE."
        )
    elif wake.model == "jensen" and not own and analysis.text("rotor_averaging.wake_averaging") == "grid":
        wake = replace(wake, rotor_overlap=True)
        system.input_log.assume(
            "The file's rotor averaging over a grid is taken as the exact overlap of wake and rotor."
        )
    _report_differences(analysis, wake)
    return wake
