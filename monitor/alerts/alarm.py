"""The states of one alert: quiet, pending, firing."""

from typing import NamedTuple

from monitor.alerts.rule import Rule

_ROUNDING = 1e-6
_HYSTERESIS = 1.15


class AlertReport(NamedTuple):
    name: str
    severity: str
    firing: bool = False
    pending: bool = False
    value: float | None = None
    threshold: float | None = None
    measure: str | None = None
    """Only an alert of the user's own has one."""


class Alarm:
    """Fires when a fault has lasted the rule's time, and clears `calm` seconds after it ends."""

    def __init__(self, rule: Rule, calm: float = 0.0) -> None:
        self.rule = rule
        self.firing = False
        self._calm = calm
        self._turned_at: float | None = None

    @property
    def active(self) -> bool:
        """Whether it is pending or firing."""
        return self.firing or self._turned_at is not None

    @property
    def slack(self) -> float:
        """A factor for limits, as a firing alert needs more than a return to its limit to clear."""
        return _HYSTERESIS if self.firing else 1

    def update(self, time: float, faulty: bool, since: float | None = None) -> None:
        """Take a verdict. `since` is when the fault began, if that was before it was certain."""
        if faulty == self.firing:
            self._turned_at = None
            return
        if self._turned_at is None:
            self._turned_at = since if faulty and since is not None else time
        if time - self._turned_at + _ROUNDING >= (self._calm if self.firing else self.rule.hold):
            self.firing = faulty
            self._turned_at = None

    def interrupt(self) -> None:
        """Start counting again: time in which nothing was seen is no evidence."""
        self._turned_at = None

    def report(self, value: float | None, threshold: float | None) -> AlertReport:
        rule, pending = self.rule, self.active and not self.firing
        return AlertReport(
            rule.name, rule.severity, self.firing, pending, value, threshold, rule.measure
        )
