"""Windows' rules on files, imitated on Linux.

An open file cannot be renamed, replaced or deleted. A read-only file cannot be replaced or deleted.
"""

import errno
import os
import stat
from contextlib import suppress
from pathlib import Path

import pytest

from windlattice.formats.text import files

_DESCRIPTORS = Path("/proc/self/fd")


def _is_open(found):
    for descriptor in _DESCRIPTORS.iterdir():
        with suppress(OSError):
            if os.path.samestat(descriptor.stat(), found):
                return True
    return False


def _refuse_if_held(path, *, is_destroyed, dir_fd=None):
    try:
        found = os.lstat(path, dir_fd=dir_fd)
    except FileNotFoundError:
        return
    is_read_only = not found.st_mode & stat.S_IWRITE
    if stat.S_ISREG(found.st_mode) and (_is_open(found) or (is_destroyed and is_read_only)):
        raise PermissionError(errno.EACCES, "Access is denied", os.fspath(path))


def follow_windows_rules(monkeypatch):
    """Impose the rules on this process. A test stands in for another program by opening a file itself."""
    if not _DESCRIPTORS.is_dir():
        pytest.skip("the imitation of Windows needs Linux's list of open files")
    real_unlink, real_replace = os.unlink, os.replace

    def unlink(path, *, dir_fd=None):
        _refuse_if_held(path, is_destroyed=True, dir_fd=dir_fd)
        real_unlink(path, dir_fd=dir_fd)

    def replace(source, target):
        _refuse_if_held(source, is_destroyed=False)
        _refuse_if_held(target, is_destroyed=True)
        real_replace(source, target)

    for name, function in {"unlink": unlink, "remove": unlink, "replace": replace, "rename": replace}.items():
        monkeypatch.setattr(os, name, function)
    monkeypatch.setattr(files, "_PAUSES_S", (0.0,))
