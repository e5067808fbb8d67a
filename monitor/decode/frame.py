"""One decoded picture."""

from datetime import datetime
from typing import NamedTuple

import av

from monitor.decode.luma import Plane, chroma_of, is_full_range, luma_of


class Frame(NamedTuple):
    """A picture with its place in the input. `time` is in seconds from the first frame."""

    decoded: av.VideoFrame
    number: int
    time: float
    codec: str
    pixel_aspect: float = 1.0
    taken: datetime | None = None
    """A timelapse's picture knows when it was taken."""

    @property
    def width(self) -> int:
        return self.decoded.width

    @property
    def height(self) -> int:
        return self.decoded.height

    @property
    def is_keyframe(self) -> bool:
        return bool(self.decoded.key_frame)

    @property
    def full_range(self) -> bool:
        return is_full_range(self.decoded)

    def luma(self) -> Plane:
        return luma_of(self.decoded)

    def chroma(self) -> tuple[Plane, Plane] | None:
        return chroma_of(self.decoded)
