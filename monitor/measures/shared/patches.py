"""Figures of small patches all over a picture: how much it has at each scale, and how it moves."""

import numpy as np
from numba import types
from numpy.typing import NDArray

from monitor.kernel import PLANE, kernel
from monitor.measures.shared.arrays import Floats
from monitor.measures.shared.picture import Plane

SIDE = 32
SCALES = slice(0, 4)
FINEST, ON_GRID, OFF_GRID, FLAT, LIGHT, CHANGE, COARSE_CHANGE, UNCHANGED = range(4, 12)
FIGURES = 12


@kernel(fastmath=True)
def _steps(patch: Floats, before: Floats, row: Floats) -> None:
    on_grid = off_grid = flat = change = unchanged = np.float32(0)
    for y in range(1, SIDE):
        down = np.float32(0)
        for x in range(SIDE):
            step, moved = abs(patch[y, x] - patch[y - 1, x]), abs(patch[y, x] - before[y, x])
            down += step
            flat += np.float32(step == 0)
            change += moved
            unchanged += np.float32(moved == 0)
        on_grid += down if y % 8 == 0 else np.float32(0)
        off_grid += down if y % 8 else np.float32(0)
    count = SIDE * (SIDE - 1)
    row[ON_GRID], row[OFF_GRID] = on_grid / (3 * SIDE), off_grid / (count - 3 * SIDE)
    row[FLAT], row[CHANGE], row[UNCHANGED] = flat / count, change / count, unchanged / count


@kernel(fastmath=True)
def _halve(patch: Floats, side: int) -> tuple[float, float]:
    """Shrink the top left corner in place. Return the power of all details, and of the diagonal."""
    straight = diagonal = np.float32(0)
    for y in range(side // 2):
        for x in range(side // 2):
            a, b = patch[2 * y, 2 * x], patch[2 * y, 2 * x + 1]
            c, d = patch[2 * y + 1, 2 * x], patch[2 * y + 1, 2 * x + 1]
            straight += (a + b - c - d) ** 2 + (a - b + c - d) ** 2
            diagonal += (a - b - c + d) ** 2
            patch[y, x] = (a + b + c + d) * np.float32(0.25)
    return float(straight + diagonal) / (3 * side * side), float(diagonal) / (side * side)


@kernel(fastmath=True)
def _mean_difference(patch: Floats, before: Floats, side: int) -> float:
    total = np.float32(0)
    for y in range(side):
        for x in range(side):
            total += abs(patch[y, x] - before[y, x])
    return float(total) / (side * side)


@kernel(PLANE, PLANE, types.int64[:, ::1], fastmath=True)
def measure_patches(luma: Plane, previous: Plane, corners: NDArray[np.int64]) -> Floats:
    """Return a row for each corner. SCALES are the mean squares of Haar details, finest first."""
    figures = np.empty((len(corners), FIGURES), np.float32)
    patch, before = np.empty((SIDE, SIDE), np.float32), np.empty((SIDE, SIDE), np.float32)
    for index in range(len(corners)):
        top, left = corners[index, 0], corners[index, 1]
        for y in range(SIDE):
            now = np.ascontiguousarray(luma[top + y, left : left + SIDE])
            then = np.ascontiguousarray(previous[top + y, left : left + SIDE])
            for x in range(SIDE):
                patch[y, x], before[y, x] = now[x], then[x]
        row = figures[index]
        _steps(patch, before, row)
        for scale in range(len(row[SCALES])):
            row[scale], finest = _halve(patch, SIDE >> scale)
            _halve(before, SIDE >> scale)
            if scale == 0:
                row[FINEST] = finest
            if scale == 1:
                row[COARSE_CHANGE] = _mean_difference(patch, before, SIDE // 4)
        row[LIGHT] = (patch[0, 0] + patch[0, 1] + patch[1, 0] + patch[1, 1]) / 4
    return figures
