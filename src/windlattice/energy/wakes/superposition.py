"""How the deficits of several wakes add up: each gives a term, and the sum of the terms gives the deficit."""

import math
from typing import NamedTuple

from windlattice.compiling.jit import kernel_methods
from windlattice.compiling.simd import Vector


@kernel_methods
class Squared(NamedTuple):
    """The root of the sum of squares."""

    power: int = 2

    def term(self, deficit: Vector) -> Vector:
        return deficit * deficit

    def total(self, terms: Vector) -> Vector:
        return math.sqrt(terms)


@kernel_methods
class Linear(NamedTuple):
    """The plain sum."""

    power: int = 1

    def term(self, deficit: Vector) -> Vector:
        return deficit

    def total(self, terms: Vector) -> Vector:
        return terms


Superposition = Squared | Linear
SUPERPOSITIONS: dict[str, Superposition] = {"squared": Squared(), "linear": Linear()}
