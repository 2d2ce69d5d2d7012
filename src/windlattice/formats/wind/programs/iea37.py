"""The wind roses of the IEA Wind Task 37 case studies."""

import numpy as np

from windlattice.formats.text.documents import Node
from windlattice.formats.text.files import LocatedError
from windlattice.formats.wind.roses.rose import Rose, Turbulence


def rose(document: Node) -> Rose:
    """A wind rose file, with its probabilities and bins as given."""
    inflow = document.need("definitions.wind_inflow.properties")
    sectors = inflow.need("direction.frequency", "probability.default").numbers(1)
    speeds_ms = np.atleast_1d(inflow.need("speed.bins", "speed.default").numbers())
    by_speed = np.ones((len(sectors), 1))
    if "bins" in inflow["speed"]:
        by_speed = inflow["speed"]["frequency"].numbers(2)
    if len(by_speed) != len(sectors) or (by_speed < 0).any():
        raise LocatedError(inflow["speed"].place, "needs a row of frequencies, none negative, for each direction.")
    turbulence = inflow.find("ti.default", "turbulence_intenstiy.default", "turbulence_intensity.default")
    return Rose(
        inflow.need("direction.bins").numbers(1),
        sectors[:, None] * by_speed,
        speeds_ms,
        turbulence=None if turbulence is None else Turbulence(np.full((1, 1), turbulence.number())),
        keep_bins=True,
    )
