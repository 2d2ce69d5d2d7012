"""The cable and the substation that are chosen, in farms small enough to work out on paper."""

from dataclasses import replace

import builders
import numpy as np
import pytest
from builders import on_site

from windlattice import Layout
from windlattice.cables.routing import route
from windlattice.cables.substations import place_substations
from windlattice.model.inputs.cables import CableType

CASE = replace(builders.case(), cable_types=(CableType(5, 350.0), CableType(2, 200.0)))


def test_each_link_has_the_cheapest_cable_that_carries_its_load():
    pytest.importorskip("optiwindnet", reason="the cables extra is not installed")
    network = route(CASE, Layout(on_site([(900, 800), (1400, 800), (1700, 1200)])), on_site([(500, 500)]))
    assert [(edge.load, edge.cable_type) for edge in network.edges] == [(3, 0), (2, 1), (1, 1)]
    assert (network.length_km, network.cost) == pytest.approx((1.5, 500 * (350 + 200 + 200)))


def test_a_lone_turbine_is_joined_to_the_nearest_substation():
    pytest.importorskip("optiwindnet", reason="the cables extra is not installed")
    [edge] = route(CASE, Layout(on_site([(900, 800)])), on_site([(2000, 1500), (500, 500)])).edges
    assert (edge.end, edge.length_m) == ("S2", pytest.approx(500))


def test_a_new_substation_serves_the_turbines_that_a_given_one_does_not():
    turbines_m = on_site([(0, 0), (0, 500), (500, 0), (9000, 0)])
    given_m, free_m = on_site([(200, 200)]), on_site([(100, 100), (8500, 0)])
    assert np.array_equal(place_substations(turbines_m, free_m, given_m, 1), on_site([(200, 200), (8500, 0)]))
