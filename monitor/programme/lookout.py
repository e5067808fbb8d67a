"""Telling at a glance that a camera's picture has been replaced, as by a cover."""

from typing import Literal

from monitor.measures.shared.arrays import Floats
from monitor.measures.shared.picture import Plane
from monitor.measures.shared.shrink import shrink
from monitor.programme.glance import (
    COLUMNS,
    ROWS,
    ROWS_A_CELL,
    SAME_SCENE,
    correlation,
    moved_between,
)

Change = Literal["large", "whole"]

_LEAST_CHANGED = 0.3


class Lookout:
    """The packets cannot tell it: rate control and noise often leave their sizes as they were."""

    def __init__(self) -> None:
        self._last: Floats | None = None

    def see(self, luma: Plane) -> Change | None:
        """Take a keyframe, and say how it differs from the one before."""
        before = self._last
        now = self._last = shrink(luma, ROWS, COLUMNS, ROWS_A_CELL)
        if before is None or moved_between(before, now) < _LEAST_CHANGED:
            return None
        return "whole" if correlation(before, now) < SAME_SCENE else "large"
