"""Small copies of a plane."""

from functools import lru_cache

import numpy as np
from numba import types
from numpy.typing import NDArray

from monitor.kernel import PLANE, kernel
from monitor.measures.shared.area import Box
from monitor.measures.shared.arrays import Floats
from monitor.measures.shared.picture import Plane

Mask = NDArray[np.bool_]


@kernel(PLANE, types.int64, types.int64, types.int64)
def shrink(plane: Plane, rows: int, columns: int, most_rows: int) -> Floats:
    """Return the mean of each cell of a grid, from at most `most_rows` of the cell's rows."""
    height, width = plane.shape
    small = np.empty((rows, columns), np.float32)
    sums = np.empty(width, np.uint16)
    running = np.empty(width + 1, np.uint32)
    running[0] = 0
    lefts, rights = np.empty(columns, np.uint32), np.empty(columns, np.uint32)
    shares = np.empty(columns, np.float32)
    for x in range(columns):
        left = x * width // columns
        right = max((x + 1) * width // columns, left + 1)
        lefts[x], rights[x], shares[x] = left, right, 1 / (right - left)
    for y in range(rows):
        top = y * height // rows
        down = max((y + 1) * height // rows - top, 1)
        taken = min(down, most_rows)
        sums[:] = 0
        for line in range(taken):
            row = np.ascontiguousarray(plane[top + (2 * line + 1) * down // (2 * taken)])
            for x in range(width):
                sums[x] += row[x]
        total = np.uint32(0)
        for x in range(width):
            total = np.uint32(total + sums[x])
            running[x + 1] = total
        share = np.float32(1 / taken)
        for x in range(columns):
            cell = running[rights[x]] - running[lefts[x]]
            small[y, x] = np.float32(np.int32(cell)) * shares[x] * share
    return small


@lru_cache(maxsize=256)
def cells_in_use(grid: tuple[int, int], shape: tuple[int, int], ignored: tuple[Box, ...]) -> Mask:
    """Tell which cells of a grid are clear of every ignored box."""
    used = np.ones(grid, np.bool_)
    down, across = grid[0] / shape[0], grid[1] / shape[1]
    for box in ignored:
        rows = slice(int(box.top * down), int(box.bottom * down) + 1)
        used[rows, int(box.left * across) : int(box.right * across) + 1] = False
    return used
