"""The re-blur measure of Kaur and Kumar (2022)."""

import numpy as np
from numpy.typing import NDArray

from monitor.kernel import PLANE, kernel
from monitor.measures.shared.picture import Picture, Plane


def reblur(picture: Picture) -> float | None:
    """Return Step 7: the share of the picture's variation that outlasts the mask of Equation 10.

    Higher is sharper. There is no value if the picture does not vary.
    """
    sums = np.zeros((2, 2), np.int64)
    for piece in picture.pieces:
        if min(piece.shape) >= 4:
            sums += _variation(piece)
    return max((kept / whole for kept, whole in sums.tolist() if whole), default=None)


@kernel()
def _convolve_row(plane: Plane, y: int, out: NDArray[np.int16]) -> None:
    # A convolution turns the mask by half a circle.
    a = np.ascontiguousarray(plane[y - 1])
    b = np.ascontiguousarray(plane[y])
    c = np.ascontiguousarray(plane[y + 1])
    for x in range(len(out)):
        rising = np.int16(a[x + 1] + 23 * b[x + 1] + c[x + 2])
        above, beside = 2 * a[x] + a[x + 2], 6 * b[x] + 3 * b[x + 2]
        out[x] = rising - np.int16(above + beside + 3 * c[x] + 10 * c[x + 1])


@kernel()
def _add_steps(
    first: Plane,
    second: Plane,
    masked_first: NDArray[np.int16],
    masked_second: NDArray[np.int16],
    sums: NDArray[np.int64],
) -> None:
    # Step 6's F - max(F - G, 0) is min(F, G).
    kept = whole = np.int32(0)
    for x in range(len(first)):
        step = np.int16(abs(np.int16(np.int16(first[x]) - np.int16(second[x]))))
        masked_step = np.int16(abs(np.int16(masked_first[x] - masked_second[x])))
        kept = np.int32(kept + min(step, masked_step))
        whole = np.int32(whole + step)
    sums[0] += kept
    sums[1] += whole


@kernel(PLANE)
def _variation(plane: Plane) -> NDArray[np.int64]:
    """Return the variation that is kept and all of it, across (row 0) and down (row 1)."""
    sums = np.zeros((2, 2), np.int64)
    masked = np.empty((2, plane.shape[1] - 2), np.int16)
    for y in range(1, plane.shape[0] - 1):
        row, masked_row = np.ascontiguousarray(plane[y, 1:-1]), masked[y % 2]
        _convolve_row(plane, y, masked_row)
        _add_steps(row[:-1], row[1:], masked_row[:-1], masked_row[1:], sums[0])
        if y > 1:
            above = np.ascontiguousarray(plane[y - 1, 1:-1])
            _add_steps(above, row, masked[1 - y % 2], masked_row, sums[1])
    return sums
