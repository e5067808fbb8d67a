"""A small grey copy of a picture, which is all that the view sees of it."""

from typing import NamedTuple

import numpy as np

from monitor.measures.shared.area import Box
from monitor.measures.shared.bars import content_box
from monitor.measures.shared.circle import circle_of, within
from monitor.measures.shared.picture import Picture, Plane
from monitor.measures.shared.shrink import Mask, cells_in_use, shrink

WIDTH, HEIGHT = 192, 112
"""Every picture is shrunk to this, whatever its shape."""
COLUMNS, ROWS = 24, 14
"""Its cells, each of 8 by 8 pixels."""

_MOST_ROWS_A_PIXEL = 16
_SMALLEST_SIDE = 64


class Thumbnail(NamedTuple):
    luma: Plane
    """From 0 at black to 255 at white. What is ignored is blank."""
    used: Mask
    """The cells that are not ignored, nor in a bar, nor around a fisheye's circle."""
    aspect: float


def thumbnail_of(picture: Picture) -> Thumbnail | None:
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
    used = cells_in_use((ROWS, COLUMNS), (height, width), ignored)
    if radius := picture.shared(circle_of):
        used = used & within((ROWS, COLUMNS), (height, width), radius - height / ROWS / 2)
    if not used.any():
        return None
    small = shrink(picture.luma, HEIGHT, WIDTH, _MOST_ROWS_A_PIXEL)
    small = (small - picture.black) * np.float32(255 / (picture.white - picture.black))
    if picture.ignored:
        shown = cells_in_use((HEIGHT, WIDTH), (height, width), picture.ignored)
        small[~shown] = small[shown].mean()
    return Thumbnail(np.clip(small + 0.5, 0, 255).astype(np.uint8), used, width / height)
