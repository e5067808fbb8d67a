"""How much the picture differs from the one before."""

import numpy as np

from monitor.kernel import PLANE, kernel
from monitor.measures.shared.picture import Picture, Plane


def change(picture: Picture) -> float | None:
    """Return the mean absolute difference from the previous scored frame, in grey levels.

    The first frame, and the first of a new size, have no value.
    """
    pixels = sum(piece.size for piece in picture.pieces)
    if picture.previous is None or not pixels:
        return None
    pairs = zip(picture.pieces, picture.cut(picture.previous), strict=True)
    return sum(_difference(now, before) for now, before in pairs) / pixels


@kernel(PLANE, PLANE)
def _difference(first: Plane, second: Plane) -> int:
    total = 0
    for y in range(first.shape[0]):
        a, b = np.ascontiguousarray(first[y]), np.ascontiguousarray(second[y])
        row_total = np.uint32(0)
        for x in range(len(a)):
            row_total = np.uint32(row_total + abs(np.int32(a[x]) - np.int32(b[x])))
        total += int(row_total)
    return total
