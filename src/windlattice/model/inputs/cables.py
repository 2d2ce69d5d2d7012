"""Types of cable, and a network of cables."""

from dataclasses import dataclass

from windlattice.model.basics.arrays import Point
from windlattice.model.basics.errors import require_count
from windlattice.model.inputs.money import require_money


@dataclass(frozen=True)
class Cable:
    """One cable, from a turbine towards a substation."""

    start: str
    """The id of its turbine."""
    end: str
    """The id of the next turbine, or of a substation: S1, S2 and so on."""
    load: int
    """The number of turbines whose power it carries."""
    cable_type: int
    """Its index in the catalogue, which is sorted by capacity."""
    length_m: float
    """Its length in plan."""
    path_m: tuple[Point, ...]
    """The points of its route, in the working CRS."""


@dataclass(frozen=True)
class Network:
    """The array cables of a layout."""

    cost: float
    """The cost of all cables."""
    edges: tuple[Cable, ...]
    """The cables."""

    def __repr__(self) -> str:
        return f"<Network of {len(self.edges)} cables: {self.length_km:.1f} km, cost {self.cost:,.0f}>"

    @property
    def length_km(self) -> float:
        """The length of all cables."""
        return sum(edge.length_m for edge in self.edges) / 1000


@dataclass(frozen=True)
class CableType:
    """A cable that carries up to `capacity` turbines."""

    capacity: int
    cost_per_m: float

    def __post_init__(self) -> None:
        require_count("A cable's capacity", self.capacity)
        require_money("A cable's cost per metre", self.cost_per_m)
