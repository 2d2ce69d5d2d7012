"""The results of finished tasks, on disk.

An optimizer is deterministic, so resuming is running it again with each stored result in place of its task. A result is
filed under a checksum of its task, and one that no task asks for is simply never used.
"""

import hashlib
import json
import time
from pathlib import Path
from typing import Any

import numpy as np

from windlattice.formats.output.results import read_stored
from windlattice.formats.text.codec import encode
from windlattice.formats.text.files import FileInUseError, LocatedError, write_files
from windlattice.model.basics.errors import warn_user
from windlattice.model.inputs.moorings import MooringPattern
from windlattice.search.values import Candidate, Grid, OffGrid
from windlattice.version import FIRST_VERSION, __version__

FORMAT_VERSION = 1
CHECKPOINT = "checkpoint.json"
_INTERVAL_S = 2.0
_REMEDY = "delete it, or give --overwrite, to start again"


def _compact(data: object) -> str:
    return json.dumps(data, separators=(",", ":"))


def _candidate(
    score_gwh: float, grid: Any, occupied: Any, off_grid: Any = None, mooring_pattern: Any = None, n_kept: int = 0
) -> Candidate:
    if off_grid:
        off_grid = OffGrid(*map(np.array, off_grid))
    if mooring_pattern:
        heading_deg, lengths_m = mooring_pattern
        mooring_pattern = MooringPattern(heading_deg, tuple(lengths_m))
    return Candidate(score_gwh, Grid.of(grid), np.array(occupied), off_grid, mooring_pattern, n_kept)


class Checkpoint:
    """Task results by key, saved to `folder` every few seconds. With no folder, nothing is kept."""

    def __init__(self, folder: Path | None = None, fingerprint: str = "") -> None:
        self.folder = folder
        self.fingerprint = fingerprint
        self.version = __version__
        self.entries: dict[str, str] = {}
        self.saved_at = time.monotonic()
        self.saved_count: int | None = None
        self.has_warned = False

    @classmethod
    def load(cls, folder: Path) -> "Checkpoint":
        """The checkpoint in a folder."""
        data = read_stored(folder / CHECKPOINT, FORMAT_VERSION, _REMEDY)
        checkpoint = cls(folder, str(data.get("fingerprint")))
        checkpoint.version = str(data.get("version", FIRST_VERSION))
        if isinstance(data.get("tasks"), dict):
            checkpoint.entries = {key: _compact(results) for key, results in data["tasks"].items()}
        if checkpoint._checksum(checkpoint._tasks()) != data.get("sha256"):
            raise LocatedError(folder / CHECKPOINT, f"is damaged; {_REMEDY}.")
        return checkpoint

    def _tasks(self) -> str:
        return "{" + ",".join(f'"{key}":{results}' for key, results in self.entries.items()) + "}"

    def _checksum(self, tasks: str) -> str:
        return hashlib.sha256((self.fingerprint + tasks).encode()).hexdigest()

    def get(self, key: str) -> list[Candidate] | None:
        """A task's stored results."""
        if key not in self.entries:
            return None
        return [_candidate(*stored) for stored in json.loads(self.entries[key])]

    def put(self, key: str, results: list[Candidate]) -> None:
        """Store a task's results."""
        if self.folder:
            self.entries[key] = _compact(encode(results))
            if time.monotonic() - self.saved_at > _INTERVAL_S:
                self.save()

    @property
    def is_saved(self) -> bool:
        """Whether the file holds every result."""
        return self.saved_count == len(self.entries)

    def save(self) -> None:
        """Replace the file, if anything is new. A file that is open elsewhere is no reason to end the search."""
        if not self.folder or self.is_saved:
            return
        tasks = self._tasks()
        versions = {"format_version": FORMAT_VERSION, "version": __version__}
        head = _compact(versions | {"fingerprint": self.fingerprint, "sha256": self._checksum(tasks)})
        try:
            write_files(self.folder, {CHECKPOINT: f'{head[:-1]},"tasks":{tasks}}}'.encode()})
            self.saved_count = len(self.entries)
        except FileInUseError as error:
            if not self.has_warned:
                warn_user(f"{error.path} is open in another program, so progress is not saved until you close it.")
            self.has_warned = True
        self.saved_at = time.monotonic()

    def discard(self) -> None:
        """Remove the file, once the result is written."""
        if self.folder:
            try:
                write_files(self.folder, {}, obsolete=[self.folder / CHECKPOINT])
            except FileInUseError as error:
                warn_user(f"{error.path} is open in another program, and stays. The run is complete, so delete it.")
