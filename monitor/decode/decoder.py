"""Turning a track's packets into pictures: all of them, or the keyframes alone."""

import errno
from collections import deque
from contextlib import suppress
from itertools import islice
from typing import Any, NamedTuple, cast

import av
import numpy as np
from av.video.frame import PictureType

from monitor.decode.coding import EXPORT_QUANTISERS, Packet
from monitor.decode.cpu_slots import cpu_slots
from monitor.decode.h264 import MarginReader
from monitor.decode.hevc.slices import SliceReader
from monitor.decode.modes import Decoding
from monitor.decode.still import is_cut_jpeg
from monitor.sources.opening import LIMITS
from monitor.sources.track import Track

_BARREN_KEYFRAMES = 2
# What a picture and its decoder's tables take at most.
_BYTES_A_PIXEL = 8
_MOST_PACKETS, _LONGEST_DELAY_PACKETS = 2000, 32
# A field, or a frame that is never shown, gives no picture either. Nor does one that is left out.
_LONGEST_DROUGHT = 3, 20
# No real video has wider or narrower pixels. A stream that says so is taken to have square ones.
_WIDEST_PIXEL = 4.0


def thread_count(cores: int) -> int:
    """As FFmpeg does, use a thread more than there are cores, and no more than it can keep busy."""
    return 1 if cores == 1 else min(cores + 1, 16)


class Decoded(NamedTuple):
    picture: av.VideoFrame
    steps: int
    """How many frames on from the one before it is."""
    packets: tuple[Packet, ...]
    """Those of the stream that no earlier picture has accounted for, decoded or not."""
    is_settled: bool
    """Its exported quantisers can be trusted."""


