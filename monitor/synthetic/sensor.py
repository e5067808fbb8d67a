"""A generated camera's noise, cheap enough to add in real time."""

import cv2
import numpy as np

from monitor.synthetic.encode import Pixels
from monitor.synthetic.scenes import Image

_SPARE = 256


class Sensor:
    """Draws its noise once, and gives each picture another cut of it."""

    def __init__(self, width: int, height: int, noise: float, *, colour: bool) -> None:
        self._rng = np.random.default_rng(0)
        grain = self._rng.normal(0, noise, (height + _SPARE, width + _SPARE)).astype(np.float32)
        self._grain = np.dstack([grain] * 3) if colour else grain

    def expose(self, scene: Image) -> Pixels:
        """Add the noise, and round to 8 bits."""
        top, left = self._rng.integers(_SPARE, size=2)
        grain = self._grain[top : top + scene.shape[0], left : left + scene.shape[1]]
        return np.asarray(cv2.add(scene, grain, dtype=cv2.CV_8U))
