"""Exact evaluations that may take long: in pieces on the workers, with progress, and with an estimate of their time."""

import math
import time
from collections.abc import Iterator
from contextlib import closing, contextmanager, nullcontext
from dataclasses import replace
from functools import partial
from importlib.util import find_spec

import numpy as np

from windlattice.energy.evaluator import Evaluator, Request
from windlattice.energy.neighbours import LostPower, NeighbourScorer
from windlattice.energy.wakes.wake_model import ExpectedPower, Farm
from windlattice.model.basics.arrays import Floats, Ints
from windlattice.model.results.outcome import Energy
from windlattice.runs.execution.monitor import Monitor, Unscored
from windlattice.runs.execution.workers import Submit, completed_tasks, local_workers, process_workers
from windlattice.search.problem import Problem

_PIECE_S = 1.5
"""About how long a piece runs on a thread, and so how long an interrupt waits."""
_PROCESS_PIECE_S = 5.0
"""A process can be killed, so its pieces are longer, and pay the model's overhead less often."""
_WORTH_PROCESSES_S = 15.0
"""Each process takes seconds to load the model. Evaluations quicker than this stay on threads."""
_MOST_PROCESSES = 8
"""Each takes about half a gigabyte."""
_PROBED_DIRECTIONS = 4
"""So many directions are timed, or the square of that for a quick model."""
_LEAST_FURTHER = 0.1
"""However noisy the timing, they are taken to add this share of a call."""
_GRACE_S = 2.0
"""After an interrupt, an evaluation by another package is finished only if it needs no longer than this."""


def _solve_piece(shared: Problem | Evaluator, job: tuple[Request, Ints]) -> ExpectedPower:
    """The task of running the model in some of the directions."""
    evaluator = shared if isinstance(shared, Evaluator) else shared.reporter
    return evaluator.solve(*job)


