"""An input's scores, shot by shot."""

import math
from collections import deque
from collections.abc import Sequence

from monitor.batch.history import moment_of
from monitor.batch.results import FrameScores, Moment, Shot
from monitor.decode.frame import Frame
from monitor.measures.table import Measure

# An edit is known within this time, a long dissolve last.
_DELAY_SECONDS = 2.0
_PICTURE_SECONDS, _WORST_SHOTS, _SHORTEST_WORST_SECONDS = 0.5, 4, 1.0


class ShotLog:
    """If `illustrated`, it keeps a picture of the shots whose `quality` is lowest."""

    def __init__(self, source: str, measures: Sequence[Measure], *, illustrated: bool) -> None:
        self.edits: deque[float] = deque()
        self._source, self._names = source, [measure.name for measure in measures]
        self._is_illustrated = illustrated and "quality" in self._names
        self._waiting: deque[tuple[FrameScores, Frame | None]] = deque()
        self._shots: list[Shot] = []
        self._worst: list[tuple[float, Moment]] = []
        self._start: float | None = None
        self._pictured_at = -math.inf
        self._begin()

    def add(self, frame: Frame, row: FrameScores) -> None:
        is_pictured = self._is_illustrated and row.time >= self._pictured_at + _PICTURE_SECONDS
        self._pictured_at = row.time if is_pictured else self._pictured_at
        self._waiting.append((row, frame if is_pictured else None))
        while self._waiting[0][0].time < row.time - _DELAY_SECONDS:
            self._count(*self._waiting.popleft())

    def finish(self, end: float) -> tuple[tuple[Shot, ...], tuple[Moment, ...]]:
        while self._waiting:
            self._count(*self._waiting.popleft())
        self._close(end)
        return tuple(self._shots), tuple(moment for _, moment in self._worst)

    def _begin(self) -> None:
        self._frames, self._sums = 0, {name: [0.0, 0] for name in self._names}
        self._picture: Frame | None = None

    def _count(self, row: FrameScores, frame: Frame | None) -> None:
        while self.edits and row.time >= self.edits[0] - 1e-4:
            self._close(self.edits.popleft())
        self._start = row.time if self._start is None else self._start
        self._frames += 1
        for name, value in row.measures.items():
            if value is not None:
                self._sums[name][0] += value
                self._sums[name][1] += 1
        # The first second may still be part of a fade.
        if frame and (self._picture is None or self._picture.time < self._start + 1):
            self._picture = frame

    def _close(self, end: float) -> None:
        if self._start is None:
            return
        means = {
            name: total / count if count else None for name, (total, count) in self._sums.items()
        }
        number, quality = len(self._shots) + 1, means.get("quality")
        self._shots.append(
            Shot(self._source, number, round(self._start, 3), round(end, 3), self._frames, means)
        )
        is_long = end - self._start >= _SHORTEST_WORST_SECONDS
        is_worse = quality is not None and all(
            quality < q for q, _ in self._worst[_WORST_SHOTS - 1 :]
        )
        if self._picture and is_long and is_worse and quality is not None:
            moment = moment_of(self._picture, f"shot {number}, quality {quality:.0f}")
            self._worst = sorted([*self._worst, (quality, moment)], key=lambda w: w[0])[
                :_WORST_SHOTS
            ]
        self._start = end
        self._begin()
