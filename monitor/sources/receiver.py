"""The video packets of a source of any kind."""

import math
import time
from collections.abc import Callable, Generator, Iterator
from contextlib import closing
from threading import Event
from typing import Any, NamedTuple

import av
from av.container import InputContainer

from monitor.errors import InputError
from monitor.sources import failures
from monitor.sources.connector import Manner, Part
from monitor.sources.feed import Feed
from monitor.sources.source import Source
from monitor.sources.table import connector_for
from monitor.sources.track import check_complete, choose_track, is_broadcast

_STUCK_SECONDS = 1.0
# With no protocol allowed, nothing in a download can make FFmpeg open anything else.
_FEED_OPTIONS = {"protocol_whitelist": "none", "analyzeduration": "500000"}


class AbandonedError(Exception):
    """Ends a read that was given up on, if it ever wakes."""


class Run(NamedTuple):
    """Packets that one decoder can take. Reading them raises InputError if the source fails."""

    track: av.VideoStream
    packets: "Iterator[av.Packet[Any]]"
    is_live: bool
    may_restart: bool
    """Whether its timestamps may start again."""


class Receiver:
    """Its counters carry on from one connection to the next.

    Only the thread that iterates may touch a container, so another thread stops it through `stop`.
    `on_packet` is told when each video packet came, and how long it was waited for. If it is
    given, another thread must call `abandon_if_stuck` every so often.
    """

    def __init__(
        self,
        source: Source,
        stop: Event,
        on_packet: Callable[[float, float], None] | None = None,
    ) -> None:
        self.received_bytes = 0
        self.declared_duration: float | None = None
        self._source = source
        self._stop = stop
        self._on_packet = on_packet
        self._connector = connector_for(source.scheme)(source, stop)
        self._may_block = on_packet is not None
        self._asked_at = -math.inf
        self._awaited: InputContainer | None = None
        self._abandoned: InputContainer | None = None

    @property
    def manner(self) -> Manner:
        return self._connector.manner

    def abandon_if_stuck(self) -> bool:
        """Give up on a server that keeps its session alive but sends no video.

        `runs` may then be called on another thread. It happens once at most, as later reads use
        the costlier timer.
        """
        container = self._awaited
        overdue = time.monotonic() - self._asked_at > self.manner.patience + _STUCK_SECONDS
        if not (container and overdue and self._may_block):
            return False
        self._abandoned, self._may_block = container, False
        return True

    def runs(self) -> Generator[Run]:
        """Yield the runs of one connection or one pass. A live source always ends by raising."""
        self._asked_at = time.monotonic()
        with closing(self._connector.parts()) as parts:
            for part in parts:
                with self._open(part) as container:
                    track, live = choose_track(container), self.manner.is_live
                    packets = self._packets(part, container, track)
                    yield Run(track, packets, live, live or is_broadcast(container))
                if self._stop.is_set():
                    return
        if self.manner.is_live and not self._stop.is_set():
            raise failures.ended()

    def _open(self, part: Part) -> InputContainer:
        options, timeouts = {"max_pixels": str(failures.MAX_PIXELS), **part.options}, None
        patience, began = self.manner.patience, time.monotonic()
        if isinstance(part.target, Feed):
            part.target.guard(self._may_go_on)
            options = _FEED_OPTIONS | options
        elif self.manner.is_live:
            # PyAV's timer takes the GIL at every read, which can cost more than decoding keyframes.
            timeouts = patience, None if part.has_small_reads and self._may_block else patience
        try:
            return av.open(
                part.target, "r", part.layout, options, timeout=timeouts, metadata_errors="replace"
            )
        except av.FFmpegError as error:
            # An interrupted handshake is reported as whatever step it had reached.
            if timeouts and time.monotonic() - began >= patience:
                raise failures.silent(patience) from None
            raise self._explain(error, part) from None

    def _may_go_on(self) -> bool:
        _, is_live, patience = self.manner
        if is_live and time.monotonic() - self._asked_at > patience:
            raise failures.silent(patience)
        return not self._stop.is_set()

    def _explain(self, error: av.FFmpegError, part: Part) -> InputError:
        remote = self._source.scheme != "file"
        return _failure_of(part) or failures.explain(error, self.manner.patience, remote=remote)

    def _packets(
        self, part: Part, container: InputContainer, track: av.VideoStream
    ) -> "Iterator[av.Packet[Any]]":
        """Yield the track's packets. All tracks are read, as sound alone would hide a stall."""
        live, index = self.manner.is_live, track.index
        if container.duration and not live:
            self.declared_duration = container.duration / av.time_base
        reached, count = 0.0, 0
        ticks = [float(stream.time_base or 0) for stream in container.streams]
        blocking = container if part.has_small_reads else None
        # Opening, as of the next run of HLS segments, is waiting too.
        opening = time.monotonic() - self._asked_at
        self._asked_at, self._awaited = time.monotonic(), blocking
        try:
            for packet in container.demux():
                now = time.monotonic()
                waited = now - self._asked_at
                if self._stop.is_set() or container is self._abandoned:
                    return
                if live and waited > self.manner.patience:
                    raise _failure_of(part) or failures.silent(self.manner.patience)
                self.received_bytes += packet.size
                if not live and packet.pts is not None:
                    end = (packet.pts + (packet.duration or 0)) * ticks[packet.stream_index]
                    reached = max(reached, end)
                if packet.size and packet.stream_index == index:
                    if self._on_packet:
                        self._on_packet(now, waited if count else waited + opening)
                    count += 1
                    self._awaited = None
                    yield packet
                    self._asked_at, self._awaited = time.monotonic(), blocking
        except av.FFmpegError as error:
            raise self._explain(error, part) from None
        finally:
            if container is self._abandoned:
                raise AbandonedError
            self._awaited = None
        if failure := _failure_of(part):
            raise failure
        if not live:
            check_complete(container, track, reached, count)


def _failure_of(part: Part) -> InputError | None:
    """Return why the download behind a part ended early, if it did."""
    return part.target.failure if isinstance(part.target, Feed) else None
