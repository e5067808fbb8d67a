"""Frames to scores to state: the path that a file and a live stream share."""

from collections.abc import Iterable
from typing import TYPE_CHECKING, NamedTuple

from monitor.alerts.state import Report, StreamState
from monitor.alerts.table import is_about_the_picture
from monitor.decode.clock import Sampler
from monitor.decode.frame import Frame
from monitor.measures.area import Area
from monitor.measures.observation import Observation, observe
from monitor.measures.picture import Picture, Plane
from monitor.measures.table import Measure, any_needs
from monitor.temporal.learned import Learned

if TYPE_CHECKING:
    from monitor.config.settings import Plan

Scores = dict[str, float | None]

_LOOKS_A_SECOND = 1.0
_THRIFTY_SECONDS = 0.67
_FRUGAL_STEP = 8


class Gauged(NamedTuple):
    """A frame, with the figures that rest on the frames before it too."""

    frame: Frame
    given: Scores


class Gauges:
    """Is shown each decoded frame, whichever ones are scored."""

    def __init__(self, measures: Iterable[Measure], *, is_thrifty: bool = False) -> None:
        self._quality = None
        if any_needs(measures, "coding"):
            from monitor.measures.quality import QualityGauge

            self._quality = QualityGauge(_THRIFTY_SECONDS) if is_thrifty else QualityGauge()

    def add(self, frame: Frame) -> Gauged:
        estimate = self._quality.add(frame) if self._quality else None
        quality, quantiser = estimate or (None, None)
        return Gauged(
            frame, {"quality": quality, "quantiser": quantiser, "sound_level": frame.sound_level}
        )


class Framer:
    """Makes each frame a picture that knows the one before it.

    If it `is_frugal` it keeps only every eighth pixel of that one each way, which tells as well
    how much has changed.
    """

    def __init__(self, area: Area, *, is_frugal: bool = False) -> None:
        self._is_frugal = is_frugal
        self._area = area
        self._previous: Plane | None = None

    def picture(self, gauged: Gauged, shared: Picture | None = None) -> Picture:
        """`shared` is another framer's picture of this frame, whose work is then not done again."""
        frame, luma = gauged.frame, gauged.frame.luma()
        kept = luma[::_FRUGAL_STEP, ::_FRUGAL_STEP].copy() if self._is_frugal else luma
        previous, self._previous = self._previous, kept
        if shared:
            return shared.following(previous)
        picture = Picture(
            luma,
            full_range=frame.full_range,
            area=self._area,
            previous=previous,
            chroma=frame.chroma,
            given=gauged.given,
        )
        if self._is_frugal:
            picture.for_comparing = Picture(kept, area=self._area, previous=previous)
        return picture


class Scorer:
    """Applies measures to pictures. It keeps no state, so threads can share one."""

    def __init__(self, measures: Iterable[Measure]) -> None:
        self._functions = {measure.name: measure.load() for measure in measures}

    def __call__(self, picture: Picture) -> Scores:
        return {name: function(picture) for name, function in self._functions.items()}


class Measured(NamedTuple):
    scores: Scores
    seen: Observation | None


class Watcher:
    """Carries out a plan on one stream's frames, live or replayed."""

    def __init__(self, plan: "Plan", learned: Learned) -> None:
        self.sampler = Sampler(plan.fps)
        names = [measure.name for measure in plan.measures]
        self.state = StreamState(names, plan.windows, plan.rules, learned, plan.view)
        self.framer = Framer(plan.area, is_frugal=plan.every is not None)
        self._looks = Sampler(_LOOKS_A_SECOND)
        self._scorer = Scorer(plan.measures)
        self.observes = any_needs(plan.measures, "view") or any(
            is_about_the_picture(rule.name, rule.measure) for rule in plan.rules
        )

    def add(self, gauged: Gauged, clock: float, outage: float = 0.0) -> Report:
        """Score a frame. `outage` is all the time so far that the frames' clock did not see."""
        frame = gauged.frame
        measured = self.measure(frame, self.framer.picture(gauged), self.is_look_due(frame))
        return self.state.add(frame.time + outage, *measured, clock)

    def is_look_due(self, frame: Frame) -> bool:
        """A view changes slowly, so only some frames are compared with it."""
        return self._looks.is_due(frame.time)

    def measure(self, frame: Frame, picture: Picture, closely: bool) -> Measured:
        """Do the costly half of `add`. It changes no state, so any thread may."""
        if not self.observes:
            return Measured(self._scorer(picture), None)
        seen = observe(picture, keyframe=frame.is_keyframe, closely=closely)
        return Measured(self._scorer(picture), seen)
