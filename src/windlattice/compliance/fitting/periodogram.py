"""Finding evenly spaced rows among points, as the peaks of their periodogram."""

import math
from functools import lru_cache

import numpy as np
import shapely

from windlattice.compliance.findings import radius_m
from windlattice.model.basics.arrays import Floats
from windlattice.model.geometry.lattice import Rows

_SAMPLES_PER_PEAK = 6
_MOST_SAMPLES = 900
"""Along one axis of the periodogram. A wider farm is scanned in its middle, and the fit is grown from there."""
_PEAKS = 40
_LEAST_SCANNED = 12
"""The periodogram takes at least this many points, however far apart they are."""
_OUTLIER_MEDIANS = 4
"""A point is an outlier if it is more than this many times as far from its row as the median."""
_FINENESS_PENALTY = 0.02
"""What the finest rows lose of a full peak's height, so that of equal peaks the widest rows come first."""


def _finest_pitch_m(points_m: Floats, spacing_m: float | None) -> float:
    """How close together rows are looked for: well below the minimum spacing, so that a breach is measured."""
    points = shapely.points(points_m)
    nearest_m = shapely.STRtree(points).query_nearest(points, return_distance=True, exclusive=True)[1]
    return min(0.4 * float(np.median(nearest_m)), 0.7 * (spacing_m or math.inf))


def fitted_rows(points_m: Floats, numbers: Floats, guess: Rows) -> Rows:
    """The least-squares rows on which the points have the given numbers. What they leave open stays as guessed."""
    centre_m = points_m.mean(axis=0)
    along, across = guess.axes
    along_m = (points_m - centre_m) @ along
    expected_m = (numbers - numbers.mean()) * guess.pitch_m
    off_m = (points_m - centre_m) @ across - expected_m
    slope, stretch = np.linalg.lstsq(np.c_[along_m, expected_m], off_m, rcond=1e-6)[0]

    # The pitch may at most halve, so that the rows cannot collapse into one.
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
    growing = np.geomspace(n_first, len(points_m), 3).round().astype(int)
    for count in (*growing, len(points_m)):
        off_m = misses_m(points_m[:count], rows)
        trusted_m = points_m[:count][off_m <= _OUTLIER_MEDIANS * np.median(off_m) + 1e-4]
        rows = fitted_rows(trusted_m, rows.numbers(trusted_m).round(), rows)
    return rows


def strongest_rows(points_m: Floats, spacing_m: float | None) -> list[Rows]:
    """The families of rows that the points keep to best, best first."""
    return _strongest_rows(points_m.tobytes(), _finest_pitch_m(points_m, spacing_m))


def _peaks(near_m: Floats, centre_m: Floats, finest_m: float) -> list[Rows]:
    """The rows at the highest peaks of the periodogram of some points, which are given relative to `centre_m`.

    Rows are a wave vector w, which points across them and has the length 1 / pitch. The periodogram is the size of
    the sum of exp(2 pi i w . p) over the points p. The phase of that sum says where the rows lie.
    """
    from scipy.ndimage import maximum_filter

    width_m = max(2 * radius_m(near_m), 2 * finest_m)
    count = min(math.ceil(_SAMPLES_PER_PEAK * width_m / finest_m), _MOST_SAMPLES)
    north_per_m = np.arange(-count, count + 1) / count / finest_m
    # w and -w are the same rows, so the eastern half is enough. One more sample gives its edge a neighbour.
    east_per_m = north_per_m[count - 1 :]
    east_waves = np.exp(2j * np.pi * np.outer(east_per_m, near_m[:, 0]))
    north_waves = np.exp(2j * np.pi * np.outer(north_per_m, near_m[:, 1]))
    sums = east_waves @ north_waves.T
    heights = abs(sums)
    rows_per_m = np.hypot(east_per_m[:, None], north_per_m)

    is_in_range = (rows_per_m > 0.8 / width_m) & (rows_per_m <= 1 / finest_m)
    is_peak = (heights == maximum_filter(heights, 3)) & is_in_range
    is_peak[0] = False
    ranks = _FINENESS_PENALTY * finest_m * rows_per_m[is_peak] - heights[is_peak] / len(near_m)

    found = []
    for east, north in np.argwhere(is_peak)[np.argsort(ranks)[:_PEAKS]]:
        wave = np.array([east_per_m[east], north_per_m[north]])
        phase = np.angle(sums[east, north]) / (2 * np.pi)
        x, y = centre_m + phase * wave / rows_per_m[east, north] ** 2
        bearing_deg = math.degrees(math.atan2(wave[1], -wave[0]))
        found.append(Rows(bearing_deg, 1 / rows_per_m[east, north], (x, y)))
    return found


@lru_cache(maxsize=4)
def _strongest_rows(coordinates: bytes, finest_m: float) -> list[Rows]:
    """The points come as bytes, since an array cannot be a key of the cache."""
    points_m = np.frombuffer(coordinates).reshape(-1, 2)
    centre_m = points_m[np.linalg.norm(points_m - points_m.mean(axis=0), axis=1).argmin()]
    distances_m = np.linalg.norm(points_m - centre_m, axis=1)
    points_m = points_m[np.argsort(distances_m, kind="stable")]

    reach_m = _MOST_SAMPLES * finest_m / (4 * _SAMPLES_PER_PEAK)
    n_scanned = max((distances_m < reach_m).sum(), _LEAST_SCANNED)
    near_m = points_m[:n_scanned] - centre_m
    found = [_refined(points_m, len(near_m), guess) for guess in _peaks(near_m, centre_m, finest_m)]

    def relative_miss(rows: Rows) -> float:
        """Rounded, so that equally good families keep their order."""
        return round(float(np.mean(misses_m(points_m, rows))) / rows.pitch_m, 4)

    return sorted(found, key=relative_miss)
