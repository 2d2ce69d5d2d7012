"""From an exclusion's file and options to what must be kept clear."""

from pathlib import Path

from windlattice.formats.geo.features import Feature
from windlattice.formats.geo.frames import Frame
from windlattice.formats.geo.sites import exclusion_shapes, joined, matching, read_features
from windlattice.formats.geo.vertices import BUFFER
from windlattice.formats.text.files import naming
from windlattice.formats.text.headings import read_heading
from windlattice.formats.text.tables import GROUPED, is_gap, plain_number
from windlattice.model.basics.errors import InputError
from windlattice.model.basics.units import LENGTH, Length, metres
from windlattice.model.geometry.site import Exclusion
from windlattice.model.options.declared import ExclusionOptions
from windlattice.model.options.validation import validate_clearances


def _own_buffer_m(feature: Feature, name: str, diameter_m: float | None) -> tuple[str, float] | None:
    """The widest buffer among a feature's attributes, with the attribute's name."""
    buffers = []
    for key, text in feature.attributes.items():
        column = read_heading(0, key, (BUFFER,))
        if not column.quantity:
            continue
        cells = [cell.strip() for cell in text.split(";") if not is_gap(cell.strip())]
        for cell in cells:
            with naming(f"{name}, attribute {key!r}"):
                factor = LENGTH.factor(column.unit)
                if "," in cell and (GROUPED.match(cell) or "." in cell):
                    raise InputError(f"in {cell!r} the comma may mark decimals or thousands; write a plain number.")
            if plain_number(cell) >= 0:
                buffers.append((key, plain_number(cell) * factor))
            elif cell[0] in "-0123456789":
                buffers.append((key, metres(cell, diameter_m, key, or_zero=True)))
    return max(buffers, key=lambda buffer: buffer[1], default=None)


def exclusions_of(
    features: list[Feature], entry: ExclusionOptions, default: Length | None, diameter_m: float | None, frame: Frame
) -> list[Exclusion]:
    """One exclusion for each buffer. A feature's own replaces the default, and the file's if it is the wider."""
    name = Path(entry.file).name
    stated = default if entry.buffer is None else entry.buffer
    stated_m = 0.0 if stated is None else metres(stated, diameter_m, "buffer", or_zero=True)
    by_buffer: dict[float, list[Feature]] = {}
    for feature in features:
        buffer_m = stated_m
        own = _own_buffer_m(feature, name, diameter_m)
        if own:
            attribute, own_m = own
            frame.input_log.warn(*validate_clearances({f"A {attribute} in {name}": own_m}))
            if entry.buffer is None:
                buffer_m = own_m
                condition = ""
            else:
                buffer_m = max(own_m, stated_m)
                condition = f", where that is wider than {stated_m:g} m"
            frame.input_log.warn(f"The features of {name} keep the buffer in their own {attribute}{condition}.")
        by_buffer.setdefault(buffer_m, []).append(feature)
    found = []
    for buffer_m, members in by_buffer.items():
        frame.input_log.warn(*validate_clearances({f"The buffer of {name}": buffer_m}))
        geometry = exclusion_shapes(joined(members), frame, name, frame.input_log)
        found.append(Exclusion(name, geometry, buffer_m, entry.cables_may_cross))
    return found


def read_exclusions(
    entry: ExclusionOptions, default: Length | None, diameter_m: float | None, frame: Frame
) -> list[Exclusion]:
    """The exclusions in a file."""
    with naming(entry.file):
        features = matching(
            read_features(Path(entry.file), frame.input_log, as_exclusions=True), entry.feature or "all"
        )
        return exclusions_of(features, entry, default, diameter_m, frame)
