"""The daemon's alerts, on an input that ends."""

from collections.abc import Callable
from datetime import UTC
from typing import TYPE_CHECKING

from monitor.alerts.descriptor import Kind
from monitor.alerts.learned import Learned
from monitor.alerts.state import Report
from monitor.alerts.table import BUILT_IN
from monitor.batch.camera_events import CameraEvents
from monitor.batch.programme_events import ProgrammeEvents
from monitor.batch.reasons import Reasons
from monitor.batch.results import Event, Stretch
from monitor.decode.frame import Frame
from monitor.measures.shared.picture import Picture
from monitor.pipeline import MeteredFrame
from monitor.programme import causes
from monitor.programme.notes import Note
from monitor.temporal.keyframe_selector import KeyframeSelector
from monitor.watcher import Measured, Watcher

if TYPE_CHECKING:
    from monitor.config.settings import Plan

# These are faults of the file, whatever it shows.
_OF_ANY_FILE = (
    causes.UNDECODABLE,
    causes.MISSING,
    causes.ENDS_EARLY,
    causes.UNMARKED,
    causes.WRONG_ORDER,
)
# A lens that hunts, and a camera with no microphone, are no faults of an unedited shot.
_NOT_OF_ONE_SHOT = ("blurry", "silent")
# Learning a view, and each move, take seconds too.
_HELD_SHARE = 1 / 3


