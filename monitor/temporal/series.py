"""One measure's values over time: its mean so far, and its rolling windows."""

import math
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from statistics import fmean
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


class LoudnessSeries(Series):
    """Its means are of energy, without what lies 10 LU under them, as EBU R 128 has it."""

    def __init__(self, windows: Iterable[float]) -> None:
        super().__init__(windows)
        self._tenths = Counter[int]()

    def add(self, time: float, value: float | None) -> MeasureReport:
        report = super().add(time, None if value is None else 10 ** (value / 10))
        if value is not None:
            self._tenths[round(10 * value)] += 1
        windows = {}
        for seconds, stats in report.windows.items():
            mean = _gated(self._windows[seconds].parts())
            windows[seconds] = WindowStats(*(10 * math.log10(each) for each in (mean, *stats[1:])))
        so_far = [(10 ** (tenths / 100), count) for tenths, count in self._tenths.items()]
        return MeasureReport(value, 10 * math.log10(_gated(so_far)) if so_far else None, windows)


def series_of(measure: str, windows: Iterable[float]) -> Series:
    return LoudnessSeries(windows) if measure == "loudness" else Series(windows)


def _gated(parts: Sequence[tuple[float, int]]) -> float:
    """Take energies, each with how often it came."""
    gate = fmean(*zip(*parts, strict=True)) / 10
    return fmean(*zip(*(part for part in parts if part[0] > gate), strict=True))
