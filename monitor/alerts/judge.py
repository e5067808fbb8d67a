"""Runs the alerts of one subject, so that one fault gives one alert.

Each test is a pure function of the evidence. Only the alarms have state, and each change of theirs
comes out as a transition.
"""

from collections.abc import Collection, Iterable, Mapping
from types import MappingProxyType
from typing import Generic, NamedTuple

from monitor.alerts.alarm import Alarm, AlertReport, Ending
from monitor.alerts.descriptor import Evidence, Excuse, Finding, Standing, Subject
from monitor.alerts.endings import Endings
from monitor.alerts.rule import Rule
from monitor.alerts.table import alerts_of, hiders_among

# One odd picture must never fire an alert, and five running must.
_FEWEST_PICTURES = 4
_NO_EXCUSES: Mapping[str, Excuse] = MappingProxyType({})


class Reasoning(NamedTuple):
    """What one test found, and what became of that."""

    alert: str
    finding: Finding
    hidden_by: Collection[str]
    excuse: Excuse | None
    is_accepted: bool
    is_firing: bool
    hold: float


class Judge(Generic[Evidence]):
    """A built-in alert that is switched off is still judged, as it explains what the others see."""

    _evidence: Evidence

    def __init__(self, subject: Subject, rules: Iterable[Rule]) -> None:
        rules = tuple(rules)
        self.alerts = alerts = alerts_of(subject, rules)
        is_own = subject == "measure"
        self._on = {r.name: r for r in rules if r.name in alerts and bool(r.measure) == is_own}
        fewest = _FEWEST_PICTURES if subject == "picture" else 1
        self._alarms = {
            name: Alarm(self._on.get(name, alert.defaults), alert.calm, fewest)
            for name, alert in alerts.items()
        }
        self._hiders = {name: hiders_among(alerts, name) for name in alerts}
        self._findings = {name: Finding(limit=self._own_limit(name)) for name in alerts}
        self.excused: dict[str, Excuse] = {}
        """The faults of the latest evidence that were a habit, and so no faults."""
        self._newly_excused: dict[str, float] = {}
        """When each was excused. Unlike `Finding.since`, it dates a fault but hastens no alert."""
        self.faulty: list[str] = []
        """All the faults of the latest evidence, be they hidden, excused or accepted."""
        self.accepted: list[str] = []
        self.endings = Endings()

    @property
    def reports(self) -> tuple[AlertReport, ...]:
        return tuple(self._report(name) for name in self._on)

    @property
    def standings(self) -> dict[str, Standing]:
        return {name: alarm.standing for name, alarm in self._alarms.items()}

    @property
    def is_quiet(self) -> bool:
        return not any(alarm.active for alarm in self._alarms.values())

    @property
    def firing(self) -> list[str]:
        return [name for name, alarm in self._alarms.items() if alarm.firing]

    @property
    def may_learn(self) -> bool:
        active = (name for name, alarm in self._alarms.items() if alarm.active)
        return not any(self.alerts[name].stops_learning for name in active)

    @property
    def trace(self) -> list[Reasoning]:
        """Why each alert that is switched on did or did not count the latest evidence."""
        return [
            Reasoning(
                name,
                self._findings[name],
                self._hidden_by(name),
                self.excused.get(name),
                name in self.accepted,
                self._alarms[name].firing,
                self._alarms[name].rule.hold,
            )
            for name in self._on
        ]

    def limit_on(self, measure: str) -> float:
        """Return the configured limit of the alert that compares this measure."""
        name = next(name for name, alert in self.alerts.items() if alert.compares == measure)
        return self._alarms[name].rule.limit or 0.0

    def length_of(self, name: str) -> float:
        return self._alarms[name].length

    def test(self, evidence: Evidence) -> list[str]:
        """Run each test, and return the faults. No alarm changes until they are `count`ed."""
        self._evidence, self._findings = evidence, {}
        self.faulty = [name for name in self._alarms if self.is_faulty(name)]
        return self.faulty

    def count(
        self,
        time: float,
        excuses: Mapping[str, Excuse] = _NO_EXCUSES,
        accepted: Collection[str] = (),
    ) -> list[AlertReport]:
        """Count the latest findings, and return the alerts that have fired or cleared."""
        self.accepted = list(accepted)
        for name in accepted:
            self._findings[name] = self._findings[name]._replace(faulty=False, ending="accepted")
        # Habit keeps an alert from firing. It never ends one.
        quiet = (n for n in self.faulty if n not in accepted and not self._alarms[n].firing)
        were_excused, excused_once = self.excused, self._newly_excused
        self.excused = {name: excuses[name] for name in quiet if name in excuses}
        self._newly_excused = dict.fromkeys(self.excused.keys() - were_excused, time)
        transitions = []
        for name, alarm in self._alarms.items():
            finding = self._findings[name]
            if finding.faulty and finding.until and alarm.is_over_before(finding.since or 0):
                alarm.end(alarm.ended_at)
                transitions += [self._report(name)] * (name in self._on)
            was_firing, was_active = alarm.firing, alarm.active
            self._count(name, time)
            if alarm.active and not was_active and name in excused_once:
                # The picture before looked like nightfall, but was the start of this fault.
                alarm.began_at = min(alarm.began_at, excused_once[name])
            is_worse = was_firing and self._has_become_urgent(name)
            if (alarm.firing != was_firing or is_worse) and name in self._on:
                transitions.append(self._report(name))
            self.endings.note(name, time, is_faulty=bool(finding.faulty), is_firing=alarm.firing)
        return transitions

    def weigh(self, time: float, evidence: Evidence) -> list[AlertReport]:
        self.test(evidence)
        return self.count(time)

    def resume(self, names: Collection[str]) -> list[AlertReport]:
        """Fire on from before a restart."""
        resumed = [name for name in self._on if name in names]
        for name in resumed:
            self._alarms[name].resume(self.alerts[name].grace)
        return [self._report(name) for name in resumed]

    def end(self, names: Collection[str], time: float, ending: Ending) -> list[AlertReport]:
        """Stop these alerts at once, though their faults may last."""
        were_firing = [name for name in self._on if name in names and self._alarms[name].firing]
        for name in self._alarms.keys() & names:
            self._alarms[name].end(time)
            self._findings[name] = self._findings[name]._replace(faulty=False, ending=ending)
        return [self._report(name) for name in were_firing]

    def interrupt(self) -> None:
        self._newly_excused = {}
        for alarm in self._alarms.values():
            alarm.interrupt()

    def is_faulty(self, name: str) -> bool:
        """Each test runs once on the evidence, when it is first asked for."""
        if name not in self._findings:
            standing = self._alarms[name].standing
            self._findings[name] = self.alerts[name].test(standing, self._evidence, self)
        return bool(self._findings[name].faulty)

    def is_firing(self, name: str) -> bool:
        return self._alarms[name].firing

    def is_on(self, name: str) -> bool:
        return name in self._on

    def _own_limit(self, name: str) -> float | None:
        rule = self._alarms[name].rule
        return rule.limit if rule.measure else None

    def _count(self, name: str, time: float) -> None:
        alarm, finding = self._alarms[name], self._findings[name]
        if finding.faulty is False and not alarm.active:
            alarm.update(time, faulty=False)
            return
        hiders = self._hidden_by(name)
        if finding.faulty is None or (alarm.firing and hiders and hiders <= self.excused.keys()):
            alarm.interrupt()
            return
        # A span that has fired is one fault to its end, whatever else comes meanwhile.
        is_hidden = hiders and not (alarm.firing and finding.until is not None)
        counts = finding.faulty and not is_hidden and name not in self.excused
        if counts:
            alarm.vote(finding.cause)
        if counts and finding.since is not None and finding.until is not None:
            alarm.take_span(time, finding.since, finding.until)
        else:
            alarm.update(time, counts, finding.since)

    def _has_become_urgent(self, name: str) -> bool:
        """What comes on top of the weather does not wait with it. A restart forgets the cause."""
        alarm, finding, patience = (
            self._alarms[name],
            self._findings[name],
            self.alerts[name].patience,
        )
        if not patience or alarm.cause not in (None, *patience):
            return False
        is_other = finding.faulty and not any(c.startswith(finding.cause or "") for c in patience)
        return alarm.replace_cause(finding.cause if is_other else None)

    def _report(self, name: str) -> AlertReport:
        finding = self._findings[name]
        report = self._alarms[name].report(finding.value, finding.limit)
        if finding.cause and self.alerts[name].subject == "stream":
            report = report._replace(cause=finding.cause)  # It is known, and needs no vote.
        ending = self.endings.of(name, finding.ending)
        is_plain = finding.pictures is None and ending == report.ending
        return report if is_plain else report._replace(ending=ending, pictures=finding.pictures)

    def _hidden_by(self, name: str) -> set[str]:
        ours, hiders = self._findings[name], set()
        for other, theirs in self._findings.items():
            hides = other in self._hiders[name] and (ours.is_partial or not theirs.is_partial)
            gives_way = ours.is_partial and not theirs.is_partial and not self.is_firing(name)
            if theirs.faulty and (hides or (gives_way and name in self._hiders[other])):
                hiders.add(other)
        return hiders
