"""What scoring an input gives."""

import math
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from datetime import datetime, timedelta
from typing import Any, Literal, NamedTuple

from monitor.alerts.descriptor import Doubt, Kind
from monitor.formatting import timecode
from monitor.programme.notes import Note
from monitor.temporal.summary import Summary

VERDICT_FIELDS = ("verdict", "kind", "notes", "frame_rate", "bit_rate")
PictureState = Literal["good", "brief", "learning", "unseen", "off"] | Doubt
"""What the alerts made of a picture, apart from their events."""


@dataclass(frozen=True)
class FrameScores:
    """One frame: its number in the input, its time in seconds, and each measure's value."""

    source: str
    frame: int
    time: float
    measures: Mapping[str, float | None]

    def as_row(self) -> dict[str, Any]:
        """Return it flat, with the columns of the CSV."""
        return {"source": self.source, "frame": self.frame, "time": self.time, **self.measures}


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

    def as_row(self) -> dict[str, Any]:
        """Return it flat, with the columns of the CSV."""
        return row_of(self, timelapse=False, asked_for_events=False)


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


def row_of(result: Result, *, timelapse: bool, asked_for_events: bool) -> dict[str, Any]:
    """Without `asked_for_events`, they come near the end, so that no other column moves."""
    row = asdict(result)
    del row["events"]
    times_from, newer = row.pop("times_from"), {name: row.pop(name) for name in VERDICT_FIELDS}
    later: dict[str, Any] = {}
    for name, summary in row.pop("measures").items():
        columns = later if name == "quality" else row
        columns |= {f"{name}_{key}": value for key, value in summary.items()}
    later |= {"times_from": times_from} if timelapse else {}
    if result.events is not None:
        (row if asked_for_events else later)["events"] = "; ".join(map(event_words, result.events))
    notes = (f"{n.what} from {timecode(n.start)} to {timecode(n.end)}" for n in result.notes or ())
    return row | later | newer | {"notes": "; ".join(notes)}


def event_words(event: Event) -> str:
    """Give the fault's own span. Its alert began and ended later."""

    def when(seconds: float) -> str:
        if event.start_time is None:
            return timecode(seconds)
        taken = datetime.fromisoformat(event.start_time) + timedelta(seconds=seconds - event.start)
        return taken.isoformat(" ", "seconds")

    start = when(event.start if event.fault_start is None else event.fault_start)
    end = "the end" if event.fault_end is None else when(event.fault_end)
    cause = f" ({event.cause})" if event.cause else ""
    return f"{event.alert} from {start} to {end}{cause}"
