"""The response function of singular values, of Zhang, Li, Xu, Li and Chang (2018)."""

import numpy as np
from numpy.typing import NDArray

from monitor.kernel import PLANE, kernel
from monitor.measures.shared.arrays import Floats
from monitor.measures.shared.picture import Picture, Plane

_SIDE = 6
# The paper's constants.
_ALPHA, _BETA, _SCALE = 0.01, 20, 0.1
_DCT = np.sqrt(2 / _SIDE) * np.cos(np.outer(range(_SIDE), np.arange(0.5, _SIDE)) * np.pi / _SIDE)
_DCT[0] /= np.sqrt(2)
# Rounding leaves less than this in the coefficients of an even block.
_NO_ENERGY = 1e-3


def rfsv(picture: Picture) -> float | None:
    """Return Equation 14, with blocks weighed by their SIFT points. Higher is sharper.

    There is no value if SIFT finds no point.
    """
    return _score([blocks * _sift_weights(piece) for piece, blocks in picture.shared(_transformed)])


def rfsv_fast(picture: Picture) -> float | None:
    """Return Equation 14 with all blocks weighed alike. A flat picture has no value."""
    return _score([blocks for _, blocks in picture.shared(_transformed)])


def _transformed(picture: Picture) -> list[tuple[Plane, Floats]]:
    return [(piece, _blocks(piece)) for piece in picture.pieces if min(piece.shape) >= _SIDE]


def _score(weighted: list[Floats]) -> float | None:
    response = sum(float(blocks[0].sum(dtype=np.float64)) for blocks in weighted)
    content = sum(float(blocks[1].sum(dtype=np.float64)) for blocks in weighted)
    return _SCALE * response / content if content else None


def _sift_weights(plane: Plane) -> Floats:
    """Return Equation 13 for each block."""
    import cv2

    counts = np.zeros((plane.shape[0] // _SIDE + 1, plane.shape[1] // _SIDE + 1))
    for point in cv2.SIFT.create().detect(np.ascontiguousarray(plane)):
        counts[int(point.pt[1]) // _SIDE, int(point.pt[0]) // _SIDE] += 1
    weights = np.where(counts > 0, 1 + np.exp(np.maximum(counts, 1) ** -_BETA), 0)
    return weights[:-1, :-1].astype(np.float32)


# The kernels hold a row of blocks as [y, x, block], so that each loop runs along the blocks.


@kernel(fastmath=True)
def _load(plane: Plane, top: int, pixels: Floats, gradient: Floats) -> None:
    """Cut the picture, and its gradient map of Equation 1, into blocks."""
    height, width = plane.shape
    line, slope = np.empty(width + 2, np.float32), np.empty(width, np.float32)
    for y in range(_SIDE):
        above = np.ascontiguousarray(plane[max(top + y - 1, 0)])
        row = np.ascontiguousarray(plane[top + y])
        below = np.ascontiguousarray(plane[min(top + y + 1, height - 1)])
        for x in range(width):
            line[x + 1] = row[x]
        line[0], line[width + 1] = row[0], row[width - 1]
        for x in range(width):
            slope[x] = abs(line[x + 2] - line[x]) + abs(np.float32(below[x]) - np.float32(above[x]))
        for block in range(pixels.shape[2]):
            for x in range(_SIDE):
                pixels[y, x, block] = row[block * _SIDE + x]
                gradient[y, x, block] = np.float32(0.5) * slope[block * _SIDE + x]


@kernel(fastmath=True)
def _transform_and_transpose(source: Floats, out: Floats) -> None:
    out[:] = 0
    for frequency in range(_SIDE):
        for x in range(_SIDE):
            target = out[x, frequency]
            for y in range(_SIDE):
                weight, values = np.float32(_DCT[frequency, y]), source[y, x]
                for block in range(len(target)):
                    target[block] += weight * values[block]


@kernel()
def _store(values: NDArray[np.float64], out: Floats) -> None:
    """As `out[:] = values`, whose error message alone takes seconds to compile."""
    for block in range(len(out)):
        out[block] = values[block]


@kernel(fastmath=True)
def _respond(dct: Floats, out: Floats) -> None:
    """Equation 9 needs no SVD: the singular values follow from the 2×2 matrix FᵀF."""
    across, down, both = np.zeros(len(out)), np.zeros(len(out)), np.zeros(len(out))
    for index in range(_SIDE * (_SIDE - 1)):
        x, y = divmod(index, _SIDE)
        left, right = dct[y, x], dct[y, x + 1]
        x, y = divmod(index, _SIDE - 1)
        upper, lower = dct[y, x], dct[y + 1, x]
        for block in range(len(out)):
            first, second = float(left[block] - right[block]), float(lower[block] - upper[block])
            across[block] += first * first
            down[block] += second * second
            both[block] += first * second
    product = np.sqrt(np.maximum(across * down - both * both, 0))
    _store(product - _ALPHA * (across + down + 2 * product), out)


@kernel(fastmath=True)
def _content(pixels: Floats, dct: Floats, out: Floats) -> None:
    """Add Equation 10's variance to the square of Equation 12's entropy."""
    sums = np.zeros((4, len(out)))
    total, squares, energy, information = sums[0], sums[1], sums[2], sums[3]
    for y in range(_SIDE):
        for x in range(_SIDE):
            values, coefficients = pixels[y, x], dct[y, x]
            for block in range(len(out)):
                total[block] += values[block]
                squares[block] += values[block] * values[block]
            for block in range(len(out)):
                power = coefficients[block] * coefficients[block] + np.float32(1e-20)
                energy[block] += power
                information[block] += power * np.log2(power)
    entropy = (np.log2(energy) - information / energy) * (energy > _NO_ENERGY)
    _store((squares * _SIDE**2 - total * total) / _SIDE**4 + entropy * entropy, out)


@kernel(PLANE)
def _blocks(plane: Plane) -> Floats:
    """Return each block's response ([0]) and what it is normalised by ([1])."""
    rows, columns = plane.shape[0] // _SIDE, plane.shape[1] // _SIDE
    out = np.empty((2, rows, columns), np.float32)
    work = np.empty((3, _SIDE, _SIDE, columns), np.float32)
    pixels, dct, halfway = work[0], work[1], work[2]
    for row in range(rows):
        _load(plane, row * _SIDE, pixels, dct)
        _transform_and_transpose(dct, halfway)
        _transform_and_transpose(halfway, dct)
        dct[0, 0] = 0
        _respond(dct, out[0, row])
        _content(pixels, dct, out[1, row])
    return out
