"""What some rows of a frame show of interlacing."""

from typing import NamedTuple

import numpy as np

from monitor.kernel import PLANE, kernel
from monitor.measures.shared.picture import Plane

_FIELD_ROWS = 48
_MOVED_LEVELS, _TOOTH_LEVELS = 6, 5


class Fields(NamedTuple):
    moving: float
    """The share of the pixels that have changed since the frame before."""
    teeth: float
    """The share of those that lie in a comb, less the share in the same pattern sideways."""
    order: float
    """Above 0 if the top field was taken first, under 0 if the bottom one was, and 0 if neither."""


@kernel(inline=True)
def _is_tooth(a: np.int16, b: np.int16, c: np.int16, d: np.int16) -> bool:
    """Whether four samples go up and down in turn, by more than each two of a kind differ."""
    apart = max(min(a, c) - max(b, d), min(b, d) - max(a, c))
    return bool(apart > _TOOTH_LEVELS)


@kernel(PLANE, PLANE)
def _fields(luma: Plane, previous: Plane) -> tuple[int, int, int, int, int]:
    height, width = luma.shape
    moving = teeth = top_late = bottom_late = 0
    for line in range(_FIELD_ROWS):
        y = (2 * line + 1) * (height - 4) // (2 * _FIELD_ROWS) // 2 * 2
        a, b = np.ascontiguousarray(luma[y]), np.ascontiguousarray(luma[y + 1])
        c, d = np.ascontiguousarray(luma[y + 2]), np.ascontiguousarray(luma[y + 3])
        old_b, old_c = np.ascontiguousarray(previous[y + 1]), np.ascontiguousarray(previous[y + 2])
        row_moving = row_teeth = row_top = row_bottom = np.int32(0)
        c1, c2, c3 = c[1:], c[2:], c[3:]
        for x in range(width - 3):
            top, bottom = np.int16(c[x]), np.int16(b[x])
            old_top, old_bottom = np.int16(old_c[x]), np.int16(old_b[x])
            has_moved = np.int32(max(abs(top - old_top), abs(bottom - old_bottom)) > _MOVED_LEVELS)
            down = _is_tooth(np.int16(a[x]), bottom, top, np.int16(d[x]))
            across = _is_tooth(top, np.int16(c1[x]), np.int16(c2[x]), np.int16(c3[x]))
            row_moving = np.int32(row_moving + has_moved)
            row_teeth = np.int32(row_teeth + has_moved * (np.int32(down) - np.int32(across)))
            # Each field against the other's two rows around it, in the frame before.
            row_top = np.int32(row_top + has_moved * abs(top + np.int16(a[x]) - 2 * old_bottom))
            row_bottom = np.int32(
                row_bottom + has_moved * abs(bottom + np.int16(d[x]) - 2 * old_top)
            )
        moving, teeth = moving + int(row_moving), teeth + int(row_teeth)
        top_late, bottom_late = top_late + int(row_top), bottom_late + int(row_bottom)
    return _FIELD_ROWS * (width - 3), moving, teeth, top_late, bottom_late


def fields_of(luma: Plane, previous: Plane) -> Fields:
    """A field that is taken first lies nearer in time to the frame before."""
    pixels, moving, teeth, top, bottom = _fields(luma, previous)
    return Fields(moving / pixels, teeth / (moving + 1), (bottom - top) / (bottom + top + 1))