class Scorer:
    """Gives layouts their exact energy. Call `measure` first; outside `sharing_out`, all is done in this thread."""

    def __init__(self, evaluator: Evaluator, monitor: Monitor, n_workers: int) -> None:
        self.evaluator, self.monitor, self.n_workers = evaluator, monitor, n_workers
        self.neighbours = NeighbourScorer(evaluator)
        self.submit: Submit | None = None
        self.seconds = 0.0
        """How long one `energy` is expected to take."""
        self.directions_per_piece = len(evaluator.case.climate.directions_deg)
        self.wants_processes = False

    def _timed_s(self, farm: Farm, rows: Ints) -> float:
        self.abort_if_interrupted()
        started = time.monotonic()
        self.evaluator.solve(Request(farm), rows)
        return time.monotonic() - started

    def _probe(self, farm: Farm, blowing: Ints) -> tuple[float, float]:
        """The seconds for a call with one direction, and for each further direction."""
        pair = self.evaluator.farm(farm.positions_m[: min(farm.n_own, 2)] + farm.origin_m, neighbours=False)
        self.evaluator.solve(Request(pair), blowing[:1])  # This loads the model.
        call_s = self._timed_s(farm, blowing[:1])
        if call_s >= _PIECE_S or len(blowing) == 1:
            return call_s, call_s
        is_quick = call_s <= _PIECE_S / _PROBED_DIRECTIONS
        probed = blowing[: _PROBED_DIRECTIONS**2 if is_quick else _PROBED_DIRECTIONS]
        further_s = max(self._timed_s(farm, probed) - call_s, _LEAST_FURTHER * call_s)
        return call_s, further_s / (len(probed) - 1)

    def measure(self, positions_m: Floats) -> None:
        """Time a few directions on a layout like those to come, and choose how to share an evaluation out."""
        farm = self.evaluator.farm(positions_m)
        blowing = np.flatnonzero(self.evaluator.case.climate.probability.any(axis=1))
        call_s, direction_s = self._probe(farm, blowing)

        is_long = len(blowing) * direction_s > _WORTH_PROCESSES_S and not self.evaluator.model.compiled
        self.wants_processes = is_long and self.n_workers > 1 and find_spec("loky") is not None
        piece_s = _PIECE_S
        if self.wants_processes:
            piece_s = _PROCESS_PIECE_S
            self.n_workers = min(self.n_workers, _MOST_PROCESSES)
        self.directions_per_piece = int(np.clip(max(piece_s - call_s, call_s) / direction_s, 1, len(blowing)))
        if self.evaluator.case.wake.blockage:
            # It is too slow for one core, and too quick to be cut into pieces for the sake of interrupts.
            self.directions_per_piece = min(self.directions_per_piece, math.ceil(len(blowing) / self.n_workers))

        n_pieces = math.ceil(len(blowing) / self.directions_per_piece)
        alone_s = n_pieces * max(call_s - direction_s, 0) + len(blowing) * direction_s
        self.seconds = alone_s / min(n_pieces, self.n_workers)
        if self.evaluator.case.neighbours:
            self.seconds *= 1 + (len(positions_m) / len(farm.kinds)) ** 2  # The farm is scored without them too.

    @contextmanager
    def sharing_out(self, cluster: Submit | None = None) -> Iterator[None]:
        """Run the pieces of evaluations on a cluster's workers, or else on local ones."""
        local = process_workers if self.wants_processes else local_workers
        with nullcontext(cluster) if cluster else local(self.evaluator, self.n_workers) as self.submit:
            yield

    def abort_if_interrupted(self, remaining_s: float = math.inf) -> None:
        """A native model always finishes, since the run's result depends on it."""
        if self.monitor.interrupt.is_set() and remaining_s > _GRACE_S and not self.evaluator.model.compiled:
            raise Unscored(
                f"Stopped before {self.evaluator.case.wake.model} had scored a layout; no result is written."
            )

    def has_time(self) -> bool:
        """Whether one more evaluation is worth starting."""
        return self.seconds <= self.monitor.seconds_left

    def _solve(self, stage: str, request: Request) -> ExpectedPower:
        count = len(self.evaluator.of(request).case.climate.directions_deg)
        per_piece = self.directions_per_piece
        if request.neighbour is not None:
            per_piece = min(per_piece, math.ceil(count / self.n_workers))  # The other workers have nothing to do.
        if self.submit is None or per_piece >= count:
            return self.evaluator.solve(request)
        n_pieces = self.n_workers * math.ceil(count / per_piece / self.n_workers)
        jobs = [(request, rows) for rows in np.array_split(np.arange(count), min(n_pieces, count))]
        pieces: dict[int, ExpectedPower] = {}
        with closing(completed_tasks(self.submit, _solve_piece, dict(enumerate(jobs)))) as arrivals:
            for arrival in arrivals:
                if arrival:
                    index, piece = arrival
                    pieces[index] = piece
                self.abort_if_interrupted(self.seconds * (1 - len(pieces) / len(jobs)))
                if arrival:
                    self.monitor.tell_part(stage, len(pieces) / len(jobs))
        return ExpectedPower.joined([pieces[at] for at in range(len(jobs))])

    def energy(self, positions_m: Floats, stage: str = "Scoring", *, by_bin: bool = False) -> Energy:
        """AEP with its breakdown, but without what the neighbours lose."""
        self.abort_if_interrupted(self.seconds)
        started = time.monotonic()
        energy = self.evaluator.energy(positions_m, partial(self._solve, stage), by_bin=by_bin)
        self.seconds = time.monotonic() - started
        return energy

    def lost_power(self, positions_m: Floats) -> list[LostPower]:
        """Each neighbour's power with our turbines and without."""
        return self.neighbours.lost_power(positions_m, partial(self._solve, "Scoring the neighbours"))

    def with_neighbours(self, energy: Energy, positions_m: Floats) -> Energy:
        """A layout's energy, with what the neighbours lose to it."""
        if energy.neighbours is not None:
            return energy
        return replace(energy, neighbours=self.neighbours.losses(self.lost_power(positions_m)))
