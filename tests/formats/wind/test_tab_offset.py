"""The third line of a WAsP .tab file."""

import builders
import pytest


def test_the_offset_turns_the_sectors_clockwise_and_the_factor_scales_the_speeds(write):
    rows = ["A mast", "55 3 140", "4 2.0 10", "10 20 30 40", "4 500 500 500 500", "6 500 500 500 500"]
    wind = builders.wind(write("mast.tab", builders.table(*rows)), direction_step="given")
    assert wind.directions_deg.tolist() == [10, 100, 190, 280] and wind.speeds_ms.tolist() == [4, 10]
    assert wind.probability.sum(axis=1) == pytest.approx([0.1, 0.2, 0.3, 0.4])
