"""The video packets of a source of any kind."""

import math
from collections import defaultdict
from collections.abc import Callable, Generator, Iterator
from contextlib import closing, contextmanager
from dataclasses import replace
from importlib import import_module
from threading import Event
from typing import Any, NamedTuple

import av
from av.container import InputContainer

from monitor.errors import InputError, Reason
from monitor.presence import presence
from monitor.sources import failures, opening
from monitor.sources.connector import AudioSink, Connector, Part, Pictures, SourceTraits
from monitor.sources.feed import Feed
from monitor.sources.slices import joined
from monitor.sources.source import Source
from monitor.sources.table import FILES, SCHEMES
from monitor.sources.track import (
    Track,
    check_complete,
    choose_sound,
    choose_stream,
    is_broadcast,
    timecode_of,
)

# With no protocol allowed, nothing in a download can make FFmpeg open anything else.
_FEED_OPTIONS = {"protocol_whitelist": "none", "analyzeduration": "500000"}
_CHUNK_BYTES = 1 << 16


class Run(NamedTuple):
    """Packets that one decoder can take. Reading them raises InputError if the source fails."""

    track: Track
    packets: "Iterator[av.Packet[Any]]"
    is_live: bool
    may_restart: bool
    """Whether its timestamps may start again."""


class Receiver:
    """Its counters carry on from one connection to the next.

    Only the thread that iterates may touch a container, so another thread stops it through `stop`.
    `on_packet` gets when each video packet came, how long it was waited for, and its timestamp.
    """

    def __init__(
        self,
        source: Source,
        stop: Event,
        on_packet: Callable[[float, float, float | None], None] = lambda *_: None,
        audio_sink: AudioSink | None = None,
    ) -> None:
        self.received_bytes = self.received_frames = self.video_bytes = 0
        self.timecode: str | None = None
        self.sound_outlasts = 0.0
        """The seconds for which a file's sound has gone on after its picture."""
        self.last_jpeg: bytes | None = None
        """As the camera sent it. Whoever keeps it sets this to None."""
        self.connector = _connector_for(source.scheme)(source, stop, audio_sink)
        self._audio_sink = audio_sink
        self._source = source
        self._stop = stop
        self._on_packet = on_packet
        self._asked_at = -math.inf

    @property
    def traits(self) -> SourceTraits:
        return self.connector.traits

    def runs(self) -> Generator[Run]:
        """Yield the runs of one connection or one pass. A live source always ends by raising."""
        self._asked_at, frames_before = presence.running(), self.received_frames
        lack: InputError | None = None
        with closing(self.connector.parts()) as parts, self._outcome_noted():
            for part in parts:
                if isinstance(part, Pictures):
                    track = Track.of_pictures(part.codec)
                    yield Run(track, self._pictures(part, track), True, False)
                else:
                    lack = yield from self._run_of(part)
                if self._stop.is_set():
                    return
        if lack and self.received_frames == frames_before:
            raise lack
        if self.traits.is_live and not self._stop.is_set():
            raise failures.ended()

    @contextmanager
    def _outcome_noted(self) -> Iterator[None]:
        frames_before = self.received_frames
        try:
            yield
        finally:
            self.connector.note_outcome(gave_video=self.received_frames > frames_before)

    @property
    def _is_overdue(self) -> bool:
        return (
            self.traits.is_live and presence.running() - self._asked_at > self.traits.wait_seconds
        )

    def _run_of(self, part: Part) -> Generator[Run, None, InputError | None]:
        """Yield the part's run. If it is a piece with no video, return why."""
        try:
            container, stream = self._open_video(part)
        except InputError as lack:
            if lack.reason != Reason.NO_VIDEO or not part.is_a_piece or _failure_of(part):
                raise
            self._pass_over(part, lack)
            return lack
        with container:
            live, packets = self.traits.is_live, self._packets(part, container, stream)
            if part.may_split_keyframes and stream.codec_context.name in ("h264", "hevc"):
                packets = joined(packets)
            yield Run(Track.of(stream), packets, live, live or is_broadcast(container))
        return None

    def _pass_over(self, part: Part, lack: InputError) -> None:
        while isinstance(part.target, Feed) and part.target.read(_CHUNK_BYTES):
            pass
        if failure := _failure_of(part):
            raise lack if failure.reason == Reason.TIMEOUT else failure

    def _open_video(self, part: Part) -> tuple[InputContainer, av.VideoStream]:
        container = self._open(part)
        try:
            return container, choose_stream(container)
        except InputError as lack:
            container.close()
            if lack.reason != Reason.NO_VIDEO or part.second_look is None:
                raise
        options = {**part.options, **part.second_look}
        return self._open_video(replace(part, options=options, second_look=None))

    def _open(self, part: Part) -> InputContainer:
        options, wait_seconds = opening.LIMITS | dict(part.options), self.traits.wait_seconds
        if isinstance(part.target, Feed):
            part.target.guard(self._may_go_on)
            options = _FEED_OPTIONS | options
        elif self.traits.is_live:
            return opening.open_address(part.target, part.layout, options, wait_seconds, self._stop)
        try:
            return av.open(part.target, "r", part.layout, options, metadata_errors="replace")
        except av.FFmpegError as error:
            raise self._explain(error, part) from None

    def _may_go_on(self) -> bool:
        if self._is_overdue:
            raise failures.silent(self.traits.wait_seconds)
        return not self._stop.is_set()

    def _explain(self, error: av.FFmpegError, part: Part) -> InputError:
        remote = self._source.scheme != "file"
        return _failure_of(part) or failures.explain(error, self.traits.wait_seconds, remote=remote)

    def _pictures(self, part: Pictures, track: Track) -> "Iterator[av.Packet[Any]]":
        for picture in part.each:
            if not self._may_go_on():
                return
            if picture:
                now, packet = presence.running(), av.Packet(picture)
                packet.pts = packet.dts = round(now / track.tick)
                packet.is_keyframe = True
                self.last_jpeg = picture if part.codec == "mjpeg" else None
                self.received_bytes += len(picture)
                self.video_bytes += len(picture)
                self.received_frames += 1
                self._on_packet(now, now - self._asked_at, now)
                yield packet
                self._asked_at = presence.running()

    def _packets(
        self, part: Part, container: InputContainer, stream: av.VideoStream
    ) -> "Iterator[av.Packet[Any]]":
        """Yield the track's packets. All tracks are read, as sound alone would hide a stall."""
        live, index = self.traits.is_live, stream.index
        if container.duration and not live and not part.is_a_piece:
            self.connector.declared_duration = container.duration / av.time_base
        ends, count = defaultdict[int, float](float), 0
        self.timecode = self.timecode or timecode_of(container)
        sound = choose_sound(container, part.tracks_beside(stream.id))
        ticks = [float(each.time_base or 0) for each in container.streams]
        # Opening, as of the next run of HLS segments, is waiting too.
        opened_in = presence.running() - self._asked_at
        self._asked_at = presence.running()
        try:
            for packet in container.demux():
                now = presence.running()
                waited = now - self._asked_at
                if self._stop.is_set():
                    return
                if live and waited > self.traits.wait_seconds:
                    raise _failure_of(part) or failures.silent(self.traits.wait_seconds)
                size = packet.size
                self.received_bytes += size
                if not live and packet.pts is not None:
                    end = (packet.pts + (packet.duration or 0)) * ticks[packet.stream_index]
                    ends[packet.stream_index] = max(ends[packet.stream_index], end)
                if self._audio_sink and size and packet.stream_index in sound:
                    self._audio_sink.add_packet(packet, sound[packet.stream_index])
                elif size and packet.stream_index == index:
                    stamp = None if packet.dts is None else packet.dts * ticks[index]
                    self._on_packet(now, waited if count else waited + opened_in, stamp)
                    count += 1
                    self.received_frames += 1
                    self.video_bytes += size
                    yield packet
                    self._asked_at = presence.running()
        except IndexError:
            pass  # How PyAV ends a container that gained a track after it was opened.
        except av.FFmpegError as error:
            raise self._explain(error, part) from None
        if failure := _failure_of(part):
            raise failure
        if self._is_overdue:
            raise failures.silent(self.traits.wait_seconds)
        self.sound_outlasts = max(
            (ends[each] - ends[index] for each in sound if ends[index]), default=0
        )
        if not live and not part.is_a_piece:
            check_complete(container, stream, max(ends.values(), default=0), count)


def _connector_for(scheme: str) -> type[Connector]:
    module, name = SCHEMES.get(scheme, FILES).rsplit(".", 1)
    connector: type[Connector] = getattr(import_module(f"monitor.sources.{module}"), name)
    return connector


def _failure_of(part: Part) -> InputError | None:
    """Return why the download behind a part ended early, if it did."""
    return part.target.failure if isinstance(part.target, Feed) else None
