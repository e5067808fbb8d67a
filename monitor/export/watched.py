"""An input's time, cut into what was good, faulty, not judged, or never seen."""

import math
from bisect import bisect_right
from collections.abc import Iterable, Iterator
from datetime import datetime, time, timedelta
from itertools import pairwise
from typing import Literal, NamedTuple

from monitor.batch.results import Event, Moment, PictureState, Review, Span
from monitor.export.answer import span_of
from monitor.formatting import timecode

State = PictureState | Literal["fault", "gap"]
_DAY_SECONDS = 86400


class Stretch(NamedTuple):
    start: float
    end: float
    state: State


class Day(NamedTuple):
    date: str
    stretches: list[Stretch]
    """Their times are shares of the day."""
    skipped: int
    """The days before it that have no picture."""


class Watched:
    def __init__(self, review: Review) -> None:
        self.review = review
        start = review.facts.start
        ends = (event.fault_end or 0 for event in review.result.events or ())
        self.whole = Span(start, max(start + review.result.duration, *ends, 0))
        """A picture that ends early leaves a fault beyond its last frame."""
        self.faults = [self.span_of(event) for event in review.result.events or ()]
        self.stretches = list(self._cut())

    def span_of(self, event: Event) -> Span:
        return Span(*span_of(self.review, event))

    def when(self, seconds: float) -> str:
        if (first := self.review.first_taken) is None:
            return timecode(seconds)
        return f"{first + timedelta(seconds=seconds):%Y-%m-%d %H:%M}"

    def seconds(self) -> dict[State, float]:
        """Return how long each state held, gaps apart."""
        totals: dict[State, float] = {}
        for start, end, state in self.stretches:
            if state != "gap":
                totals[state] = totals.get(state, 0) + end - start
        return totals

    def seen_of(self, spans: Iterable[Span]) -> float:
        """Return the seconds of these spans that are in no gap."""
        return sum(
            max(min(span.end, end) - max(span.start, start), 0)
            for span in spans
            for start, end, state in self.stretches
            if state != "gap"
        )

    def shows_a_fault(self, moment: Moment) -> bool:
        """Return whether a poor score came during a fault of an alert that compares that score."""
        alerts = {trace.alert for trace in self.review.traces if trace.figure == moment.measure}
        seconds = round(moment.time, 3)
        return any(
            (event.fault_start or 0) <= seconds < (event.fault_end or math.inf)
            for event in self.review.result.events or ()
            if event.alert in alerts
        )

    def days(self) -> Iterator[Day]:
        if (first := self.review.first_taken) is None:
            return
        midnight = datetime.combine(first.date(), time(), first.tzinfo)
        offset = (first - midnight).total_seconds()
        days: dict[int, list[Stretch]] = {}
        for begins, ends, state in self.stretches:
            start, end = ((offset + seconds) / _DAY_SECONDS for seconds in (begins, ends))
            for day in range(int(start), int(end) + 1) if state != "gap" else ():
                if end > day:
                    part = Stretch(max(start - day, 0), min(end - day, 1), state)
                    days.setdefault(day, []).append(part)
        for before, day in pairwise([min(days, default=0) - 1, *days]):
            yield Day(f"{midnight + timedelta(days=day):%a %Y-%m-%d}", days[day], day - before - 1)

    def _cut(self) -> Iterator[Stretch]:
        review, (first, last) = self.review, self.whole
        changes = [seconds for seconds, _ in review.picture_states]
        gap_edges = [edge for gap in review.gaps for edge in gap]
        starts, ends = (sorted(fault[side] for fault in self.faults) for side in (0, 1))
        edges = {first, last, *changes, *gap_edges, *starts, *ends}
        for start, end in pairwise(sorted(edge for edge in edges if first <= edge <= last)):
            state: State = "off"
            if bisect_right(gap_edges, start) % 2:
                state = "gap"
            elif bisect_right(starts, start) > bisect_right(ends, start):
                state = "fault"
            elif changes:
                state = review.picture_states[max(bisect_right(changes, start) - 1, 0)][1]
            yield Stretch(start, end, state)
