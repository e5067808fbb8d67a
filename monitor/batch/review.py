"""What a report shows of an input, gathered in memory that does not grow with its length."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NamedTuple

from monitor.batch.gaps import find_gaps
from monitor.batch.history import MOST_POINTS, History, moment_of
from monitor.batch.job import Job
from monitor.batch.results import FrameScores, LeftOut, Moment, Review
from monitor.batch.shot_log import ShotLog
from monitor.decode.frame import Frame
from monitor.decode.timelapse import TimelapseReader
from monitor.measures.table import Measure

_WORST_FRAMES, _SECONDS_APART = 4, 2.0
_MOST_LEFT_OUT = 100


def review(
    job: Job,
    *,
    illustrated: bool,
    by_shot: bool = False,
    on_row: Callable[[FrameScores], None] | None = None,
) -> Review:
    """Run a job. If `illustrated`, keep its timeline and pictures too."""
    measures = job.request.measures
    timeline = _Timeline(measures)
    galleries = [_Worst(m) for m in measures if m is measures[0] or m.needs == "coding"]
    history = History(job.replay) if illustrated and job.replay else None
    shots = ShotLog(job.name, measures, illustrated=illustrated) if illustrated or by_shot else None
    if shots and job.replay and (programme := job.replay.watcher.state.programme):
        programme.trackers.on_edit = shots.edits.append

    def on_frame(frame: Frame, row: FrameScores) -> None:
        if on_row:
            on_row(row)
        if shots:
            shots.add(frame, row)
        if illustrated:
            timeline.add(row)
            for gallery in galleries:
                gallery.add(frame, row)

    result = job.run(on_frame)
    moments = tuple(moment for gallery in galleries for moment in gallery.moments())
    outcome = Review(result, tuple(timeline.points), moments, facts=job.facts)
    if job.replay:
        outcome = replace(outcome, explanation=job.replay.explanation)
    if shots:
        listed, worst = shots.finish(job.request.start + result.duration)
        outcome = replace(outcome, shots=listed, worst_shots=worst)
    if history:
        outcome = history.added_to(outcome)
    return _with_folder(outcome, job.timelapse) if job.timelapse else outcome


def _with_folder(outcome: Review, reader: TimelapseReader) -> Review:
    if (listing := reader.listing) is None:
        return outcome
    unused = [(each.path, each.cause) for each in reader.unread]
    unused += [(path, "it has no time like the others'") for path in listing.undated]
    return replace(
        outcome,
        first_taken=listing.shots[0].taken if listing.shots else None,
        left_out=tuple(
            LeftOut(str(path.relative_to(reader.folder)), cause)
            for path, cause in unused[:_MOST_LEFT_OUT]
        ),
        left_out_count=len(unused),
        gaps=find_gaps(reader.times, {each.time for each in reader.unread}),
    )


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
            if len(self.points) == MOST_POINTS:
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
        measure = self._measure
        return tuple(
            replace(
                moment_of(frame, f"{measure.name} {value:.3g}"),
                measure=measure.name,
                is_unusual=excess(measure, value) > 1,
            )
            for _, value, frame in self._worst
        )


def excess(measure: Measure, value: float) -> float:
    """Return 0 at the good end of a measure's usual range, and 1 at its bad end."""
    best, worst = sorted(measure.badness(float(end)) for end in measure.usual_range.split()[:3:2])
    return (measure.badness(value) - best) / (worst - best)
