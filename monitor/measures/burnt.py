"""How much of the picture is burnt white."""

import numpy as np
from numba import types

from monitor.kernel import PLANE, kernel
from monitor.measures.shared.picture import Picture, Plane

WHITE_SHARE = 0.96
"""From this share of white on, a pixel is burnt: coding and noise round the very top off."""

_ROW_STEP = 8


def burnt(picture: Picture) -> float | None:
    """Return the share of the pixels that are white, as every eighth row has it."""
    pieces = [piece[::_ROW_STEP] for piece in picture.pieces]
    pixels = sum(piece.size for piece in pieces)
    level = round(picture.black + WHITE_SHARE * (picture.white - picture.black))
    return sum(_count_from(piece, level) for piece in pieces) / pixels if pixels else None


@kernel(PLANE, types.uint8)
def _count_from(plane: Plane, level: int) -> int:
    total = 0
    for y in range(plane.shape[0]):
        row, row_total = np.ascontiguousarray(plane[y]), np.uint32(0)
        for x in range(len(row)):
            row_total = np.uint32(row_total + (row[x] >= level))
        total += int(row_total)
    return total
