"""FLORIS 4 turbine files."""

from windlattice.formats.text.documents import Node
from windlattice.formats.text.files import LocatedError
from windlattice.formats.turbine import standstill
from windlattice.formats.turbine.curves import TurbineRequest, at_density
from windlattice.model.basics.units import POWER
from windlattice.model.inputs.turbine import PowerTable, Turbine

_PLAIN_OPERATION = ("simple", "cosine-loss")


def turbine(document: Node, request: TurbineRequest) -> Turbine:
    """The turbine of a file with a `power_thrust_table`."""
    curves = document["power_thrust_table"]
    if "thrust_coefficient" not in curves:
        raise LocatedError(curves.place, "has no thrust_coefficient; give a FLORIS 4 turbine with one power curve.")
    density_kg_m3 = curves["ref_air_density"].number() if "ref_air_density" in curves else None
    operation = document.text("operation_model", _PLAIN_OPERATION[0])
    if operation not in _PLAIN_OPERATION:
        document.input_log.warn(
            f"{document.path.name} asks for the operation model {operation}, which is not modelled."
        )
    speeds_ms = curves["wind_speed"].numbers(1)
    power_w = POWER.factor("kW") * curves["power"].numbers(1)
    read = Turbine(
        document.text("turbine_type", document.path.stem),
        document["rotor_diameter"].number(),
        document["hub_height"].number(),
        PowerTable(*standstill.power_curve(speeds_ms, power_w, document.input_log)),
        *standstill.ct_curve(speeds_ms, curves["thrust_coefficient"].numbers(1)),
    )
    return at_density(read, density_kg_m3, request, document.input_log)
