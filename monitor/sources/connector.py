"""The interface of a kind of source."""

import math
from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Callable, Generator, Iterator, Mapping
from dataclasses import dataclass, field
from threading import Event
from typing import Any, NamedTuple, Protocol

import av

from monitor.sources import transport_errors
from monitor.sources.counts import Count
from monitor.sources.feed import Feed
from monitor.sources.source import Source


class SourceTraits(NamedTuple):
    """What a source has turned out to be."""

    protocol: str
    is_live: bool
    wait_seconds: float
    """Seconds of silence after which it is down."""
    burst: float = 0.0
    """Seconds of video that come at once by design, as a segment of HLS does."""
    buffer: float = 1.0
    """Seconds that its players hold in hand. Those of a camera's protocols hold next to none."""
    is_polled: bool = False
    """Whether each picture is asked for."""


@dataclass(frozen=True)
class Part:
    """What one demuxer is to read: an address that FFmpeg opens, or bytes that we fetch."""

    target: str | Feed = field(repr=False)
    options: Mapping[str, str] = field(default_factory=dict)
    layout: str | None = None
    """FFmpeg's name of the format, if it is not to be guessed."""
    second_look: Mapping[str, str] | None = None
    """Slower options to open it with, if the first ones find no video."""
    may_split_keyframes: bool = False
    is_a_piece: bool = False
    """Whether it is one of a series. It may then lack video, and its header promises nothing."""
    tracks_beside: Callable[[int], list[int] | None] = lambda _: None
    """Given a track's id, the ids of its program's tracks, if there are programs."""


@dataclass(frozen=True)
class Pictures:
    """Whole pictures, which need no demuxer. Each is timed by its arrival."""

    each: Iterator[bytes] = field(repr=False)
    codec: str = "mjpeg"


class AudioSink(Protocol):
    """Takes a source's sound, if that is wanted."""

    @property
    def wants_rendition(self) -> bool: ...

    def add_packet(self, packet: "av.Packet[Any]", side: int | None) -> None:
        """`side` is 0 or 1 for the left or the right of two mono tracks."""

    def add_segment(self, data: bytes, seconds: float) -> None: ...


class Connector(ABC):
    """One for each stream. It outlives a connection, so it may remember the last one."""

    def __init__(self, source: Source, stop: Event, audio_sink: AudioSink | None) -> None:
        self._audio_sink = audio_sink
        self.traits = SourceTraits(source.scheme, source.scheme != "file", source.timeout)
        self.declared_duration: float | None = None
        self.has_declined_sound = False
        """Whether only a new connection can bring any."""
        self.own_loss_at = -math.inf
        """The monotonic time at which data that had reached this machine was last lost."""
        self.counts: Counter[Count] = Counter()
        """It is copied by other threads. A count that is set to 0 is exported as 0."""
        self._source = source
        self._stop = stop

    @abstractmethod
    def parts(self) -> Generator[Part | Pictures]:
        """Connect, and yield what is to be read, in turn. A failure raises InputError."""

    @property
    def continuity_errors(self) -> int:
        return self.counts[transport_errors.CONTINUITY]

    @property
    def clock_offset(self) -> float | None:
        """The seconds by which the source's clock is ahead of ours, if it tells its time."""
        return None

    def note_outcome(self, *, gave_video: bool) -> None:  # noqa: B027
        """Hear how a connection went. Most failures arise outside `parts`."""

    def tick(self) -> None:  # noqa: B027
        """Is called now and then by another thread while the source is watched. It never waits."""

    def _set_traits(self, traits: SourceTraits) -> None:
        self.traits = traits
