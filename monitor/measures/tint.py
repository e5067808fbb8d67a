"""A colour that lies over the whole picture."""

import math
from typing import NamedTuple

import numpy as np
from numba import types

from monitor.kernel import kernel
from monitor.measures.shared.arrays import Floats
from monitor.measures.shared.picture import Picture
from monitor.measures.shared.shrink import Mask, cells_in_use, shrink

_GRID = (12, 16)
_ROWS_A_CELL = 4
# Too dark or too white to show a colour. The offset keeps the ratios of dark cells in bounds.
_DARKEST, _WHITEST, _OFFSET = 20, 238, 8
_FEWEST_CELLS = 0.25
# A figure that is read this far up the sorted cells holds for the other four in five.
_NEARLY_ALL = 0.2
# Where among the sorted cells each figure of a `Colour` is read.
_PLACES = (*[_NEARLY_ALL] * 6, 0.5, 0.5, 1 - _NEARLY_ALL)


class Colour(NamedTuple):
    """Logarithms of ratios of red, green and blue."""

    over: tuple[float, ...]
    """How far each lies over both others, in nearly every cell."""
    under: tuple[float, ...]
    """How far each lies under both others, in nearly every cell."""
    balance: tuple[float, float]
    """The middling cell's red over green, and its blue over green."""
    strength: float
    """How colourful the more colourful cells are. An infrared picture is at 0."""


def tint(picture: Picture) -> float | None:
    """Return how far one of red, green and blue stands apart from both others, nearly everywhere.

    It is the natural logarithm of their ratio. A black or a white picture has no value.
    """
    colour = picture.shared(colour_of)
    return max(0.0, *colour.over, *colour.under) if colour else None


def colour_of(picture: Picture) -> Colour | None:
    if not picture.luma.size:
        return None
    span = picture.white - picture.black
    luma = (shrink(picture.luma, *_GRID, _ROWS_A_CELL) - picture.black) * np.float32(255 / span)
    blue = red = np.full(_GRID, 128, np.float32)
    if (chroma := picture.chroma()) and chroma[0].size:
        blue, red = (shrink(plane, *_GRID, _ROWS_A_CELL) for plane in chroma)
    used = cells_in_use(_GRID, picture.luma.shape, picture.ignored)
    cells = np.empty((len(_PLACES), luma.size), np.float32)
    count = _fill_cells(luma, blue, red, used, 255 / 224 if picture.black else 1.0, cells)
    if count <= _FEWEST_CELLS * np.count_nonzero(used):
        return None
    cells[:, :count].sort()
    figures = [cells.item(index, int(place * count)) for index, place in enumerate(_PLACES)]
    return Colour(tuple(figures[:3]), tuple(figures[3:6]), (figures[6], figures[7]), figures[8])


@kernel()
def _logarithm(level: float) -> float:
    return math.log(max(level, 0) + _OFFSET)


@kernel(*[types.float32[:, ::1]] * 3, types.boolean[:, ::1], types.float64, types.float32[:, ::1])
def _fill_cells(
    luma: Floats, blue: Floats, red: Floats, used: Mask, gain: float, cells: Floats
) -> int:
    """Write a column of figures for each cell that can show a colour, and return their count."""
    count = 0
    for y in range(luma.shape[0]):
        for x in range(luma.shape[1]):
            grey = float(luma[y, x])
            u, v = float(blue[y, x] - 128) * gain, float(red[y, x] - 128) * gain
            r, g, b = grey + 1.402 * v, grey - 0.344 * u - 0.714 * v, grey + 1.772 * u
            if used[y, x] and max(r, g, b) > _DARKEST and min(r, g, b) < _WHITEST:
                r, g, b = _logarithm(r), _logarithm(g), _logarithm(b)
                over = r - max(g, b), g - max(r, b), b - max(r, g)
                under = min(g, b) - r, min(r, b) - g, min(r, g) - b
                rest = r - g, b - g, max(r, g, b) - min(r, g, b)
                for index, figure in enumerate(over + under + rest):
                    cells[index, count] = figure
                count += 1
    return count
