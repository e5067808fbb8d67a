"""The glance that every frame gets: a thumbnail, and how it differs from the last."""

from typing import Any, NamedTuple

import numpy as np
from numba import types

from monitor.kernel import PLANE, kernel
from monitor.measures.shared.arrays import Floats
from monitor.measures.shared.picture import Picture, Plane
from monitor.measures.shared.shrink import cells_in_use, shrink

ROWS, COLUMNS, ROWS_A_CELL = 36, 64, 3
SAME_SCENE = 0.7
"""Two thumbnails of one scene have at least this `correlation`."""

_EDGE_ROWS = 24
# In grey levels. An encoder moves a cell by less than this while it refines a still picture.
_CODING_NOISE = 0.6
_MOVED_LEVELS, _BLANK_SPREAD = 3.0, 4.0
THUMBNAIL = types.float32[:, ::1]


class Glance(NamedTuple):
    """Levels run from 0 at black to 255 at white."""

    time: float
    step: float
    """The seconds since the frame before."""
    thumbnail: Floats
    level: float
    spread: float
    peak: float
    """The brightest cell, apart from the margins, where a logo or a subtitle may stand."""
    change: float
    """The mean difference of a cell from the frame before, beyond what coding makes."""
    moved: float
    """The share of the cells that have plainly changed."""
    edges: float
    """The mean square of the steps between neighbouring pixels."""
    is_keyframe: bool
    picture: Picture
    frame: Any
    """Whatever shows this moment to a person."""

    @property
    def is_blank(self) -> bool:
        return self.spread < _BLANK_SPREAD


def glance_at(
    picture: Picture, time: float, before: Glance | None, frame: Any, *, is_keyframe: bool
) -> Glance:
    thumbnail = shrink(picture.luma, ROWS, COLUMNS, ROWS_A_CELL)
    if picture.ignored:
        thumbnail[~cells_in_use((ROWS, COLUMNS), picture.luma.shape, picture.ignored)] = (
            picture.black
        )
    previous = before.thumbnail if before else thumbnail
    figures = _figures(picture.luma, thumbnail, previous, picture.black, picture.white)
    step = time - before.time if before else 0.0
    return Glance(time, step, thumbnail, *figures, is_keyframe, picture, frame)


@kernel(fastmath=True)
def _edges(luma: Plane) -> float:
    total = 0
    for line in range(_EDGE_ROWS):
        row = np.ascontiguousarray(luma[(2 * line + 1) * luma.shape[0] // (2 * _EDGE_ROWS)])
        left, right, squares = row[:-1], row[1:], np.int32(0)
        for x in range(len(left)):
            step = np.int32(left[x]) - np.int32(right[x])
            squares = np.int32(squares + step * step)
        total += int(squares)
    return float(total / (_EDGE_ROWS * luma.shape[1]))


@kernel(fastmath=True)
def _change(first: Floats, second: Floats) -> tuple[float, float]:
    change = moved = np.float32(0)
    for y in range(ROWS):
        for x in range(COLUMNS):
            step = abs(first[y, x] - second[y, x])
            change += max(step - np.float32(_CODING_NOISE), np.float32(0))
            moved += np.float32(step > _MOVED_LEVELS)
    return float(change) / (ROWS * COLUMNS), float(moved) / (ROWS * COLUMNS)


@kernel(THUMBNAIL, THUMBNAIL, fastmath=True)
def moved_between(first: Floats, second: Floats) -> float:
    return float(_change(first, second)[1])


@kernel(PLANE, THUMBNAIL, THUMBNAIL, types.int64, types.int64, fastmath=True)
def _figures(
    luma: Plane, thumbnail: Floats, previous: Floats, black: int, white: int
) -> tuple[float, float, float, float, float, float]:
    """Bring the thumbnail to full range, in place, and measure it."""
    gain = np.float32(255 / (white - black))
    total = squares = peak = np.float32(0)
    for y in range(ROWS):
        for x in range(COLUMNS):
            level = thumbnail[y, x] = (thumbnail[y, x] - np.float32(black)) * gain
            total += level
            squares += level * level
    for y in range(ROWS // 5, ROWS - ROWS // 5):
        for x in range(COLUMNS // 7, COLUMNS - COLUMNS // 7):
            peak = max(peak, thumbnail[y, x])
    mean = float(total) / (ROWS * COLUMNS)
    spread = max(float(squares) / (ROWS * COLUMNS) - mean * mean, 0.0) ** 0.5
    change, moved = _change(thumbnail, previous)
    return mean, spread, float(peak), change, moved, _edges(luma)


@kernel(THUMBNAIL, THUMBNAIL, fastmath=True)
def correlation(first: Floats, second: Floats) -> float:
    """A flat picture correlates with none."""
    a = b = aa = bb = ab = 0.0
    for y in range(ROWS):
        for x in range(COLUMNS):
            p, q = float(first[y, x]), float(second[y, x])
            a, b, aa, bb, ab = a + p, b + q, aa + p * p, bb + q * q, ab + p * q
    count = ROWS * COLUMNS
    return float(
        (ab - a * b / count) / ((aa - a * a / count + count) * (bb - b * b / count + count)) ** 0.5
    )
