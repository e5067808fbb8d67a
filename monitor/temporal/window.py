"""A rolling window in fixed memory."""

import math
from typing import NamedTuple

_BUCKETS = 60


class WindowStats(NamedTuple):
    mean: float
    min: float
    max: float


class _Bucket(NamedTuple):
    slot: int
    values: int = 0
    total: float = 0.0
    low: float = math.inf
    high: float = -math.inf


class Window:
    """Mean, min and max of the last `seconds`, to within a sixtieth of that span."""

    __slots__ = ("_all_closed", "_bucket_seconds", "_closed", "_open")

    def __init__(self, seconds: float) -> None:
        self._bucket_seconds = seconds / _BUCKETS
        self._closed: list[_Bucket] = []
        self._open = self._all_closed = _Bucket(0)

    def add(self, time: float, value: float | None) -> WindowStats | None:
        """Move on to `time`, take a value if there is one, and return what the window holds."""
        slot = math.floor(time / self._bucket_seconds + 1e-6)
        if slot > self._open.slot:
            self._roll(slot)
        now, past = self._open, self._all_closed
        if value is not None:
            now = self._open = _Bucket(
                now.slot,
                now.values + 1,
                now.total + value,
                min(now.low, value),
                max(now.high, value),
            )
        count = now.values + past.values
        if not count:
            return None
        mean = (now.total + past.total) / count
        return WindowStats(mean, min(now.low, past.low), max(now.high, past.high))

    def parts(self) -> list[tuple[float, int]]:
        """Return the mean of each sixtieth that has values, and their number."""
        return [(b.total / b.values, b.values) for b in (*self._closed, self._open) if b.values]

    def _roll(self, slot: int) -> None:
        if self._open.values:
            self._closed.append(self._open)
        while self._closed and self._closed[0].slot <= slot - _BUCKETS:
            del self._closed[0]
        self._open = self._all_closed = _Bucket(slot)
        if self._closed:
            _, counts, totals, lows, highs = zip(*self._closed, strict=True)
            self._all_closed = _Bucket(slot, sum(counts), sum(totals), min(lows), max(highs))
