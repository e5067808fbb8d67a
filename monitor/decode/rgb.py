"""Luma from RGB. Importing this compiles its kernel, which video in YUV never needs."""

import numpy as np
from numba import types
from numpy.typing import NDArray

from monitor.kernel import PLANE, kernel


@kernel(PLANE, types.int64, types.int64)
def weighted(rows: NDArray[np.uint8], first: int, third: int) -> NDArray[np.uint8]:
    """`rows` has three samples to a pixel. Their weights are in thousandths, and add up to one."""
    height, width = rows.shape[0], rows.shape[1] // 3
    luma = np.empty((height, width), np.uint8)
    a, b, c = np.float32(first), np.float32(1000 - first - third), np.float32(third)
    for y in range(height):
        row, out = np.ascontiguousarray(rows[y]), luma[y]
        for x in range(width):
            total = a * row[3 * x] + b * row[3 * x + 1] + c * row[3 * x + 2]
            # The extra half keeps the product's rounding from crossing a whole number.
            out[x] = np.int32((total + np.float32(500.5)) * np.float32(0.001))
    return luma
