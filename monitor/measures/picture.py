"""What a measure is given."""

from collections.abc import Callable, Hashable
from typing import Any, TypeVar, cast

import numpy as np
from numpy.typing import NDArray

from monitor.measures.area import Area, remainder

Plane = NDArray[np.uint8]
Result = TypeVar("Result")

WHOLE = Area()


class Picture:
    """A Y plane cut to its region, and the passes over it that several measures share."""

    def __init__(
        self,
        luma: Plane,
        *,
        full_range: bool = True,
        area: Area = WHOLE,
        previous: Plane | None = None,
    ) -> None:
        region, self.ignored = area.boxes(luma.shape[1], luma.shape[0])
        self.luma = luma[region.slices]
        self.black, self.white = (0, 255) if full_range else (16, 235)
        comparable = previous is not None and previous.shape == luma.shape
        self.previous = previous[region.slices] if previous is not None and comparable else None
        self.pieces = self.cut(self.luma)
        self._shared: dict[Hashable, Any] = {}

    def cut(self, plane: Plane) -> list[Plane]:
        """Return rectangles that together cover all of the region that is not ignored."""
        if not self.ignored:
            return [plane]
        return [
            plane[box.slices] for box in remainder(plane.shape[1], plane.shape[0], self.ignored)
        ]

    def shared(self, compute: Callable[..., Result], *arguments: Hashable) -> Result:
        """Return `compute(self, *arguments)`, computed once for this picture."""
        key = (compute, arguments)
        if key not in self._shared:
            self._shared[key] = compute(self, *arguments)
        return cast(Result, self._shared[key])
