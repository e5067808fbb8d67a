"""Gradient and transition statistics of tiles, at four scales: what `blur` and `detail` read."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numba import types
from numpy.typing import NDArray

from monitor.measures.area import Box
from monitor.measures.kernel import PLANE, kernel
from monitor.measures.picture import Picture, Plane

Floats = NDArray[np.float32]
Level = NDArray[np.uint16]
Indices = NDArray[np.int64]

TILE = 64
LEVELS = 4
STATISTICS = 18
# Each direction has seven statistics: across first, then down.
SLOPE, SLOPE_ENERGY, STEEPEST, BEND, BEND_ENERGY, SHARPEST, PERSISTENCE = range(7)
DOWN = 7
TWIST, SKEW, LEVEL_STEPS, MEAN = range(14, 18)

_MOST_TILES = 240
_SMALLEST_SIDE = 32
_PADDED_SIDE = 144
_LANES = 16
_FIXED_POINT = 16
# Runs of 16 samples in a row, rows, and the step between rows. The coarsest window reaches past
# its tile. Steps are odd, so that they fall on both fields and on all rows of a codec's blocks.
_WINDOWS = ((4, 21, 3), (2, 11, 3), (1, 16, 1), (1, 12, 1))
_REACH = 48


@dataclass(frozen=True)
class Tiles:
    """`statistics` is tile by level by statistic, for the tiles of the grid that are `kept`."""

    kept: NDArray[np.bool_]
    statistics: Floats
    thumbnail: Level
    """The picture at an eighth of its size, in sixteenths of a grey level."""


def tiles_of(picture: Picture) -> Tiles | None:
    """Measure an even grid of tiles. There are none in a tiny or wholly ignored picture."""
    luma = picture.luma
    if min(luma.shape) < _SMALLEST_SIDE:
        return None
    if min(luma.shape) < _PADDED_SIDE:
        missing = [(0, max(_PADDED_SIDE - side, 0)) for side in luma.shape]
        luma = np.pad(luma, missing, mode="symmetric")
    centres, kept = grid(*picture.luma.shape, picture.ignored)
    return Tiles(kept, *_measure(luma, centres)) if len(centres) else None


@lru_cache(maxsize=256)
def grid(height: int, width: int, ignored: tuple[Box, ...]) -> tuple[Indices, NDArray[np.bool_]]:
    """Return the y and x of each tile that sees nothing ignored, and which tiles those are."""
    pitch = max(TILE, (height * width / _MOST_TILES) ** 0.5)
    rows, columns = (max(round(side / pitch), 1) for side in (height, width))
    ys, xs = np.meshgrid(
        (np.arange(rows) + 0.5) * height / rows,
        (np.arange(columns) + 0.5) * width / columns,
        indexing="ij",
    )
    kept = np.ones((rows, columns), np.bool_)
    # Windows at the border are pushed inwards.
    inner_ys, inner_xs = np.clip(ys, 56, height - 56), np.clip(xs, 72, width - 72)
    for box in ignored:
        beside = np.abs(inner_xs - np.clip(inner_xs, box.left, box.right)) > TILE / 2 + _REACH + 8
        clear = np.abs(inner_ys - np.clip(inner_ys, box.top, box.bottom)) > TILE / 2 + _REACH - 8
        kept &= beside | clear
    return np.stack([ys[kept], xs[kept]], axis=1).astype(np.int64), kept


@kernel()
def _halve(source: Plane | Level, shift: int) -> Level:
    """Smooth by [1 3 3 1] both ways, and keep every other sample."""
    height, width = source.shape
    result = np.empty((height // 2, width // 2), np.uint16)
    line = np.empty(width + 2, np.uint16)
    inner = line[1:]
    half, places = np.uint32(1 << (shift - 1)), np.uint32(shift)
    for y in range(height // 2):
        a = np.ascontiguousarray(source[max(2 * y - 1, 0)])
        b = np.ascontiguousarray(source[2 * y])
        c = np.ascontiguousarray(source[2 * y + 1])
        d = np.ascontiguousarray(source[min(2 * y + 2, height - 1)])
        for x in range(width):
            inner[x] = np.uint16(a[x] + d[x] + 3 * np.uint16(b[x] + c[x]))
        line[0], line[width + 1] = line[1], line[width]
        # Read as 32-bit pairs, the even and odd samples need no shuffling.
        pairs = line[: 2 * (width // 2) + 2].view(np.uint32)
        later, row = pairs[1:], result[y]
        for x in range(width // 2):
            outer = np.uint32((pairs[x] & 0xFFFF) + (later[x] >> 16))
            middle = np.uint32((pairs[x] >> 16) + (later[x] & 0xFFFF))
            row[x] = np.uint16(np.uint32(outer + 3 * middle + half) >> places)
    return result


@kernel(fastmath=True, inline=True)
def _tally(lanes: Floats, at: int, before: np.float32, after: np.float32) -> None:
    """Add one direction's statistics of two successive differences."""
    slope, bend = max(abs(before), abs(after)), abs(after - before)
    lanes[at + SLOPE * _LANES] += abs(after)
    lanes[at + SLOPE_ENERGY * _LANES] += np.float32(0.5) * (before * before + after * after)
    lanes[at + STEEPEST * _LANES] = max(lanes[at + STEEPEST * _LANES], slope)
    lanes[at + BEND * _LANES] += bend
    lanes[at + BEND_ENERGY * _LANES] += bend * bend
    lanes[at + SHARPEST * _LANES] = max(lanes[at + SHARPEST * _LANES], bend)
    # The Markov transition from a rise to a rise, or from a fall to a fall.
    lanes[at + PERSISTENCE * _LANES] += np.float32(before * after > np.float32(0))


