"""Finding evenly spaced rows among points, as the peaks of their periodogram."""

import math
from functools import lru_cache

import numpy as np
import shapely

from windlattice.compliance.findings import radius_m
from windlattice.model.arrays import Floats
from windlattice.model.lattice import Rows

_SAMPLES_PER_PEAK = 6
_MOST_SAMPLES = 900
"""Along one axis of the periodogram. A wider farm is scanned in its middle, and the fit is grown from there."""
_PEAKS = 40


def _finest_pitch_m(points_m: Floats, spacing_m: float | None) -> float:
    """How close together rows are looked for: well below the minimum spacing, so that a breach is measured."""
    points = shapely.points(points_m)
    nearest_m = shapely.STRtree(points).query_nearest(points, return_distance=True, exclusive=True)[1]
    return min(0.4 * float(np.median(nearest_m)), 0.7 * (spacing_m or math.inf))


def fitted_rows(points_m: Floats, numbers: Floats, guess: Rows) -> Rows:
    """The least-squares rows on which the points have the given numbers. What they leave open stays as guessed."""
    centre_m, (along, across) = points_m.mean(axis=0), guess.axes
    design = np.c_[(points_m - centre_m) @ along, (numbers - numbers.mean()) * guess.pitch_m]
    misses_m = (points_m - centre_m) @ across - design[:, 1]
    slope, stretch = np.linalg.lstsq(design, misses_m, rcond=1e-6)[0]
    pitch_m = guess.pitch_m * max(1 + stretch, 0.5) / math.hypot(1, slope)
    turned = Rows(guess.bearing_deg - math.degrees(math.atan(slope)), pitch_m, (0.0, 0.0))
    x, y = centre_m - numbers.mean() * pitch_m * turned.axes[1]
    return Rows(turned.bearing_deg, pitch_m, (float(x), float(y)))


def misses_m(points_m: Floats, rows: Rows) -> Floats:
    """Each point's distance from its nearest row."""
    numbers = rows.numbers(points_m)
    return np.asarray(abs(numbers - numbers.round()) * rows.pitch_m)


def _refined(points_m: Floats, n_first: int, rows: Rows) -> Rows:
    """Refit on more and more of the points, without those that are much farther off than most."""
    for count in (*np.geomspace(n_first, len(points_m), 3).round().astype(int), len(points_m)):
        off_m = misses_m(points_m[:count], rows)
        trusted_m = points_m[:count][off_m <= 4 * np.median(off_m) + 1e-4]
        rows = fitted_rows(trusted_m, rows.numbers(trusted_m).round(), rows)
    return rows


def strongest_rows(points_m: Floats, spacing_m: float | None) -> list[Rows]:
    """The families of rows that the points keep to best, best first."""
    return _strongest_rows(points_m.tobytes(), _finest_pitch_m(points_m, spacing_m))


@lru_cache(maxsize=4)
def _strongest_rows(coordinates: bytes, finest_m: float) -> list[Rows]:
    from scipy.ndimage import maximum_filter

    points_m = np.frombuffer(coordinates).reshape(-1, 2)
    centre_m = points_m[np.linalg.norm(points_m - points_m.mean(axis=0), axis=1).argmin()]
    points_m = points_m[np.argsort(np.linalg.norm(points_m - centre_m, axis=1), kind="stable")]
    reach_m = _MOST_SAMPLES * finest_m / (4 * _SAMPLES_PER_PEAK)
    near_m = points_m[: max((np.linalg.norm(points_m - centre_m, axis=1) < reach_m).sum(), 12)] - centre_m
    width_m = max(2 * radius_m(near_m), 2 * finest_m)
    count = min(math.ceil(_SAMPLES_PER_PEAK * width_m / finest_m), _MOST_SAMPLES)
    per_m = np.arange(-count, count + 1) / count / finest_m
    east, north = (
        np.exp(2j * np.pi * np.outer(per_m[count - 1 :], near_m[:, 0])),
        np.exp(2j * np.pi * np.outer(per_m, near_m[:, 1])),
    )
    sums = east @ north.T
    lengths = np.hypot(per_m[count - 1 :, None], per_m)
    is_peak = (abs(sums) == maximum_filter(abs(sums), 3)) & (lengths > 0.8 / width_m) & (lengths <= 1 / finest_m)
    columns, lines = np.nonzero(is_peak[1:])
    found = []
    # Of equal peaks, the widest rows come first.
    for peak in np.argsort(0.02 * finest_m * lengths[columns + 1, lines] - abs(sums[columns + 1, lines]) / len(near_m))[
        :_PEAKS
    ]:
        at = columns[peak] + 1, lines[peak]
        wave = np.array([per_m[count - 1 + at[0]], per_m[at[1]]])
        x, y = centre_m + np.angle(sums[at]) / (2 * np.pi) * wave / lengths[at] ** 2
        guess = Rows(math.degrees(math.atan2(wave[1], -wave[0])), 1 / lengths[at], (x, y))
        found.append(_refined(points_m, len(near_m), guess))
    return sorted(found, key=lambda rows: round(float(np.mean(misses_m(points_m, rows))) / rows.pitch_m, 4))
