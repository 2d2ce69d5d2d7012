"""What every cost offers. `farm_costs.py` has the costs that a case can state.

A cost is made of up to four parts, which the search can count as it moves turbines: so much per turbine, per position,
per anchor, and per metre of the links between turbines. All are present values, in the user's currency.
"""

from typing import Protocol

import numpy as np

from windlattice.model.basics.arrays import Floats, Point
from windlattice.model.geometry.layout import Layout
from windlattice.model.inputs.cables import Network
from windlattice.model.inputs.moorings import Moorings


class Hardware(Protocol):
    """The parts of a `Design` that cost money."""

    @property
    def layout(self) -> Layout: ...
    @property
    def substations_m(self) -> tuple[Point, ...]: ...
    @property
    def moorings(self) -> Moorings | None: ...
    @property
    def cables(self) -> Network | None: ...


class Cost:
    """One line of a farm's account. A subclass sets a `name` and the parts that it has."""

    name: str
    """The line's name in the account, such as "foundations"."""

    varies = True
    """Whether it depends on where the turbines stand."""

    @property
    def per_turbine(self) -> float:
        """What a turbine costs wherever it stands."""
        return 0.0

    @property
    def per_anchor(self) -> float:
        """What an anchor costs."""
        return 0.0

    @property
    def per_link_m(self) -> float:
        """What the search is to count for a metre of the shortest tree through the turbines."""
        return 0.0

    def per_position(self, positions_m: Floats, substations_m: Floats) -> Floats:
        """What a turbine at each row (x, y) of the working CRS costs, or NaN where that is not known."""
        return np.zeros(len(positions_m))

    def total(self, design: Hardware) -> float | None:
        """The exact cost of a design: NaN if it is not known, and None if the design has no such cost.

        A cost whose parts are only estimates overrides this.
        """
        substations_m = np.reshape(design.substations_m, (-1, 2))
        total = float(self.per_position(design.layout.positions_m, substations_m).sum())
        total += self.per_turbine * len(design.layout)
        if design.moorings:
            total += self.per_anchor * len(design.moorings.anchors_m)
        return total
