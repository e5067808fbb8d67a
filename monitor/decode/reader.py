"""Frames from a source, in order, on a clock that only moves forward."""

import math
import time
from collections.abc import Generator, Iterator
from contextlib import closing
from threading import Event
from typing import Any

import av
from av.container import InputContainer

from monitor.decode import failures
from monitor.decode.clock import MediaClock
from monitor.decode.decoder import Decoder, choose_track
from monitor.decode.frame import Frame
from monitor.decode.opener import Opener
from monitor.decode.source import Source
from monitor.errors import InputError, Reason

LONGEST_KEYFRAME_WAIT = 120.0
_LONGEST_BROADCAST_GAP = 5.0
_PLAUSIBLE_RATES = (0.1, 500)


class Reader:
    """Reads a source. Its clock and counters carry on from one call of `frames` to the next.

    Only the thread that iterates may touch the container, so another thread stops it through
    `stop`, and may read the counters and set `keyframes_only`.
    """

    def __init__(
        self,
        source: Source,
        *,
        keyframes_only: bool = False,
        threads: int = 1,
        stop: Event | None = None,
    ) -> None:
        self.keyframes_only = keyframes_only
        self._threads = threads
        self._stop = stop or Event()
        self._source = source
        self.opener = Opener(source, self._stop)
        self.clock = MediaClock()
        self.received_bytes = 0
        self.decoded_frames = 0
        self.decode_errors = 0
        self.waited_seconds = 0.0
        self.longest_wait = 0.0
        """The longest wait for one packet since the last frame."""
        self.last_packet_at = -math.inf
        self.declared_duration: float | None = None
        self.passed_over = 0
        """Packets left undecoded since the last frame."""
        self._index = -1
        self._last_time = 0.0

    @property
    def duration(self) -> float:
        """Seconds of video read so far."""
        if self._index < 0:
            return 0.0
        return self._last_time + (self.passed_over + 1) * self.clock.interval

    def frames(self) -> Generator[Frame]:
        """Yield the frames of one connection or one pass. A live source always ends by raising."""
        decoded_before = self.decoded_frames
        try:
            with closing(self.opener.containers()) as containers:
                for container in containers:
                    with container:
                        yield from self._read(container)
                    if self._stop.is_set():
                        return
        except av.FFmpegError as error:
            remote = self._source.scheme != "file"
            explained = failures.explain(error, self.opener.patience, remote=remote)
            raise self.opener.failure or explained from None
        if self._stop.is_set():
            return
        if self.opener.is_live:
            raise failures.ended()
        if self.decoded_frames == decoded_before:
            raise InputError(
                "no picture can be decoded: it is damaged, or larger than "
                f"{failures.MAX_SIDE}x{failures.MAX_SIDE} pixels",
                Reason.NO_VIDEO,
            )

    def _read(self, container: InputContainer) -> Iterator[Frame]:
        track = choose_track(container)
        decoder = Decoder(track, 1 if self.keyframes_only else self._threads)
        may_leap = self.opener.is_live or _is_broadcast(container)
        self.clock.restart(_interval(track), _LONGEST_BROADCAST_GAP if may_leap else math.inf)
        skipping = self.keyframes_only
        # A live stream is joined mid-way, where nothing decodes until a keyframe. That is no error.
        joined = not self.opener.is_live
        picture_at = time.monotonic()
        failure: Exception | None = None
        try:
            for packet in self._packets(container, track):
                if self.keyframes_only or packet.is_keyframe:
                    if self.keyframes_only and not skipping:
                        yield from self._timed(decoder.drain(), decoder, track)
                    skipping = self.keyframes_only
                if not skipping:
                    pictures = decoder.decode(packet)
                elif packet.is_keyframe:
                    pictures = decoder.decode(packet) + decoder.drain()
                else:
                    pictures = []
                    self.passed_over += 1
                if not joined:
                    decoder.errors = 0
                if pictures:
                    joined, picture_at = True, self.last_packet_at
                elif self.opener.is_live and time.monotonic() - picture_at > LONGEST_KEYFRAME_WAIT:
                    raise InputError("video arrives, but no picture decodes", Reason.NO_VIDEO)
                yield from self._timed(pictures, decoder, track)
        except (InputError, av.FFmpegError) as error:
            failure = error
        yield from self._timed(decoder.drain(), decoder, track)
        if failure:
            raise failure

    def _packets(
        self, container: InputContainer, track: av.VideoStream
    ) -> "Iterator[av.Packet[Any]]":
        """Yield the track's packets. All tracks are read, as sound alone would hide a stall."""
        if container.duration and not self.opener.is_live:
            self.declared_duration = container.duration / av.time_base
        reached = 0.0
        count = 0
        asked_at = time.monotonic()
        if self.opener.is_live:
            # Opening, as of the next run of HLS segments, is waiting too.
            self.longest_wait = asked_at - self.last_packet_at
        for packet in container.demux():
            now = time.monotonic()
            if self._stop.is_set():
                return
            if self.opener.is_live and now - asked_at > self.opener.patience:
                raise self.opener.failure or failures.silent(self.opener.patience)
            self.received_bytes += packet.size
            if packet.pts is not None and packet.time_base and not self.opener.is_live:
                reached = max(reached, (packet.pts + (packet.duration or 0)) * _seconds(packet))
            if packet.size and packet.stream_index == track.index:
                count += 1
                self.waited_seconds += now - asked_at
                self.longest_wait = max(self.longest_wait, now - asked_at)
                self.last_packet_at = now
                yield packet
                asked_at = time.monotonic()
        if self.opener.failure:
            raise self.opener.failure
        if not self.opener.is_live:
            _check_complete(container, track, reached, count)

    def _timed(
        self, pictures: list[av.VideoFrame], decoder: Decoder, track: av.VideoStream
    ) -> Iterator[Frame]:
        self.decode_errors += decoder.errors
        decoder.errors = 0
        for picture in pictures:
            steps = self.passed_over + 1
            stamp = None if picture.pts is None else picture.pts * _seconds(track)
            self._last_time = self.clock.advance(stamp, steps)
            self._index += steps
            self.decoded_frames += 1
            self.passed_over = 0
            yield Frame(picture, self._index, self._last_time, decoder.codec, decoder.pixel_aspect)
            self.longest_wait = 0.0


def _seconds(timed: "av.Packet[Any] | av.VideoStream") -> float:
    return float(timed.time_base or 0)


def _is_broadcast(container: InputContainer) -> bool:
    """Tell whether the format's timestamps may start again, as those of MPEG-TS do."""
    return av.format.Flags.ts_discont in av.format.Flags(container.format.flags)


def _interval(track: av.VideoStream) -> float | None:
    low, high = _PLAUSIBLE_RATES
    for rate in (track.codec_context.framerate, track.average_rate):
        if rate and low <= rate <= high:
            return float(1 / rate)
    return None


def _check_complete(
    container: InputContainer, track: av.VideoStream, reached: float, packets: int
) -> None:
    """Raise if a file holds less than its header promises."""
    # A playlist's durations are only hints, and its timestamps may start again.
    if _is_broadcast(container):
        return
    if not container.duration or not reached or 0 < track.frames <= packets:
        return
    declared = container.duration / av.time_base
    # Matroska counts its duration from zero, and the others from the first timestamp.
    if "matroska" not in container.format.name:
        reached -= (container.start_time or 0) / av.time_base
    if reached < declared - (0.1 if track.frames else 0.5):
        raise InputError(
            f"the file is truncated: it ends at {reached:.1f} s of {declared:.1f} s", Reason.ENDED
        )
