"""What the alerts saw during a replay, kept so that a report can explain their events."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import TYPE_CHECKING

from monitor.alerts.alarm import AlertReport
from monitor.alerts.table import descriptor_of
from monitor.batch.results import Comparison, Event, Moment, PictureState, Review, Trace
from monitor.decode.frame import Frame
from monitor.decode.jpeg import jpeg
from monitor.programme.causes import MISSING
from monitor.programme.spell import Pictures
from monitor.view.verdicts import LARGE_PART

if TYPE_CHECKING:
    from monitor.alerts.state import Report
    from monitor.batch.replay import Replay

MOST_POINTS = 1000
"""A chart is no more pixels wide."""
_EVENTS_WITH_PICTURES = 40
_PICTURE_WIDTH = 640


def moment_of(frame: Frame, caption: str) -> Moment:
    return Moment(frame.time, caption, jpeg(frame, _PICTURE_WIDTH))


class History:
    def __init__(self, replay: "Replay") -> None:
        self._replay = replay
        self._rules = {rule.name: rule for rule in replay.plan.rules}
        self._figures: dict[tuple[str, str], _Figure] = {}
        self._picture_states: list[tuple[float, PictureState]] = []
        self._pictures: list[list[Moment]] = []
        self._firing: dict[str, int] = {}
        self._worst: dict[str, tuple[float, Frame]] = {}
        self._accepted: list[int] = []
        self._last_seen = 0.0
        self._has_learned = not replay.watcher.observes
        self._of_the_programme: dict[tuple[str, float], tuple[Moment, ...]] = {}
        replay.camera.on_event, replay.on_report = self._open, self._add
        replay.programme.on_event = self._keep

    def added_to(self, review: Review) -> Review:
        for name in list(self._firing):
            self._close(name)
        kept, is_a_camera = self._replay.kept, self._replay.kind == "camera"
        fired = {event.alert for event, number in kept if number is not None}
        traces = (
            Trace(name, figure, bool(self._rules[name].measure), each.is_low_bad, (*each.points,))
            for (name, figure), each in self._figures.items()
            if name in fired
        )
        moments = (
            self._of_the_programme.get((event.alert, event.start), ())
            if number is None
            else tuple(
                each for pictures in self._pictures[number : number + 1] for each in pictures
            )
            for event, number in kept
        )
        return replace(
            review,
            event_moments=tuple(moments),
            picture_states=tuple(self._picture_states) if is_a_camera else ((0.0, "good"),),
            last_seen=self._last_seen,
            has_learned=self._has_learned or not is_a_camera,
            traces=tuple(traces),
            accepted=tuple(place for place, (_, n) in enumerate(kept) if n in self._accepted),
        )

    def _keep(self, event: Event, pictures: Pictures) -> None:
        if len(self._of_the_programme) < _EVENTS_WITH_PICTURES:
            captions = "before", "after" if event.cause == MISSING else "during"
            shown = zip(pictures, captions, strict=True)
            moments = tuple(moment_of(frame, caption) for frame, caption in shown if frame)
            self._of_the_programme[event.alert, event.start] = moments

    def _open(self, before: Frame | None, during: Frame) -> None:
        event = self._replay.camera.events[-1]
        self._firing[event.alert] = len(self._replay.camera.events) - 1
        # A freeze passes for health in its first seconds.
        if before and round(before.time, 3) >= (event.fault_start or 0):
            before = None
        if len(self._pictures) < _EVENTS_WITH_PICTURES:
            earlier = [moment_of(before, "before")] if before else []
            self._pictures.append([*earlier, moment_of(during, "during")])

    def _close(self, name: str) -> None:
        index, worst = self._firing.pop(name), self._worst.pop(name, None)
        if (
            worst
            and index < len(self._pictures)
            and worst[1].time != self._pictures[index][-1].time
        ):
            self._pictures[index].append(moment_of(worst[1], "at its worst"))
            self._pictures[index].sort(key=lambda moment: moment.time)

    def _add(self, frame: Frame, report: "Report", is_judged: bool) -> None:
        self._last_seen = frame.time
        self._has_learned |= bool(report.baselines)
        picture_state = self._picture_state(frame, report) if is_judged else "unseen"
        if not self._picture_states or self._picture_states[-1][1] != picture_state:
            self._picture_states.append((frame.time, picture_state))
        for alert in (each for each in report.alerts if each.measure or report.kind == "camera"):
            name, margin = alert.name, -math.inf
            for figure, is_low_bad, value, limit in self._compared(alert, report):
                if (name, figure) not in self._figures:
                    self._figures[name, figure] = _Figure(is_low_bad=is_low_bad)
                kept, point = self._figures[name, figure], Comparison(frame.time, value, limit)
                kept.add(point)
                margin = max(margin, kept.margin(point))
            if alert.firing or (alert.pending and name not in self._firing):
                if not alert.is_over and margin > self._worst.get(name, (0.0,))[0]:
                    self._worst[name] = margin, frame
            elif name in self._firing:
                if alert.ending != "recovered":
                    self._accepted.append(self._firing[name])
                self._close(name)
            else:
                self._worst.pop(name, None)

    def _picture_state(self, frame: Frame, report: "Report") -> PictureState:
        if not report.alerts:
            return "off"
        if report.doubt:
            return report.doubt
        if report.is_pending:
            return "brief"
        # A clip is judged by absolute limits from its first frame, and may end before it learns.
        return "learning" if frame.taken and report.is_learning else "good"

    def _compared(
        self, alert: AlertReport, report: "Report"
    ) -> Iterator[tuple[str, bool, float | None, float | None]]:
        """Yield each figure's name, whether low is bad, its value and its limit."""
        descriptor = descriptor_of(alert.name, alert.measure)
        if "covered" in descriptor.needs and descriptor.subject == "picture":
            # It has two tests, and reports the covered share only while that is at fault.
            yield "covered", False, self._replay.watcher.state.figures["covered"], LARGE_PART
            contrast = (alert.value, alert.threshold) if alert.threshold != LARGE_PART else None
            yield "contrast", True, *(contrast or (None, None))
        elif figure := descriptor.compares:
            yield figure, self._rules[alert.name].below is not None, alert.value, alert.threshold
        else:
            for name in descriptor.needs:
                if name in report.measures:
                    yield name, True, report.measures[name].score, None


class _Figure:
    """When it is full, each point comes to stand for twice as many frames: for their worst."""

    def __init__(self, *, is_low_bad: bool) -> None:
        self.is_low_bad = is_low_bad
        self.points: list[Comparison] = []
        self._frames_a_point = 1
        self._frames = 0

    def add(self, point: Comparison) -> None:
        if self._frames % self._frames_a_point:
            self.points[-1] = self._worse(self.points[-1], point)
        else:
            if len(self.points) == MOST_POINTS:
                self.points = list(map(self._worse, self.points[::2], self.points[1::2]))
                self._frames_a_point *= 2
            self.points.append(point)
        self._frames += 1

    def margin(self, point: Comparison) -> float:
        return point.margin(is_low_bad=self.is_low_bad)

    def _worse(self, first: Comparison, second: Comparison) -> Comparison:
        return max(first, second, key=lambda point: (self.margin(point), point.value is not None))
