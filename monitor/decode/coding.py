"""What a decoder knows of how a picture was coded."""

from typing import NamedTuple, cast

import av
import numpy as np
from av.sidedata.encparams import VideoEncParams, VideoEncParamsType
from av.sidedata.sidedata import SideDataContainer, Type
from numpy.typing import NDArray

EXPORT_QUANTISERS = {"export_side_data": "venc_params"}

# Of AVVideoBlockParams, which begins with x, y, width and height.
_DELTA_AT = 16


class Packet(NamedTuple):
    size: int
    is_keyframe: bool
    quantiser: int | None = None
    """From its header, for H.265, whose blocks' quantisers FFmpeg does not export."""


def quantisers(frame: av.VideoFrame) -> NDArray[np.float32] | None:
    """Return each macroblock's quantiser on H.264's scale, where FFmpeg exports them.

    PyAV's own map of them costs more than decoding, and its `side_data` keeps the frame alive.
    """
    try:
        data = SideDataContainer(frame).get(Type.VIDEO_ENC_PARAMS)  # type: ignore[call-arg]
    except ValueError:  # It has side data of a kind that PyAV has no name for.
        return None
    if not isinstance(data, VideoEncParams) or not data.nb_blocks:
        return None
    place = data.blocks_offset + _DELTA_AT, (data.block_size,)
    values = np.ndarray(data.nb_blocks, np.int32, cast(bytes, data), *place) + data.qp
    if data.codec_type == VideoEncParamsType.MPEG2:
        return np.asarray(6 * np.log2(np.maximum(values, 1)) + 10, np.float32)
    if data.codec_type == VideoEncParamsType.H264:
        return np.asarray(values - 6 * (frame.format.components[0].bits - 8), np.float32)
    return None
