"""Good time, as the series, the pages and a file's verdict all count it."""

from collections.abc import Iterable
from typing import NamedTuple

Span = tuple[float, float]


class Times(NamedTuple):
    """The seconds of watched time in each state."""

    good: float = 0.0
    faulty: float = 0.0
    unjudged: float = 0.0
    maintenance: float = 0.0

    @classmethod
    def of(
        cls, watched: list[Span], faulty: list[Span], unjudged: list[Span], excused: list[Span]
    ) -> "Times":
        """Each list is `merged`. Maintenance outweighs a fault, and a fault outweighs doubt."""
        counted = without(watched, excused)
        faultless = without(counted, faulty)
        whole, rest, known, good = map(
            length, (watched, counted, faultless, without(faultless, unjudged))
        )
        return cls(good, rest - known, known - good, whole - rest)

    @classmethod
    def total(cls, parts: Iterable["Times"]) -> "Times":
        return cls(*map(sum, zip(*parts, strict=True)))

    @property
    def good_share(self) -> float | None:
        """What could not be judged is neither good nor faulty."""
        judged = self.good + self.faulty
        return self.good / judged if judged else None

    @property
    def watched(self) -> float:
        """Outside maintenance."""
        return self.good + self.faulty + self.unjudged


def merged(spans: Iterable[Span], within: Span) -> list[Span]:
    """Return them in order, with no overlap."""
    joined: list[Span] = []
    first, last = within
    for start, end in sorted(spans):
        start, end = max(start, first), min(end, last)
        if joined and start <= joined[-1][1]:
            joined[-1] = joined[-1][0], max(end, joined[-1][1])
        elif start < end:
            joined.append((start, end))
    return joined


def without(spans: list[Span], holes: list[Span]) -> list[Span]:
    if not holes:
        return spans
    left, index = [], 0
    for start, end in spans:
        while index < len(holes) and holes[index][0] < end:
            if holes[index][0] > start:
                left.append((start, holes[index][0]))
            start = max(start, holes[index][1])
            if start >= end:
                break
            index += 1
        if start < end:
            left.append((start, end))
    return left


def length(spans: list[Span]) -> float:
    return sum([end - start for start, end in spans])