class Decoder:
    """Decodes one track. A damaged packet is counted in `errors`, and decoding goes on."""

    def __init__(
        self, track: Track, cores: int, decoding: Decoding, *, is_live: bool, with_coding: bool
    ) -> None:
        self.errors = 0
        self.passed_over = 0
        """Packets left undecoded since the last picture."""
        self.may_skip = True
        self._context = track.context
        self._context.options = LIMITS | (EXPORT_QUANTISERS if with_coding else {})
        self._context.thread_count = 1 if decoding in ("keyframes", "auto") else thread_count(cores)
        self._context.skip_frame = "NONREF" if decoding == "reference" else "DEFAULT"
        self._context.thread_type = "AUTO"
        self.pixel_aspect = 1.0
        self._declared_aspect = track.pixel_aspect
        self._holds_frames = self._skipping = self._has_given = False
        self._is_repeating = False
        """Whether the next picture has been given already."""
        self._barren_keyframes = 0
        self._keyframe: av.Packet[Any] | None = None
        """The last packet, if it was decoded alone."""
        self._is_live = is_live
        self._packets: deque[Packet] = deque(maxlen=_MOST_PACKETS * with_coding)
        self._drought: int | None = None
        """Packets running that gave no picture, once pictures have begun to come."""
        self._longest_drought = _LONGEST_DROUGHT[decoding == "reference"]
        self.codec = self._context.codec.canonical_name
        self._slices = None
        if with_coding and self.codec == "hevc":
            self._slices = SliceReader(self._context.extradata or b"")
        self._margins = None
        if with_coding and self.codec == "h264":
            self._margins = MarginReader(self._context.extradata or b"")

    @property
    def is_skipping(self) -> bool:
        """Whether it has given a picture, and now takes keyframes alone."""
        return self._has_given and self.may_skip and self._skipping

    def decode(
        self,
        packet: "av.Packet[Any]",
        *,
        keyframes_only: bool,
        is_wanted: bool = True,
        peeked: av.VideoFrame | None = None,
    ) -> list[Decoded]:
        """Once skipping has begun, it can end only at a keyframe.

        Among keyframes alone, one that is not wanted is skipped too, unless it is the first.
        `peeked` is what `peek` gave for this packet.
        """
        self._packets.append(Packet(packet.size, packet.is_keyframe))
        self._keyframe = None
        if keyframes_only and self.may_skip:
            self._skipping = True
        elif packet.is_keyframe or not self.may_skip:
            self._skipping = False
        if not self._skipping:
            return self._send(packet)
        held_back = self.drain()
        if not packet.is_keyframe or (not is_wanted and self._has_given):
            self.passed_over += 1
            return held_back
        errors = self.errors
        with cpu_slots:
            alone = self._send(packet, peeked) + self.drain()
        # With intra refresh, a keyframe is only the start of a picture that builds up gradually.
        self._barren_keyframes = 0 if alone or self.errors > errors else self._barren_keyframes + 1
        self.may_skip = self._barren_keyframes < _BARREN_KEYFRAMES
        self._keyframe = packet
        return held_back + alone

    def peek(self, keyframe: "av.Packet[Any]") -> av.VideoFrame | None:
        """While it skips, decode a keyframe as if it had not come yet."""
        if not self.is_skipping:
            return None
        pictures = []
        with cpu_slots, suppress(av.FFmpegError):
            pictures = self._context.decode(keyframe) + self._context.decode(None)
        self._context.flush_buffers()
        return pictures[0] if pictures else None

    def stop_skipping(self) -> None:
        """Right after a keyframe, decode it again, so that the frames that need it can follow."""
        if self._keyframe:
            self._holds_frames = True
            with suppress(av.FFmpegError):
                self._is_repeating = not self._context.decode(self._keyframe)
            self._keyframe, self._skipping = None, False

    def drain(self) -> list[Decoded]:
        """Return the pictures that are held back for reordering, and be ready for a keyframe."""
        if not self._holds_frames:
            return []
        decoded = self._send(None)
        self._context.flush_buffers()
        self._drought, self._is_repeating = None, False
        return decoded

    def _send(
        self, packet: "av.Packet[Any] | None", peeked: av.VideoFrame | None = None
    ) -> list[Decoded]:
        self._holds_frames = packet is not None and not peeked
        if packet and self.codec == "mjpeg" and is_cut_jpeg(memoryview(cast(bytes, packet))):
            self.errors += 1
            # Its missing part would be taken for a fault of the picture.
            if self._is_live:
                return []
        if packet:
            self._read_headers(memoryview(cast(bytes, packet)), packet.is_keyframe)
        try:
            pictures = [peeked] if peeked else self._context.decode(packet)
        except av.FFmpegError as error:
            self._check_memory(error)
            self.errors += 1
            self.passed_over += packet is not None
            return []
        if pictures and self._is_repeating:
            pictures, self._is_repeating = pictures[1:], False
        if pictures:
            self._drought, self._has_given = None if peeked else 0, True
        elif packet and self._drought is not None:
            self._count_drought(self._drought + 1)
        decoded = []
        for picture in pictures:
            self.errors += picture.is_corrupt
            if picture.key_frame:
                aspect = float(self._declared_aspect or self._context.sample_aspect_ratio or 1)
                self.pixel_aspect = aspect if 1 / _WIDEST_PIXEL <= aspect <= _WIDEST_PIXEL else 1.0
            # In their order, so that how far the decoder's threads are ahead changes nothing.
            count = max(self.passed_over + 1, len(self._packets) - _LONGEST_DELAY_PACKETS)
            packets = tuple(self._packets.popleft() for _ in range(min(count, len(self._packets))))
            decoded.append(
                Decoded(picture, self.passed_over + 1, packets, self._is_settled(picture))
            )
            self.passed_over = 0
        return decoded

    def _check_memory(self, error: av.FFmpegError) -> None:
        """Decoders report a picture that they cannot allocate as invalid data, so we try one."""
        if error.errno in (errno.ENOMEM, errno.EAGAIN) and not self._has_given:
            raise MemoryError
        np.empty(_BYTES_A_PIXEL * self._context.width * self._context.height, np.uint8)

    def _read_headers(self, data: memoryview, is_keyframe: bool) -> None:
        if self._slices:
            self._packets[-1] = self._packets[-1]._replace(
                quantiser=self._slices.quantiser(data),
                unbound_size=self._slices.unbound_size(data) if is_keyframe else None,
            )
        elif self._margins and is_keyframe:
            self._packets[-1] = self._packets[-1]._replace(margins=self._margins.margins(data))

    def _is_settled(self, picture: av.VideoFrame) -> bool:
        """FFmpeg copies a reordered picture's quantisers while a later packet is decoded.

        It does not wait for the picture's own thread, so they are whole only if that later packet
        needed the picture. One thread follows the same rule, so that it gives the same result.
        """
        if self.codec not in ("h264", "mpeg4") or not (delay := self._context.reorder_depth):
            return True
        if self._skipping:
            return self._context.thread_count == 1
        needing = [not later.is_keyframe for later in islice(self._packets, delay)]
        return picture.pict_type != PictureType.B and sum(needing) == delay

    def _count_drought(self, packets: int) -> None:
        """Some decoders drop the frames that depend on a lost one, and say nothing."""
        self._drought = packets
        if packets > self._longest_drought:
            lost = packets if packets == self._longest_drought + 1 else 1
            self.errors += lost
            self.passed_over += lost
