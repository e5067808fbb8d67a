"""The interface of a kind of source."""

from abc import ABC, abstractmethod
from collections.abc import Generator, Mapping
from dataclasses import dataclass, field
from threading import Event
from typing import NamedTuple

from monitor.sources.feed import Feed
from monitor.sources.source import Source


class Manner(NamedTuple):
    """What a source has turned out to be."""

    protocol: str
    is_live: bool
    patience: float
    """Seconds of silence after which it is down."""


@dataclass(frozen=True)
class Part:
    """What one demuxer is to read: an address that FFmpeg opens, or bytes that we fetch."""

    target: str | Feed = field(repr=False)
    options: Mapping[str, str] = field(default_factory=dict)
    layout: str | None = None
    """FFmpeg's name of the format, if it is not to be guessed."""
    has_small_reads: bool = False
    """Whether FFmpeg reads it a few bytes at a time, which makes PyAV's timer costly."""


class Connector(ABC):
    """One for each stream. It outlives a connection, so it may remember the last one."""

    def __init__(self, source: Source, stop: Event) -> None:
        self.manner = Manner(source.scheme, source.scheme != "file", source.timeout)
        self._source = source
        self._stop = stop

    @abstractmethod
    def parts(self) -> Generator[Part]:
        """Connect, and yield what is to be read, in turn. A failure raises InputError."""
