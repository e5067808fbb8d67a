"""Dead leaves: discs that hide each other, with the edge statistics of photographs."""

from collections.abc import Sequence

import cv2
import numpy as np
from numpy.typing import NDArray

Image = NDArray[np.float32]
"""Grey or RGB, from 0 to 255."""
Colour = tuple[int, int, int]

AUTUMN = ((196, 92, 40), (232, 168, 64), (120, 60, 36), (132, 140, 60), (240, 214, 160))
MOSS = ((52, 96, 60), (120, 160, 80), (196, 210, 150), (36, 56, 48), (150, 130, 90))

_SUPERSAMPLING = 2


def dead_leaves(width: int, height: int, seed: int, palette: Sequence[Colour] = AUTUMN) -> Image:
    """Return a sharp RGB scene, the same for the same arguments."""
    rng = np.random.default_rng(seed)
    canvas = np.empty((height * _SUPERSAMPLING, width * _SUPERSAMPLING, 3), np.uint8)
    canvas[:] = palette[0]
    count = width * height // 100
    # A density of 1/r³ makes the scene look alike at every scale.
    radii = np.minimum(7 / np.sqrt(1 - rng.random(count)), height / 3)
    places = rng.random((count, 2)) * canvas.shape[1::-1]
    colours = np.array(palette)[rng.integers(len(palette), size=count)]
    colours = np.clip(colours * rng.uniform(0.6, 1.15, (count, 1)), 0, 255)
    for radius, (x, y), colour in zip(radii, places, colours, strict=True):
        axes = int(radius * 1.7), int(radius * rng.uniform(0.8, 1.4))
        angle = rng.uniform(0, 180)
        cv2.ellipse(canvas, (int(x), int(y)), axes, angle, 0, 360, colour.tolist(), -1, cv2.LINE_AA)
    scene = cv2.resize(canvas, (width, height), interpolation=cv2.INTER_AREA).astype(np.float32)
    light = 1 + 0.12 * clouds(width, height, 90, rng) + 0.03 * clouds(width, height, 3, rng)
    return np.asarray(np.clip(scene * light[..., None], 0, 255), np.float32)


def clouds(width: int, height: int, size: float, rng: np.random.Generator) -> Image:
    """Return smooth noise of about unit spread, in blobs `size` pixels wide."""
    coarse = rng.standard_normal((int(height / size) + 2, int(width / size) + 2), np.float32)
    return np.asarray(cv2.resize(coarse, (width, height), interpolation=cv2.INTER_CUBIC))


def grey(scene: Image) -> Image:
    return np.asarray(cv2.cvtColor(scene, cv2.COLOR_RGB2GRAY))


def sample_jpeg() -> bytes:
    """Return a picture that is nobody's, to try a receiver with."""
    return cv2.imencode(".jpg", dead_leaves(480, 270, 1)[..., ::-1].astype(np.uint8))[1].tobytes()
