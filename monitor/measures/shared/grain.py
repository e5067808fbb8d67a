"""A picture's finest texture, which tells a frozen picture from a live one that is merely still.

An encoder gives a frozen picture slightly new values at each keyframe, and may give a live one
none between keyframes. But only in a live one is the grain itself replaced.
"""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numba import types
from numpy.typing import NDArray

from monitor.kernel import PLANE, kernel
from monitor.measures.shared.area import Box
from monitor.measures.shared.arrays import Floats
from monitor.measures.shared.picture import Picture, Plane

Corners = NDArray[np.int64]

_COLUMNS, _ROWS = 24, 14
_PATCH_WIDTH, _PATCH_ROWS = 32, 4
_MOTION_LEVELS = 5.0
_FEWEST_INFORMATIVE = 0.4
# A cell is renewed if it differs by this share of its roughness, within these grey levels. New
# noise differs by 1.4 times its roughness, but much of a rough cell's may be real texture.
_RENEWED_ROUGHNESS, _LEAST_RENEWAL_LEVELS, _MOST_RENEWAL_LEVELS = 0.55, 0.05, 1.1


@dataclass(frozen=True)
class Grain:
    """A few rows from each cell of a grid, and how rough each cell is, in grey levels."""

    patches: Plane
    roughness: Floats

    @property
    def level(self) -> float:
        """The roughness of the smoother cells, which is mostly noise."""
        return float(np.sort(self.roughness)[len(self.roughness) // 4])

    def against(self, earlier: "Grain", tolerance: float) -> tuple[float, float]:
        """Return the shares of the cells whose grain is new, and in which something has moved."""
        if self.patches.shape != earlier.patches.shape:
            return 1.0, 1.0
        return _compare(self.patches, earlier.patches, self.roughness, tolerance)


def grain_of(picture: Picture) -> Grain | None:
    corners = _corners(*picture.luma.shape, picture.ignored)
    spacing = _row_spacing(picture.luma.shape[0])
    return Grain(*_sample(picture.luma, corners, spacing)) if len(corners) else None


def _row_spacing(height: int) -> int:
    return max(height // (_ROWS * _PATCH_ROWS), 1)


@lru_cache(maxsize=256)
def _corners(height: int, width: int, ignored: tuple[Box, ...]) -> Corners:
    down, across = _row_spacing(height) * (_PATCH_ROWS - 1) + 2, _PATCH_WIDTH + 1
    corners = [
        (y, x)
        for y in np.linspace(0, height - down, _ROWS * (height >= down), dtype=int)
        for x in np.linspace(0, width - across, _COLUMNS * (width >= across), dtype=int)
        if not any(b.left - across < x < b.right and b.top - down < y < b.bottom for b in ignored)
    ]
    return np.array(corners, np.int64).reshape(-1, 2)


@kernel(PLANE, types.int64[:, ::1], types.int64)
def _sample(luma: Plane, corners: Corners, spacing: int) -> tuple[Plane, Floats]:
    patches = np.empty((len(corners), _PATCH_ROWS * _PATCH_WIDTH), np.uint8)
    roughness = np.empty(len(corners), np.float32)
    for cell in range(len(corners)):
        top, left, total = corners[cell, 0], corners[cell, 1], np.int32(0)
        for line in range(_PATCH_ROWS):
            row = np.ascontiguousarray(luma[top + line * spacing, left:])
            below = np.ascontiguousarray(luma[top + line * spacing + 1, left:])
            patch = patches[cell, line * _PATCH_WIDTH :]
            for x in range(_PATCH_WIDTH):
                patch[x] = row[x]
            for x in range(_PATCH_WIDTH):
                twist = np.int16(row[x] + below[x + 1]) - np.int16(row[x + 1] + below[x])
                total = np.int32(total + abs(twist))
        roughness[cell] = total / (2 * _PATCH_ROWS * _PATCH_WIDTH)
    return patches, roughness


@kernel(types.uint8[:, ::1], types.uint8[:, ::1], types.float32[::1], types.float64)
def _compare(now: Plane, then: Plane, roughness: Floats, tolerance: float) -> tuple[float, float]:
    renewed = moved = informative = 0
    for cell in range(len(now)):
        total = np.int32(0)
        for x in range(_PATCH_ROWS * _PATCH_WIDTH):
            total = np.int32(total + abs(np.int32(now[cell, x]) - np.int32(then[cell, x])))
        difference = float(total) / (_PATCH_ROWS * _PATCH_WIDTH)
        needed = _LEAST_RENEWAL_LEVELS + _RENEWED_ROUGHNESS * float(roughness[cell])
        renewed += difference > tolerance * min(needed, _MOST_RENEWAL_LEVELS)
        moved += difference > _MOTION_LEVELS
        # Black bars and a burnt-out sky have no grain to renew.
        informative += difference > 0 or float(roughness[cell]) > 0
    return renewed / max(informative, _FEWEST_INFORMATIVE * len(now)), moved / len(now)
