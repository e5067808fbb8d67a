"""Scoring one input."""

from collections import deque
from collections.abc import Callable, Generator, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import closing
from dataclasses import dataclass, field, replace
from threading import Event as Flag
from typing import TYPE_CHECKING

from monitor.batch.results import Event, FrameScores, Result
from monitor.decode.address import check_url, is_url, public_address
from monitor.decode.clock import Sampler
from monitor.decode.frame import Frame
from monitor.decode.reader import Reader
from monitor.decode.source import Decoding, Source
from monitor.errors import InputError, UsageError
from monitor.measures.area import Area
from monitor.measures.table import Measure
from monitor.pipeline import Framer, Scorer, Scores, Watcher
from monitor.temporal.baseline import Learned
from monitor.temporal.summary import Sequence

if TYPE_CHECKING:
    from monitor.config.settings import Plan

# Below this, handing a frame to another thread costs more than measuring it.
_WORTH_A_THREAD_MILLISECONDS = 1.5


@dataclass(frozen=True)
class Request:
    """How inputs are scored. `replay` is the daemon's plan, if its alerts are wanted."""

    measures: tuple[Measure, ...]
    fps: float | None = None
    decoding: Decoding = "all"
    duration: float | None = None
    area: Area = field(default_factory=Area)
    replay: "Plan | None" = None

    def check(self, location: str) -> None:
        if self.fps and self.decoding == "keyframes":
            raise UsageError("--fps and --keyframes are two ways to sample; give one")
        if is_url(location):
            check_url(location)
            if self.duration is None:
                address = public_address(location)
                raise UsageError(f"{address} may never end; give a duration, like --duration 30s")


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
        self._reader = Reader(Source(location), decoding=request.decoding, cores=cores, stop=stop)
        self._sequences = {measure.name: Sequence() for measure in request.measures}
        self._watcher = Watcher(request.replay, Learned()) if request.replay else None
        self.events: list[Event] = []
        self._firing: dict[str, int] = {}
        self._partial = Result(self.name)
        self._scored = 0

    @property
    def progress(self) -> float:
        """The share that is done, as far as the input declares its length."""
        total = self.request.duration or self._reader.declared_duration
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
        duration = min(self._reader.duration, self.request.duration or self._reader.duration)
        return replace(
            self._partial,
            frames=self._scored,
            duration=round(duration, 3),
            decode_errors=self._reader.decode_errors,
            error=error,
            measures={name: sequence.summary() for name, sequence in self._sequences.items()},
            events=tuple(self.events) if self._watcher else None,
        )

    def frames(self) -> Generator[tuple[Frame, FrameScores]]:
        with closing(self._sampled()) as sampled:
            for frame, scores in self._measured(sampled):
                self._scored += 1
                for name, value in scores.items():
                    if value is not None:
                        self._sequences[name].add(value)
                if (frame.width, frame.height) != (self._partial.width, self._partial.height):
                    self._partial = Result(self.name, frame.codec, frame.width, frame.height)
                yield frame, FrameScores(self.name, frame.number, round(frame.time, 6), scores)

    def _sampled(self) -> Generator[Frame]:
        sampler, duration = Sampler(self.request.fps), self.request.duration
        with closing(self._reader.frames()) as frames:
            for frame in frames:
                if duration is not None and frame.time >= duration - 1e-6:
                    return
                self._replay(frame)
                if sampler.is_due(frame.time):
                    yield frame

    def _measured(self, frames: Iterator[Frame]) -> Iterator[tuple[Frame, Scores]]:
        framer, scorer = Framer(self.request.area), Scorer(self.request.measures)
        cost = sum(measure.milliseconds for measure in self.request.measures)
        if self._cores == 1 or cost < _WORTH_A_THREAD_MILLISECONDS:
            yield from ((frame, scorer(framer.picture(frame))) for frame in frames)
            return
        queue: deque[tuple[Frame, Future[Scores]]] = deque()
        failure = None
        with ThreadPoolExecutor(self._cores) as pool:
            try:
                for frame in frames:
                    queue.append((frame, pool.submit(scorer, framer.picture(frame))))
                    if len(queue) > 2 * self._cores:
                        oldest, scores = queue.popleft()
                        yield oldest, scores.result()
            except InputError as error:
                failure = error
            yield from ((frame, scores.result()) for frame, scores in queue)
        if failure:
            raise failure

    def _replay(self, frame: Frame) -> None:
        """Show the alerts the frames that the daemon would show them, whichever are scored."""
        plan, watcher = self.request.replay, self._watcher
        if not plan or not watcher or (plan.decoding == "keyframes" and not frame.is_keyframe):
            return
        if not watcher.sampler.is_due(frame.time):
            return
        time = round(frame.time, 3)
        for alert in watcher.add(frame).alerts:
            if alert.firing and alert.name not in self._firing:
                self._firing[alert.name] = len(self.events)
                self.events.append(Event(alert.name, time))
            elif not alert.firing and alert.name in self._firing:
                index = self._firing.pop(alert.name)
                self.events[index] = replace(self.events[index], end=time)
