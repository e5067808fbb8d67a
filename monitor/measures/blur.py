"""`blur` in pixels, and `detail`: a small network's reading of the tiles' statistics."""

from dataclasses import dataclass

import numpy as np

from monitor.measures.coefficients import load
from monitor.measures.shared.arrays import Floats
from monitor.measures.shared.picture import Picture
from monitor.measures.shared.tile_statistics import (
    DOWN,
    LEVEL_STEPS,
    MEAN,
    PERSISTENCE,
    STATISTICS,
)
from monitor.measures.shared.tiles import tiles_of

CONTRAST_FLOOR = 0.25
"""Added to a tile's contrast before its logarithm is taken."""

# On the scale of a tile's contrast statistic. A tile is half visible at the first, and shows
# no edge at all under the second.
_VISIBLE_CONTRAST = 1.2
_LEAST_CONTRAST = 0.6
_FEWEST_TILES = 0.03
# A smaller picture is mostly its own padding, and reads as blurred.
_SMALLEST_SIDE = 48
# One sharp edge shows focus. The want of one shows blur only if there is a scene, unlike a sky.
_SOFT_SIGMA, _LEAST_SCENE = 2.0, 0.04
_OFFSETS = np.full(STATISTICS, 0.05, np.float32)
_OFFSETS[[PERSISTENCE, DOWN + PERSISTENCE, LEVEL_STEPS, MEAN]] = 0.3, 0.3, 0.1, 30
# The range of a tile's log weight, as in training. It keeps the weights finite and above zero.
_LOG_WEIGHTS = -12, 6


@dataclass(frozen=True)
class BlurEstimate:
    """The maps have a value for each tile of the picture, or NaN where it is ignored."""

    sigma: float | None
    sigma_map: Floats
    contrast_map: Floats
    """The scene's own contrast in grey levels: without noise, overlays and slow shading."""
    detail: float


def blur(picture: Picture) -> float | None:
    """Return the σ, in pixels, of the Gaussian that would make a sharp picture look like this.

    Where a subject is in focus and its background is not, it is the subject's. There is no value
    if the picture shows nothing but shading, noise and overlays, or is under 48 pixels a side.
    """
    reading = picture.shared(read)
    if reading is None or reading.sigma is None or min(picture.luma.shape) < _SMALLEST_SIDE:
        return None
    return None if reading.sigma > _SOFT_SIGMA and reading.detail < _LEAST_SCENE else reading.sigma


def detail(picture: Picture) -> float | None:
    """Return the share of the picture with visible structure, noise and overlays apart."""
    reading = picture.shared(read)
    return reading.detail if reading else None


def network_inputs(statistics: Floats) -> Floats:
    """In logarithms, the ratios that cancel contrast are differences, which one layer can form."""
    return np.asarray(np.log(statistics + _OFFSETS).reshape(*statistics.shape[:-2], -1))


def read(picture: Picture) -> BlurEstimate | None:
    """Run the network of `training/blur.py`."""
    tiles = picture.shared(tiles_of)
    if tiles is None:
        return None
    evenly = np.full(len(tiles.statistics), 1 / len(tiles.statistics), np.float32)
    alone = _rectified("second", _rectified("first", network_inputs(tiles.statistics)))
    # Only beside the rest of the picture can an overlay, or noise, be recognised.
    in_context = np.maximum(_layer("own", alone) + _layer("context", evenly @ alone), 0)
    outputs = _layer("tile", in_context)
    weights = np.exp(np.clip(outputs[:, 2], *_LOG_WEIGHTS))
    pooled = np.concatenate([weights @ outputs[:, 3:] / weights.sum(), evenly @ in_context])
    sigma = float(np.exp(_layer("sigma", _rectified("whole", pooled))[0]))

    local = np.exp(outputs[:, :2].T)
    contrast = local[1] = np.maximum(local[1] - CONTRAST_FLOOR, 0)
    maps = np.full((2, *tiles.kept.shape), np.nan, np.float32)
    maps[:, tiles.kept] = local
    measurable = np.count_nonzero(contrast > _LEAST_CONTRAST) > _FEWEST_TILES * len(contrast)
    visible = np.clip(contrast / _VISIBLE_CONTRAST - 0.5, 0, 1)
    return BlurEstimate(
        sigma if measurable else None, maps[0], maps[1], float(visible.sum()) / len(visible)
    )


def _layer(name: str, inputs: Floats) -> Floats:
    coefficients = load("blur")
    return inputs @ coefficients[f"{name}.weights"] + coefficients[f"{name}.biases"]


def _rectified(name: str, inputs: Floats) -> Floats:
    return np.maximum(_layer(name, inputs), 0)
