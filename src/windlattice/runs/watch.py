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


class Progress(NamedTuple):
    """How far a run is, from 0 to 1, and the exact AEP of its best layout so far."""

    stage: str
    done: float
    aep_gwh: float | None


@dataclass
class Watch:
    """A deadline on the monotonic clock, an interrupt and a listener."""

    deadline: float = math.inf
    interrupt: threading.Event = field(default_factory=threading.Event)
    listener: Callable[[Progress], None] | None = None

    @property
    def reason_to_stop(self) -> str | None:
        """Why the run must stop now, if it must."""
        return INTERRUPTED if self.interrupt.is_set() else OUT_OF_TIME if time.monotonic() > self.deadline else None

    def tell(self, progress: Progress) -> None:
        """Pass progress on."""
        if self.listener:
            self.listener(progress)


@contextmanager
def catching_signals() -> Iterator[threading.Event]:
    """Turn the first Ctrl-C or SIGTERM into an event. A second one acts as usual."""
    event, before = threading.Event(), dict[int, Any]()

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
