"""Scoring one input."""

import math
from collections.abc import Callable, Generator
from contextlib import closing
from dataclasses import replace
from threading import Event as Flag
from typing import TYPE_CHECKING, NamedTuple

from monitor.batch.in_order import in_order
from monitor.batch.request import Request
from monitor.batch.results import Facts, FrameScores, Result
from monitor.batch.tally import Tally
from monitor.decode.clock import Sampler
from monitor.decode.frame import Frame
from monitor.decode.loudness import LoudnessMeter
from monitor.decode.reader import Reader
from monitor.decode.timelapse import TimelapseReader
from monitor.errors import InputError
from monitor.measures.shared.picture import Picture
from monitor.measures.table import any_needs, has_loudness
from monitor.pipeline import PictureBuilder, Scorer, Scores, StreamMeters
from monitor.sources.address import public_address
from monitor.sources.source import Source
from monitor.temporal.summary import Sequence, Summary
from monitor.timecodes import timecode_at

if TYPE_CHECKING:
    from monitor.batch.replay import Replay
    from monitor.config.settings import Plan
    from monitor.watcher import Measured

# Below this, handing a frame to another thread costs more than measuring it.
_WORTH_A_THREAD_MILLISECONDS = 1.5


class _Task(NamedTuple):
    """A frame, as a picture for the scores, for the alerts, or for both."""

    frame: Frame
    to_score: Picture | None
    to_judge: Picture | None = None
    closely: bool = False


