"""Figures of small patches all over a picture: how much it has at each scale, and how it moves."""

import numpy as np
from numba import types
from numpy.typing import NDArray

from monitor.kernel import kernel
from monitor.measures.shared.arrays import Floats
from monitor.measures.shared.picture import Plane
from monitor.measures.shared.samples import SAMPLES, Samples, Shape, at, samples_of

SIDE = 32
SCALES = slice(0, 4)
FINEST, ON_GRID, OFF_GRID, FLAT, LIGHT, CHANGE, COARSE_CHANGE, UNCHANGED = range(4, 12)
FIGURES = 12

_GRID = 8


def measure_patches(luma: Plane, previous: Plane, corners: NDArray[np.int64]) -> Floats:
    """Return a row for each corner. SCALES are the mean squares of Haar details, finest first."""
    return _measure(*samples_of(luma), *samples_of(previous), corners)


@kernel(fastmath=True)
def _steps(patch: Floats, moved: Floats, row: Floats) -> None:
    steps = on_grid = flat = change = unchanged = np.float32(0)
    for here in range(SIDE, SIDE * SIDE):
        step = abs(at(patch, here) - at(patch, here - SIDE))
        steps += step
        flat += np.float32(step == np.float32(0))
        change += abs(at(moved, here))
        unchanged += np.float32(at(moved, here) == np.float32(0))
    for start in range(_GRID * SIDE, SIDE * SIDE, _GRID * SIDE):
        for x in range(SIDE):
            on_grid += abs(at(patch, start + x) - at(patch, start + x - SIDE))
    count = SIDE * (SIDE - 1)
    row[ON_GRID], row[OFF_GRID] = on_grid / (3 * SIDE), (steps - on_grid) / (count - 3 * SIDE)
    row[FLAT], row[CHANGE], row[UNCHANGED] = flat / count, change / count, unchanged / count


@kernel(fastmath=True, inline=True)
def _halve(patch: Floats, side: int, half: Floats) -> tuple[float, float]:
    """Return the power of all the details that `half` lacks, and of the diagonal ones."""
    straight = diagonal = np.float32(0)
    for y in range(side // 2):
        for x in range(side // 2):
            here = 2 * (y * side + x)
            a, b = at(patch, here), at(patch, here + 1)
            c, d = at(patch, here + side), at(patch, here + side + 1)
            down, across, twist = a + b - c - d, a - b + c - d, a - b - c + d
            straight += down * down + across * across
            diagonal += twist * twist
            half[np.uint64(y * (side // 2) + x)] = (a + b + c + d) * np.float32(0.25)
    return float(straight + diagonal) / (3 * side * side), float(diagonal) / (side * side)


@kernel(*SAMPLES, *SAMPLES, types.int64[:, ::1], fastmath=True)
def _measure(
    luma: Samples, shape: Shape, previous: Samples, former: Shape, corners: NDArray[np.int64]
) -> Floats:
    figures = np.empty((len(corners), FIGURES), np.float32)
    patch, moved = np.empty(SIDE * SIDE, np.float32), np.empty(SIDE * SIDE, np.float32)
    half = np.empty(SIDE * SIDE // 4, np.float32)
    for index in range(len(corners)):
        top, left = corners[index, 0], corners[index, 1]
        for y in range(SIDE):
            for x in range(SIDE):
                now = patch[y * SIDE + x] = at(luma, (top + y) * shape[2] + left + x)
                moved[y * SIDE + x] = now - at(previous, (top + y) * former[2] + left + x)
        row = figures[index]
        _steps(patch, moved, row)
        row[0], row[FINEST] = _halve(patch, SIDE, half)
        row[1], _ = _halve(half, SIDE // 2, patch)
        row[2], _ = _halve(patch, SIDE // 4, half)
        row[3], _ = _halve(half, SIDE // 8, patch)
        row[LIGHT] = (patch[0] + patch[1] + patch[2] + patch[3]) / 4
        _halve(moved, SIDE, half)
        _halve(half, SIDE // 2, moved)
        coarse = np.float32(0)
        for here in range(SIDE * SIDE // 16):
            coarse += abs(moved[here])
        row[COARSE_CHANGE] = coarse / (SIDE * SIDE // 16)
    return figures
