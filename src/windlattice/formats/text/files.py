"""Reading and writing files safely, with errors that name them."""

import gzip
import io
import os
import sys
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

from windlattice.model.errors import InputError

MEGABYTE = 1 << 20
MAX_DATA_BYTES = 512 * MEGABYTE
"""The limit for tables and NetCDF, which may hold decades of measurements."""
MAX_GEOMETRY_BYTES = 64 * MEGABYTE
MAX_UNPACKED_BYTES = 256 * MEGABYTE
MAX_DOCUMENT_BYTES = 16 * MEGABYTE
"""The limit for YAML, XML and the WAsP files."""
GZIP_SIGNATURE = b"\x1f\x8b"


class LocatedError(InputError):
    """An input error whose message already names its file."""

    def __init__(self, where: object, problem: str) -> None:
        super().__init__(f"{where}: {problem}")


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
        raise LocatedError(path, f"cannot be read ({error.strerror}); check its path and permissions.") from error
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


def write_files(folder: Path, contents: dict[str, bytes]) -> None:
    """Write every file in full before any takes its name, in the order given, so that a failure changes nothing."""
    drafts = {name: folder / f".{name}.part" for name in contents}
    with writing(folder):
        folder.mkdir(parents=True, exist_ok=True)
        try:
            for name, draft in drafts.items():
                with draft.open("wb") as file:
                    file.write(contents[name])
                    file.flush()
                    os.fsync(file.fileno())
            for name, draft in drafts.items():
                draft.replace(folder / name)
        finally:
            for draft in drafts.values():
                draft.unlink(missing_ok=True)
