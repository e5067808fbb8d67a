"""All that is known about one stream's scores."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass

from monitor.temporal.alarm import Alarm, breaches
from monitor.temporal.rules import Rule
from monitor.temporal.window import Window, WindowStats


@dataclass(frozen=True, slots=True)
class MeasureReport:
    score: float | None
    sequence_mean: float | None
    windows: Mapping[float, WindowStats]


@dataclass(frozen=True, slots=True)
class AlertReport:
    name: str
    severity: str
    firing: bool = False
    pending: bool = False
    value: float | None = None
    threshold: float | None = None


@dataclass(frozen=True, slots=True)
class Report:
    """A stream's state after one frame. Nothing in it changes afterwards."""

    measures: Mapping[str, MeasureReport]
    alerts: tuple[AlertReport, ...]

    @property
    def firing(self) -> list[str]:
        return [alert.name for alert in self.alerts if alert.firing]


class _Series:
    def __init__(self, windows: Iterable[float]) -> None:
        self._windows = {seconds: Window(seconds) for seconds in windows}
        self._count = 0
        self._total = 0.0

    def add(self, time: float, value: float | None) -> MeasureReport:
        if value is not None:
            self._count += 1
            self._total += value
        windows = {
            seconds: stats
            for seconds, window in self._windows.items()
            if (stats := window.add(time, value))
        }
        return MeasureReport(value, self._total / self._count if self._count else None, windows)


class StreamState:
    def __init__(
        self, measures: Iterable[str], windows: tuple[float, ...], rules: tuple[Rule, ...]
    ) -> None:
        self._series = {name: _Series(windows) for name in measures}
        self._alarms = {rule: Alarm(rule.hold) for rule in rules if rule.measure}
        quiet = (AlertReport(r.name, r.severity, threshold=r.limit) for r in self._alarms)
        self.report = Report({}, tuple(quiet))

    def add(self, time: float, scores: Mapping[str, float | None]) -> Report:
        measures = {name: series.add(time, scores[name]) for name, series in self._series.items()}
        alerts = [
            _judge(rule, alarm, time, measures[rule.measure or ""])
            for rule, alarm in self._alarms.items()
        ]
        self.report = Report(measures, tuple(alerts))
        return self.report

    def interrupt(self) -> None:
        """Note that the stream was lost for a while."""
        for alarm in self._alarms.values():
            alarm.interrupt()


def _judge(rule: Rule, alarm: Alarm, time: float, measure: MeasureReport) -> AlertReport:
    value = measure.score
    if rule.window is not None:
        stats = measure.windows.get(rule.window)
        value = stats.mean if stats else None
    if value is None:
        alarm.interrupt()
    else:
        alarm.update(time, breaches(rule, value, firing=alarm.firing))
    pending = alarm.active and not alarm.firing
    return AlertReport(rule.name, rule.severity, alarm.firing, pending, value, rule.limit)
