"""Tables of sector Weibull parameters, and of frequencies in long form or as a matrix."""

import math
import re
from dataclasses import replace
from functools import partial

import numpy as np

from windlattice.formats.text.headings import Column, read_heading
from windlattice.formats.text.tables import Table, plain_number
from windlattice.formats.wind.roses import quantities
from windlattice.formats.wind.roses.quantities import DIRECTION, FREQUENCY, SCALE, SHAPE, SPEED, Chooser
from windlattice.formats.wind.roses.rose import FASTEST_MS, Rose, Turbulence, even_step_deg, normalised, refuse_negative
from windlattice.formats.wind.roses.turbulence import ambient_intensities, table_values
from windlattice.model.basics.arrays import Floats, Ints
from windlattice.model.inputs.climate import MAX_DIRECTIONS, MAX_SPEEDS

_EDGES = (("lower", "upper"), ("min", "max"))
_DIGITS = 6
"""Converted directions are rounded, so that sectors given in radians come out even."""
_STATE_BIN_MS = 0.5
"""Weighted wind states are binned as finely as a time series is."""
_SNAP_DEG = 0.05
"""Converted directions that are all this near to half degrees are taken to lie on them."""
_MOST_NUMBERED_SECTORS = 72
_LEAST_WEIBULL_K = 0.1
"""This keeps the gamma function finite. A k that is not above zero is refused later."""
_PERCENT_AND_PER_MILLE = (0.01, 0.001)


def _sectors_deg(table: Table, column: Column) -> Floats:
    """The direction in each cell, which may be a number, a point of the compass or a range."""
    labels = set(table.peek(column))

    def centre(label: str) -> float:
        return 0.0 if label.lower() == "calm" else quantities.sector_deg(label, labels)

    directions_deg = table.numbers([column], label=centre)[0]
    if table.factor(column) == 1:
        return directions_deg
    nearest_deg = (2 * directions_deg).round() / 2
    if abs(directions_deg - nearest_deg).max() < _SNAP_DEG:
        return nearest_deg
    return directions_deg.round(_DIGITS)


def edge_columns(chooser: Chooser, quantity: quantities.Quantity) -> list[Column]:
    """The two columns that give a bin's edges, if the table has them."""
    for statistics in _EDGES:
        edges = [column for statistic in statistics for column in chooser.of(quantity, statistic)]
        if len(edges) == 2:
            return edges
    own = chooser.of(quantity)
    return own if len(own) == 2 and own[1].qualifier == "to" else []


def _directions_deg(table: Table, chooser: Chooser, beside: Column) -> Floats:
    """The centre of each row's sector."""
    edges = [] if chooser.named(DIRECTION) else edge_columns(chooser, DIRECTION)
    if edges:
        return np.array([quantities.middle_deg(*ends) for ends in table.numbers(edges).T])
    if not chooser.of(DIRECTION) and not chooser.named(DIRECTION):
        raise table.error("has no direction column; add each sector's centre in degrees.")
    column = chooser.pick(DIRECTION, beside)
    directions_deg = _sectors_deg(table, column)
    numbers = np.unique(directions_deg)
    are_counted = numbers[0] in (0, 1) and (np.diff(numbers) == 1).all()
    if are_counted and 1 < len(numbers) <= _MOST_NUMBERED_SECTORS:
        width_deg = 360 / len(numbers)
        table.input_log.warn(
            f"The sectors are numbered; the first is taken as centred on north, each {width_deg:g} degrees wide."
        )
        directions_deg = (directions_deg - numbers[0]) * width_deg
    turn_deg = chooser.turn_deg(column)
    return (directions_deg + turn_deg) % 360 if turn_deg else directions_deg


def _frequencies(table: Table, column: Column) -> tuple[Floats, bool]:
    """A column as it is written, since its sum tells its scale, and whether it may hold counts."""
    factor = table.factor(column)
    values = table.numbers([column])[0]
    if factor != 1:
        values = (values / factor).round(12)
    return values, factor not in _PERCENT_AND_PER_MILLE


