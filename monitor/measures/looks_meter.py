"""A stream's `quality` and `resolution`: a few looks a second, with what its bitstream tells."""

import math
from collections import deque
from statistics import fmean, median

import numpy as np

from monitor.measures.last_encode import Estimate
from monitor.measures.looks import WINDOWS, WINDOWS_OF_A_STILL, Hints, Look, look_at, motion_between
from monitor.measures.shared.coded_frame import Frame
from monitor.measures.shared.picture import Plane

# From look to look. No usual frame rate or pattern of B-frames falls in step with these.
_CLOSE_SECONDS, _SPARSE_SECONDS = 0.43, 2.1
# The figures are those of so many looks, unless the older are further back than these seconds.
_LOOKS, _LONGEST_SECONDS = 3, 45.0
_GOLDEN_STEP = 0.618034


class LooksMeter:
    def __init__(self, display: int | None = None) -> None:
        """`display` is the height at which the picture is seen, if not at its own."""
        self.is_close = True
        self.newest: Look | None = None
        """The look at the last frame, if that had one."""
        self.lately: Look | None = None
        self.on_display: float | None = None
        """The `quality` of late, at that height."""
        self._display = display
        self._looks: deque[tuple[float, Look, float]] = deque(maxlen=_LOOKS)
        self._previous: Frame | None = None
        self._count = 0
        self._looked_at = -math.inf

    @property
    def pause(self) -> float:
        return _CLOSE_SECONDS if self.is_close else _SPARSE_SECONDS

    def add(self, frame: Frame, estimate: Estimate | None) -> None:
        previous, self._previous, self.newest = self._previous, frame, None
        if previous and (previous.width, previous.height) != (frame.width, frame.height):
            previous, self._count, self.lately, self.on_display = None, 0, None, None
        # The first frame is judged as a still, until the second shows what else there is.
        if self._count > 1 and frame.time < self._looked_at + self.pause:
            return
        if self._count <= 1:
            self._looks.clear()
        self._count, self._looked_at = self._count + 1, frame.time
        luma, motion = frame.luma(), None if previous else 0.0
        if previous and previous.number + 1 == frame.number:
            motion = motion_between(luma, previous.luma())
        hints, phase = Hints(motion, *(estimate or (None, None))), self._count * _GOLDEN_STEP % 1
        way = (WINDOWS, phase) if previous else (WINDOWS_OF_A_STILL, 0.5)
        self.newest = shown = look_at(luma, hints, *way)
        if self.newest is None:
            return
        if self._display and (scale := self._display / min(luma.shape)) != 1:
            shown = look_at(_resized(luma, scale), hints._replace(scale=scale), *way)
        self._looks.append((frame.time, self.newest, (shown or self.newest).quality))
        _, looks, on_display = zip(
            *(e for e in self._looks if e[0] > frame.time - _LONGEST_SECONDS), strict=True
        )
        means = Look(*map(fmean, zip(*looks, strict=True)))
        self.lately = means._replace(resolution=median(look.resolution for look in looks))
        self.on_display = fmean(on_display)


def _resized(luma: Plane, scale: float) -> Plane:
    """As a player does it."""
    import cv2

    way = cv2.INTER_CUBIC if scale > 1 else cv2.INTER_AREA
    return np.asarray(cv2.resize(luma, None, fx=scale, fy=scale, interpolation=way))
