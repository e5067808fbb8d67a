"""What scoring an input gives."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import datetime
from typing import Literal, NamedTuple

from monitor.alerts.descriptor import Doubt, Kind
from monitor.programme.notes import Note
from monitor.temporal.summary import Summary

PictureState = Literal["good", "brief", "learning", "unseen", "off"] | Doubt
"""What the alerts made of a picture, apart from their events."""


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
    timecode: str | None = None

    def overlaps(self, start: float, end: float | None) -> bool:
        """Return whether its fault shares some time with a span. None is the end of the input."""
        return (self.fault_start or 0) < (end or math.inf) and start < (self.fault_end or math.inf)


@dataclass(frozen=True)
class Stretch:
    """What was seen for a while, and why an alert did or did not fire for it."""

    start: float
    end: float
    alert: str | None
    seen: str
    why: str
    fired: bool


@dataclass(frozen=True)
class Shot:
    """One shot, counted from 1, with the mean of each measure."""

    source: str
    shot: int
    start: float
    end: float
    frames: int
    measures: Mapping[str, float | None]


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
    verdict: Literal["good", "faulty", "unjudged"] | None = None
    kind: Kind | None = None
    notes: tuple[Note, ...] | None = None
    frame_rate: float | None = None
    bit_rate: int | None = None


@dataclass(frozen=True)
class Moment:
    time: float
    caption: str
    jpeg: bytes
    measure: str | None = None
    """That by which it was chosen, if any."""
    is_unusual: bool = False
    """Whether its score is past the bad end of that measure's usual range."""


class Span(NamedTuple):
    start: float
    end: float


class Comparison(NamedTuple):
    time: float
    value: float | None
    limit: float | None

    def margin(self, *, is_low_bad: bool) -> float:
        """Return how far the value is past the limit, as a share of it."""
        if self.value is None or self.limit is None:
            return -math.inf
        return (self.value - self.limit) * (-1 if is_low_bad else 1) / (abs(self.limit) or 1)


@dataclass(frozen=True)
class Trace:
    """A figure that an alert compared with its limit, over the whole input."""

    alert: str
    figure: str
    is_own: bool
    is_low_bad: bool
    points: tuple[Comparison, ...]


class LeftOut(NamedTuple):
    name: str
    cause: str


class Facts(NamedTuple):
    """What a verdict says of an input beside its result."""

    start: float = 0.0
    is_hdr: bool = False
    resolution: float | None = None
    """That of most of its frames."""
    compared_quality: float | None = None
    """At the height at which a report compares its inputs."""


@dataclass(frozen=True)
class Review:
    """A result, and what a report needs beside it."""

    result: Result
    timeline: tuple[FrameScores, ...] = ()
    moments: tuple[Moment, ...] = ()
    event_moments: tuple[tuple[Moment, ...], ...] = ()
    """For each of the first events, the pictures before it, during it and at its worst."""
    first_taken: datetime | None = None
    was_judged: bool = True
    left_out: tuple[LeftOut, ...] = ()
    """The first of a folder's pictures that could not be used."""
    left_out_count: int = 0
    gaps: tuple[Span, ...] = ()
    picture_states: tuple[tuple[float, PictureState], ...] = ()
    """Each holds from its time until the next."""
    last_seen: float = 0.0
    """The time of the last picture that the alerts were given."""
    has_learned: bool = True
    """Whether the alerts came to know what is normal, if they need to."""
    traces: tuple[Trace, ...] = ()
    accepted: tuple[int, ...] = ()
    """The events that ended only because what is normal was learned afresh."""
    shots: tuple[Shot, ...] = ()
    worst_shots: tuple[Moment, ...] = ()
    explanation: tuple[Stretch, ...] | None = None
    facts: Facts = field(default_factory=Facts)
