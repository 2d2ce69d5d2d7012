"""What ends a run early, and who hears of its progress."""

import math
import signal
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any, NamedTuple

INTERRUPTED, OUT_OF_TIME = "interrupted", "time limit"
_MOMENT_S = 0.05


class Unscored(KeyboardInterrupt):
    """An interrupt came before any layout had its exact AEP, so there is no result to give."""


class Progress(NamedTuple):
    """How far a run is."""

    stage: str
    """What it is doing, in words."""
    done: float
    """The share of the work that is done, from 0 to 1."""
    aep_gwh: float | None
    """The exact AEP of the best layout so far, if that is known."""


@dataclass
class Monitor:
    """A deadline on the monotonic clock, an interrupt and a listener."""

    deadline: float = math.inf
    interrupt: threading.Event = field(default_factory=threading.Event)
    listener: Callable[[Progress], None] | None = None
    reserve_s: float = 0.0
    """The time before the deadline that is kept for what comes after the search."""
    told: Progress = Progress("", 0.0, None)  # noqa: RUF009

    @property
    def reason_to_stop(self) -> str | None:
        """Why the search must stop now, if it must."""
        if self.interrupt.is_set():
            return INTERRUPTED
        return OUT_OF_TIME if time.monotonic() > self.deadline - self.reserve_s else None

    @property
    def seconds_left(self) -> float:
        """How long the run may still take; never so little that a quick evaluation is skipped."""
        return _MOMENT_S if self.interrupt.is_set() else max(self.deadline - time.monotonic(), _MOMENT_S)

    def tell(self, progress: Progress) -> None:
        """Pass progress on."""
        self.told = progress
        if self.listener:
            self.listener(progress)

    def tell_part(self, stage: str, share: float) -> None:
        """Pass on how far a slow step is, within the progress last told."""
        self.tell(self.told._replace(stage=f"{stage}: {share:.0%}"))


@contextmanager
def catching_signals() -> Iterator[threading.Event]:
    """Turn the first Ctrl-C or SIGTERM into an event. A second one acts as usual."""
    event = threading.Event()
    before: dict[int, Any] = {}

    def restore() -> None:
        for number, handler in before.items():
            signal.signal(number, handler or signal.SIG_DFL)

    def handle(*_: object) -> None:
        event.set()
        restore()

    if threading.current_thread() is threading.main_thread():
        before |= {number: signal.signal(number, handle) for number in (signal.SIGINT, signal.SIGTERM)}
    try:
        yield event
    finally:
        restore()
