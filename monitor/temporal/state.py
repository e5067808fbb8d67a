"""All that is known about one stream's scores."""

from collections.abc import Iterable, Mapping
from typing import NamedTuple

from monitor.measures.observation import Observation
from monitor.temporal.alarm import Alarm, AlertReport
from monitor.temporal.baseline import Learned
from monitor.temporal.faults import Faults
from monitor.temporal.rules import Rule
from monitor.temporal.window import Window, WindowStats


class MeasureReport(NamedTuple):
    score: float | None
    sequence_mean: float | None
    windows: Mapping[float, WindowStats]


class Report(NamedTuple):
    """A stream's state after one frame. Nothing in it changes afterwards."""

    measures: Mapping[str, MeasureReport]
    alerts: tuple[AlertReport, ...]
    baselines: Mapping[str, float]
    looks_normal: bool = False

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
        self,
        measures: Iterable[str],
        windows: tuple[float, ...],
        rules: tuple[Rule, ...],
        learned: Learned,
    ) -> None:
        self._series = {name: _Series(windows) for name in measures}
        self._rules = rules
        self._alarms = [Alarm(rule) for rule in rules if rule.measure]
        self._faults = Faults(rules, learned)
        own = (alarm.report(None, alarm.rule.limit) for alarm in self._alarms)
        self.report = Report({}, (*self._faults.reports, *own), {})

    @property
    def learned(self) -> Learned:
        return self._faults.baseline.learned

    def add(
        self, time: float, scores: Mapping[str, float | None], seen: Observation | None
    ) -> Report:
        measures = {name: series.add(time, scores[name]) for name, series in self._series.items()}
        own = [_judge(alarm, time, measures[alarm.rule.measure or ""]) for alarm in self._alarms]
        quiet = not any(alarm.active for alarm in self._alarms)
        faults = self._faults
        if seen:
            faults.add(time, seen, may_learn=quiet)
        normal = quiet and (seen is None or faults.looks_normal(seen))
        self.report = Report(measures, (*faults.reports, *own), faults.baseline.normal, normal)
        return self.report

    def forget_baseline(self) -> None:
        """Learn afresh. The alerts that rested on the old baseline end with it."""
        self._faults = Faults(self._rules, Learned())
        own = self.report.alerts[len(self._faults.reports) :]
        self.report = self.report._replace(alerts=(*self._faults.reports, *own), baselines={})

    def interrupt(self) -> None:
        """Note that the stream was lost for a while."""
        self._faults.interrupt()
        for alarm in self._alarms:
            alarm.interrupt()


def _judge(alarm: Alarm, time: float, measure: MeasureReport) -> AlertReport:
    rule, value = alarm.rule, measure.score
    if rule.window is not None:
        stats = measure.windows.get(rule.window)
        value = stats.mean if stats else None
    limit = rule.clear if alarm.firing and rule.clear is not None else rule.limit
    if value is None or limit is None:
        alarm.interrupt()
    else:
        alarm.update(time, value > limit if rule.above is not None else value < limit)
    return alarm.report(value, rule.limit)
