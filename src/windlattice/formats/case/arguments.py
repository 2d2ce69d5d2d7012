"""What a case was loaded from, kept so that it can be read again with other options."""

import hashlib
from collections.abc import Collection
from dataclasses import dataclass, field, fields, replace
from os import PathLike
from pathlib import Path
from typing import Any

from windlattice.formats.case.casefile import with_paths
from windlattice.formats.case.keys import Stated
from windlattice.model.case import Case, Source
from windlattice.model.options.declared import CaseOptions


def files_of(options: CaseOptions, names: Collection[str]) -> set[Path]:
    """The files that some of the options name."""
    files: set[Path] = set()

    def note(path: Path) -> str:
        files.add(path)
        return str(path)

    chosen = {member.name: getattr(options, member.name) for member in fields(options) if member.name in names}
    with_paths(CaseOptions(**chosen), Path(), note)
    return files


def working_folder() -> Path:
    """The folder that relative paths start from. One that was deleted has no name, and holds no file."""
    try:
        return Path.cwd()
    except OSError:
        return Path()


def _stamp(path: Path) -> tuple[int, int]:
    status = path.stat()
    return status.st_size, status.st_mtime_ns


@dataclass(frozen=True, repr=False, eq=False)
class LoadArguments:
    """The arguments of `load_case`, and the case that they gave."""

    source: str | PathLike[str] | None
    flags: Stated
    """The keywords, with a name in place of each Python object."""
    objects: dict[Path, Any]
    """Each object as it then was, by its name. After pickling, None stands for it."""
    folder: Path
    """The working folder."""
    options: CaseOptions = field(default_factory=CaseOptions)
    """The keywords together with the keys of the case file."""
    loaded: Case | None = None
    stamps: dict[Path, tuple[int, int]] = field(default_factory=dict)
    """The size and the time of each file that is too large to have a checksum of its whole content."""

    def __getstate__(self) -> dict[str, Any]:
        # Cases are pickled for every worker. The objects may be huge, or hold functions that cannot be pickled.
        return vars(self) | {"objects": dict.fromkeys(self.objects)}

    def __deepcopy__(self, memo: object) -> "LoadArguments":
        return self

    def giving(self, case: Case, options: CaseOptions) -> "LoadArguments":
        """The arguments, once they have given a case."""
        partly_read = [one.path for one in case.sources if one.path and one.name.endswith("that was read)")]
        return replace(self, options=options, loaded=case, stamps={path: _stamp(path) for path in partly_read})

    def has_changed(self, source: Source) -> bool:
        """Whether a file of the case is now missing, or has another content."""
        if source.path is None:
            return False
        try:
            if source.path in self.stamps:
                return _stamp(source.path) != self.stamps[source.path]
            with source.path.open("rb") as file:
                return hashlib.file_digest(file, "sha256").hexdigest() != source.sha256
        except OSError:
            return True

    def from_here(self) -> "LoadArguments":
        """The same arguments, with paths that lead to the same files from the present working folder."""
        here = working_folder()
        if here == self.folder:
            return self

        def spell(path: Path) -> str:
            return path.name if Path(path.name) in self.objects else str(path)

        source = self.source
        if source is not None and not (isinstance(source, str) and source.lower() == "borssele"):
            source = self.folder / source
        flags = replace(self.flags, case=with_paths(self.flags.case, self.folder, spell))
        options = with_paths(self.options, self.folder, spell)
        return replace(self, source=source, flags=flags, options=options, folder=here)
