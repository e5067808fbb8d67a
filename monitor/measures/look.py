"""A picture's look: which way its edges run, which is what light leaves alone."""

from typing import NamedTuple

import numpy as np
from numba import types
from numpy.typing import NDArray

from monitor.measures.area import Box
from monitor.measures.arrays import Floats
from monitor.measures.bars import content_box
from monitor.measures.burnt import WHITE_SHARE
from monitor.measures.kernel import kernel
from monitor.measures.picture import Picture
from monitor.measures.shrink import Mask, cells_in_use, shrink

ROWS, COLUMNS = 36, 64
EDGES, LIGHT, SLOPE, BURNT = slice(0, 2), 2, 3, 4
LAYERS = 5

_POOL = 4
SAMPLES_ACROSS = COLUMNS * _POOL
"""How finely a look sees the picture."""
_MOST_ROWS_A_SAMPLE = 16
# A slope of less than this many grey levels is mostly noise, and counts for little.
_FAINT_SLOPE = 0.7
_REACH = 2
_SMALLEST_SIDE = 64


class Look(NamedTuple):
    layers: Floats
    """LAYERS by ROWS by COLUMNS. EDGES is the gradient's direction as a doubled angle, so that
    neither its sign nor its strength counts. LIGHT and SLOPE are in grey levels, BURNT a share."""
    used: NDArray[np.bool_]
    """Where it is neither ignored nor a bar."""


def look_of(picture: Picture) -> Look | None:
    height, width = picture.luma.shape
    if min(height, width) < _SMALLEST_SIDE:
        return None
    box = picture.shared(content_box)
    bars = (
        Box(0, 0, width, box.top),
        Box(0, box.bottom, width, height),
        Box(0, 0, box.left, height),
        Box(box.right, 0, width, height),
    )
    ignored = picture.ignored + tuple(b for b in bars if b.left < b.right and b.top < b.bottom)
    used = cells_in_use((ROWS, COLUMNS), (height, width), ignored, 1)
    small = shrink(picture.luma, ROWS * _POOL, SAMPLES_ACROSS, _MOST_ROWS_A_SAMPLE)
    return Look(_layers(small, used, picture.black, 255 / (picture.white - picture.black)), used)


@kernel(fastmath=True)
def _keep_what_is_local(plane: Floats, used: Mask) -> None:
    """Take away the local mean. A long even run of edges would match wherever it was moved to."""
    rows = np.zeros_like(plane)
    for y in range(ROWS):
        for near in range(max(y - _REACH, 0), min(y + _REACH + 1, ROWS)):
            for x in range(COLUMNS):
                rows[y, x] += plane[near, x]
    for y in range(ROWS):
        down = min(y + _REACH + 1, ROWS) - max(y - _REACH, 0)
        for x in range(COLUMNS):
            first, last, total = max(x - _REACH, 0), min(x + _REACH + 1, COLUMNS), np.float32(0)
            for near in range(first, last):
                total += rows[y, near]
            # The rim has the sensor's and the codec's own edges, which never move.
            inside = used[y, x] and 0 < y < ROWS - 1 and 0 < x < COLUMNS - 1
            plane[y, x] = plane[y, x] - total / (down * (last - first)) if inside else 0


@kernel(types.float32[:, ::1], types.boolean[:, ::1], types.float32, types.float32, fastmath=True)
def _layers(small: Floats, used: Mask, black: float, gain: float) -> Floats:
    height, width = small.shape
    layers = np.zeros((LAYERS, ROWS, COLUMNS), np.float32)
    sums = np.empty((LAYERS, width), np.float32)
    half, white = np.float32(0.5) * gain, np.float32(255 * WHITE_SHARE)
    for y in range(ROWS):
        sums[:] = 0
        cosines, sines, lights, slopes, burns = sums[0], sums[1], sums[2], sums[3], sums[4]
        for line in range(y * _POOL, (y + 1) * _POOL):
            above, row = small[max(line - 1, 0), 1:], small[line, 1:]
            below, before, after = (
                small[min(line + 1, height - 1), 1:],
                small[line],
                small[line, 2:],
            )
            for x in range(width - 2):
                gx, gy = (after[x] - before[x]) * half, (below[x] - above[x]) * half
                slope = np.sqrt(gx * gx + gy * gy)
                softened = slope + np.float32(_FAINT_SLOPE)
                weight = np.float32(1) / (softened * softened)
                light = (row[x] - black) * gain
                cosines[x + 1] += (gx * gx - gy * gy) * weight
                sines[x + 1] += np.float32(2) * gx * gy * weight
                lights[x + 1] += light
                slopes[x + 1] += slope
                burns[x + 1] += np.float32(light >= white)
        for layer in range(LAYERS):
            line_sums = sums[layer]
            line_sums[0], line_sums[width - 1] = line_sums[1], line_sums[width - 2]
            for x in range(COLUMNS):
                total = np.float32(0)
                for step in range(_POOL):
                    total += line_sums[x * _POOL + step]
                layers[layer, y, x] = total * np.float32(1 / _POOL**2)
    _keep_what_is_local(layers[0], used)
    _keep_what_is_local(layers[1], used)
    return layers
