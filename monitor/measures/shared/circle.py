"""A fisheye's circle. The black around it, and its sharp rim, are no part of the view."""

from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from monitor.measures.shared.picture import Picture

_SAMPLES = 160
# Each ray runs towards a corner, or beside one.
_SLOPES = (1.0, 0.6)
_DARK_LEVELS, _STEP_LEVELS = 20, 14
# Vignetting fades, and a dark scene is not round: most rays must meet a rim, and at one radius.
_RIM_SAMPLES, _AGREEING_RAYS = 3, 5


def circle_of(picture: Picture) -> float | None:
    """Return its radius in pixels, if the picture is one."""
    luma = picture.luma
    corners = sorted(luma.item(y, x) for y in (0, -1) for x in (0, -1)) if luma.size else [255] * 4
    if corners[2] > picture.black + _DARK_LEVELS:
        return None
    ys, xs, radii = _rays(*luma.shape)
    levels = luma[ys, xs].astype(np.int16) - corners[1]
    steps = levels[:, _RIM_SAMPLES:] - levels[:, :-_RIM_SAMPLES]
    is_rim = (steps > _STEP_LEVELS) & (levels[:, :-_RIM_SAMPLES] < _STEP_LEVELS // 3)
    # A clock in a corner has edges too, so a rim is where the ray first stays lit.
    is_lit = np.lib.stride_tricks.sliding_window_view(
        levels > _STEP_LEVELS, 2 * _RIM_SAMPLES, 1
    ).all(-1)
    first = is_lit.argmax(axis=1)
    is_found = is_rim[np.arange(len(first)), np.maximum(first - _RIM_SAMPLES, 0)] & (
        first > _RIM_SAMPLES
    )
    middle = int(np.median(first))
    agreeing = np.count_nonzero(is_found & (abs(first - middle) < _RIM_SAMPLES))
    return float(radii[middle]) if agreeing >= _AGREEING_RAYS else None


def within(grid: tuple[int, int], shape: tuple[int, int], radius: float) -> NDArray[np.bool_]:
    """Tell which cells of a grid have their centres within this distance of the picture's."""
    down, across = (
        ((np.arange(n) + 0.5) / n - 0.5) * side for n, side in zip(grid, shape, strict=True)
    )
    return np.asarray(np.hypot(down[:, None], across) <= radius)


@lru_cache(maxsize=16)
def _rays(
    height: int, width: int
) -> tuple[NDArray[np.intp], NDArray[np.intp], NDArray[np.float64]]:
    """Return the points of each ray, from the outside in, and their distances from the centre."""
    radii = np.linspace(1, 0.2, _SAMPLES) * np.hypot(height, width) / 2
    angles = np.arctan2(np.multiply(_SLOPES, height), width)
    angles = np.concatenate([angles, -angles, np.pi + angles, np.pi - angles])[:, None]
    ys = np.clip(height / 2 + radii * np.sin(angles), 0, height - 1).astype(np.intp)
    xs = np.clip(width / 2 + radii * np.cos(angles), 0, width - 1).astype(np.intp)
    return ys, xs, radii
