"""Finding the very frame at which a fault began or ended.

The alerts judge the last few seconds together, so that one odd frame counts for nothing. That
makes them a little late to see a change, and the frames themselves say by how much.
"""

from collections import deque
from typing import Any

import numpy as np

from monitor.alerts.descriptor import Alert
from monitor.measures.shared.arrays import Floats
from monitor.watcher import Measured

_LATEST_SECONDS = 3.0
# A step must account for this share of all that changes in those seconds.
_CLEAR_STEP = 0.5


class Onsets:
    def __init__(self) -> None:
        self._frames: deque[tuple[float, Measured]] = deque()

    def add(self, time: float, measured: Measured) -> None:
        self._frames.append((time, measured))
        # One frame from before those seconds shows whether they all differ from it.
        while len(self._frames) > 1 and self._frames[1][0] < time - _LATEST_SECONDS:
            self._frames.popleft()

    def find(self, alert: Alert[Any], noticed_at: float, after: float) -> float:
        """Return the first frame of the last clear step in what an alert looks at."""
        frames = [(time, each) for time, each in self._frames if each.seen and time >= after]
        # A freeze is judged frame by frame, and so is sound.
        is_late = alert.subject == "picture" and alert.name != "frozen"
        if len(frames) < 2 or noticed_at != frames[-1][0] or not is_late:
            return noticed_at
        values = [_signal(alert, measured) for _, measured in frames]
        if len({each.shape for each in values}) > 1:
            return noticed_at
        deviations = np.stack(values) - np.mean(values, axis=0)
        before = np.arange(1, len(frames))
        sums = np.square(np.cumsum(deviations, axis=0)[:-1]).sum(axis=1)
        explained = sums * len(frames) / (before * (len(frames) - before))
        is_clear = explained.max() > _CLEAR_STEP * np.square(deviations).sum()
        return frames[int(explained.argmax()) + 1][0] if is_clear else noticed_at


def _signal(alert: Alert[Any], measured: Measured) -> Floats:
    assert measured.seen is not None
    name = alert.compares
    if name is None or name == "shift":
        return measured.seen.layout
    return np.array([np.log1p(measured.scores.get(name) or 0)], np.float32)
