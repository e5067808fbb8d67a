"""How clearly a codec's blocks show."""

import numpy as np
from numpy.typing import NDArray

from monitor.kernel import PLANE, kernel
from monitor.measures.shared.picture import Picture, Plane

_BLOCK = 8
# Keeps the ratio finite where the blocks are even inside.
_LEAST_STEP = 0.1


def blockiness(picture: Picture) -> float | None:
    """Return how many times larger the steps are on a grid of 8 pixels than off it.

    The grid may start anywhere, as after a crop. A flat picture, or one under 32 pixels a side,
    has no value.
    """
    on_grid = off_grid = area = 0.0
    for piece in picture.pieces:
        if min(piece.shape) >= 4 * _BLOCK:
            for steps in _mean_steps(piece):
                by_phase = steps[: len(steps) // _BLOCK * _BLOCK].reshape(-1, _BLOCK).mean(axis=0)
                on_grid += float(by_phase.max()) * piece.size
                off_grid += float(np.median(by_phase)) * piece.size
                area += piece.size
    return (on_grid + _LEAST_STEP * area) / (off_grid + _LEAST_STEP * area) if on_grid else None


@kernel(PLANE)
def _mean_steps(plane: Plane) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """Return the mean absolute step after each column, and after each row."""
    height, width = plane.shape
    columns, rows = np.zeros(width - 1, np.uint32), np.zeros(height - 1, np.uint32)
    for y in range(height - 1):
        row, below = np.ascontiguousarray(plane[y]), np.ascontiguousarray(plane[y + 1])
        row_total = np.uint32(0)
        for x in range(width - 1):
            columns[x] += np.uint32(abs(np.int32(row[x + 1]) - np.int32(row[x])))
            row_total = np.uint32(row_total + abs(np.int32(below[x]) - np.int32(row[x])))
        rows[y] = row_total
    return columns / (height - 1), rows / (width - 1)
