"""The turbine files of the IEA Wind Task 37 case studies."""

import numpy as np

from windlattice.formats.text.documents import Node
from windlattice.formats.turbine.curves import TurbineRequest, at_density
from windlattice.model.turbine import CubicPower, Turbine


def turbine(document: Node, request: TurbineRequest) -> Turbine:
    """A turbine file. Ct is 8/9 while the turbine runs."""
    parts = document["definitions"]
    mode = parts.need("operating_mode.properties", "operating_mode")
    speeds_ms = [mode.need(f"{name}_wind_speed.default").number() for name in ("cut_in", "rated", "cut_out")]
    rated_w = parts.need("wind_turbine.rated_power.maximum", "wind_turbine_lookup.properties.power.maximum").number()
    read = Turbine(
        f"IEA37 {rated_w / 1e6:g} MW",
        2 * parts.need("rotor.properties.radius.default", "rotor.radius.default").number(),
        parts.need("hub.properties.height.default", "hub.height.default").number(),
        CubicPower(speeds_ms[0], speeds_ms[1], speeds_ms[2], rated_w),
        np.array(speeds_ms[::2]),
        np.full(2, 8 / 9),
    )
    return at_density(read, None, request, document.ledger)
