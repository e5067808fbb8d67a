"""The blur measure BM of De and Masilamani."""

import numpy as np
from numpy.typing import NDArray

from monitor.kernel import PLANE, kernel
from monitor.measures.shared.picture import Picture, Plane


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


@kernel(fastmath=True, inline=True)
def _squares(row: Plane, x: int, centre: np.float32) -> np.float32:
    left, middle, right = np.float32(row[x]), np.float32(row[x + 1]), np.float32(row[x + 2])
    return (centre - left) ** 2 + (centre - middle) ** 2 + (centre - right) ** 2


@kernel(fastmath=True)
def _sum_at_edges(plane: Plane, y: int, edges: Plane) -> tuple[np.float32, np.float32]:
    """Working on every pixel vectorises, and so beats stopping at the few that are edges."""
    above = np.ascontiguousarray(plane[y - 1])
    row = np.ascontiguousarray(plane[y])
    below = np.ascontiguousarray(plane[y + 1])
    contrast = brightness = np.float32(0)
    for x in range(len(edges)):
        centre, edge = np.float32(row[x + 1]), np.float32(edges[x])
        squares = _squares(above, x, centre) + _squares(row, x, centre) + _squares(below, x, centre)
        contrast += edge * np.sqrt(squares * np.float32(1 / 8))
        brightness += edge * centre
    return contrast, brightness


@kernel(PLANE)
def _edge_sums(plane: Plane) -> tuple[float, float]:
    height, width = plane.shape
    energies, leans = np.zeros((3, width), np.int32), np.zeros((3, width), np.int16)
    total = 0
    for y in range(1, height - 1):
        total += _sobel_row(plane, y, energies[0], leans[0])
    cutoff = np.int32(4 * total // ((height - 2) * (width - 2)))
    energies[0] = 0
    _sobel_row(plane, 1, energies[1], leans[1])
    contrast = brightness = 0.0
    edges = np.empty(width - 2, np.uint8)
    for y in range(1, height - 1):
        above, row, below = energies[(y - 1) % 3], energies[y % 3], energies[(y + 1) % 3]
        below[:] = 0
        if y + 2 < height:
            _sobel_row(plane, y + 1, below, leans[(y + 1) % 3])
        lean = leans[y % 3]
        for x in range(width - 2):
            energy = row[x + 1]
            peak_across = (lean[x + 1] >= 0) & (row[x] <= energy) & (energy > row[x + 2])
            peak_down = (lean[x + 1] <= 0) & (above[x + 1] <= energy) & (energy > below[x + 1])
            edges[x] = (energy > cutoff) & (peak_across | peak_down)
        sums = _sum_at_edges(plane, y, edges)
        contrast += float(sums[0])
        brightness += float(sums[1])
    return contrast, brightness
