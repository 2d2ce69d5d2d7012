"""Wind in tables: sector Weibull parameters, frequencies (long or as a matrix) and time series."""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np

from windlattice.formats.files import Ledger, LocatedError
from windlattice.formats.rose import Rose, WindRequest, normalised, refuse_negative, rose_of_series
from windlattice.formats.tables import NUMBER, Table, column_named, read_table, stem, words
from windlattice.model.arrays import Floats
from windlattice.model.climate import MAX_DIRECTIONS, MAX_SPEEDS

_SPEED = re.compile(r"(mean|avg)?(wind)?(speeds?|spd|ws|wsp|wspd|vel|velocity)(avg|mean)?")
_DIRECTION = re.compile(r"(mean|avg)?(wind)?(directions?|dir|wd|wdir|sectors?)(avg|mean)?")
_FREQUENCY = re.compile(
    r"(sector)?(f|p|freq|freqval|frequency|frequencies|prob|probability|percent|hours|counts?|weight)"
)
_STATISTIC = re.compile(r"std|sd$|dev|sigma|max|min|gust|vert|flag|status")
_TIMES = ("datetime", "timestamp", "time", "validtime", "date")
_MS_PER_UNIT = {r"km/h|kmh|kph": 1 / 3.6, r"knots?|kts?|kn": 1852 / 3600, r"mph": 0.44704}


def _matching(header: list[str], pattern: re.Pattern[str]) -> list[int]:
    """The columns of a quantity's mean."""
    return [
        column
        for column, name in enumerate(header)
        if any(map(pattern.fullmatch, words(name))) and not any(map(_STATISTIC.search, words(name)))
    ]


def _components(header: list[str], letter: str) -> list[int]:
    return [
        at for at, name in enumerate(header) if re.fullmatch(rf"(wind)?{letter}(wind|comp\w*?)?(\d+m?)?", stem(name))
    ]


def _weibull_columns(header: list[str]) -> list[int]:
    scale = column_named(header, ("a", "weibulla", "scale", "weibullscale", "c", "weibullc"))
    shape = column_named(header, ("k", "weibullk", "shape", "weibullshape"))
    return [] if scale is None or shape is None else [scale, shape]


def _frequency_column(header: list[str]) -> int | None:
    """A bare `P` beside a time column is pressure, so a time series has none."""
    found = [at for at, name in enumerate(header) if _FREQUENCY.fullmatch(stem(name))]
    return found[0] if found and column_named(header, _TIMES) is None else None


def _is_matrix(header: list[str]) -> bool:
    labels = [cell for cell in header[1:] if cell]
    named = _matching(header[:1], _SPEED) or _matching(header[:1], _DIRECTION)
    return bool(named) and len(labels) > 1 and all(map(NUMBER.fullmatch, labels))


def _height_m(name: str) -> float | None:
    """The height in a column's name: a number with `m`, or else a bare one of 10 or more."""
    marked = re.search(r"(\d+(?:\.\d+)?)[ _]?m(?!/|ps|in)", name.lower())
    bare = [float(word) for word in words(re.sub(r"\d+ ?min", "", name.lower())) if word[0].isdigit()]
    return float(marked[1]) if marked else next((value for value in bare if 10 <= value <= 500), None)


def _to_ms(name: str, ledger: Ledger) -> float:
    for unit, factor in _MS_PER_UNIT.items():
        if re.search(rf"(?<![a-z])({unit})(?![a-z])", name.lower()):
            ledger.assume(f"The speeds in {name!r} are converted to m/s.")
            return factor
    return 1.0


def _choose(table: Table, found: list[int], wanted: str | None, flag: str, height_m: float, ledger: Ledger) -> int:
    """The column that the user names, or the one nearest to a height."""
    names = [name.lower() for name in table.header]
    if wanted is not None and wanted.strip().lower() in names:
        return names.index(wanted.strip().lower())
    heights_m = {column: _height_m(table.header[column]) for column in found}
    if wanted is not None or not found or (len(found) > 1 and None in heights_m.values()):
        problem = f"has no column {wanted!r}" if wanted else f"does not say which column is the {flag}"
        raise LocatedError(table.path, f"{problem}; name one of {', '.join(table.header)} with --{flag}-column.")
    column = min(found, key=lambda at: abs((heights_m[at] or 0) - height_m))
    if len(found) > 1:
        choices = ", ".join(table.header[at] for at in found)
        ledger.warn(f"Of {choices}, {table.header[column]} is used, as nearest to {height_m:g} m; see --{flag}-column.")
    return column


