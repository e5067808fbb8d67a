"""The daemon's alerts, on an input that ends."""

from collections.abc import Callable
from dataclasses import replace
from datetime import UTC
from typing import TYPE_CHECKING, NamedTuple

from monitor.alerts.alarm import AlertReport
from monitor.alerts.learned import Learned
from monitor.alerts.state import Report
from monitor.alerts.table import descriptor_of
from monitor.batch.onset import Onsets
from monitor.batch.results import Event
from monitor.decode.frame import Frame
from monitor.temporal.keyframe_selector import KeyframeSelector
from monitor.watcher import Measured, Watcher

if TYPE_CHECKING:
    from monitor.config.settings import Plan

# Beyond its `for`, an alert needs a moment to see the fault, and a few pictures.
_SLACK_SECONDS, _FEWEST_PICTURES = 4.0, 5


class _Span(NamedTuple):
    noticed_start: float | None
    noticed_end: float
    start: float
    end: float


class Replay:
    def __init__(self, plan: "Plan") -> None:
        self.watcher = Watcher(plan, Learned())
        self.events: list[Event] = []
        self.on_event: Callable[[Frame | None, Frame], None] = lambda before, during: None
        """Is given the last healthy frame, and that at which an alert fires."""
        self.on_report: Callable[[Frame, Report, bool], None] = lambda frame, report, judged: None
        """Is given each frame, what the alerts made of it, and whether they could see it."""
        self.judged = 0
        self.plan = plan
        self.keyframe_selector = KeyframeSelector() if plan.decoding == "auto" else None
        self._is_awaited = False
        self._firing: dict[str, int] = {}
        self._onsets = Onsets()
        self._spans: dict[str, _Span] = {}
        self._healthy: Frame | None = None
        self._last: Frame | None = None

    def wants(self, frame: Frame) -> bool:
        """Return whether the daemon would look at this frame, whichever ones are scored."""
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
            self.keyframe_selector.note(
                is_in_doubt=report.is_in_doubt, is_firing=bool(report.firing)
            )
        self._last = frame
        is_judged = measured.seen is not None or not self.watcher.observes
        self.judged += is_judged
        if report.looks_normal:
            self._healthy = frame
        self._onsets.add(frame.time, measured)
        for alert in report.alerts:
            if alert.firing or alert.pending or alert.name in self._firing:
                self._follow(alert)
            if alert.firing and alert.name not in self._firing:
                self._open(alert, frame)
            elif not alert.firing and alert.name in self._firing:
                index = self._firing.pop(alert.name)
                self.events[index] = replace(
                    self.events[index],
                    end=round(frame.time, 3),
                    fault_end=round(max(self._spans[alert.name][2:]), 3),
                    end_time=_own_time(frame),
                )
        self.on_report(frame, report, is_judged)

    def finish(self) -> None:
        """Judge as a whole an input that is too short for an alert to fire in."""
        if (last := self._last) is None:
            return
        holds = {rule.name: rule.hold for rule in self.plan.rules}
        for alert in self.watcher.state.report.alerts:
            is_short = last.time < holds[alert.name] + _SLACK_SECONDS
            is_short |= last.taken is not None and self.judged < _FEWEST_PICTURES
            if is_short and alert.pending and alert.held >= last.time / 2:
                self._open(alert, last)
            elif alert.firing and alert.is_over:
                index, end = self._firing[alert.name], round(self._spans[alert.name].end, 3)
                self.events[index] = replace(self.events[index], fault_end=end)

    def _follow(self, alert: AlertReport) -> None:
        """Look for a fault's own start and end while the frames round them are at hand."""
        known = self._spans.get(alert.name, _Span(None, 0.0, 0.0, 0.0))
        start, end = known.start, known.end
        descriptor = descriptor_of(alert.name, alert.measure)
        if alert.began_at != known.noticed_start:
            start = self._onsets.find(descriptor, alert.began_at, end)
        if alert.ended_at != known.noticed_end:
            end = self._onsets.find(descriptor, alert.ended_at, start)
        self._spans[alert.name] = _Span(alert.began_at, alert.ended_at, start, end)

    def _open(self, alert: AlertReport, frame: Frame) -> None:
        self._firing[alert.name] = len(self.events)
        start, began = round(frame.time, 3), round(self._spans[alert.name].start, 3)
        self.events.append(
            Event(
                alert.name, start, fault_start=began, start_time=_own_time(frame), cause=alert.cause
            )
        )
        self.on_event(self._healthy, frame)


def _own_time(frame: Frame) -> str | None:
    return frame.taken.isoformat(timespec="seconds") if frame.taken else None