class Job:
    """One pass over an input: `run` sums it up, and `frames` yields it frame by frame."""

    def __init__(
        self,
        location: str,
        request: Request,
        cores: int = 1,
        stop: Flag | None = None,
        name: str | None = None,
    ) -> None:
        self.name = name or public_address(location)
        self.request = request
        self._cores = cores
        plan = request.plan
        measures = (*request.measures, *(plan.measures if plan else ()))
        self._has_quality = any_needs(measures, "coding") or bool(plan and plan.may_be_a_programme)
        source = Source(location, with_sound=any_needs(measures, "sound"))
        self._loudness = (
            LoudnessMeter(request.start, request.end) if has_loudness(measures) else None
        )
        self._reader = (
            TimelapseReader(location, stop)
            if request.timelapse
            else Reader(
                source,
                decoding=request.decoding,
                cores=cores,
                with_coding=self._has_quality or bool(plan and plan.decoding == "auto"),
                loudness=self._loudness,
                start=request.start,
                stop=stop,
            )
        )
        self._sequences = {measure.name: Sequence() for measure in request.measures}
        self.replay = _replay_of(plan, explains=request.explains) if plan else None
        self._partial = Result(self.name)
        self._scored = 0
        self._tally = Tally()

    @property
    def timelapse(self) -> TimelapseReader | None:
        return self._reader if isinstance(self._reader, TimelapseReader) else None

    @property
    def progress(self) -> float:
        """The share that is done, as far as the input declares its length."""
        total = self.request.end or self._reader.declared_duration
        return min(self._reader.duration / total, 1.0) if total else 0.0

    def run(self, on_frame: Callable[[Frame, FrameScores], None] | None = None) -> Result:
        """Score the whole input. A failure to read it goes into the result."""
        error = None
        try:
            with closing(self.frames()) as frames:
                for frame, scores in frames:
                    if on_frame:
                        on_frame(frame, scores)
        except InputError as failure:
            error = str(failure)
        except MemoryError:
            error = "there is not enough memory for it"
        except OSError:
            raise  # It is the output that has failed.
        except Exception as bug:
            # Its own message may quote a secret, and the other inputs must get their results.
            error = f"internal error ({type(bug).__name__})"
        reader, request = self._reader, self.request
        end = min(reader.duration, request.end or math.inf)
        if not self._scored and not error and request.start:
            error = f"it ends at {reader.duration:.1f} s, before --start"
        receiver = reader.receiver if isinstance(reader, Reader) else None
        if receiver and receiver.received_frames == 1 and reader.decode_errors and not error:
            error = "the picture is truncated or damaged"
        listing = self.timelapse.listing if self.timelapse else None
        result = replace(
            self._partial,
            frames=self._scored,
            duration=round(max(end - request.start, 0), 3),
            decode_errors=reader.decode_errors,
            error=error,
            measures=self._summaries(),
            times_from=listing.times_from if listing else None,
        )
        if receiver and self._scored > 1:
            rate, bits = self._tally.frame_rate, 8 * receiver.video_bytes / reader.duration
            result = replace(result, frame_rate=rate and round(rate, 3), bit_rate=round(bits))
        if self.replay:
            is_whole = receiver is not None and not error and end == reader.duration
            self.replay.finish(end, end + (receiver.sound_outlasts if receiver and is_whole else 0))
        if not (self.replay and request.replay):
            return result
        return self._judged(result, self.replay, receiver.timecode if receiver else None)

    @property
    def facts(self) -> Facts:
        return self._tally.facts(self.request.start)

    def _judged(self, result: Result, replay: "Replay", first_timecode: str | None) -> Result:
        events = [event for event, _ in replay.kept]
        if not self.timelapse and (rate := self._tally.usual_frame_rate):
            events = [
                replace(e, timecode=timecode_at(e.fault_start or 0, rate, first_timecode))
                for e in events
            ]
        is_known = replay.understood and not result.error
        return replace(
            result,
            events=tuple(events),
            verdict="faulty" if events else "good" if is_known else "unjudged",
            kind=replay.kind if result.frames else None,
            notes=replay.notes,
        )

    def frames(self) -> Generator[tuple[Frame, FrameScores]]:
        scorer, replay = Scorer(self.request.measures), self.replay

        def measure(task: _Task) -> "tuple[Frame, Scores | None, Measured | None]":
            frame, to_score, to_judge, closely = task
            judged = (
                replay.watcher.measure(frame, to_judge, closely) if replay and to_judge else None
            )
            return frame, scorer(to_score) if to_score else None, judged

        cost = sum(measure.milliseconds for measure in self.request.measures)
        # Which frame `decode: auto` looks at next depends on what the last one showed.
        in_turn = cost < _WORTH_A_THREAD_MILLISECONDS or (replay and replay.keyframe_selector)
        threads = 1 if in_turn else self._cores
        with closing(self._tasks()) as tasks:
            for frame, scores, judged in in_order(measure, tasks, threads):
                if replay and judged:
                    replay.add(frame, judged)
                if scores is not None:
                    if replay:
                        figures = replay.watcher.state.figures
                        scores |= {name: figures[name] for name in scores.keys() & figures.keys()}
                    yield frame, self._count(frame, scores)

    def _tasks(self) -> Generator[_Task]:
        sampler, picture_builder = Sampler(self.request.fps), PictureBuilder(self.request.area)
        replay, request, reader = self.replay, self.request, self._reader
        meters = StreamMeters(
            has_quality=self._has_quality, display=request.display or request.compared_at
        )
        self._listen()
        with closing(reader.frames()) as frames:
            for frame in frames:
                if request.end is not None and frame.time >= request.end - 1e-6:
                    if isinstance(reader, Reader):
                        reader.await_sound(frames, request.end)
                    return
                if frame.time < request.start - 1e-6:
                    continue
                metered = meters.add(frame)
                if request.display and self._has_quality:
                    metered.given["quality"] = metered.given["quality_on_display"]
                self._tally.add(metered)
                to_score = picture_builder.picture(metered) if sampler.is_due(frame.time) else None
                if replay:
                    replay.glance(metered, to_score)
                    self._listen()
                if replay and replay.wants(frame):
                    to_judge = replay.watcher.picture_builder.picture(metered, to_score)
                    yield _Task(frame, to_score, to_judge, replay.watcher.is_look_due(frame))
                elif to_score:
                    yield _Task(frame, to_score)

    def _listen(self) -> None:
        if self.replay and isinstance(self._reader, Reader):
            state = self.replay.watcher.state
            self._reader.sound.follow(
                is_close=state.wants_glances, is_programme=state.kind == "programme"
            )

    def _summaries(self) -> dict[str, Summary]:
        summaries = {name: sequence.summary() for name, sequence in self._sequences.items()}
        if self._loudness and "loudness" in summaries:
            summaries["loudness"] = replace(summaries["loudness"], mean=self._loudness.integrated())
        return summaries

    def _count(self, frame: Frame, scores: Scores) -> FrameScores:
        self._scored += 1
        for name, value in scores.items():
            if value is not None:
                self._sequences[name].add(value)
        if (frame.width, frame.height) != (self._partial.width, self._partial.height):
            self._partial = Result(self.name, frame.codec, frame.width, frame.height)
        return FrameScores(self.name, frame.number, round(frame.time, 6), scores)


def _replay_of(plan: "Plan", *, explains: bool) -> "Replay":
    # Imported late, as a first run would else compile the alerts' kernels for a plain score.
    from monitor.batch.replay import Replay

    return Replay(plan, explains=explains)
