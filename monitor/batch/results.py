"""What scoring an input gives."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import datetime

from monitor.temporal.summary import Summary


@dataclass(frozen=True)
class FrameScores:
    """One frame: its number in the input, its time in seconds, and each measure's value."""

    source: str
    frame: int
    time: float
    measures: Mapping[str, float | None]


@dataclass(frozen=True)
class Event:
    """An alert that fired `start` seconds in. `end` is None if it never cleared.

    The fault itself began earlier, and ended earlier. Only a timelapse has the pictures' times.
    """

    alert: str
    start: float
    end: float | None = None
    fault_start: float | None = None
    fault_end: float | None = None
    start_time: str | None = None
    end_time: str | None = None
    cause: str | None = None


@dataclass(frozen=True)
class Result:
    """One input. With an `error`, the other fields cover what was read before it."""

    source: str
    codec: str | None = None
    width: int | None = None
    height: int | None = None
    frames: int = 0
    duration: float = 0.0
    decode_errors: int = 0
    error: str | None = None
    measures: Mapping[str, Summary] = field(default_factory=dict)
    events: tuple[Event, ...] | None = None
    times_from: str | None = None


@dataclass(frozen=True)
class Moment:
    time: float
    caption: str
    jpeg: bytes


@dataclass(frozen=True)
class Review:
    """A result, and what a report needs beside it."""

    result: Result
    timeline: tuple[FrameScores, ...] = ()
    moments: tuple[Moment, ...] = ()
    event_moments: tuple[tuple[Moment, ...], ...] = ()
    """For each of the first events, the pictures before and during it."""
    first_taken: datetime | None = None
    remarks: tuple[str, ...] = ()
    was_judged: bool = True
