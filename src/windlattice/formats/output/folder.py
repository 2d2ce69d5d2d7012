"""Writing to an output folder without harm: no input is replaced, and only files that windlattice wrote are removed.

A hidden list in the folder holds the checksum of each file written there, which tells ours from the user's.
"""

import hashlib
import json
from collections.abc import Collection, Iterable
from pathlib import Path

from windlattice.formats.text.files import MAX_DATA_BYTES, FileInUseError, LocatedError, write_files, writing
from windlattice.model.case import Source

WRITTEN = ".windlattice-files.json"


def _checksum(path: Path) -> str | None:
    if not path.is_file() or path.stat().st_size > MAX_DATA_BYTES:
        return None
    try:
        return hashlib.sha256(path.read_bytes()).hexdigest()
    except PermissionError as error:  # Some programs on Windows let no other read what they have open.
        raise FileInUseError(path) from error


def _listed(folder: Path) -> dict[str, str]:
    if not _checksum(folder / WRITTEN):
        return {}
    try:
        listed = json.loads((folder / WRITTEN).read_bytes())
    except ValueError:
        return {}
    return listed if isinstance(listed, dict) else {}


def is_input(path: Path, sources: Iterable[Source]) -> bool:
    """Whether a file is one of the sources. Those of a stored result have no path, only a name and a checksum."""
    if not path.exists():
        return False
    for source in sources:
        if source.path is not None and source.path.exists() and path.samefile(source.path):
            return True
        if source.path is None and source.name == path.name and source.sha256 == _checksum(path):
            return True
    return False


def refuse_inputs(folder: Path, names: Iterable[str], sources: Collection[Source]) -> None:
    """Refuse to go on if one of the files to be written is an input."""
    for name in names:
        if is_input(folder / name, sources):
            raise LocatedError(folder / name, "is an input, and an output would replace it; choose another --out.")


def is_ours(folder: Path, name: str) -> bool:
    """Whether a file is there, and is as windlattice wrote it."""
    return (folder / name).is_file() and _listed(folder).get(name) == _checksum(folder / name)


def _removable(folder: Path, names: Iterable[str], sources: Collection[Source]) -> list[Path]:
    return [folder / name for name in names if is_ours(folder, name) and not is_input(folder / name, sources)]


def write_outputs(
    folder: Path, files: dict[str, bytes], sources: Collection[Source], in_place_of: Iterable[str] = ()
) -> None:
    """Write files, in order and all or none, and list them as ours.

    In the same step, those files of `in_place_of` are removed that are ours and are no inputs.
    """
    with writing(folder):
        refuse_inputs(folder, files, sources)
        obsolete = _removable(folder, [name for name in in_place_of if name not in files], sources)
        listed = _listed(folder) | {name: hashlib.sha256(data).hexdigest() for name, data in files.items()}
        write_files(folder, {WRITTEN: json.dumps(listed, indent=1).encode()} | files, obsolete)


def removable_outputs(folder: Path, names: Iterable[str], sources: Collection[Source]) -> list[Path]:
    """Those of the files that are ours and are no inputs. The list of our files goes with the last of them."""
    paths = _removable(folder, names, sources)
    staying = [name for name in _listed(folder) if (folder / name).exists() and folder / name not in paths]
    return paths if staying else [*paths, folder / WRITTEN]


def record_as_ours(folder: Path, names: Iterable[str]) -> None:
    """List files as ours in a folder of the first release, which kept no list."""
    if not (folder / WRITTEN).exists():
        listed = {name: _checksum(folder / name) for name in names if (folder / name).is_file()}
        write_files(folder, {WRITTEN: json.dumps(listed, indent=1).encode()})