class Replay:
    """Judges it as a camera and as a programme, until it knows which it is."""

    def __init__(self, plan: "Plan", *, explains: bool = False) -> None:
        self.watcher = Watcher(plan, Learned(), is_live=False)
        self.on_report: Callable[[Frame, Report, bool], None] = lambda frame, report, judged: None
        """Is given each frame, what the alerts made of it, and whether they could see it."""
        self.plan = plan
        self.keyframe_selector = KeyframeSelector() if plan.decoding == "auto" else None
        self.camera, self.programme = CameraEvents(plan), ProgrammeEvents()
        self.judged = self.understood = 0
        """The frames that the alerts could see, and those of them that were not in doubt."""
        self._reasons = {kind: Reasons() for kind in ("camera", "programme")} if explains else {}
        self._own_alerts = {rule.name for rule in plan.rules if rule.measure}
        self._is_awaited = False
        self._last: Frame | None = None

    @property
    def kind(self) -> Kind:
        """As it stands once the input has ended."""
        state = self.watcher.state
        is_short = state.programme and state.programme.trackers.kinds.is_a_short_programme(
            is_fixed=self._is_fixed
        )
        return "programme" if is_short else state.kind

    @property
    def kept(self) -> list[tuple[Event, int | None]]:
        """The events that count, in order. One of `camera.events` comes with its place there."""
        is_a_camera = self.kind == "camera"
        found: list[tuple[Event, int | None]] = [
            (event, number)
            for number, event in enumerate(self.camera.events)
            if (is_a_camera and not self._is_a_pan(event)) or event.alert in self._own_alerts
        ]
        found += [
            (e, None)
            for e in self.programme.events
            if not is_a_camera or self._holds_for_one_shot(e)
        ]
        return sorted(
            found, key=lambda pair: pair[0].start if is_a_camera else pair[0].fault_start or 0
        )

    @property
    def notes(self) -> tuple[Note, ...]:
        if (programme := self.watcher.state.programme) is None:
            return ()
        notes = programme.trackers.notes.all()
        faults = [event for event, _ in self.kept]
        return tuple(
            Note(note.what, round(note.start, 3), round(note.end, 3))
            for note in notes
            if note.what == "enlarged"
            or (
                (self.kind == "programme" or note.what == "black")
                and not any(e.overlaps(note.start, note.end) for e in faults)
            )
        )

    @property
    def explanation(self) -> tuple[Stretch, ...] | None:
        if not self._reasons:
            return None
        is_a_camera, also = self.kind == "camera", {e.alert for e, n in self.kept if n is None}
        stretches = [
            s for s in self._reasons["camera"].all() if is_a_camera or s.alert in self._own_alerts
        ]
        stretches += [
            s for s in self._reasons["programme"].all() if not is_a_camera or s.alert in also
        ]
        return tuple(sorted(stretches, key=lambda stretch: stretch.start))

    def glance(self, metered: MeteredFrame, shared: Picture | None) -> None:
        """Take each decoded frame, before `add` does."""
        self._last, programme = metered.frame, self.watcher.state.programme
        transitions = self.watcher.glance(metered, shared=shared)
        if programme:
            self.programme.add(transitions, metered.frame.time)
            if self._reasons:
                self._reasons["programme"].add(metered.frame.time, programme.trace)

    def wants(self, frame: Frame) -> bool:
        """Return whether the daemon would look at this frame, whichever ones are scored."""
        if self.watcher.state.kind == "programme" and not self._own_alerts:
            return False
        passed_over = self.plan.decoding in ("keyframes", "auto") and not frame.is_keyframe
        if self.keyframe_selector:
            heard = [
                self.keyframe_selector.wants(packet.size, packet.is_keyframe, frame.time, True)
                for packet in frame.packets
            ]
            self._is_awaited |= any(heard)
            passed_over = (
                not (self._is_awaited and frame.is_keyframe)
                and not self.keyframe_selector.needs_all_frames
            )
            self._is_awaited &= not frame.is_keyframe
        return not passed_over and self.watcher.sampler.is_due(frame.time)

    def add(self, frame: Frame, measured: Measured) -> None:
        clock = frame.taken.replace(tzinfo=UTC).timestamp() if frame.taken else None
        report = self.watcher.state.add(frame.time, *measured, clock)
        if self.keyframe_selector:
            self.keyframe_selector.note(report)
        is_judged = measured.seen is not None or not self.watcher.observes
        self.judged += is_judged
        self.understood += is_judged and not report.doubt
        self.camera.add(frame, measured, report)
        if self._reasons:
            self._reasons["camera"].add(frame.time, self.watcher.state.trace, report.doubt)
        self.on_report(frame, report, is_judged)

    def finish(self, end: float, sound_end: float) -> None:
        """Take when the picture ended, and when the sound did."""
        state = self.watcher.state
        if state.kind == "camera":
            self.camera.finish(state.report, self.judged)
        if state.programme and self._last:
            self.programme.finish(state.programme.judge.reports, self._last.time)
            self.programme.add_ended(state.programme.finish(end, sound_end, self._last), end)
        if self.kind == "programme" and state.programme and state.programme.trackers.has_looked:
            self.judged = self.understood = self.judged + 1

    @property
    def _is_fixed(self) -> bool:
        """Whether it has mostly held its view, whatever passing things made of the picture."""
        seconds = self._last.time if self._last else 0
        return self.watcher.state.learned.fixity.seconds > _HELD_SHARE * seconds

    def _is_a_pan(self, event: Event) -> bool:
        """In hindsight, a shot that goes from view to view was never a fixed camera's."""
        programme = self.watcher.state.programme
        has_toured = programme is not None and programme.trackers.kinds.has_toured
        return event.alert == "moved" and has_toured and not self._is_fixed

    def _holds_for_one_shot(self, event: Event) -> bool:
        """An unedited shot is a camera's. If that moves, it is held to a programme's rules too."""
        programme = self.watcher.state.programme
        assert programme is not None
        if any(
            other.overlaps(event.fault_start or 0, event.fault_end) for other in self.camera.events
        ):
            return False
        # The camera's own test, which goes by the noise, has had time to judge a long stillness.
        seconds = (event.fault_end or (self._last.time if self._last else 0)) - (
            event.fault_start or 0
        )
        if event.cause == causes.STOPS and seconds > BUILT_IN["frozen"].hold:
            return False
        is_a_spell = event.cause in (causes.BLACK, causes.STOPS)
        if is_a_spell and any(
            event.overlaps(*span) for span in programme.artificial_spells.items()
        ):
            return True
        is_hand_held = programme.trackers.kinds.has_turned and not self._is_fixed
        return event.cause in _OF_ANY_FILE or (is_hand_held and event.alert not in _NOT_OF_ONE_SHOT)
