"""One measure's values over time: its mean so far, and its rolling windows."""

from collections.abc import Iterable, Mapping
from typing import NamedTuple

from monitor.temporal.window import Window, WindowStats


class MeasureReport(NamedTuple):
    score: float | None
    sequence_mean: float | None
    windows: Mapping[float, WindowStats]


class Series:
    def __init__(self, windows: Iterable[float]) -> None:
        self._windows = {seconds: Window(seconds) for seconds in windows}
        self._count = 0
        self._total = 0.0

    def add(self, time: float, value: float | None) -> MeasureReport:
        if value is not None:
            self._count += 1
            self._total += value
        windows = {
            seconds: stats
            for seconds, window in self._windows.items()
            if (stats := window.add(time, value))
        }
        return MeasureReport(value, self._total / self._count if self._count else None, windows)
