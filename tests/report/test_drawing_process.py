"""Drawing in a second process, and doing without it."""

import os
import warnings
from functools import partial

import builders
import pytest

from windlattice import optimize
from windlattice.report.drawing_process import ready_to_draw, start_drawing
from windlattice.report.result_folder import start_pictures


def test_only_the_first_job_goes_to_the_second_process():
    with ready_to_draw(True):
        first, second = start_drawing(os.getpid)(), start_drawing(os.getpid)()
    assert first != os.getpid() == second


@pytest.mark.long
def test_both_processes_draw_the_same_bytes(small_budgets, monkeypatch):
    result = optimize(builders.case(), effort="quick")
    here = start_pictures(result)()
    monkeypatch.delattr("windlattice.report.drawing.render")  # This process can draw no more.
    with ready_to_draw(True):
        assert start_pictures(result)() == here


def test_a_job_that_cannot_be_sent_is_done_here():
    with ready_to_draw(True):
        assert start_drawing(lambda: os.getpid())() == os.getpid()


def test_a_warning_is_not_lost():
    with ready_to_draw(True), pytest.warns(UserWarning, match="Look"):
        start_drawing(partial(warnings.warn, "Look"))()
