"""The kernels behind `tiles.py`: a pyramid, and statistics of a window on each of its levels."""

import numpy as np
from numba import types
from numpy.typing import NDArray

from monitor.kernel import kernel
from monitor.measures.shared.arrays import Floats
from monitor.measures.shared.samples import SAMPLES, Samples, Shape, at

Indices = NDArray[np.int64]

LEVELS = 4
STATISTICS = 18
# Each direction has seven statistics: across first, then down.
SLOPE, SLOPE_ENERGY, STEEPEST, BEND, BEND_ENERGY, SHARPEST, PERSISTENCE = range(7)
DOWN = 7
TWIST, SKEW, LEVEL_STEPS, MEAN = range(14, 18)

_LANES = 16
_FIXED_POINT = 16
# Runs of 16 samples in a row, rows, and the step between rows. The coarsest window reaches past
# its tile. Steps are odd, so that they fall on both fields and on all rows of a codec's blocks.
_WINDOWS = ((4, 21, 3), (2, 11, 3), (1, 16, 1), (1, 12, 1))


@kernel()
def _halve(source: Samples, shape: Shape, shift: int) -> tuple[NDArray[np.uint16], Shape]:
    """Smooth by [1 3 3 1] both ways, and keep every other sample."""
    height, width, pitch = shape
    half_width = width // 2
    result = np.empty(height // 2 * half_width, np.uint16)
    line = np.empty(width + 2, np.uint16)
    # Read as 32-bit pairs, the even and odd samples need no shuffling.
    pairs = line[: 2 * half_width + 2].view(np.uint32)
    half, places = np.uint32(1 << (shift - 1)), np.uint32(shift)
    for y in range(height // 2):
        a, b = source[max(2 * y - 1, 0) * pitch :], source[2 * y * pitch :]
        c, d = source[(2 * y + 1) * pitch :], source[min(2 * y + 2, height - 1) * pitch :]
        for x in range(width):
            line[x + 1] = np.uint16(a[x] + d[x] + 3 * np.uint16(b[x] + c[x]))
        line[0], line[width + 1] = line[1], line[width]
        row = result[y * half_width :]
        for x in range(half_width):
            outer = np.uint32((pairs[x] & 0xFFFF) + (pairs[x + 1] >> 16))
            middle = np.uint32((pairs[x] >> 16) + (pairs[x + 1] & 0xFFFF))
            row[x] = np.uint16(np.uint32(outer + 3 * middle + half) >> places)
    return result, (height // 2, half_width, half_width)


@kernel(fastmath=True, inline=True)
def _larger(a: np.float32, b: np.float32) -> np.float32:
    """It is exact for whole numbers. `max` would become a masked store, which is slow on AMD."""
    return np.float32(0.5) * (a + b + abs(a - b))


@kernel(fastmath=True, inline=True)
def _tally(lanes: Floats, here: int, before: np.float32, after: np.float32) -> None:
    """Add one direction's statistics of two successive differences."""
    slope, bend = max(abs(before), abs(after)), abs(after - before)
    lanes[here + SLOPE * _LANES] += abs(after)
    lanes[here + SLOPE_ENERGY * _LANES] += np.float32(0.5) * (before * before + after * after)
    lanes[here + STEEPEST * _LANES] = _larger(lanes[here + STEEPEST * _LANES], slope)
    lanes[here + BEND * _LANES] += bend
    lanes[here + BEND_ENERGY * _LANES] += bend * bend
    lanes[here + SHARPEST * _LANES] = _larger(lanes[here + SHARPEST * _LANES], bend)
    # The Markov transition from a rise to a rise, or from a fall to a fall.
    lanes[here + PERSISTENCE * _LANES] += np.float32(before * after > np.float32(0))


@kernel(fastmath=True, inline=True)
def _tally_run(lanes: Floats, image: Samples, start: int, pitch: int) -> None:
    for lane in range(_LANES):
        here = start + lane
        centre, below = at(image, here), at(image, here + pitch)
        from_left, to_right = centre - at(image, here - 1), at(image, here + 1) - centre
        from_above, to_below = centre - at(image, here - pitch), below - centre
        _tally(lanes, lane, from_left, to_right)
        _tally(lanes, lane + DOWN * _LANES, from_above, to_below)
        lanes[lane + TWIST * _LANES] += abs(at(image, here + pitch + 1) - below - to_right)
        lanes[lane + SKEW * _LANES] += (from_left + to_right) * (from_above + to_below)
        lanes[lane + LEVEL_STEPS * _LANES] += np.float32(to_right == np.float32(0))
        lanes[lane + MEAN * _LANES] += centre


@kernel(fastmath=True, inline=True)
def _reduce(lanes: Floats, index: int, share: np.float32, unit: np.float32) -> np.float32:
    """Turn a statistic's lanes into a mean or a root mean square, in grey levels."""
    kind = index % DOWN if index < TWIST else index
    total = np.float32(0)
    if kind in (STEEPEST, SHARPEST):
        for lane in range(_LANES):
            total = max(total, lanes[np.uint64(index * _LANES + lane)])
        return total * unit
    for lane in range(_LANES):
        total += lanes[np.uint64(index * _LANES + lane)]
    if kind in (SLOPE_ENERGY, BEND_ENERGY, SKEW):
        return np.float32(np.sqrt(abs(total) * share) * unit)
    return total * share * (np.float32(1) if kind in (PERSISTENCE, LEVEL_STEPS) else unit)


@kernel(fastmath=True)
def _measure_level(image: Samples, shape: Shape, level: int, centres: Indices, out: Floats) -> None:
    height, width, pitch = shape
    runs, rows, step = _WINDOWS[level]
    across, down = runs * _LANES, (rows - 1) * step + 1
    share, unit = np.float32(1 / (across * rows)), np.float32(1 / _FIXED_POINT if level else 1)
    lanes = np.empty(STATISTICS * _LANES, np.float32)
    for tile in range(len(centres)):
        top = min(max((centres[tile, 0] >> level) - down // 2, 1), height - down - 1)
        left = min(max((centres[tile, 1] >> level) - across // 2, 1), width - across - 1)
        for index in range(STATISTICS * _LANES):
            lanes[index] = 0
        for row in range(rows):
            for run in range(runs):
                _tally_run(lanes, image, (top + row * step) * pitch + left + run * _LANES, pitch)
        for index in range(STATISTICS):
            out[tile, level, index] = _reduce(lanes, index, share, unit)


@kernel(*SAMPLES, types.int64[:, ::1])
def measure(luma: Samples, shape: Shape, centres: Indices) -> Floats:
    """Return the statistics around each centre, as tile by level by statistic."""
    out = np.empty((len(centres), LEVELS, STATISTICS), np.float32)
    # Halving reads the picture in order, which brings it into the cache for the tiles.
    image, smaller = _halve(luma, shape, 2)
    _measure_level(luma, shape, 0, centres, out)
    for level in range(1, LEVELS):
        if level > 1:
            image, smaller = _halve(image, smaller, 6)
        _measure_level(image, smaller, level, centres, out)
    return out
