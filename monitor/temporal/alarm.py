"""The states of one alert: quiet, pending, firing."""

from typing import NamedTuple

from monitor.temporal.rules import Rule

_ROUNDING = 1e-6


class AlertReport(NamedTuple):
    name: str
    severity: str
    firing: bool = False
    pending: bool = False
    value: float | None = None
    threshold: float | None = None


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
        pending = self.active and not self.firing
        return AlertReport(
            self.rule.name, self.rule.severity, self.firing, pending, value, threshold
        )
