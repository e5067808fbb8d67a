"""The events of a camera's alerts and of the user's own, each with its fault's true span."""

from collections.abc import Callable
from dataclasses import replace
from typing import TYPE_CHECKING, NamedTuple

from monitor.alerts.alarm import AlertReport
from monitor.alerts.state import Report
from monitor.alerts.table import descriptor_of
from monitor.batch.onset import Onsets
from monitor.batch.results import Event
from monitor.decode.frame import Frame
from monitor.watcher import Measured

if TYPE_CHECKING:
    from monitor.config.settings import Plan

# Beyond its `for`, an alert needs a moment to see the fault, and a few pictures.
_SLACK_SECONDS, _FEWEST_PICTURES = 4.0, 5


class _Span(NamedTuple):
    noticed_start: float | None
    noticed_end: float
    start: float
    end: float


class CameraEvents:
    def __init__(self, plan: "Plan") -> None:
        self.events: list[Event] = []
        self.on_event: Callable[[Frame | None, Frame], None] = lambda before, during: None
        """Is given the last healthy frame, and that at which an alert fires."""
        self._holds = {rule.name: rule.hold for rule in plan.rules}
        self._firing: dict[str, int] = {}
        self._onsets = Onsets()
        self._spans: dict[str, _Span] = {}
        self._healthy: Frame | None = None
        self._last: Frame | None = None

    def add(self, frame: Frame, measured: Measured, report: Report) -> None:
        self._last = frame
        if report.looks_normal:
            self._healthy = frame
        self._onsets.add(frame.time, measured)
        changed = {alert.name for alert in report.transitions}
        for alert in (each for each in report.alerts if each.measure or report.kind == "camera"):
            if alert.firing or alert.pending or alert.name in changed:
                self._follow(alert)
        for alert in report.transitions:
            if alert.firing and alert.name in self._firing:
                continue  # A second cause has come on top of the first.
            if alert.firing:
                self._open(alert, frame)
            else:
                index = self._firing.pop(alert.name)
                self.events[index] = replace(
                    self.events[index],
                    end=round(frame.time, 3),
                    fault_end=round(max(self._spans[alert.name][2:]), 3),
                    end_time=_own_time(frame),
                )

    def finish(self, report: Report, judged: int) -> None:
        """Judge as a whole an input that is too short for an alert to fire in."""
        if (last := self._last) is None:
            return
        for alert in report.alerts:
            is_short = last.time < self._holds[alert.name] + _SLACK_SECONDS
            is_short |= last.taken is not None and judged < _FEWEST_PICTURES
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
        cause = alert.cause and alert.cause.partition(";")[0]
        self.events.append(
            Event(alert.name, start, fault_start=began, start_time=_own_time(frame), cause=cause)
        )
        self.on_event(self._healthy, frame)


def _own_time(frame: Frame) -> str | None:
    return frame.taken.isoformat(timespec="seconds") if frame.taken else None
