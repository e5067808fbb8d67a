"""Small windows all over a picture, each at three scales: what the network of `looks` reads."""

import math

import numpy as np
from numba import types

from monitor.kernel import PLANE, kernel
from monitor.measures.shared.arrays import Floats
from monitor.measures.shared.picture import Plane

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
_TRANSPOSED = np.ascontiguousarray(_BASES.transpose(0, 2, 1))
VIEWS = len(_BASES)


def figures_of(luma: Plane, count: int, phase: float) -> Floats:
    """Return each figure's logarithm, by view and window. `phase`, up to 1, varies the places."""
    figures = _figures(luma, count, phase, _BASES, _TRANSPOSED)
    return np.log(figures, out=figures)


@kernel()
def _activity(luma: Plane, top: int, left: int) -> float:
    total = 0
    for y in range(top + 2, top + SIDE, 4):
        row = np.ascontiguousarray(luma[y, left : left + SIDE])
        above = np.ascontiguousarray(luma[y - 2, left : left + SIDE])
        for x in range(2, SIDE):
            total += int(abs(np.int32(row[x]) - np.int32(above[x - 2])))
    return total / (4 * SIDE)


@kernel(fastmath=True, inline=True)
def _read(luma: Plane, top: int, left: int, step: int, sums: Floats, window: Floats) -> None:
    """Fill a window with the means of `step` by `step` pixels, around the finest one's corner."""
    side = SIDE * step
    top = min(max(top - (side - SIDE) // 2, 0), luma.shape[0] - side)
    left = min(max(left - (side - SIDE) // 2, 0), luma.shape[1] - side)
    share = np.float32(1 / step**2)
    for y in range(SIDE):
        sums[:] = 0
        for line in range(top + y * step, top + (y + 1) * step):
            row = np.ascontiguousarray(luma[line, left : left + side])
            for x in range(side):
                sums[x] += row[x]
        for x in range(SIDE):
            total = np.float32(0)
            for within in range(step):
                total += sums[x * step + within]
            window[y, x] = total * share


@kernel(fastmath=True)
def _product(left: Floats, right: Floats, result: Floats) -> None:
    for y in range(SIDE):
        row = result[y]
        row[:] = 0
        for k in range(0, SIDE, 4):
            a, b, c, d = left[y, k], left[y, k + 1], left[y, k + 2], left[y, k + 3]
            for x in range(len(row)):
                row[x] += (
                    a * right[k, x]
                    + b * right[k + 1, x]
                    + c * right[k + 2, x]
                    + d * right[k + 3, x]
                )


@kernel(fastmath=True)
def _describe(window: Floats, spectrum: Floats, figures: Floats) -> None:
    """One is added to each figure, so that its logarithm ignores what rounding has made."""
    down, across = figures[SIDE * SIDE : -SIDE], figures[-SIDE:]
    down[:], across[:] = 1, 1
    share = np.float32(2 / SIDE)
    for y in range(SIDE):
        total = np.float32(0)
        for x in range(SIDE):
            figures[y * SIDE + x] = 1 + abs(spectrum[y, x])
            total += abs(window[y, x] - window[max(y - 1, 0), x])
        down[y] += share * total
        for x in range(1, SIDE):
            across[x] += share * abs(window[y, x] - window[y, x - 1])


_BASIS = types.float32[:, :, ::1]


@kernel(PLANE, types.int64, types.float64, _BASIS, _BASIS, fastmath=True)
def _figures(luma: Plane, count: int, phase: float, bases: Floats, transposed: Floats) -> Floats:
    """Choose busy places more often, as VMAF weighs them more."""
    rows, columns = (luma.shape[0] - SIDE) // _GRID + 1, (luma.shape[1] - SIDE) // _GRID + 1
    candidates = _CANDIDATES * count
    corners, reached = np.empty((candidates, 2), np.int64), np.empty(candidates)
    total = 0.0
    for index in range(candidates):
        top = int((index + phase) / candidates * rows) * _GRID
        left = int((index * _GOLDEN_STEP + 7 * phase) % 1 * columns) * _GRID
        total += math.log1p(_activity(luma, top, left)) + _LEAST_WEIGHT
        corners[index, 0], corners[index, 1], reached[index] = top, left, total
    figures, sums = np.empty((VIEWS, count, FIGURES), np.float32), np.empty(REACH, np.float32)
    windows, work = (
        np.empty((SCALES, SIDE, SIDE), np.float32),
        np.empty((2, SIDE, SIDE), np.float32),
    )
    chosen = 0
    for index in range(count):
        while reached[chosen] < (index + 0.5) / count * total:
            chosen += 1
        top, left = corners[chosen, 0], corners[chosen, 1]
        _read(luma, top, left, 1, sums, windows[0])
        _read(luma, top, left, 2, sums, windows[1])
        _read(luma, top, left, 4, sums, windows[2])
        for view in range(VIEWS):
            window = windows[view % SCALES]
            _product(bases[view], window, work[0])
            _product(work[0], transposed[view], work[1])
            _describe(window, work[1], figures[view, index])
    return figures
