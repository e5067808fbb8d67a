"""The states of one alert: quiet, pending, firing."""

from monitor.temporal.rules import Rule

_ROUNDING = 1e-6


class Alarm:
    """Fires when a fault has lasted `hold` seconds, and clears `calm` seconds after it ends."""

    def __init__(self, hold: float, calm: float = 0.0) -> None:
        self.firing = False
        self._hold = hold
        self._calm = calm
        self._turned_at: float | None = None

    @property
    def active(self) -> bool:
        """Whether it is pending or firing."""
        return self.firing or self._turned_at is not None

    def update(self, time: float, faulty: bool) -> None:
        if faulty == self.firing:
            self._turned_at = None
            return
        if self._turned_at is None:
            self._turned_at = time
        if time - self._turned_at + _ROUNDING >= (self._calm if self.firing else self._hold):
            self.firing = faulty
            self._turned_at = None

    def interrupt(self) -> None:
        """Start counting again: time in which nothing was seen is no evidence."""
        self._turned_at = None


def breaches(rule: Rule, value: float, *, firing: bool) -> bool:
    """Compare with the rule's limit, or with its `clear` level once it fires."""
    limit = rule.clear if firing and rule.clear is not None else rule.limit
    assert limit is not None
    return value > limit if rule.above is not None else value < limit
