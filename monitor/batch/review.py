"""What a report shows of an input, gathered in memory that does not grow with its length."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NamedTuple

from monitor.batch.job import Job
from monitor.batch.results import FrameScores, Moment, Review
from monitor.decode.frame import Frame
from monitor.decode.jpeg import jpeg
from monitor.measures.table import Measure

_MOST_POINTS = 1000
_WORST_FRAMES, _SECONDS_APART = 4, 2.0
_EVENTS_WITH_PICTURES = 40
_PICTURE_WIDTH = 640


def review(
    job: Job, *, illustrated: bool, on_row: Callable[[FrameScores], None] | None = None
) -> Review:
    """Run a job. If `illustrated`, keep its timeline and pictures too."""
    measures = job.request.measures
    timeline = _Timeline(measures)
    galleries = [_Worst(m) for m in measures if m is measures[0] or m.needs == "coding"]
    at_events: list[tuple[Moment, ...]] = []

    def on_event(before: Frame | None, during: Frame) -> None:
        if len(at_events) < _EVENTS_WITH_PICTURES:
            earlier = [_moment(before, "before")] if before else []
            at_events.append((*earlier, _moment(during, "during")))

    def on_frame(frame: Frame, row: FrameScores) -> None:
        if on_row:
            on_row(row)
        if illustrated:
            timeline.add(row)
            for gallery in galleries:
                gallery.add(frame, row)

    if illustrated and job.replay:
        job.replay.on_event = on_event
    result = job.run(on_frame)
    first = job.timelapse.shots[0].taken if job.timelapse and job.timelapse.shots else None
    pictures = tuple(m for gallery in galleries for m in gallery.moments()), tuple(at_events)
    judged = job.replay is None or job.replay.judged > 0
    return Review(result, tuple(timeline.points), *pictures, first, _remarks(job), judged)


class _Timeline:
    """When it is full, each point comes to stand for twice as many frames: for their worst."""

    def __init__(self, measures: Sequence[Measure]) -> None:
        self.points: list[FrameScores] = []
        self._measures = measures
        self._frames_a_point = 1
        self._frames = 0

    def add(self, row: FrameScores) -> None:
        if self._frames % self._frames_a_point:
            self.points[-1] = self._worse(self.points[-1], row)
        else:
            if len(self.points) == _MOST_POINTS:
                self.points = list(map(self._worse, self.points[::2], self.points[1::2]))
                self._frames_a_point *= 2
            self.points.append(row)
        self._frames += 1

    def _worse(self, first: FrameScores, second: FrameScores) -> FrameScores:
        worst = {}
        for measure in self._measures:
            values = first.measures[measure.name], second.measures[measure.name]
            known = (value for value in values if value is not None)
            worst[measure.name] = max(known, key=measure.badness, default=None)
        return replace(first, measures=worst)


class _Candidate(NamedTuple):
    badness: float
    value: float
    frame: Frame


class _Worst:
    """The worst frames by one measure, some seconds apart."""

    def __init__(self, measure: Measure) -> None:
        self._measure = measure
        self._worst: list[_Candidate] = []

    def add(self, frame: Frame, row: FrameScores) -> None:
        value = row.measures[self._measure.name]
        if value is None:
            return
        rivals = [c for c in self._worst if frame.time - c.frame.time < _SECONDS_APART]
        others = [c for c in self._worst if frame.time - c.frame.time >= _SECONDS_APART]
        new = _Candidate(self._measure.badness(value), value, frame)
        others.append(max([*rivals, new], key=lambda candidate: candidate.badness))
        self._worst = sorted(others, key=lambda candidate: -candidate.badness)[:_WORST_FRAMES]

    def moments(self) -> tuple[Moment, ...]:
        return tuple(_moment(c.frame, f"{self._measure.name} {c.value:.3g}") for c in self._worst)


def _moment(frame: Frame, caption: str) -> Moment:
    return Moment(frame.time, caption, jpeg(frame, _PICTURE_WIDTH))


def _remarks(job: Job) -> tuple[str, ...]:
    if not (job.timelapse and (undated := job.timelapse.undated)):
        return ()
    others = f" and {len(undated) - 1} more" if undated[1:] else ""
    return (f"left out, for want of a time like the others': {undated[0].name}{others}",)
