"""Telling at a glance that a camera's picture has been replaced, as by a cover."""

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

# Two flat pictures do not correlate either, so this share of the cells must differ too.
_LEAST_CHANGED = 0.3


class Lookout:
    """The packets cannot tell it: rate control and noise often leave their sizes as they were."""

    def __init__(self) -> None:
        self._last: Floats | None = None

    def see(self, luma: Plane) -> bool:
        """Take a keyframe, and return whether it is unlike the one before."""
        before, now = self._last, shrink(luma, ROWS, COLUMNS, ROWS_A_CELL)
        self._last = now
        return (
            before is not None
            and correlation(before, now) < SAME_SCENE
            and moved_between(before, now) > _LEAST_CHANGED
        )
