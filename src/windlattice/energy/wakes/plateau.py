"""Speed bins in which every turbine provably gives its full power, so that their wakes need not be worked out.

On a turbine's plateau its power is constant, and its Ct is at most 3/4 and does not rise. Up to that Ct, a wake's
deficit, as a share f of the speed that it scales with, grows with Ct everywhere: the wake widens, and Ct / σ² grows.

Let all turbines of a farm of one type see speeds v_j on the plateau in a free wind U, and let m U be the least of them.
Take a faster wind U' on the plateau, in which wakes widen at the same rate. Suppose that each turbine upwind of j sees
at least its v_i. Its f is then no larger than before. Its wake scales with at most U', and scaled with at least m U. So
j sees at least U' (1 - (1 - v_j / U) / m). That is at least v_j for every j, if it is so for the slowest:

    U' (2 - 1 / m) ≥ m U

By induction from upwind to downwind, every turbine is then on the plateau in the wind U' as well.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from windlattice.compiling.simd import in_whole_vectors
from windlattice.model.basics.arrays import Flags, Floats, Ints
from windlattice.model.inputs.turbine import Turbine

_LARGEST_CT = 0.75
"""Ct / β, and so the deficit at the start of a Gaussian wake, has its peak here."""
_PROBE_FACTOR = 1.4
"""In a wind so many times the plateau's start, few wakes push a turbine off it. This affects only the time taken."""


class Plateau(NamedTuple):
    """A range of speeds, which is empty if it ends before it starts, and the power in it."""

    start_ms: float
    end_ms: float
    power_w: float

    def bins_to_try(self, speeds_ms: Floats, speeds_per_vector: int) -> Ints:
        """A bin to probe with, and then the faster bins that it may vouch for, in rising order. There may be none."""
        is_fast = (speeds_ms >= _PROBE_FACTOR * self.start_ms) & (speeds_ms <= self.end_ms)
        fast = np.flatnonzero(is_fast)
        fast = fast[np.argsort(speeds_ms[fast])]
        # The probe is the fastest bin that fits in the vectors which must be worked out anyway.
        n_others = len(speeds_ms) - len(fast)
        n_worked_out = in_whole_vectors(n_others + 1, speeds_per_vector)
        return fast[n_worked_out - n_others - 1 :]

    def holds(self, slowest_ms: Floats, probe_ms: float, faster_ms: float) -> Flags:
        """Whether the farm is on the plateau from `faster_ms` on, given the least speed seen in the wind `probe_ms`.

        The module's condition is multiplied by m U here, so that nothing is divided by zero.
        """
        stays_as_fast = faster_ms * (2 * slowest_ms - probe_ms) >= slowest_ms**2
        return (slowest_ms >= self.start_ms) & stays_as_fast


@lru_cache(maxsize=8)
def plateau_of(turbine: Turbine) -> Plateau:
    """The plateau within the first stretch of the power curve that is at its peak."""
    table = turbine.power_table()
    first = last = int(table.power_w.argmax())
    while last + 1 < len(table.power_w) and table.power_w[last + 1] == table.power_w[first]:
        last += 1
    end_ms = float(table.speeds_ms[last])

    ct_speeds_ms, ct = turbine.ct_curve
    is_unfit = (ct[1:] > ct[:-1]) | (ct[:-1] > _LARGEST_CT)
    unfit_ends_ms = ct_speeds_ms[1:][is_unfit & (ct_speeds_ms[:-1] < end_ms)]
    start_ms = float(unfit_ends_ms.max(initial=table.speeds_ms[first]))
    return Plateau(start_ms, end_ms, float(table.power_w[first]))