def weibull_rose(table: Table, chooser: Chooser, rows: Ints) -> Rose:
    """A row for each sector, with k and either A or the mean speed."""
    if not chooser.of(FREQUENCY):
        raise table.error("has Weibull parameters but no frequency column; add one.")
    size = chooser.pick(SCALE if chooser.of(SCALE) else SPEED)
    weibull = table.numbers([size, chooser.pick(SHAPE, size)])[:, rows]
    if size.quantity is SPEED:
        table.input_log.assume(f"Weibull A is worked out from k and the mean speed in {size.heading!r}.")
        # The mean speed is A * gamma(1 + 1 / k).
        weibull[0] /= [math.gamma(1 + 1 / max(shape, _LEAST_WEIBULL_K)) for shape in weibull[1]]
    directions_deg = _directions_deg(table, chooser, size)[rows]
    if len(np.unique(directions_deg)) < len(rows):
        raise table.error("gives a sector twice; remove one.")
    frequency, may_be_counts = _frequencies(table, chooser.pick(FREQUENCY, size))
    intensities = ambient_intensities(chooser, size, None, partial(table_values, table, rows))
    turbulence = None if intensities is None else Turbulence(intensities[:, None])
    rose = Rose(directions_deg, frequency[rows], weibull=weibull, height_m=size.height_m, turbulence=turbulence)
    return normalised(rose.only(np.argsort(directions_deg)), table.input_log, may_be_counts=may_be_counts)


def _are_states(bins: Floats, frequency: Column) -> bool:
    """Whether rows (direction, speed) are single wind states with a weight each, and not the bins of a table."""
    if len(np.unique(bins[:, 0])) > MAX_DIRECTIONS or len(np.unique(bins[:, 1])) > MAX_SPEEDS:
        return True
    has_repeats = len(np.unique(bins, axis=0)) < len(bins)
    return has_repeats and "weight" in frequency.name


