"""A chart's axis of time, on which long gaps are folded."""

import math
from bisect import bisect_left
from collections.abc import Iterable, Sequence
from itertools import accumulate
from typing import NamedTuple

import numpy as np

from monitor.batch.results import Shot, Span
from monitor.export.chart import Chart, chart
from monitor.programme.notes import Note

# As shares of the watched time: the most that one gap may take, and that all may.
_WIDEST_GAP, _ALL_GAPS = 0.04, 0.25
# As a share of the width: what a gap's label needs on a phone.
_LABEL_ROOM = 0.16
_TICKS = 5


class Fold(NamedTuple):
    place: float
    seconds: float


class TimeAxis:
    """Places run from 0 at the left to 1 at the right."""

    def __init__(self, shown: Span, gaps: Iterable[Span]) -> None:
        self.shown = shown
        self._gaps = [part for gap in gaps if (part := _within(gap, shown))]
        lengths = [end - start for start, end in self._gaps]
        watched = shown.end - shown.start - sum(lengths)
        widest = watched * min(_WIDEST_GAP, _ALL_GAPS / max(len(lengths), 1)) or math.inf
        self._folded = [gap for gap in self._gaps if gap.end - gap.start > widest]
        self._times = [shown.start, *(time for gap in self._folded for time in gap), shown.end]
        # The steps between those times are watched and folded by turns.
        steps = (widest if n % 2 else step for n, step in enumerate(np.diff(self._times)))
        widths = np.array(list(accumulate(steps, initial=0.0)))
        self._places = widths / (widths[-1] or 1)

    def place(self, time: float) -> float:
        return float(np.interp(time, self._times, self._places))

    def places(self, spans: Iterable[Span | Shot | Note]) -> list[Span]:
        parts = filter(None, (_within(span, self.shown) for span in spans))
        return [Span(self.place(start), self.place(end)) for start, end in parts]

    @property
    def gaps(self) -> list[Span]:
        """Those that fall on one pixel are drawn once."""
        places = (Span(round(start, 3), round(end, 3)) for start, end in self.places(self._gaps))
        return list(dict.fromkeys(places))

    @property
    def folds(self) -> list[Fold]:
        """The longest folded gaps that there is room to label."""
        folds: list[Fold] = []
        for start, end in sorted(self._folded, key=lambda gap: gap.start - gap.end):
            place = self.place((start + end) / 2)
            if all(abs(place - other.place) >= _LABEL_ROOM for other in folds):
                folds.append(Fold(place, end - start))
        return folds

    @property
    def ticks(self) -> list[float]:
        """Times at even steps across the chart. One inside a fold moves to the fold's end."""
        times = np.interp(np.linspace(0, 1, _TICKS), self._places, self._times).tolist()
        return [next((end for start, end in self._folded if start < t < end), t) for t in times]

    def draw(self, times: Sequence[float], **lines: Sequence[float | None]) -> Chart:
        """No line crosses a gap."""
        ends = [gap.end for gap in self._gaps]
        places: list[float] = []
        drawn: dict[str, list[float]] = {name: [] for name in lines}
        passed = 0
        for index, time in enumerate(times):
            if self.shown.start <= time <= self.shown.end:
                before, passed = passed, bisect_left(ends, math.nextafter(time, math.inf))
                breaks = [math.nan] * (passed > before)
                places += [self.place(time)] * (len(breaks) + 1)
                for name, values in lines.items():
                    value = values[index]
                    drawn[name] += [*breaks, math.nan if value is None else value]
        return chart(places, drawn)


def _within(span: Span | Shot | Note, shown: Span) -> Span | None:
    start, end = max(span.start, shown.start), min(span.end, shown.end)
    return Span(start, end) if start < end else None
