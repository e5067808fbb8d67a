"""One decoded picture."""

from collections.abc import Mapping
from datetime import datetime
from typing import NamedTuple

import av
import numpy as np
from av.video.frame import PictureType
from numpy.typing import NDArray

from monitor.decode.coding import Packet, quantisers
from monitor.decode.luma import Plane, chroma_of, is_full_range, is_hdr, luma_of


class Frame(NamedTuple):
    """A picture with its place in the input. `time` is in seconds from the first frame."""

    decoded: av.VideoFrame
    number: int
    time: float
    codec: str
    pixel_aspect: float = 1.0
    taken: datetime | None = None
    """A timelapse's picture knows when it was taken."""
    packets: tuple[Packet, ...] = ()
    """What it took to code the stream since the frame before, if that was asked for."""
    sound_level: float | None = None
    is_settled: bool = True
    """If not, the decoder may have exported its quantisers before they were all there."""
    is_snapshot: bool = False
    """Whether it was asked for by itself, and is not one of a stream."""
    stands_alone: bool = False
    """Whether it counts as a keyframe, however it was coded."""
    loudness: float | None = None
    """Of the last 3 seconds."""
    channels: Mapping[str, float] | None = None
    """The level of each channel of sound since the frame before, unless none was due."""
    errors: int = 0
    """What the decoder could not make out since the frame before, in the midst of the stream."""
    field_order: int = 0

    @property
    def width(self) -> int:
        return self.decoded.width

    @property
    def height(self) -> int:
        return self.decoded.height

    @property
    def quarter_turns(self) -> int:
        """How far it is turned anticlockwise to be shown."""
        return round(self.decoded.rotation / 90) % 4

    @property
    def is_keyframe(self) -> bool:
        return self.stands_alone or bool(self.decoded.key_frame)

    @property
    def full_range(self) -> bool:
        return is_full_range(self.decoded)

    @property
    def is_b_frame(self) -> bool:
        return self.decoded.pict_type == PictureType.B

    def quantisers(self) -> NDArray[np.float32] | None:
        return quantisers(self.decoded) if self.is_settled else None

    @property
    def is_hdr(self) -> bool:
        return is_hdr(self.decoded)

    def luma(self) -> Plane:
        """HDR is as it would be seen beside SDR."""
        return luma_of(self.decoded)

    def luma_as_coded(self) -> Plane:
        return luma_of(self.decoded, as_coded=True)

    def chroma(self) -> tuple[Plane, Plane] | None:
        return chroma_of(self.decoded)
