"""The turbine files of the IEA Wind Task 37 case studies."""

import numpy as np

from windlattice.formats.text.documents import Node
from windlattice.formats.turbine.curves import TurbineRequest, at_density
from windlattice.model.inputs.turbine import CubicPower, Turbine

_CT = 8 / 9
"""The case studies fix the axial induction at 1/3."""


def turbine(document: Node, request: TurbineRequest) -> Turbine:
    """A turbine file. Ct is 8/9 while the turbine runs."""
    parts = document["definitions"]
    mode = parts.need("operating_mode.properties", "operating_mode")
    cut_in_ms = mode.need("cut_in_wind_speed.default").number()
    rated_ms = mode.need("rated_wind_speed.default").number()
    cut_out_ms = mode.need("cut_out_wind_speed.default").number()
    rated_w = parts.need("wind_turbine.rated_power.maximum", "wind_turbine_lookup.properties.power.maximum").number()
    read = Turbine(
        name=f"IEA37 {rated_w / 1e6:g} MW",
        diameter_m=2 * parts.need("rotor.properties.radius.default", "rotor.radius.default").number(),
        hub_height_m=parts.need("hub.properties.height.default", "hub.height.default").number(),
        power=CubicPower(cut_in_ms, rated_ms, cut_out_ms, rated_w),
        ct_speeds_ms=np.array([cut_in_ms, cut_out_ms]),
        ct=np.full(2, _CT),
    )
    return at_density(read, None, request, document.input_log)
