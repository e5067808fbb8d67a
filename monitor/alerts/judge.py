"""Runs the built-in alerts of one subject, so that one fault gives one alert."""

from collections.abc import Collection, Iterable
from typing import Generic

from monitor.alerts.alarm import Alarm, AlertReport
from monitor.alerts.descriptor import Evidence, Finding, Subject
from monitor.alerts.rule import Rule
from monitor.alerts.table import ALERTS, hiders_of

# One odd picture must never fire an alert, and five running must.
_FEWEST_VERDICTS = {"picture": 4, "stream": 1, "sound": 1}


class Judge(Generic[Evidence]):
    """An alert that is switched off is still judged, as it explains what the others see."""

    _evidence: Evidence

    def __init__(self, subject: Subject, rules: Iterable[Rule]) -> None:
        alerts = {name: alert for name, alert in ALERTS.items() if alert.subject == subject}
        self._on = {rule.name: rule for rule in rules if rule.name in alerts and not rule.measure}
        self._alarms = {
            name: Alarm(self._on.get(name, alert.defaults), alert.calm, _FEWEST_VERDICTS[subject])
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

    @property
    def may_learn(self) -> bool:
        active = (name for name, alarm in self._alarms.items() if alarm.active)
        return not any(ALERTS[name].stops_learning for name in active)

    def limit_on(self, measure: str) -> float:
        """Return the configured limit of the alert that compares this measure."""
        alarms = (alarm for name, alarm in self._alarms.items() if ALERTS[name].compares == measure)
        return next(alarms).rule.limit or 0.0

    def weigh(self, time: float, evidence: Evidence) -> None:
        self._evidence, self._findings = evidence, {}
        for name in self._alarms:
            self.is_faulty(name)
        for name, alarm in self._alarms.items():
            finding = self._findings[name]
            if finding.faulty is None:
                alarm.interrupt()
            else:
                alarm.update(time, finding.faulty and not self._is_hidden(name), finding.since)

    def resume(self, names: Collection[str]) -> None:
        for name in self._on.keys() & names:
            self._alarms[name].resume(ALERTS[name].grace)

    def interrupt(self) -> None:
        for alarm in self._alarms.values():
            alarm.interrupt()

    def is_faulty(self, name: str) -> bool:
        """Each test runs once on the evidence, when it is first asked for."""
        if name not in self._findings:
            self._findings[name] = ALERTS[name].test(self._alarms[name], self._evidence, self)
        return bool(self._findings[name].faulty)

    def is_firing(self, name: str) -> bool:
        return self._alarms[name].firing

    def is_on(self, name: str) -> bool:
        return name in self._on

    def _is_hidden(self, name: str) -> bool:
        ours = self._findings[name]
        for other, theirs in self._findings.items():
            if not theirs.faulty:
                continue
            if other in self._hiders[name] and (ours.is_partial or not theirs.is_partial):
                return True
            gives_way = ours.is_partial and not theirs.is_partial and not self.is_firing(name)
            if gives_way and name in self._hiders[other]:
                return True
        return False
