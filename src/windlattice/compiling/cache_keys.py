"""Keeping stale machine code out of Numba's cache.

Numba notices a change only in a kernel's own file. But a kernel has the functions and constants of other files compiled
into it, and pip leaves the cache behind on an upgrade. So the name of each cached file holds a cache key: a checksum of
the kernel's module and of every module of ours that it imports, directly or through others.
"""

import hashlib
import re
from contextlib import suppress
from functools import cache
from pathlib import Path

_PACKAGE = Path(__file__).resolve().parents[1]
_IMPORT = re.compile(rb"^ *from windlattice\.([\w.]+) import (\([^)]*\)|.*)", re.MULTILINE)
"""The one form in which our modules import each other. A test holds them to it."""
_KEY_DIGITS = 12


@cache
def _source(module: Path) -> bytes:
    return module.read_bytes()


@cache
def imports_of(module: Path) -> frozenset[Path]:
    """The files of our package that a module imports itself."""
    possible = []
    for dotted_name, names in _IMPORT.findall(_source(module)):
        place = _PACKAGE.joinpath(*dotted_name.decode().split("."))
        if place.is_dir():
            possible.append(place / "__init__.py")
            possible += [place / f"{name}.py" for name in re.findall(r"\w+", names.decode())]
        else:
            possible.append(place.with_suffix(".py"))
    return frozenset(path for path in possible if path.is_file())


@cache
def cache_key_of(module: Path) -> str:
    """A checksum of a module and of all that it imports from our package."""
    reached = {module}
    waiting = [module]
    while waiting:
        new = imports_of(waiting.pop()) - reached
        reached |= new
        waiting += new
    checksum = hashlib.sha256()
    for path in sorted(reached):
        checksum.update(_source(path))
    return checksum.hexdigest()[:_KEY_DIGITS]


@cache
def clear_stale(cache_folder: Path, source_folder: Path) -> None:
    """Delete what was compiled from other versions of a folder's modules, or from modules that are gone.

    Numba keeps one cache folder for each source folder, and starts each file's name with that of its module.
    """
    for cached in cache_folder.glob("*.nb[ic]"):
        module_name = cached.name.partition(".")[0]
        module = source_folder / f"{module_name}.py"
        if module.is_file() and cache_key_of(module) in cached.name:
            continue
        with suppress(OSError):  # Another process may have deleted it first.
            cached.unlink()
