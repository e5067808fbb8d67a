"""One stream's time: when it was watched, in doubt, faulty and in maintenance."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from monitor.good_time import Span, Times, merged, without
from monitor.incidents.maintenance import Window


class Fault(NamedTuple):
    """What counting needs of an incident. One that lasts ends at infinity."""

    start: float
    end: float
    alert: str
    severity: str
    id: int = 0


class Tally(NamedTuple):
    times: Times
    seconds: dict[Fault, float]
    """Of each fault with any time that was watched, and outside maintenance."""

    @property
    def main_alert(self) -> str | None:
        by_alert: Counter[str] = Counter()
        for fault, seconds in self.seconds.items():
            by_alert[fault.alert] += round(seconds)
        return max(by_alert, key=by_alert.__getitem__, default=None)

    def gravest(self, count: int) -> list[Fault]:
        """A critical fault comes before any warning that is less than ten times as long."""
        weights = {f: s * (10 if f.severity == "critical" else 1) for f, s in self.seconds.items()}
        return sorted(weights, key=weights.__getitem__, reverse=True)[:count]


@dataclass
class Timeline:
    watched: list[Span] = field(default_factory=list)
    unjudged: list[Span] = field(default_factory=list)
    faults: list[Fault] = field(default_factory=list)
    windows: list[Window] = field(default_factory=list)

    def tally(self, span: Span) -> Tally:
        watched, (first, last) = merged(self.watched, span), span
        faults = [fault for fault in self.faults if fault[0] < last and fault[1] > first]
        seconds: dict[Fault, float] = {}
        parts = []
        for fault, start, end in self._parts(faults, watched, span):
            seconds[fault] = seconds.get(fault, 0) + end - start
            parts.append((start, end))
        faulty, excused = merged(parts, span), []
        if self.windows:
            whole = [(w.start, w.end) for w in self.windows if w.filter.takes_every_alert]
            # A window for some alerts takes out just the time in which nothing else was wrong.
            spared = without(merged((fault[:2] for fault in faults), span), faulty)
            excused = merged([*whole, *spared], span)
        return Tally(Times.of(watched, faulty, merged(self.unjudged, span), excused), seconds)

    def _parts(
        self, faults: list[Fault], watched: list[Span], span: Span
    ) -> Iterator[tuple[Fault, float, float]]:
        counted: dict[tuple[str, str], list[Span]] = {}
        for fault in faults:
            if (kind := fault[2:4]) not in counted:
                excuses = (w[:2] for w in self.windows if w.filter.takes_alert(*kind))
                counted[kind] = without(watched, merged(excuses, span))
            for start, end in counted[kind]:
                if start < fault[1] and fault[0] < end:
                    yield fault, max(start, fault[0]), min(end, fault[1])
