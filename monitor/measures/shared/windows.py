"""Small windows all over a picture, each at three scales: what the network of `looks` reads."""

import math

import numpy as np
from numba import types

from monitor.kernel import kernel
from monitor.measures.shared.arrays import Floats
from monitor.measures.shared.picture import Plane
from monitor.measures.shared.samples import SAMPLES, Samples, Shape, at, samples_of

SIDE, SCALES = 16, 3
REACH = SIDE << SCALES - 1
"""The side of the coarsest window in the picture, and so the least side of a picture."""
FIGURES = SIDE * SIDE + 2 * SIDE
"""Of a window: its spectrum, and the mean step before each of its rows and of its columns."""

# Windows lie on the grid of a codec's blocks.
_GRID = 8
_CANDIDATES = 4
# Steps of the golden ratio spread points evenly, however many there are.
_GOLDEN_STEP = 0.618034
# So that what is flat, be it by nature or by starvation, is still seen now and then.
_LEAST_WEIGHT = 0.12


def _cosines(side: int) -> Floats:
    """Return the orthonormal DCT, with a row for each frequency."""
    basis = np.cos(np.pi * np.outer(np.arange(side), np.arange(side) + 0.5) / side)
    return np.asarray(basis / np.linalg.norm(basis, axis=1, keepdims=True), np.float32)


# The finest window is also taken as four of a codec's blocks, whose zeros betray a quantiser.
_BASES = np.stack(
    [*[_cosines(SIDE)] * SCALES, np.kron(np.eye(2, dtype=np.float32), _cosines(_GRID))]
)
VIEWS = len(_BASES)


def figures_of(luma: Plane, count: int, phase: float) -> Floats:
    """Return each figure's logarithm, by view and window. `phase`, up to 1, varies the places."""
    windows = _windows(*samples_of(luma), count, phase)
    # As the windows lie side by side, one product transforms them all, down and then across.
    down = _BASES @ windows.reshape(VIEWS, SIDE, -1)
    spectra = down.reshape(VIEWS, -1, SIDE) @ _BASES.transpose(0, 2, 1)
    figures = _figures(windows, spectra.reshape(windows.shape))
    return np.log(figures, out=figures)


@kernel(fastmath=True)
def _activity(luma: Samples, corner: int, pitch: int) -> float:
    total = np.float32(0)
    for y in range(2, SIDE, 4):
        start = corner + y * pitch
        for x in range(2, SIDE):
            total += abs(at(luma, start + x) - at(luma, start + x - 2 * pitch - 2))
    return float(total) / (4 * SIDE)


@kernel(fastmath=True, inline=True)
def _read(luma: Samples, shape: Shape, top: int, left: int, step: int, window: Floats) -> None:
    """Fill a window with the means of `step` by `step` pixels, around the finest one's corner."""
    (height, width, pitch), side = shape, SIDE * step
    top = min(max(top - (side - SIDE) // 2, 0), height - side)
    left = min(max(left - (side - SIDE) // 2, 0), width - side)
    for y in range(SIDE):
        start = (top + y * step) * pitch + left
        for x in range(SIDE):
            total = np.uint16(0)
            for line in range(step):
                for within in range(step):
                    total += luma[np.uint64(start + line * pitch + x * step + within)]
            window[y, x] = np.float32(np.int32(total)) * np.float32(1 / step**2)


@kernel(*SAMPLES, types.int64, types.float64, fastmath=True)
def _windows(luma: Samples, shape: Shape, count: int, phase: float) -> Floats:
    """Return them by view, row, window and column. VMAF weighs busy places more, so do we."""
    rows, columns = (shape[0] - SIDE) // _GRID + 1, (shape[1] - SIDE) // _GRID + 1
    candidates = _CANDIDATES * count
    corners, reached = np.empty((candidates, 2), np.int64), np.empty(candidates)
    total = 0.0
    for index in range(candidates):
        top = int((index + phase) / candidates * rows) * _GRID
        left = int((index * _GOLDEN_STEP + 7 * phase) % 1 * columns) * _GRID
        total += math.log1p(_activity(luma, top * shape[2] + left, shape[2])) + _LEAST_WEIGHT
        corners[index, 0], corners[index, 1], reached[index] = top, left, total
    windows = np.empty((VIEWS, SIDE, count, SIDE), np.float32)
    scales = np.empty((SCALES, SIDE, SIDE), np.float32)
    chosen = 0
    for index in range(count):
        while reached[chosen] < (index + 0.5) / count * total:
            chosen += 1
        top, left = corners[chosen, 0], corners[chosen, 1]
        _read(luma, shape, top, left, 1, scales[0])
        _read(luma, shape, top, left, 2, scales[1])
        _read(luma, shape, top, left, 4, scales[2])
        for view in range(VIEWS):
            for y in range(SIDE):
                for x in range(SIDE):
                    windows[view, y, index, x] = scales[view % SCALES, y, x]
    return windows


@kernel(*[types.float32[:, :, :, ::1]] * 2, fastmath=True)
def _figures(windows: Floats, spectra: Floats) -> Floats:
    """One is added to each figure, so that its logarithm ignores what rounding has made."""
    count, share = windows.shape[2], np.float32(2 / SIDE)
    figures = np.empty((VIEWS, count, FIGURES), np.float32)
    for view in range(VIEWS):
        for index in range(count):
            for y in range(SIDE):
                for x in range(SIDE):
                    figures[view, index, y * SIDE + x] = 1 + abs(spectra[view, y, index, x])
            for line in range(SIDE):
                before, down, across = max(line - 1, 0), np.float32(0), np.float32(0)
                for along in range(SIDE):
                    down += abs(
                        windows[view, line, index, along] - windows[view, before, index, along]
                    )
                    across += abs(
                        windows[view, along, index, line] - windows[view, along, index, before]
                    )
                figures[view, index, SIDE * SIDE + line] = 1 + share * down
                figures[view, index, SIDE * SIDE + SIDE + line] = 1 + share * across
    return figures
