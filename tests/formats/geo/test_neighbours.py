"""A neighbour's file: its ids do not matter, and it should not hold our own turbines."""

import pytest
from builders import EXAMPLES, heard, table

from windlattice import load_case
from windlattice.api import check_file, load_case_and_layout
from windlattice.runs.preparation.fixed_positions import fixed_positions_of

CASE = EXAMPLES / "case.yaml"
OURS = [("A", 465000, 6013000), ("B", 467000, 6013000), ("C", 465000, 6015000)]
THEIRS = [("N1", 455000, 6013000), ("N2", 455000, 6015000)]
SHARED = "The neighbour next.csv has turbines at the same positions as 2 of ours: A, B."


@pytest.fixture
def files(write):
    """Our layout, and a register that has two of our turbines 30 m off, and another turbine 300 m from our third."""
    register = [*THEIRS, *((name, x + 30, y) for name, x, y in OURS[:2]), ("N3", 465300, 6015000)]
    return write("ours.csv", table("id,x,y", *OURS)), str(write("next.csv", table("id,x,y", *register)))


@pytest.mark.parametrize("names", [("West", "West"), ("N1", "")])
def test_a_neighbour_needs_no_ids(write, names):
    rows = [(name, x, y) for name, (_, x, y) in zip(names, THEIRS, strict=True)]
    with heard() as warnings:
        case = load_case(CASE, neighbour=[str(write("next.csv", table("id,x,y", *rows)))])
    assert case.neighbours[-1].layout.positions_m.tolist() == [[455000, 6013000], [455000, 6015000]]
    assert "next.csv" not in warnings.said


@pytest.mark.parametrize("read", [check_file, load_case_and_layout])
def test_our_turbines_in_a_neighbour_are_named(files, read):
    with heard() as warnings:
        read(CASE, files[0], neighbour=[files[1]])
    assert SHARED in warnings.said


def test_kept_turbines_in_a_neighbour_are_named(files):
    with heard() as warnings:
        case = load_case(CASE, keep=files[0], neighbour=[files[1]])
    assert "The neighbour next.csv has 3 turbines inside our lease." in warnings.said
    assert fixed_positions_of(case)[1][0].startswith(SHARED)