@kernel(fastmath=True)
def _measure_level(
    image: Plane | Level, level: int, centres: Indices, unit: np.float32, out: Floats
) -> None:
    runs, rows, step = _WINDOWS[level]
    across, down = runs * _LANES, (rows - 1) * step + 1
    lanes = np.empty(STATISTICS * _LANES, np.float32)
    for tile in range(len(centres)):
        top = min(max((centres[tile, 0] >> level) - down // 2, 1), image.shape[0] - down - 1)
        left = min(max((centres[tile, 1] >> level) - across // 2, 1), image.shape[1] - across - 1)
        lanes[:] = 0
        for y in range(top, top + down, step):
            above = np.ascontiguousarray(image[y - 1])
            row = np.ascontiguousarray(image[y])
            below = np.ascontiguousarray(image[y + 1])
            for start in range(left, left + across, _LANES):
                for lane in range(_LANES):
                    # Unsigned indices spare the test for negative ones, which would not vectorise.
                    x = np.uint64(start + lane)
                    west, east = np.uint64(start + lane - 1), np.uint64(start + lane + 1)
                    centre = np.float32(row[x])
                    from_left, to_right = (
                        centre - np.float32(row[west]),
                        np.float32(row[east]) - centre,
                    )
                    from_above, to_below = (
                        centre - np.float32(above[x]),
                        np.float32(below[x]) - centre,
                    )
                    _tally(lanes, lane, from_left, to_right)
                    _tally(lanes, lane + DOWN * _LANES, from_above, to_below)
                    twist = np.float32(below[east]) - np.float32(below[x]) - to_right
                    lanes[lane + TWIST * _LANES] += abs(twist)
                    lanes[lane + SKEW * _LANES] += (from_left + to_right) * (from_above + to_below)
                    lanes[lane + LEVEL_STEPS * _LANES] += np.float32(to_right == np.float32(0))
                    lanes[lane + MEAN * _LANES] += centre
        _reduce(lanes, np.float32(1 / (across * rows)), unit, out[tile, level])


@kernel(fastmath=True)
def _reduce(lanes: Floats, share: np.float32, unit: np.float32, out: Floats) -> None:
    """Turn the lanes' sums into means, in grey levels; energies become root mean squares."""
    for index in range(STATISTICS):
        total = peak = np.float32(0)
        for lane in range(_LANES):
            total += lanes[np.uint64(index * _LANES + lane)]
        kind = index % DOWN if index < TWIST else index
        if kind in (STEEPEST, SHARPEST):
            for lane in range(_LANES):
                peak = max(peak, lanes[np.uint64(index * _LANES + lane)])
            out[index] = peak * unit
        elif kind in (SLOPE_ENERGY, BEND_ENERGY, SKEW):
            out[index] = np.sqrt(abs(total) * share) * unit
        else:
            out[index] = (
                total * share * (np.float32(1) if kind in (PERSISTENCE, LEVEL_STEPS) else unit)
            )


@kernel(PLANE, types.int64[:, ::1])
def _measure(luma: Plane, centres: Indices) -> tuple[Floats, Level]:
    out = np.empty((len(centres), LEVELS, STATISTICS), np.float32)
    _measure_level(luma, 0, centres, np.float32(1), out)
    image = _halve(luma, 2)
    for level in range(1, LEVELS):
        if level > 1:
            image = _halve(image, 6)
        _measure_level(image, level, centres, np.float32(1 / _FIXED_POINT), out)
    return out, image
