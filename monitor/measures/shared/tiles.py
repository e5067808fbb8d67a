"""A grid of tiles with their gradient and transition statistics: what `blur` and `detail` read."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from monitor.measures.shared.area import Box
from monitor.measures.shared.arrays import Floats
from monitor.measures.shared.bars import content_box
from monitor.measures.shared.circle import circle_of, within
from monitor.measures.shared.picture import Picture
from monitor.measures.shared.samples import samples_of
from monitor.measures.shared.tile_statistics import Indices, measure

TILE = 64

_MOST_TILES = 150
_SMALLEST_SIDE = 32
_PADDED_SIDE = 144
# The coarsest window's centre keeps this far from the border, and sees this far, down and across.
_MARGIN, _REACH = (56, 72), (72, 88)


class Tiles(NamedTuple):
    """`statistics` has a row for each tile of the grid that is `kept`."""

    kept: NDArray[np.bool_]
    statistics: Floats


def tiles_of(picture: Picture) -> Tiles | None:
    """Measure an even grid within any bars. A tiny or wholly ignored picture has no tiles."""
    luma = picture.luma[picture.shared(content_box).slices]
    if min(luma.shape) < _SMALLEST_SIDE:
        return None
    centres, kept = _grid(*luma.shape, picture.ignored, picture.shared(circle_of))
    if not len(centres):
        return None
    if min(luma.shape) < _PADDED_SIDE:
        luma = np.pad(luma, [(0, max(_PADDED_SIDE - side, 0)) for side in luma.shape], "symmetric")
    return Tiles(kept, measure(*samples_of(luma), centres))


@lru_cache(maxsize=1024)
def _grid(
    height: int, width: int, ignored: tuple[Box, ...], radius: float | None
) -> tuple[Indices, NDArray[np.bool_]]:
    """Return the y and x of each tile that sees nothing ignored, and which tiles those are."""
    pitch = max(TILE, (height * width / _MOST_TILES) ** 0.5)
    rows, columns = (max(round(side / pitch), 1) for side in (height, width))
    ys, xs = np.meshgrid(
        (np.arange(rows) + 0.5) * height / rows,
        (np.arange(columns) + 0.5) * width / columns,
        indexing="ij",
    )
    kept = within(
        (rows, columns), (height, width), max(radius - _REACH[1], TILE) if radius else np.inf
    )
    inner_ys = np.clip(ys, _MARGIN[0], height - _MARGIN[0])
    inner_xs = np.clip(xs, _MARGIN[1], width - _MARGIN[1])
    for box in ignored:
        clear = np.abs(inner_ys - np.clip(inner_ys, box.top, box.bottom)) > _REACH[0]
        beside = np.abs(inner_xs - np.clip(inner_xs, box.left, box.right)) > _REACH[1]
        kept &= clear | beside
    return np.stack([ys[kept], xs[kept]], axis=1).astype(np.int64), kept
