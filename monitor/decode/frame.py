"""One decoded picture."""

from typing import NamedTuple

import av

from monitor.decode.luma import Plane, is_full_range, luma_of


class Frame(NamedTuple):
    """A picture with its place in the input. `time` is in seconds from the first frame."""

    decoded: av.VideoFrame
    number: int
    time: float
    codec: str
    pixel_aspect: float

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
