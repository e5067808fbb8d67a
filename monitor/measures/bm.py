"""The blur measure BM of De and Masilamani."""

import numpy as np
from numpy.typing import NDArray

from monitor.measures.kernel import PLANE, kernel
from monitor.measures.picture import Picture, Plane


def bm(picture: Picture) -> float | None:
    """Return Equation 1: the contrast at Sobel edges, over their brightness. Higher is sharper.

    There is no value if the picture has no edge, or only black edge pixels.
    """
    sums = [_edge_sums(piece) for piece in picture.pieces if min(piece.shape) >= 3]
    brightness = sum(brightness for _, brightness in sums)
    return sum(contrast for contrast, _ in sums) / brightness if brightness else None


@kernel()
def _sobel_row(plane: Plane, y: int, energy: NDArray[np.int32], lean: NDArray[np.int16]) -> int:
    """Fill in a row's squared magnitudes, and |across| - |down|. Return the sum of the first."""
    above = np.ascontiguousarray(plane[y - 1])
    row = np.ascontiguousarray(plane[y])
    below = np.ascontiguousarray(plane[y + 1])
    total = 0
    for x in range(len(row) - 2):
        left = np.int16(above[x] + 2 * row[x] + below[x])
        right = np.int16(above[x + 2] + 2 * row[x + 2] + below[x + 2])
        top = np.int16(above[x] + 2 * above[x + 1] + above[x + 2])
        bottom = np.int16(below[x] + 2 * below[x + 1] + below[x + 2])
        across, down = np.int16(right - left), np.int16(bottom - top)
        energy[x + 1] = np.int32(np.int32(across * across) + np.int32(down * down))
        lean[x + 1] = abs(across) - abs(down)
        total += energy[x + 1]
    return total


@kernel(PLANE)
def _edge_sums(plane: Plane) -> tuple[float, float]:
    height, width = plane.shape
    energies, leans = np.zeros((3, width), np.int32), np.zeros((3, width), np.int16)
    total = 0
    for y in range(1, height - 1):
        total += _sobel_row(plane, y, energies[0], leans[0])
    cutoff = 4 * total // ((height - 2) * (width - 2))
    energies[0] = 0
    _sobel_row(plane, 1, energies[1], leans[1])
    contrast = brightness = 0.0
    for y in range(1, height - 1):
        above, row, below = energies[(y - 1) % 3], energies[y % 3], energies[(y + 1) % 3]
        below[:] = 0
        if y + 2 < height:
            _sobel_row(plane, y + 1, below, leans[(y + 1) % 3])
        lean = leans[y % 3]
        for x in range(1, width - 1):
            if row[x] > cutoff and (
                ((lean[x] >= 0) & (row[x - 1] <= row[x]) & (row[x] > row[x + 1]))
                | ((lean[x] <= 0) & (above[x] <= row[x]) & (row[x] > below[x]))
            ):
                centre, squares = np.int64(plane[y, x]), np.int64(0)
                for dy in range(-1, 2):
                    for dx in range(-1, 2):
                        squares += (centre - np.int64(plane[y + dy, x + dx])) ** 2
                contrast += np.sqrt(squares / 8)
                brightness += float(centre)
    return contrast, brightness