def _report_missing_times(table: Table, ledger: Ledger) -> None:
    """Count the time steps that have no row at all."""
    column = column_named(table.header, _TIMES)
    if column is None:
        return
    stamps, spans = table.cells([column])[1][0], []
    local = re.compile(r"(\d\d)[/.](\d\d)[/.](\d{4})")
    for order in (r"\3-\2-\1", r"\3-\1-\2") if local.match(stamps[0]) else ("",):
        try:
            times = np.array([(local.sub(order, s) if order else s)[:16] for s in stamps], dtype="datetime64[m]")
        except ValueError:
            continue
        spans.append(np.diff(np.sort(times[~np.isnat(times)])).astype(int))
    if not spans:
        ledger.assume("The time stamps are not in a known form, so missing time steps are not counted.")
        return
    steps = min(spans, key=np.sum)
    if (steps == 0).any():
        ledger.warn(f"{(steps == 0).sum()} wind records repeat a time stamp; each still counts.")
    if steps.any() and (missing := round(steps.sum() / np.median(steps[steps > 0])) - int((steps > 0).sum())) > 0:
        ledger.warn(f"The wind series has gaps: {missing} time steps have no record.")


def _series(table: Table, request: WindRequest, ledger: Ledger) -> Rose:
    header, (speed, direction, u, v) = table.header, request.columns
    wanted_m = request.height_m or request.hub_height_m
    polar = speed or direction or (_matching(header, _SPEED) and _matching(header, _DIRECTION))
    if u or v or not polar:
        first = _choose(table, _components(header, "u"), u, "u", wanted_m, ledger)
        height_m = _height_m(header[first])
        level = [column for column in _components(header, "v") if _height_m(header[column]) == height_m]
        second = _choose(table, level, v, "v", wanted_m, ledger)
        east, north = table.numbers([first, second], gaps=True)
        speeds, directions_deg = np.hypot(east, north), np.degrees(np.arctan2(-east, -north))
    else:
        first = _choose(table, _matching(header, _SPEED), speed, "speed", wanted_m, ledger)
        height_m = _height_m(header[first])
        second = _choose(table, _matching(header, _DIRECTION), direction, "direction", height_m or wanted_m, ledger)
        speeds, directions_deg = table.numbers([first, second], gaps=True)
    ledger.assume(f"The wind is a time series of {header[first]} and {header[second]}.")
    _report_missing_times(table, ledger)
    return replace(rose_of_series(speeds * _to_ms(header[first], ledger), directions_deg, ledger), height_m=height_m)


def _frequencies(table: Table, directions_deg: Floats, speeds_ms: Floats, frequency: Floats, ledger: Ledger) -> Rose:
    refuse_negative(frequency, directions_deg)
    centres_deg, rows = np.unique(directions_deg, return_inverse=True)
    centres_ms, columns = np.unique(speeds_ms, return_inverse=True)
    if len(centres_deg) > MAX_DIRECTIONS or len(centres_ms) > MAX_SPEEDS:
        raise LocatedError(table.path, f"has over {MAX_DIRECTIONS} directions or {MAX_SPEEDS} speeds; use wider bins.")
    bins, uses = np.unique(np.c_[directions_deg, speeds_ms], axis=0, return_counts=True)
    if uses.max() > 1:
        direction_deg, speed_ms = bins[uses.argmax()]
        raise LocatedError(table.path, f"gives {direction_deg:g} degrees at {speed_ms:g} m/s twice; remove one.")
    matrix = np.zeros((len(centres_deg), len(centres_ms)))
    matrix[rows, columns] = frequency
    return Rose(centres_deg, normalised(matrix, centres_deg, ledger), centres_ms)


