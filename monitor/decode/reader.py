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
from monitor.decode.decoder import Decoded, Decoder
from monitor.decode.frame import Frame
from monitor.decode.opener import Opener
from monitor.decode.source import Decoding, Source
from monitor.decode.track import check_complete, choose_track, declared_interval, is_broadcast
from monitor.errors import InputError, Reason

_LONGEST_KEYFRAME_WAIT = 60.0
_LONGEST_BROADCAST_GAP = 5.0
_STUCK_SECONDS = 1.0


class AbandonedError(Exception):
    """Ends a read that was given up on, if it ever wakes."""


class Reader:
    """Reads a source. Its clock and counters carry on from one call of `frames` to the next.

    Only the thread that iterates may touch the container, so another thread stops it through
    `stop`, and may read the counters and set `decoding`. If `supervised`, another thread must
    call `abandon_if_stuck` every so often.
    """

    def __init__(
        self,
        source: Source,
        *,
        decoding: Decoding = "all",
        cores: int = 1,
        stop: Event | None = None,
        supervised: bool = False,
    ) -> None:
        self.decoding = decoding
        self._cores = cores
        self._stop = stop or Event()
        self._source = source
        self.opener = Opener(source, self._stop, supervised=supervised)
        self._awaited: InputContainer | None = None
        self._abandoned: InputContainer | None = None
        self._clock = MediaClock()
        self.received_bytes = 0
        self.decoded_frames = 0
        self.decode_errors = 0
        self.waited_seconds = 0.0
        self.longest_wait = 0.0
        """The longest wait for one packet since the last frame."""
        self.last_packet_at = -math.inf
        self.declared_duration: float | None = None
        self._passed_over = 0
        self._index = -1
        self._last_time = 0.0

    @property
    def duration(self) -> float:
        """Seconds of video read so far."""
        if self._index < 0:
            return 0.0
        return self._last_time + (self._passed_over + 1) * self._clock.interval

    def abandon_if_stuck(self) -> bool:
        """Give up on a server that keeps its session alive but sends no video.

        `frames` may then be called on another thread. It happens once at most, as later reads use
        the costlier timer.
        """
        opener, container = self.opener, self._awaited
        overdue = time.monotonic() - opener.asked_at > opener.patience + _STUCK_SECONDS
        if not (container and overdue and opener.may_block):
            return False
        self._abandoned, opener.may_block = container, False
        return True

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
        track, live = choose_track(container), self.opener.is_live
        decoder = Decoder(track, self._cores, self.decoding)
        longest_gap = _LONGEST_BROADCAST_GAP if live or is_broadcast(container) else math.inf
        self._clock.restart(declared_interval(track), longest_gap)
        tick = float(track.time_base or 0)
        # A live stream is joined mid-way, where nothing decodes until a keyframe. That is no error.
        joined = not live
        picture_at = time.monotonic()
        failure: Exception | None = None
        try:
            for packet in self._packets(container, track):
                pictures = decoder.decode(packet, keyframes_only=self.decoding == "keyframes")
                self.decode_errors += decoder.errors * joined
                decoder.errors, self._passed_over = 0, decoder.passed_over
                if pictures:
                    joined, picture_at = True, self.last_packet_at
                    yield from self._timed(pictures, decoder, tick)
                elif live and self.last_packet_at - picture_at > _LONGEST_KEYFRAME_WAIT:
                    if not decoder.may_skip:
                        raise InputError("video arrives, but no picture decodes", Reason.NO_VIDEO)
                    # Some cameras never mark a keyframe.
                    decoder.may_skip, picture_at = False, self.last_packet_at
        except (InputError, av.FFmpegError) as error:
            failure = error
        if container is self._abandoned:
            raise AbandonedError
        self._awaited = None
        yield from self._timed(decoder.drain(), decoder, tick)
        self.decode_errors += decoder.errors
        if failure:
            raise failure

    def _packets(
        self, container: InputContainer, track: av.VideoStream
    ) -> "Iterator[av.Packet[Any]]":
        """Yield the track's packets. All tracks are read, as sound alone would hide a stall."""
        opener, live, index = self.opener, self.opener.is_live, track.index
        if container.duration and not live:
            self.declared_duration = container.duration / av.time_base
        reached, count = 0.0, 0
        ticks = [float(stream.time_base or 0) for stream in container.streams]
        opener.asked_at = time.monotonic()
        # Opening, as of the next run of HLS segments, is waiting too.
        self.longest_wait = opener.asked_at - self.last_packet_at
        self._awaited = container
        for packet in container.demux():
            now = time.monotonic()
            waited = now - opener.asked_at
            if self._stop.is_set() or container is self._abandoned:
                return
            if live and waited > opener.patience:
                raise opener.failure or failures.silent(opener.patience)
            self.received_bytes += packet.size
            if not live and packet.pts is not None:
                end = (packet.pts + (packet.duration or 0)) * ticks[packet.stream_index]
                reached = max(reached, end)
            if packet.size and packet.stream_index == index:
                count += 1
                self.waited_seconds += waited
                self.longest_wait = max(self.longest_wait, waited)
                self.last_packet_at = now
                self._awaited = None
                yield packet
                opener.asked_at, self._awaited = time.monotonic(), container
        if opener.failure:
            raise opener.failure
        if not live:
            check_complete(container, track, reached, count)

    def _timed(self, pictures: list[Decoded], decoder: Decoder, tick: float) -> Iterator[Frame]:
        for picture, steps in pictures:
            stamp = None if picture.pts is None else picture.pts * tick
            self._last_time = self._clock.advance(stamp, steps)
            self._index += steps
            self.decoded_frames += 1
            yield Frame(picture, self._index, self._last_time, decoder.codec, decoder.pixel_aspect)
            self.longest_wait = 0.0
