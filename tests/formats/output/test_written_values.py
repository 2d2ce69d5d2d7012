"""Labels and energies in the exports."""

import builders
import numpy as np
import pytest
import yaml
from builders import on_site

from windlattice import Layout, evaluate
from windlattice.formats.output import iea37
from windlattice.formats.output.layers import row_labels
from windlattice.model.geometry.lattice import Lattice
from windlattice.model.inputs.climate import Climate
from windlattice.model.results.outcome import Design

CASE = builders.case(wind=Climate([0, 270], [20.0], [[0.25], [0.75]]))
"""Every turbine gives its 3 MW all year."""


@pytest.fixture
def design():
    grid, indices = Lattice(500.0, 400.0, 0.0, 90.0, on_site((1000, 300))), np.array([(-1, 1), (1, 1), (0, 3)])
    layout = Layout(grid.positions_m(indices), indices=indices)
    return Design(layout, evaluate(CASE, layout), grid)


def test_labels_count_rows_from_a_and_intersections_from_1(design):
    assert row_labels(design) == [("A", "A01"), ("A", "A03"), ("C", "C02")]


def test_the_iea37_export_states_its_energies_in_mwh(design):
    written = yaml.safe_load(iea37.iea37_files(CASE, design)[iea37.LAYOUT])
    energy = written["definitions"]["plant_energy"]["properties"]["annual_energy_production"]
    assert energy["default"] == pytest.approx(78_840) and energy["binned"] == pytest.approx([19_710, 59_130])