def _bins_of_states(states: Floats, weights: Floats) -> Floats:
    """The bin (direction, speed) of each state. A speed bin stands at the mean of its states, which keeps the mean."""
    directions_deg, speeds_ms = states.T
    sector_deg = even_step_deg(np.unique(directions_deg % 360))
    if sector_deg is None or sector_deg < 1:
        directions_deg = np.floor(directions_deg + 0.5)
    _, bin_indices = np.unique(speeds_ms // _STATE_BIN_MS, return_inverse=True)
    # A bin whose states all weigh nothing still needs a speed.
    weights = np.maximum(weights, 1e-300)
    means_ms = np.bincount(bin_indices, weights * speeds_ms) / np.bincount(bin_indices, weights)
    return np.column_stack([directions_deg % 360, means_ms[bin_indices]])


def _gathered(
    table: Table, bins: Floats, frequency: Floats, intensities: Floats | None = None, *, may_repeat: bool = False
) -> Rose:
    """The rose of rows (direction, speed) with a frequency each. With `may_repeat`, rows of one bin add up."""
    refuse_negative(frequency, bins[:, 0])
    centres_deg, rows = np.unique(bins[:, 0], return_inverse=True)
    centres_ms, columns = np.unique(bins[:, 1], return_inverse=True)
    if len(centres_deg) > MAX_DIRECTIONS or len(centres_ms) > MAX_SPEEDS:
        raise table.error(f"has over {MAX_DIRECTIONS} directions or {MAX_SPEEDS} speeds; use wider bins.")
    distinct, uses = np.unique(bins, axis=0, return_counts=True)
    has_twins = uses.max() > 1 and not may_repeat
    if has_twins and intensities is None:
        direction_deg, speed_ms = distinct[uses.argmax()]
        raise table.error(f"gives {direction_deg:g} degrees at {speed_ms:g} m/s twice; remove one.")
    matrix = np.zeros((len(centres_deg), len(centres_ms)))
    np.add.at(matrix, (rows, columns), frequency)
    if intensities is None:
        return Rose(centres_deg, matrix, centres_ms)
    if has_twins:
        table.input_log.warn("Some wind bins have several turbulence intensities; each takes their mean by frequency.")
    known = np.isfinite(intensities)
    known_bins = (rows[known], columns[known])
    summed = np.zeros_like(matrix)
    weights = np.zeros_like(matrix)
    np.add.at(summed, known_bins, (frequency * intensities)[known])
    np.add.at(weights, known_bins, frequency[known])
    with np.errstate(invalid="ignore"):
        return Rose(centres_deg, matrix, centres_ms, turbulence=Turbulence(summed / weights, centres_ms))


def frequency_rose(table: Table, chooser: Chooser, rows: Ints) -> Rose:
    """A row for each direction and speed, or for each weighted wind state."""
    edges = [] if chooser.named(SPEED) or len(chooser.of(SPEED)) == 1 else edge_columns(chooser, SPEED)
    speeds = edges or [chooser.pick(SPEED)]
    speeds_ms = table.numbers(speeds, label=quantities.speed_class).mean(axis=0)
    bins = np.c_[_directions_deg(table, chooser, speeds[0]), speeds_ms][rows]
    column = chooser.pick(FREQUENCY, speeds[0])
    frequency, may_be_counts = _frequencies(table, column)
    are_states = _are_states(bins, column)
    if are_states:
        if abs(bins[:, 0]).max() > 360 or bins[:, 1].min() < 0 or bins[:, 1].max() > FASTEST_MS:
            raise table.error(
                f"has directions beyond 360 degrees, or speeds outside 0 to {FASTEST_MS:g} m/s; remove those rows."
            )
        table.input_log.assume(f"The {len(bins)} rows of {table.sheet.title} are weighted wind states, and are binned.")
        bins = _bins_of_states(bins, frequency[rows])
    intensities = ambient_intensities(chooser, speeds[0], speeds_ms[rows], partial(table_values, table, rows))
    rose = _gathered(table, bins, frequency[rows], intensities, may_repeat=are_states)
    rose = replace(rose, height_m=speeds[0].height_m or column.height_m)
    return normalised(rose, table.input_log, may_be_counts=may_be_counts)


def matrix_axes(columns: list[Column]) -> tuple[Column, Floats] | None:
    """The first column as the quantity that the corner cell names first, and the other one's value at each heading."""
    corner = re.split(r"\\|/(?![sh]\b|sec|hr)|\bvs\b", columns[0].heading)[0].strip()
    side = read_heading(0, corner, (SPEED, DIRECTION))
    labels = [column.heading for column in columns[1:] if column.heading]
    if side.quantity is None or len(labels) < 2:
        return None
    read_label = partial(quantities.sector_deg, labels=labels) if side.quantity is SPEED else quantities.speed_class
    values = []
    for label in labels:
        number = plain_number(label)
        values.append(read_label(label) if np.isnan(number) else number)
    if np.isnan(values).any():
        return None
    return side, np.array(values)


def matrix_rose(table: Table, side: Column, across: Floats) -> Rose:
    """Directions along one edge and speeds along the other, as under `speed\\direction`."""
    body = [replace(column, quantity=FREQUENCY) for column in table.columns[1:] if column.heading]
    frequency = np.concatenate([_frequencies(table, column)[0] for column in body])
    other_quantity = DIRECTION if side.quantity is SPEED else SPEED
    rest_of_corner = table.columns[0].heading.removeprefix(side.heading).lstrip("\\/ ")
    other = read_heading(0, rest_of_corner, (other_quantity,))
    other = replace(other, quantity=other_quantity)
    across = across * table.factor(other)
    if side.quantity is SPEED:
        down = table.numbers([side], label=quantities.speed_class)[0]
    else:
        down = _sectors_deg(table, side)
    pairs = np.c_[np.repeat(across, len(down)), np.tile(down, len(across))]
    bins = pairs if side.quantity is SPEED else pairs[:, ::-1]
    if bins[:, 1].max() > FASTEST_MS:
        raise table.error(
            f"has speeds above {FASTEST_MS:g} m/s; its corner cell must name the first column's quantity."
        )
    rose = replace(_gathered(table, bins, frequency), height_m=side.height_m or other.height_m)
    return normalised(rose, table.input_log)
