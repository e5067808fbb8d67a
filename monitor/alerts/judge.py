"""Runs the built-in alerts of one subject, so that one fault gives one alert."""

from collections.abc import Iterable
from typing import Generic

from monitor.alerts.alarm import Alarm, AlertReport
from monitor.alerts.descriptor import Evidence, Finding, Subject
from monitor.alerts.rule import Rule
from monitor.alerts.table import ALERTS, hiders_of


class Judge(Generic[Evidence]):
    """An alert that is switched off is still judged, as it explains what the others see."""

    _evidence: Evidence

    def __init__(self, subject: Subject, rules: Iterable[Rule]) -> None:
        alerts = {name: alert for name, alert in ALERTS.items() if alert.subject == subject}
        self._on = {rule.name: rule for rule in rules if rule.name in alerts and not rule.measure}
        self._alarms = {
            name: Alarm(self._on.get(name, alert.defaults), alert.calm)
            for name, alert in alerts.items()
        }
        self._hiders = {name: hiders_of(name) for name in alerts}
        self._findings = dict.fromkeys(alerts, Finding())

    @property
    def reports(self) -> tuple[AlertReport, ...]:
        findings = self._findings
        return tuple(
            self._alarms[name].report(findings[name].value, findings[name].limit)
            for name in self._on
        )

    @property
    def is_quiet(self) -> bool:
        return not any(alarm.active for alarm in self._alarms.values())

    def weigh(self, time: float, evidence: Evidence) -> None:
        self._evidence, self._findings = evidence, {}
        faulty = {name for name in self._alarms if self.is_faulty(name)}
        for name, alarm in self._alarms.items():
            shows = name in faulty and faulty.isdisjoint(self._hiders[name])
            alarm.update(time, shows, self._findings[name].since)

    def interrupt(self) -> None:
        for alarm in self._alarms.values():
            alarm.interrupt()

    def is_faulty(self, name: str) -> bool:
        """Each test runs once on the evidence, when it is first asked for."""
        if name not in self._findings:
            self._findings[name] = ALERTS[name].test(self._alarms[name], self._evidence, self)
        return self._findings[name].faulty

    def is_firing(self, name: str) -> bool:
        return self._alarms[name].firing

    def is_on(self, name: str) -> bool:
        return name in self._on
