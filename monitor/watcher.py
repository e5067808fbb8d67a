"""Scores to state: how a stream is judged, whether it is live or replayed.

Importing this compiles the alerts' kernels, so what only scores must not import it.
"""

from dataclasses import replace
from typing import TYPE_CHECKING, NamedTuple

from monitor.alerts.alarm import AlertReport
from monitor.alerts.learned import Learned
from monitor.alerts.programme_state import ProgrammeState
from monitor.alerts.state import Report, StreamState
from monitor.alerts.table import descriptor_of
from monitor.decode.clock import Sampler
from monitor.decode.frame import Frame
from monitor.measures.shared.area import Area
from monitor.measures.shared.grain import Grain
from monitor.measures.shared.picture import Picture
from monitor.measures.table import any_needs
from monitor.observation import Observation, observe
from monitor.pipeline import MeteredFrame, PictureBuilder, Scorer, Scores, picture_of
from monitor.programme.trackers import Sight

if TYPE_CHECKING:
    from monitor.config.settings import Plan

_LOOKS_A_SECOND = 1.0
_SMALLEST_SIDE = 33


class Measured(NamedTuple):
    scores: Scores
    seen: Observation | None


class Watcher:
    """Carries out a plan on one stream's frames, live or replayed."""

    def __init__(self, plan: "Plan", learned: Learned, *, is_live: bool = True) -> None:
        self.sampler = Sampler(plan.fps)
        names = [measure.name for measure in plan.measures]
        programme = None
        if plan.may_be_a_programme:
            is_given = plan.kind == "programme"
            expects_sound = any(rule.name == "silent" and not rule.measure for rule in plan.rules)
            programme = ProgrammeState(
                plan.programme_rules,
                is_live=is_live,
                is_given=is_given,
                expects_sound=expects_sound,
            )
        self.state = StreamState(names, plan.windows, plan.rules, learned, plan.view, programme)
        self._glanced_number = -1
        self._is_patrolled = plan.every is not None
        self.picture_builder = PictureBuilder(plan.area, subsamples_previous=self._is_patrolled)
        self._last_area = (
            None if learned.ignored is None else Area(plan.area.region, learned.ignored)
        )
        self._looks = Sampler(_LOOKS_A_SECOND)
        self._scorer = Scorer(plan.measures)
        self._observes = any_needs(plan.measures, "view") or any(
            descriptor_of(rule.name, rule.measure).subject == "picture" for rule in plan.rules
        )

    @property
    def learned(self) -> Learned:
        area = self._last_area
        return replace(self.state.learned, ignored=area.ignore if area else None)

    @property
    def observes(self) -> bool:
        """Whether a camera's alerts need to see the frames."""
        return self._observes and not self.state.is_camera_held_back

    def glance(
        self, metered: MeteredFrame, outage: float = 0.0, shared: Picture | None = None
    ) -> list[AlertReport]:
        """Take each decoded frame, and return what a programme's alerts have made of it."""
        frame, state = metered.frame, self.state
        is_next, self._glanced_number = frame.number == self._glanced_number + 1, frame.number
        if not state.wants_glances or frame.is_snapshot:
            return []
        # Pictures that are far apart show no edits, though they may show a programme's faults.
        if state.programme and not is_next and state.kind != "programme":
            state.programme.trackers.interrupt()
            return []
        picture = shared or picture_of(metered, self.picture_builder.area, frame.luma())
        if min(picture.luma.shape) < _SMALLEST_SIDE:
            return []
        known = frame.is_keyframe, is_next, frame.errors, frame.field_order, frame.channels
        return state.glance(Sight(frame.time + outage, picture, frame, *known, metered.look))

    def add(self, metered: MeteredFrame, clock: float, outage: float = 0.0) -> Report:
        """Score a frame. `outage` is all the time so far that the frames' clock did not see."""
        frame = metered.frame
        measured = self.measure(
            frame, self.picture_builder.picture(metered), self.is_look_due(frame)
        )
        if measured.seen:
            self._follow_the_area(metered, measured.seen)
        return self.state.add(frame.time + outage, *measured, clock)

    def is_look_due(self, frame: Frame) -> bool:
        """A view changes slowly, so only some frames are compared with it."""
        return self._looks.is_due(frame.time)

    def measure(self, frame: Frame, picture: Picture, closely: bool) -> Measured:
        """Do the costly half of `add`. It changes no state, so any thread may."""
        if not self.observes:
            return Measured(self._scorer(picture), None)
        seen = observe(picture, keyframe=frame.is_keyframe, closely=closely)
        seen = replace(seen, is_snapshot=True) if seen and frame.is_snapshot else seen
        if seen and self._is_patrolled:
            # Its noise is kept until the next visit, and half of the cells tell a freeze as well.
            halved = Grain(seen.grain.patches[::2].copy(), seen.grain.roughness[::2].copy())
            seen = replace(seen, grain=halved)
        return Measured(self._scorer(picture), seen)

    def _follow_the_area(self, metered: MeteredFrame, seen: Observation) -> None:
        """A box drawn over the scene's brightest or sharpest part must not pass for a fault."""
        former, self._last_area = self._last_area, self.picture_builder.area
        if former is not None and {*former.ignore} != {*self._last_area.ignore}:
            picture = PictureBuilder(former).picture(metered)
            if before := observe(picture, keyframe=seen.keyframe, closely=False):
                self.state.allow_for_new_area(before, seen)
