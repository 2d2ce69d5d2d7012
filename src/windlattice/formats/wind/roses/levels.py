"""Wind that a file gives at several heights or places, brought to one."""

from typing import NamedTuple

import numpy as np

from windlattice.formats.text.input_log import InputLog
from windlattice.model.basics.arrays import Floats
from windlattice.model.basics.errors import InputError


def weighted(values: Floats, axis: int, weights: Floats, *, circular: bool = False) -> Floats:
    """The weighted mean along an axis. `circular` values are directions, so 359 and 1 give 0."""
    used = np.flatnonzero(weights)
    if len(used) == 1:
        return np.asarray(values.take(used[0], axis))
    values = np.moveaxis(values.take(used, axis), axis, -1)
    if not circular:
        return np.asarray(values @ weights[used])
    angles = np.radians(values)
    mean_sine = np.sin(angles) @ weights[used]
    mean_cosine = np.cos(angles) @ weights[used]
    mean_deg = np.degrees(np.arctan2(mean_sine, mean_cosine))
    # Rounding keeps a mean that is a hair below north from becoming 360.
    return np.asarray(mean_deg.round(9) % 360)


class Level(NamedTuple):
    """A height, and the weight that each of a file's heights has at it."""

    height_m: float
    weights: Floats

    @classmethod
    def among(cls, heights_m: Floats, wanted_m: float) -> "Level":
        """The wanted height, interpolated in the logarithm of height, or the nearest if the file does not reach it."""
        order = np.array([at for at in np.argsort(heights_m) if heights_m[at] > 0])
        if not len(order):
            raise InputError("No height of the wind is above zero; correct them.")
        height_m = float(np.clip(wanted_m, heights_m[order[0]], heights_m[order[-1]]))
        # The height lies at a fractional rank among the file's, and the two ranks around it share the weight.
        ranks = np.arange(len(order))
        rank = np.interp(np.log(height_m), np.log(heights_m[order]), ranks)
        weights = np.zeros(len(heights_m))
        weights[order] = np.maximum(1 - abs(ranks - rank), 0)
        return cls(height_m, weights)

    def state(self, input_log: InputLog) -> None:
        """Say which height is used, if there was a choice."""
        if len(self.weights) > 1:
            how = "interpolated in the logarithm of height" if np.count_nonzero(self.weights) > 1 else "the nearest"
            input_log.assume(f"Of the wind's {len(self.weights)} heights, it is read at {self.height_m:g} m, {how}.")

    def of(self, values: Floats, axis: int, *, circular: bool = False) -> Floats:
        """Values that run over the file's heights along an axis, at this height."""
        if values.shape[axis] != len(self.weights):
            raise InputError(f"The wind has {len(self.weights)} heights, but values for {values.shape[axis]}.")
        return weighted(values, axis, self.weights, circular=circular)
