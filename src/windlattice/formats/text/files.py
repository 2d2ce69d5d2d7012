"""Reading and writing files safely, with errors that name them."""

import gzip
import io
import os
import stat
import sys
import time
import zipfile
import zlib
from collections.abc import Collection, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from windlattice.model.basics.errors import InputError

MEGABYTE = 1 << 20
MAX_DATA_BYTES = 512 * MEGABYTE
"""The limit for tables and NetCDF, which may hold decades of measurements."""
MAX_GEOMETRY_BYTES = 64 * MEGABYTE
MAX_UNPACKED_BYTES = 256 * MEGABYTE
MAX_DOCUMENT_BYTES = 16 * MEGABYTE
"""The limit for YAML, XML and the WAsP files."""
GZIP_SIGNATURE = b"\x1f\x8b"
_PAUSES_S = (0.05, 0.15, 0.4)
"""The waits between tries at renaming. On Windows, a virus scanner holds each new file open for a moment."""


class LocatedError(InputError):
    """An input error whose message already names its file."""

    def __init__(self, where: object, problem: str) -> None:
        super().__init__(f"{where}: {problem}")


class FileInUseError(LocatedError):
    """A file cannot be replaced or removed. On Windows, that is so while any program has it open."""

    def __init__(self, path: Path, remedy: str = "try again") -> None:
        super().__init__(path, f"is open in another program, or protected, and stays as it is; close it, and {remedy}.")
        self.path = path


@contextmanager
def naming(where: object) -> Iterator[None]:
    """Put a file's name in front of input errors that lack one."""
    try:
        yield
    except LocatedError:
        raise
    except InputError as error:
        raise LocatedError(where, str(error)) from error


def unpacked_name(path: Path) -> Path:
    """The path without a final `.gz`."""
    return path.with_suffix("") if path.suffix.lower() == ".gz" else path


def format_suffix(path: Path) -> str:
    """The lower-case suffix that tells a file's format: `.csv` for both `wind.CSV` and `wind.csv.gz`."""
    return unpacked_name(path).suffix.lower()


def _unpacked(file: BinaryIO, path: Path, limit_bytes: int, count: int) -> bytes:
    """The content of a gzip file, or its first `count` bytes. Unpacking stops as soon as the limit is passed."""
    content = io.BytesIO()
    try:
        with gzip.GzipFile(fileobj=file) as packed:
            if count >= 0:
                return packed.read(count)
            while piece := packed.read(MEGABYTE):
                content.write(piece)
                if content.tell() > limit_bytes:
                    raise LocatedError(path, f"unpacks to over {limit_bytes // MEGABYTE} MB; keep only what is needed.")
    except (gzip.BadGzipFile, EOFError, zlib.error) as error:
        raise LocatedError(path, f"is a damaged gzip file ({error}); download or compress it again.") from error
    return content.getvalue()


def read_head(path: Path) -> bytes:
    """The start of a local, regular file of any size."""
    return read_bytes(path, sys.maxsize, 1024)


def read_bytes(path: Path, limit_bytes: int, count: int = -1) -> bytes:
    """The content of a local, regular file, or its first `count` bytes.

    A gzip file is unpacked, whatever its name. The limit then holds for its unpacked size too.
    """
    try:
        if not path.is_file():
            problem = "is not a regular file" if path.exists() else "no such file"
            raise LocatedError(path, f"{problem}; give the path of a file on this machine.")
        if path.stat().st_size > limit_bytes:
            raise LocatedError(path, f"is over the limit of {limit_bytes // MEGABYTE} MB; keep only what is needed.")
        with path.open("rb") as file:
            is_packed = file.read(len(GZIP_SIGNATURE)) == GZIP_SIGNATURE
            file.seek(0)
            data = _unpacked(file, path, limit_bytes, count) if is_packed else file.read(count)
    except OSError as error:
        remedy = "check its path and permissions, and that no other program has it open"
        raise LocatedError(path, f"cannot be read ({error.strerror}); {remedy}.") from error
    if not data.strip():
        raise LocatedError(path, "is empty; export it again.")
    return data


def open_archive(data: bytes, path: Path) -> zipfile.ZipFile:
    """A zip archive whose content is within the size limit."""
    try:
        archive = zipfile.ZipFile(io.BytesIO(data))
    except zipfile.BadZipFile as error:
        raise LocatedError(path, f"is not a valid {path.suffix} file; export it again.") from error
    if sum(member.file_size for member in archive.infolist()) > MAX_UNPACKED_BYTES:
        raise LocatedError(path, f"unpacks to over {MAX_UNPACKED_BYTES // MEGABYTE} MB; keep only what is needed.")
    return archive


@contextmanager
def writing(where: object) -> Iterator[None]:
    """Explain a failure to write, such as a full disk."""
    try:
        yield
    except OSError as error:
        problem = f"cannot be written ({error.strerror or error}); free some space or choose another folder."
        raise LocatedError(where, f"{problem} Files written earlier are unchanged.") from error


def _rename(source: Path, target: Path, shown: Path) -> None:
    """Give a file another name, in place of any file that has it. An error names `shown`."""
    for pause_s in _PAUSES_S:
        with suppress(PermissionError):
            source.replace(target)
            return
        time.sleep(pause_s)
    try:
        source.replace(target)
    except PermissionError as error:
        raise FileInUseError(shown) from error


def _delete_hidden(path: Path) -> None:
    """Delete a draft or a backup if that can be done. One that stays does no harm, and the next writing reuses it."""
    with suppress(OSError):
        try:
            path.unlink(missing_ok=True)
        except PermissionError:
            if not path.is_symlink():
                path.chmod(path.stat().st_mode | stat.S_IWRITE)  # Windows deletes no read-only file.
                path.unlink()


def _hidden(path: Path, suffix: str) -> Path:
    return path.with_name(f".{path.name}.{suffix}")


def _exchange(drafts: dict[Path, Path], obsolete: Collection[Path]) -> None:
    """Rename all old files to backups, and then each draft to its path. After a failure, every renaming is undone.

    So old and new files never stand side by side, even if the process is killed. The last path is cleared first and
    filled last, so it can mark the set as complete.
    """
    paths = [*reversed(drafts), *obsolete]
    backups = {path: _hidden(path, "old") for path in paths}
    renamings = [(path, backups[path], path) for path in paths if path.is_file() or path.is_symlink()]
    renamings += [(draft, path, path) for path, draft in drafts.items()]
    done = []
    try:
        for source, target, shown in renamings:
            _rename(source, target, shown)
            done.append((source, target, shown))
    except BaseException:
        for source, target, shown in reversed(done):
            _rename(target, source, shown)
        raise
    for backup in backups.values():
        _delete_hidden(backup)


def write_files(folder: Path, contents: dict[str, bytes], obsolete: Collection[Path] = ()) -> None:
    """Write some files, in the order given, and remove the `obsolete` ones. A failure changes nothing."""
    drafts = {folder / name: _hidden(folder / name, "part") for name in contents}
    with writing(folder):
        folder.mkdir(parents=True, exist_ok=True)
        try:
            for draft, content in zip(drafts.values(), contents.values(), strict=True):
                with draft.open("wb") as file:
                    file.write(content)
                    file.flush()
                    os.fsync(file.fileno())
            if len(drafts) == 1 and not obsolete:
                # One file is replaced in one step, so that there is no moment without it.
                [(path, draft)] = drafts.items()
                _rename(draft, path, path)
            else:
                _exchange(drafts, obsolete)
        finally:
            for draft in drafts.values():
                _delete_hidden(draft)
