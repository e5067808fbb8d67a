"""How light the picture is."""

import numpy as np

from monitor.kernel import PLANE, kernel
from monitor.measures.shared.picture import Picture, Plane


def brightness(picture: Picture) -> float | None:
    """Return the mean luma, from 0 at the range's black to 1 at its white."""
    pixels = sum(piece.size for piece in picture.pieces)
    if not pixels:
        return None
    mean = sum(_sum(piece) for piece in picture.pieces) / pixels
    return min(max((mean - picture.black) / (picture.white - picture.black), 0.0), 1.0)


@kernel(PLANE)
def _sum(plane: Plane) -> int:
    total = 0
    for y in range(plane.shape[0]):
        row, row_total = np.ascontiguousarray(plane[y]), np.uint32(0)
        for x in range(len(row)):
            row_total = np.uint32(row_total + row[x])
        total += int(row_total)
    return total
