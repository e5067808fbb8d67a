"""Black bars, or a frame, round the picture. Their sharp edges are not the lens's work."""

from statistics import median

from numba import types

from monitor.kernel import PLANE, kernel
from monitor.measures.shared.area import Box
from monitor.measures.shared.picture import Picture, Plane

_SAMPLES = 32
# A clock or a logo may stand in a bar.
_EVEN_SAMPLES = 20
_TOLERANCE_LEVELS = 5
_THICKEST_SHARE = 0.38
# Scaling and coding smear a bar's edge.
_EDGE = 3
_THINNEST_ROWS, _SMALLEST_PICTURE_ROWS = 4, 64


def content_box(picture: Picture) -> Box:
    """Return what lies within the bars. They come in equal pairs, which a cover does not."""
    height, width = picture.luma.shape
    if min(height, width) < _SMALLEST_PICTURE_ROWS or picture.ignored:
        return Box(0, 0, width, height)
    down = _pair(picture.luma)
    across = _pair(picture.luma[down : height - down].T)
    if across and not down:
        down = _pair(picture.luma[:, across : width - across])
    return Box(across, down, width - across, height - down)


def _pair(plane: Plane) -> int:
    """Return how many rows to leave out at the top, and as many at the bottom."""
    samples = plane[-2, :: max(plane.shape[1] // _SAMPLES, 1)]
    return _pair_at_level(plane, int(median(samples.tolist())))


@kernel()
def _even_samples(plane: Plane, row: int, level: int) -> int:
    count = 0
    for sample in range(_SAMPLES):
        x = (2 * sample + 1) * plane.shape[1] // (2 * _SAMPLES)
        count += abs(int(plane[row, x]) - level) <= _TOLERANCE_LEVELS
    return count


@kernel(PLANE, types.int64)
def _pair_at_level(plane: Plane, level: int) -> int:
    last, most = plane.shape[0] - 1, int(_THICKEST_SHARE * plane.shape[0])
    top = bottom = 0
    while top < most and _even_samples(plane, top, level) >= _EVEN_SAMPLES:
        top += 1
    while bottom < most and _even_samples(plane, last - bottom, level) >= _EVEN_SAMPLES:
        bottom += 1
    # Where the scene is as dark as the bar, it passes for more bar; the thinner is the true one.
    rows = min(top, bottom)
    if rows < _THINNEST_ROWS or rows == most:
        return 0
    outside = min(
        _even_samples(plane, rows - 2, level), _even_samples(plane, last - rows + 2, level)
    )
    inside = min(
        _even_samples(plane, rows + 1, level), _even_samples(plane, last - rows - 1, level)
    )
    is_an_edge = outside - inside >= _SAMPLES // 3
    is_a_pair = abs(top - bottom) <= _EDGE + rows // 2
    return rows + _EDGE if is_an_edge and is_a_pair else 0
