"""Comparing two looks: cell by cell, and after turning, tilting or zooming one of them."""

import math
from typing import NamedTuple

import numpy as np
from numba import types

from monitor.measures.arrays import Floats
from monitor.measures.kernel import kernel
from monitor.measures.look import COLUMNS, EDGES, ROWS

CELL = 4
CELLS = (ROWS // CELL, COLUMNS // CELL)

_LAYERS = types.Array(types.float32, 3, "C", readonly=True)
_NEARNESS = 1 / (1 + ((np.indices((5, 5)) - 2) ** 2).sum(axis=0)) ** 2
# Each is near enough to its neighbours for half of the picture to line up.
_ZOOMS_AND_ROLLS = (
    (1.0, 0.0),
    *((zoom, 0.0) for zoom in (0.8, 0.86, 0.92, 1.09, 1.16, 1.25)),
    *((1.0, roll) for roll in (-0.18, -0.09, 0.09, 0.18)),
)


class Motion(NamedTuple):
    """How a camera has moved. Shifts are in a look's samples, and the roll in radians."""

    down: int = 0
    across: int = 0
    zoom: float = 1.0
    roll: float = 0.0

    @property
    def size(self) -> float:
        """As a share of the view."""
        shift = math.hypot(self.down / ROWS, self.across / COLUMNS)
        return max(shift, abs(math.log(self.zoom)), abs(self.roll))


def find_motion(edges: Floats, remembered: Floats, aspect: float) -> Motion:
    """Return the motion under which the two correlate best."""
    tried = np.stack([undo(edges, Motion(0, 0, *pair), aspect) for pair in _ZOOMS_AND_ROLLS])
    spectra = np.fft.fft2(_complex(tried)) * np.fft.fft2(_complex(remembered)).conj()
    correlations = np.fft.ifft2(spectra).real
    best, down, across = map(int, np.unravel_index(correlations.argmax(), correlations.shape))
    down, across = down - ROWS * (2 * down > ROWS), across - COLUMNS * (2 * across > COLUMNS)
    return Motion(down, across, *_ZOOMS_AND_ROLLS[best])


def undo(layers: Floats, motion: Motion, aspect: float) -> Floats:
    """Return layers as they would be without the motion. What has left the view is 0."""
    return _resample(layers, *motion, aspect * ROWS / COLUMNS)


def _complex(layers: Floats) -> "np.ndarray[tuple[int, ...], np.dtype[np.complex64]]":
    edges = layers[..., EDGES, :, :]
    return np.asarray(edges[..., 0, :, :] + np.complex64(1j) * edges[..., 1, :, :])


@kernel(_LAYERS, types.int64, types.int64, types.float64, types.float64, types.float64)
def _resample(
    layers: Floats, down: int, across: int, zoom: float, roll: float, stretch: float
) -> Floats:
    result = np.zeros(layers.shape, np.float32)
    cos, sin = zoom * math.cos(roll), zoom * math.sin(roll)
    for y in range(ROWS):
        for x in range(COLUMNS):
            v, u = y + down - (ROWS - 1) / 2, x + across - (COLUMNS - 1) / 2
            row = int(cos * v + sin * u * stretch + ROWS / 2 + ROWS) - ROWS
            column = int(cos * u - sin * v / stretch + COLUMNS / 2 + COLUMNS) - COLUMNS
            if 0 <= row < ROWS and 0 <= column < COLUMNS:
                for layer in range(len(layers)):
                    result[layer, y, x] = layers[layer, row, column]
    return result


@kernel(fastmath=True)
def _pool(sums: Floats, means: Floats) -> None:
    """Turn the sums down each column of a row of cells into the cells' means."""
    for column in range(CELLS[1]):
        at = column * CELL
        means[column] = (sums[at] + sums[at + 1] + sums[at + 2] + sums[at + 3]) / CELL**2


@kernel(_LAYERS, _LAYERS, fastmath=True)
def cell_products(first: Floats, second: Floats) -> Floats:
    """Return each cell's mean product of two fields of edges."""
    result = np.empty(CELLS, np.float32)
    sums = np.empty(COLUMNS, np.float32)
    for row in range(CELLS[0]):
        sums[:] = 0
        for y in range(row * CELL, (row + 1) * CELL):
            for x in range(COLUMNS):
                sums[x] += first[0, y, x] * second[0, y, x] + first[1, y, x] * second[1, y, x]
        _pool(sums, result[row])
    return result


@kernel(_LAYERS, fastmath=True)
def cell_means(layers: Floats) -> Floats:
    result = np.empty((len(layers), CELLS[0], CELLS[1]), np.float32)
    sums = np.empty(COLUMNS, np.float32)
    for layer, row in np.ndindex(len(layers), CELLS[0]):
        sums[:] = 0
        for y in range(row * CELL, (row + 1) * CELL):
            for x in range(COLUMNS):
                sums[x] += layers[layer, y, x]
        _pool(sums, result[layer, row])
    return result


@kernel(types.float32[:, ::1], types.float32[:, ::1], fastmath=True)
def among_neighbours(values: Floats, weights: Floats) -> Floats:
    """Return the weighted mean round each cell. One with nothing to tell takes its neighbours'."""
    result = np.empty(CELLS, np.float32)
    for y, x in np.ndindex(CELLS):
        total = weight = 0.0
        for row in range(max(y - 2, 0), min(y + 3, CELLS[0])):
            for column in range(max(x - 2, 0), min(x + 3, CELLS[1])):
                near = weights[row, column] * _NEARNESS[row - y + 2, column - x + 2]
                total += near * values[row, column]
                weight += near
        result[y, x] = total / (weight + 0.02)
    return result


@kernel(types.float32[:, ::1], types.float64, types.float64, fastmath=True)
def ramp(values: Floats, zero_at: float, one_at: float) -> Floats:
    """Return a soft threshold of each cell's value: from 0 to 1 between the two marks."""
    result = np.empty(values.shape, np.float32)
    for y, x in np.ndindex(values.shape):
        result[y, x] = min(max((float(values[y, x]) - zero_at) / (one_at - zero_at), 0.0), 1.0)
    return result
