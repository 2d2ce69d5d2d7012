"""Writing the files of the tutorial."""

from pathlib import Path

from windlattice.formats.text.files import LocatedError, write_files

_PACKAGE = Path(__file__).parents[2]
_FOLDERS = (_PACKAGE / "examples", _PACKAGE.parents[1] / "examples")
"""An installed package has them inside it, and a checkout beside `src`."""


def write_example(folder: Path, *, overwrite: bool) -> list[Path]:
    """Write the tutorial's files to a folder, and return their paths."""
    source = next(one for one in _FOLDERS if one.is_dir())
    contents = {path.name: path.read_bytes() for path in sorted(source.iterdir()) if path.is_file()}
    for name in contents:
        if (folder / name).exists() and not overwrite:
            raise LocatedError(folder / name, "already exists; choose another folder, or give --overwrite.")
    write_files(folder, contents)
    return [folder / name for name in contents]
