"""Whether two pictures are of one shot."""

import cv2
import numpy as np
from numpy.typing import NDArray

from monitor.measures.shared.arrays import Floats
from monitor.programme.glance import COLUMNS, ROWS, SAME_SCENE, Glance, correlation

_SMALL = COLUMNS // 2, ROWS // 2
# In cells of the small picture: how far the camera may have turned.
_DOWN, _ACROSS = 2, 4
_COLOUR_BINS, _COLOUR_RANGES = [8, 16, 16], [0, 256, 64, 192, 64, 192]
_BAR_LEVELS, _FLAT_LEVELS = 4, 1
# One pair of different shots in 200 passes this. Colours outlast a turn, and so count twice.
_SAME_SHOT = 1.25
_SAME_PATTERN = 0.72


def _pattern(first: Floats, second: Floats) -> float:
    """Return the best correlation of two thumbnails, allowing for a turn and for another light."""
    a, b = (
        cv2.resize(each, _SMALL, interpolation=cv2.INTER_AREA)
        for each in _within_bars(first, second)
    )
    if min(a.std(), b.std()) < _FLAT_LEVELS:
        return 0.0
    middle = b[_DOWN:-_DOWN, _ACROSS:-_ACROSS]
    return float(cv2.matchTemplate(a, middle, cv2.TM_CCOEFF_NORMED).max())


def _colours(first: Glance, second: Glance) -> float:
    """Return the share of their colours that two pictures have in common, wherever those are."""
    return float(np.minimum(_histogram(first), _histogram(second)).sum())


def is_another_shot(first: Floats, second: Floats) -> bool:
    """Take thumbnails that are a moment apart. Two shots of one scene have the same colours."""
    return _pattern(first, second) < _SAME_PATTERN


def is_same_shot(first: Glance, second: Glance) -> bool:
    """Take pictures that may be seconds apart."""
    return _pattern(first.thumbnail, second.thumbnail) + 2 * _colours(first, second) > _SAME_SHOT


def is_same_scene(first: Floats, second: Floats) -> bool:
    """Take thumbnails that may be minutes apart."""
    rows, columns = _lit_lines(first, second)
    # Landscape video fills under a third of a portrait frame.
    if min(len(rows), len(columns)) >= ROWS // 4:
        within = _between(rows, ROWS), _between(columns, COLUMNS)
        first, second = (_levelled_around(within, each) for each in (first, second))
    return correlation(first, second) > SAME_SCENE


def _between(lit: NDArray[np.intp], count: int) -> slice:
    """A line beside a bar is partly bar."""
    return slice(lit[0] + (lit[0] > 0), lit[-1] + (lit[-1] == count - 1))


def _levelled_around(within: tuple[slice, slice], thumbnail: Floats) -> Floats:
    levelled = np.full_like(thumbnail, thumbnail[within].mean())
    levelled[within] = thumbnail[within]
    return levelled


def _lit_lines(*thumbnails: Floats) -> list[NDArray[np.intp]]:
    """Return the rows and the columns that are no black bars, which are alike in every shot."""
    is_lit = np.maximum.reduce(thumbnails) > _BAR_LEVELS
    return [np.flatnonzero(is_lit.mean(axis=axis) > 0.1) for axis in (1, 0)]


def _within_bars(*thumbnails: Floats) -> list[Floats]:
    rows, columns = _lit_lines(*thumbnails)
    if min(len(rows), len(columns)) < ROWS // 3:
        return list(thumbnails)
    return [each[rows[0] + 1 : rows[-1], columns[0] + 1 : columns[-1]] for each in thumbnails]


def _histogram(glance: Glance) -> Floats:
    grey = np.full((ROWS, COLUMNS), 128, np.uint8)
    chroma = glance.picture.chroma() or (grey, grey)
    small = [cv2.resize(each, (COLUMNS, ROWS), interpolation=cv2.INTER_NEAREST) for each in chroma]
    planes = [glance.thumbnail, *(np.clip(each, 64, 191).astype(np.float32) for each in small)]
    is_lit = (glance.thumbnail > _BAR_LEVELS).astype(np.uint8)
    counts = cv2.calcHist(planes, [0, 1, 2], is_lit, _COLOUR_BINS, _COLOUR_RANGES)
    return np.asarray(counts / (counts.sum() + 1), np.float32)
