"""Running one of our modules in a second Python process. Nothing heavy is imported, so that it can start early."""

import os
import subprocess
import sys
from pathlib import Path
from typing import Any


def can_start_python() -> bool:
    """In a program that embeds Python, `sys.executable` may be that program."""
    return Path(sys.executable).name.lower().startswith("python")


def start_module(name: str, variables: dict[str, str], **options: Any) -> subprocess.Popen[bytes] | None:
    """A process that finds the same packages as this one and answers on a pipe, or None if it cannot be started.

    `variables` are added to its environment, and `options` go to `subprocess.Popen`.
    """
    search_path = os.pathsep.join(map(os.path.abspath, sys.path))
    environment = os.environ | {"PYTHONPATH": search_path} | variables
    command = [sys.executable, "-P", "-m", name]
    try:
        return subprocess.Popen(command, env=environment, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, **options)
    except OSError:
        return None
