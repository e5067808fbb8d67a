"""Flashing, by the general rule of ITU-R BT.1702. Red flashes and patterns are not looked for."""

from collections import deque

import numpy as np
from numba import types

from monitor.kernel import kernel
from monitor.measures.shared.arrays import Floats
from monitor.programme.causes import FLASHES
from monitor.programme.glance import COLUMNS, ROWS, THUMBNAIL, Glance
from monitor.programme.spell import Sightings, Spell

# In cd/m², on a screen whose white is 200: the least change, and the darker side's upper limit.
_LEAST_SWING, _BRIGHTEST_DARK = 20, 160
_LUMINANCE = np.asarray(200 * (np.arange(256) / 255) ** 2.4, np.float32)
# A flash is two changes, so this many within a second are more than three.
_CHANGES, _SECONDS = 7, 0.999
# Of the screen, which a very wide picture does not fill.
_LEAST_AREA, _SCREEN_ASPECT = 0.25, 16 / 9
_BRIDGE_SECONDS = 1.0


@kernel(THUMBNAIL, types.float32[::1], THUMBNAIL, THUMBNAIL, fastmath=True)
def _net_change(thumbnail: Floats, luminance: Floats, extremes: Floats, ways: Floats) -> float:
    """Return the area that has just turned brighter, less that which has turned darker.

    A pattern that moves brightens as many cells as it darkens. Each cell keeps its last extreme,
    and the way that it went to get there.
    """
    area = np.float32(0)
    for y in range(ROWS):
        for x in range(COLUMNS):
            now = luminance[np.uint8(min(max(thumbnail[y, x], np.float32(0)), np.float32(255)))]
            extreme, way = extremes[y, x], ways[y, x]
            swing = (now - extreme) * way
            has_turned = (swing <= -_LEAST_SWING) & (min(now, extreme) < _BRIGHTEST_DARK)
            extremes[y, x] = now if (swing > 0) | has_turned else extreme
            ways[y, x] = -way if has_turned else way
            area -= way * np.float32(has_turned)
    return float(area) / (ROWS * COLUMNS)


class Flashes:
    def __init__(self) -> None:
        self.sightings = Sightings(_BRIDGE_SECONDS)
        self._extremes = np.zeros((ROWS, COLUMNS), np.float32)
        self._ways = np.ones((ROWS, COLUMNS), np.float32)
        self._changes: deque[float] = deque(maxlen=_CHANGES)
        self._way, self._area = 1, 0.0
        """The way of the last change, and the area that has gone the other way since."""

    def add(self, glance: Glance, before: Glance | None) -> None:
        self.sightings.miss(glance.step)
        net = _net_change(glance.thumbnail, _LUMINANCE, self._extremes, self._ways)
        self._area = max(self._area - self._way * net, 0)
        height, width = glance.picture.luma.shape
        if self._area * min(_SCREEN_ASPECT * height / width, 1) <= _LEAST_AREA or before is None:
            return
        self._changes.append(glance.time)
        if len(self._changes) == _CHANGES and glance.time - self._changes[0] < _SECONDS:
            frames = before.frame, glance.frame
            self.sightings.add(Spell(self._changes[0], glance.time, frames, FLASHES))
        self._way, self._area = -self._way, 0.0
