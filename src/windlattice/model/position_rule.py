"""What every rule on positions offers. `site_rules.py` has the rules that a case can state.

A rule is written down twice. `obstacle` gives the search and the cable router an area to avoid, and `margins_m` gives
the check a measurement at given points. So the check does not rest on the polygons that the search was given.
"""

import enum
import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from shapely.geometry.base import BaseGeometry

from windlattice.model.basics.arrays import Flags, Floats
from windlattice.model.basics.units import ROUNDING_M

_LINE_STEP_M = 5.0
"""A rule that has no exact measure for lines is measured this often along them."""
_RING_POINTS = 16
"""A rule that has no exact measure for a disc is measured at its centre, and at this many points of its rim."""

_TURBINES_PER_CHUNK = 500
"""The lines of so many turbines are measured at once, which bounds the memory."""


class Subject(enum.Flag):
    """What a rule applies to. Combine several with `|`."""

    TURBINES = enum.auto()
    """Turbines and substations."""
    MOORING_LINES = enum.auto()
    """Mooring lines and their anchors."""
    CABLES = enum.auto()
    """The array cables."""


class Obstacle(NamedTuple):
    """Points, lines or areas in the working CRS, and the distance to keep from them."""

    geometry: BaseGeometry
    """A Shapely geometry."""
    buffer_m: float = 0.0
    """The distance to keep. Points and lines need one."""


class PositionRule(ABC):
    """A rule that each position obeys or breaks by itself, whatever the other turbines do.

    A subclass sets `name`, and defines `obstacle`, `margins_m` and `required`.
    """

    name: str
    """The rule's name in the check."""

    @property
    def applies_to(self) -> Subject:
        """What must obey it: by default, `Subject.TURBINES`."""
        return Subject.TURBINES

    @property
    def label(self) -> str:
        """How an error names it to a user who is to relax it."""
        return self.name

    @abstractmethod
    def obstacle(self, lease: BaseGeometry) -> Obstacle | None:
        """The `Obstacle` that the search avoids in and around the lease, or None if nothing is closed there."""

    @abstractmethod
    def margins_m(self, points_m: Floats) -> Floats:
        """For the check: by how much each row (x, y) obeys the rule. It is negative where it does not."""

    @abstractmethod
    def required(self) -> str:
        """The rule in words, such as "at least 500 m from the wreck"."""

    def measured(self, points_m: Floats) -> str:
        """What the points achieve, in words."""
        return f"a margin of {self.margins_m(points_m).min():z.3f} m"

    def allows(self, points_m: Floats, allowance_m: float = 0.0) -> Flags:
        """Whether the rule holds at each point, or else somewhere within the allowance of it."""
        is_allowed = self.margins_m(points_m) >= -ROUNDING_M
        if allowance_m and not is_allowed.all():
            for angle in np.linspace(0, 2 * np.pi, _RING_POINTS, endpoint=False):
                step_m = allowance_m * np.array([math.cos(angle), math.sin(angle)])
                is_allowed |= self.margins_m(points_m + step_m) >= -ROUNDING_M
        return is_allowed

    def line_margins_m(self, segments_m: Floats, tolerance_m: float) -> Floats:
        """By how much each line (line, end, axis) obeys the rule, if its ends may be off by the tolerance."""
        starts_m = segments_m[:, :1]
        vectors_m = segments_m[:, 1:] - starts_m
        n_steps = math.ceil(np.linalg.norm(vectors_m, axis=2).max() / _LINE_STEP_M)
        points_m = starts_m + np.linspace(0, 1, n_steps + 1)[:, None] * vectors_m
        margins_m = self.margins_m(points_m.reshape(-1, 2)).reshape(len(segments_m), -1)
        return np.asarray(margins_m.min(axis=1) + tolerance_m)


def is_open(points_m: Floats, rules: Sequence[PositionRule], allowance_m: float = 0.0) -> Flags:
    """Whether a turbine or a substation could stand within the allowance of each point."""
    is_allowed = np.ones(len(points_m), bool)
    for rule in rules:
        if Subject.TURBINES in rule.applies_to and is_allowed.any():
            is_allowed &= rule.allows(points_m, allowance_m)
    return is_allowed


def can_be_moored(points_m: Floats, lines_m: Floats, rules: Sequence[PositionRule], tolerance_m: float) -> Flags:
    """Whether all mooring lines obey the rules at each point. `lines_m` are their vectors, as (point, line, xy)."""
    starts_m = np.broadcast_to(points_m[:, None], lines_m.shape)
    segments_m = np.stack([starts_m, starts_m + lines_m], axis=2)
    is_allowed = np.ones(len(points_m), bool)
    for first in range(0, len(points_m), _TURBINES_PER_CHUNK):
        chunk = slice(first, first + _TURBINES_PER_CHUNK)
        for rule in rules:
            if Subject.MOORING_LINES in rule.applies_to:
                margins_m = rule.line_margins_m(segments_m[chunk].reshape(-1, 2, 2), tolerance_m)
                is_allowed[chunk] &= margins_m.reshape(-1, lines_m.shape[1]).min(axis=1) >= 0
    return is_allowed
