"""Choosing a container's video track, and turning its packets into pictures."""

from typing import Any

import av
from av.container import InputContainer
from av.stream import Discard, Disposition

from monitor.decode import failures
from monitor.errors import InputError, Reason

# FFmpeg can draw any text file as terminal art.
_TEXT_FORMATS = ("tty", "bin", "xbin", "adf", "idf")


def choose_track(container: InputContainer) -> av.VideoStream:
    """Return the largest video track, and tell FFmpeg to drop the other video tracks."""
    tracks = [
        track
        for track in container.streams.video
        if not track.disposition & Disposition.attached_pic
    ]
    if not tracks or container.format.name in _TEXT_FORMATS:
        raise failures.no_video()
    readable = [track for track in tracks if track.codec_context is not None]
    if not readable:
        raise InputError("there is no decoder for its video codec", Reason.NO_VIDEO)
    chosen = max(readable, key=lambda track: track.width * track.height)
    if chosen.width * chosen.height > failures.MAX_PIXELS:
        raise failures.too_large()
    for track in tracks:
        if track is not chosen:
            track.discard = Discard.all
    return chosen


class Decoder:
    """Decodes one track. A damaged packet is counted in `errors`, and decoding goes on."""

    def __init__(self, track: av.VideoStream, threads: int) -> None:
        self.errors = 0
        self._context = track.codec_context
        self._context.options = {"max_pixels": str(failures.MAX_PIXELS)}
        self._context.thread_count = threads
        self._context.thread_type = "AUTO"
        self._holds_frames = False
        self._declared_aspect = track.sample_aspect_ratio
        self.codec = self._context.codec.canonical_name

    @property
    def pixel_aspect(self) -> float:
        """A pixel's width over its height. A damaged header could claim anything."""
        aspect = float(self._declared_aspect or self._context.sample_aspect_ratio or 1)
        return aspect if 0.25 <= aspect <= 4 else 1.0

    def decode(self, packet: "av.Packet[Any]") -> list[av.VideoFrame]:
        self._holds_frames = True
        return self._send(packet)

    def drain(self) -> list[av.VideoFrame]:
        """Return the frames that are held back for reordering, and be ready for a keyframe."""
        if not self._holds_frames:
            return []
        self._holds_frames = False
        frames = self._send(None)
        self._context.flush_buffers()
        return frames

    def _send(self, packet: "av.Packet[Any] | None") -> list[av.VideoFrame]:
        try:
            frames = self._context.decode(packet)
        except av.FFmpegError:
            self.errors += 1
            return []
        self.errors += sum(frame.is_corrupt for frame in frames)
        return frames