def _matrix(table: Table, ledger: Ledger) -> Rose:
    """The corner cell names the quantity down the side, as in `speed\\direction`."""
    labels = np.array([float(cell.replace(",", ".")) for cell in table.header[1:] if cell])
    side, *body = table.numbers(range(len(labels) + 1))
    across, down = np.repeat(labels, len(side)), np.tile(side, len(labels))
    first = next(word for word in words(table.header[0]) if _SPEED.fullmatch(word) or _DIRECTION.fullmatch(word))
    directions_deg, speeds_ms = (across, down) if _SPEED.fullmatch(first) else (down, across)
    if speeds_ms.max() > 75:
        raise LocatedError(
            table.path, "has speeds above 75 m/s; its corner cell must name the first column's quantity."
        )
    return _frequencies(table, directions_deg, speeds_ms, np.concatenate(body), ledger)


def _weibull(table: Table, frequency_column: int, ledger: Ledger) -> Rose:
    found = [column for column in _matching(table.header, _DIRECTION) if column != frequency_column]
    if not found:
        raise LocatedError(table.path, "has no direction column; add each sector's centre in degrees.")
    column = min(found, key=lambda at: stem(table.header[at]) == "sector")
    values = table.numbers([column, frequency_column, *_weibull_columns(table.header)])
    values = values[:, np.argsort(values[0])]
    directions_deg, count = values[0], values.shape[1]
    if len(np.unique(directions_deg % 360)) < count:
        raise LocatedError(table.path, "gives a sector twice (0 and 360 are the same); remove one.")
    if 1 < count < 360 and (np.diff(directions_deg) == 1).all() and directions_deg[0] in (0, 1):
        directions_deg = np.arange(count) * 360 / count
        ledger.warn(
            f"The sectors are numbered; the first is taken as centred on north, each {360 / count:g} degrees wide."
        )
    return Rose(directions_deg, normalised(values[1], directions_deg, ledger), weibull=values[2:])


def read_wind_table(path: Path, request: WindRequest, ledger: Ledger) -> Rose:
    """Tell the kind of table from its header, and read it."""
    named = [name.strip().lower() for name in request.columns if name]

    def recognise(header: list[str]) -> bool:
        speeds, directions = _matching(header, _SPEED), _matching(header, _DIRECTION)
        return bool(
            (speeds and directions and len({*speeds, *directions}) > 1)
            or (_components(header, "u") and _components(header, "v"))
            or _weibull_columns(header)
            or _is_matrix(header)
            or (named and all(name in map(str.lower, header) for name in named))
        )

    table = read_table(path, ledger, recognise)
    header, frequency = table.header, _frequency_column(table.header)
    if not header:
        raise LocatedError(
            path,
            "has no header that names wind columns. Call them speed and direction, or u and v (a time series); add "
            "frequency (a frequency table); use direction, frequency, A, k (Weibull); or see --speed-column.",
        )
    if _is_matrix(header):
        return _matrix(table, ledger)
    if _weibull_columns(header) and frequency is not None:
        return _weibull(table, frequency, ledger)
    if _weibull_columns(header) and not _matching(header, _SPEED):
        raise LocatedError(path, "has Weibull A and k but no frequency column; add one.")
    if frequency is None:
        if len(header) > 2 and column_named(header, _TIMES) is None:
            ledger.warn(f"{path.name} has neither a time nor a frequency column, so every row has the same weight.")
        return _series(table, request, ledger)
    speed = _choose(table, _matching(header, _SPEED), request.columns[0], "speed", request.hub_height_m, ledger)
    direction = _choose(
        table, _matching(header, _DIRECTION), request.columns[1], "direction", request.hub_height_m, ledger
    )
    directions_deg, speeds, frequencies = table.numbers([direction, speed, frequency])
    rose = _frequencies(table, directions_deg, speeds * _to_ms(header[speed], ledger), frequencies, ledger)
    return replace(rose, height_m=_height_m(header[speed]))
