"""A plane's rows end to end. A kernel indexes that much faster than it slices out short rows."""

import numpy as np
from numba import types
from numpy.lib.stride_tricks import as_strided
from numpy.typing import NDArray

from monitor.kernel import kernel
from monitor.measures.shared.picture import Plane

Samples = NDArray[np.uint8] | NDArray[np.uint16]
Shape = tuple[int, int, int]
"""Height, width, and the samples from one row to the next."""

SAMPLES = types.Array(types.uint8, 1, "C", readonly=True), types.UniTuple(types.int64, 3)
"""The types of what `samples_of` gives."""


def samples_of(plane: Plane) -> tuple[Samples, Shape]:
    if plane.strides[0] < 0 or plane.strides[1] != 1:
        plane = np.ascontiguousarray(plane)
    (height, width), pitch = plane.shape, plane.strides[0]
    return as_strided(plane, ((height - 1) * pitch + width,), (1,)), (height, width, pitch)


@kernel(inline=True)
def at(samples: NDArray[np.number], index: int) -> np.float32:
    # An unsigned index spares the test for a negative one, which would not vectorise.
    return np.float32(samples[np.uint64(index)])
