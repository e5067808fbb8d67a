"""Frames to scores to state: the path that a file and a live stream share."""

from collections.abc import Iterable
from typing import TYPE_CHECKING

from monitor.decode.clock import Sampler
from monitor.decode.frame import Frame
from monitor.measures.area import Area
from monitor.measures.observation import observe
from monitor.measures.picture import Picture, Plane
from monitor.measures.table import Measure
from monitor.temporal.baseline import Learned
from monitor.temporal.faults import PRECEDENCE
from monitor.temporal.state import Report, StreamState

if TYPE_CHECKING:
    from monitor.config.settings import Plan

Scores = dict[str, float | None]


class Framer:
    """Makes each frame a picture that knows the one before it."""

    def __init__(self, area: Area) -> None:
        self._area = area
        self._previous: Plane | None = None

    def picture(self, frame: Frame) -> Picture:
        luma = frame.luma()
        picture = Picture(
            luma, full_range=frame.full_range, area=self._area, previous=self._previous
        )
        self._previous = luma
        return picture


class Scorer:
    """Applies measures to pictures. It keeps no state, so threads can share one."""

    def __init__(self, measures: Iterable[Measure]) -> None:
        self._functions = {measure.name: measure.load() for measure in measures}

    def __call__(self, picture: Picture) -> Scores:
        return {name: function(picture) for name, function in self._functions.items()}


class Watcher:
    """Carries out a plan on one stream's frames, live or replayed."""

    def __init__(self, plan: "Plan", learned: Learned) -> None:
        self.sampler = Sampler(plan.fps)
        names = [measure.name for measure in plan.measures]
        self.state = StreamState(names, plan.windows, plan.rules, learned)
        self._framer = Framer(plan.area)
        self._scorer = Scorer(plan.measures)
        self._observes = any(rule.name in PRECEDENCE for rule in plan.rules)

    def add(self, frame: Frame, outage: float = 0.0) -> Report:
        """Score a frame. `outage` is all the time so far that the frames' clock did not see."""
        picture = self._framer.picture(frame)
        seen = observe(picture, keyframe=frame.is_keyframe) if self._observes else None
        return self.state.add(frame.time + outage, self._scorer(picture), seen)
