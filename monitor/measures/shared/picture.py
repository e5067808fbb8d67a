"""What a measure is given."""

from collections.abc import Callable, Hashable, Mapping
from copy import copy
from types import MappingProxyType
from typing import Any, TypeVar, cast

import numpy as np
from numpy.typing import NDArray

from monitor.measures.shared.area import Area, remainder

Plane = NDArray[np.uint8]
Chroma = tuple[Plane, Plane]
"""The blue and the red difference, each of any size."""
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
        chroma: Callable[[], Chroma | None] = lambda: None,
        given: Mapping[str, float | None] = MappingProxyType({}),
        coded: Callable[[], Plane] | None = None,
    ) -> None:
        """`coded` gives the samples of an HDR picture, whose `luma` is then as it is seen."""
        self._coded = coded
        self.for_comparing: Picture | None = None
        """A smaller copy, if only that has a previous one."""
        self.given = given
        """Figures that come with the frame, and not from its pixels."""
        region, self.ignored = area.boxes(luma.shape[1], luma.shape[0])
        self.luma = luma[region.slices]
        self.black, self.white = (0, 255) if full_range else (16, 235)
        self.whole, self._region = luma, region
        """The whole plane, whose rows and blocks are where the codec had them."""
        self.previous = self._comparable(previous)
        self._chroma, self._area = chroma, area
        self.pieces = self.cut(self.luma)
        self._shared: dict[Hashable, Any] = {}

    @property
    def as_coded(self) -> "Picture":
        return self.shared(_as_coded) if self._coded else self

    def following(self, previous: Plane | None) -> "Picture":
        """Return this picture as it comes after another. The passes over it stay shared."""
        twin = copy(self)
        twin.previous = self._comparable(previous)
        return twin

    def chroma(self) -> Chroma | None:
        """Return the region's colour planes, or None if the picture is grey."""
        if (planes := self._chroma()) is None:
            return None
        region = self._area.boxes(planes[0].shape[1], planes[0].shape[0])[0].slices
        return planes[0][region], planes[1][region]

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

    def compared(self, compute: Callable[["Picture"], Result]) -> Result:
        """Return `compute(self)`, computed once for this picture and its previous one."""
        if self.for_comparing:
            return self.for_comparing.compared(compute)
        key = (compute, None if self.previous is None else self.previous.ctypes.data)
        if key not in self._shared:
            self._shared[key] = compute(self)
        return cast(Result, self._shared[key])

    def _comparable(self, previous: Plane | None) -> Plane | None:
        if previous is None or previous.shape != self.whole.shape:
            return None
        return previous[self._region.slices]


def _as_coded(picture: Picture) -> Picture:
    assert picture._coded
    return Picture(picture._coded(), full_range=not picture.black, area=picture._area)
