"""One picture from its bytes, as a camera's snapshot or a file of a timelapse has them."""

import io
from contextlib import suppress
from typing import NamedTuple

import av

from monitor.errors import InputError
from monitor.sources import tiff
from monitor.sources.opening import LIMITS
from monitor.sources.track import choose_stream

_JPEG_START, _JPEG_END = b"\xff\xd8", b"\xff\xd9"
# Some cameras pad a picture after its end marker.
_TAIL_BYTES = 256


class Still(NamedTuple):
    picture: av.VideoFrame
    codec: str


def decode_still(data: bytes) -> Still | None:
    """Return None unless the picture is whole."""
    with suppress(av.FFmpegError, StopIteration, IndexError, InputError):
        if data.startswith(_JPEG_START):
            return Still(_decode_jpeg(data, strictly=not _has_jpeg_end(data)), "mjpeg")
        options = LIMITS | {"protocol_whitelist": "none"}
        plain = io.BytesIO(tiff.unpacked(iter([data])) or data)
        with av.open(plain, "r", options=options) as container:
            track = choose_stream(container)
            return Still(next(container.decode(track)), track.codec_context.name)
    return None


def is_cut_jpeg(data: memoryview) -> bool:
    """FFmpeg fills in what is missing and says nothing, unless it is asked to be strict."""
    return not _has_jpeg_end(bytes(data[-_TAIL_BYTES:])) and decode_still(bytes(data)) is None


def _has_jpeg_end(data: bytes) -> bool:
    return data[-_TAIL_BYTES:].rstrip(b"\0\r\n").endswith(_JPEG_END)


def _decode_jpeg(data: bytes, *, strictly: bool) -> av.VideoFrame:
    context = av.CodecContext.create("mjpeg", "r")
    context.options = LIMITS | ({"err_detect": "explode"} if strictly else {})
    context.thread_count = 1
    return context.decode(av.Packet(data))[0]
