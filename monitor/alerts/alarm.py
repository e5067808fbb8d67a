"""The states of one alert: quiet, pending, firing."""

from collections import Counter
from typing import Literal, NamedTuple

from monitor.alerts.rule import Rule
from monitor.programme.spell import Pictures

Ending = Literal["recovered", "accepted", "reset", "removed", "switched_off"]
"""How an alert stopped firing."""

_ROUNDING_SECONDS = 1e-6
# Verdicts are sparse if the fewest that may fire an alert take longer than this, and its `for`.
_SPARSE_SECONDS = 10.0
# A fault that comes and goes must stay away longer to clear, within these limits.
_LONGEST_CALM_TIMES, _LONGEST_SPARSE_CALM_SECONDS = 10, 1200.0
# A firing alert clears only this factor inside its limit, so that it does not flap.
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
    began_at: float = 0.0
    ended_at: float = 0.0
    """When the fault itself was first seen, and first seen to be gone, on its subject's clock."""
    held: float = 0.0
    """While it is pending: the seconds with the fault, less those without."""
    cause: str | None = None
    ending: Ending = "recovered"
    is_over: bool = False
    """Whether its fault is gone, though it may still be firing."""
    pictures: Pictures | None = None
    """A programme's fault may be over by the time that it is certain, so it brings its own."""
    is_brief: bool = False


class Standing(NamedTuple):
    """What a test may know of its own alert."""

    rule: Rule
    firing: bool
    active: bool
    """Whether it is pending or firing."""
    cause: str | None
    is_resumed: bool
    """Whether it fires on from before a restart, so that its fault began before it was seen."""

    @property
    def slack(self) -> float:
        """A factor for limits, as a firing alert needs more than a return to its limit to clear."""
        return _HYSTERESIS if self.firing else 1


class Alarm:
    """Fires when a fault has held for the rule's time, and clears `calm` seconds after it ends.

    Time with the fault counts for it, and time without counts against it, so one that holds most
    of the time fires. However far apart the verdicts are, it takes `fewest` of them. With a
    `fewest` of 1, as for a user's own alert, a fault must last without a break.
    """

    def __init__(self, rule: Rule, calm: float = 0.0, fewest: int = 1) -> None:
        self.rule = rule
        self.firing = False
        self.began_at = self.ended_at = 0.0
        self._causes = Counter[str]()
        self._other_causes = 0
        self._until: float | None = None
        self._is_resumed = False
        self._calm = calm
        self._fewest = fewest
        self._last: tuple[float, bool] | None = None
        self._held: float | None = None
        self._verdicts = 0
        self._has_been_sparse = False
        self._absent = self._longest_absence = self._grace = 0.0

    @property
    def active(self) -> bool:
        """Whether it is pending or firing."""
        return self.firing or self._held is not None

    @property
    def standing(self) -> Standing:
        return Standing(
            self.rule, self.firing, self.active, self.cause, self.firing and self._is_resumed
        )

    @property
    def cause(self) -> str | None:
        """What most of the pictures before it fired said, as any one may be misread."""
        return self._causes.most_common(1)[0][0] if self._causes and self.active else None

    @property
    def length(self) -> float:
        """The seconds of the last span."""
        return (self._until or 0.0) - self.began_at

    def is_over_before(self, start: float) -> bool:
        """Return whether it still fires for a span that had ended before this one began."""
        return self.firing and self._until is not None and start > self._until

    def vote(self, cause: str | None) -> None:
        if not self.active:
            self._causes.clear()
        if cause and not self.firing:
            self._causes[cause] += 1

    def replace_cause(self, cause: str | None) -> bool:
        """Take another cause while it fires, once that has come often enough. Return if so."""
        self._other_causes = self._other_causes + 1 if cause not in (None, self.cause) else 0
        if cause is None or self._other_causes < self._fewest:
            return False
        self._causes, self._other_causes = Counter([cause]), 0
        return True

    def take_span(self, time: float, start: float, end: float) -> None:
        """Take a fault whose test has already waited out its length."""
        if not self.firing:
            self.began_at, self._is_resumed = start, False
        self.firing, self._until, self._last = True, end, (time, True)
        self.ended_at, self._absent, self._grace = end, 0.0, 0.0

    def resume(self, grace: float) -> None:
        """Fire on from before a restart. It may take `grace` seconds to see the fault again."""
        self.firing, self._grace, self._is_resumed = True, grace, True

    def update(self, time: float, faulty: bool, since: float | None = None) -> None:
        """Take a verdict. `since` is when the fault began, if that was before it was certain."""
        then, was_faulty = self._last or (time, faulty or self.firing)
        self._last = time, faulty
        step = time - then
        is_sparse = self._fewest > 1 and step * (self._fewest - 1) > max(
            self.rule.hold, _SPARSE_SECONDS
        )
        if faulty:
            self._longest_absence = max(
                self._longest_absence, self._absent + step * (not was_faulty)
            )
            self._absent = self._grace = 0.0
            self._count_for(time, step if was_faulty else 0.0, since, is_sparse=is_sparse)
        elif self.active:
            if was_faulty:
                self.ended_at = time if self._until is None else self._until
                self._verdicts = 0 if self.firing else self._verdicts
            self._absent += 0.0 if was_faulty else step
            self._count_against(step, is_sparse=is_sparse)

    def interrupt(self) -> None:
        """Start counting again: time in which nothing was seen is no evidence."""
        self._last = self._held = None
        self._absent, self._verdicts = 0.0, 0

    def end(self, time: float) -> None:
        """Stop firing at once."""
        self.interrupt()
        self.firing, self.ended_at, self._grace = False, time, 0.0

    def _count_for(self, time: float, step: float, since: float | None, *, is_sparse: bool) -> None:
        if self.firing:
            return
        if self._held is None:
            self.began_at = time if since is None else since
            self._held, self._verdicts, self._longest_absence = time - self.began_at, 0, 0.0
            self._has_been_sparse = False
        else:
            self._held += step
            # A patrol's early visit comes soon after the last, but makes the others no denser.
            self._has_been_sparse |= is_sparse
        self._verdicts += 1
        has_enough = not self._has_been_sparse or self._verdicts >= self._fewest
        is_first = self._verdicts == 1 and self._fewest > 1
        if not self.rule.hold or (
            self._held + _ROUNDING_SECONDS >= self.rule.hold and has_enough and not is_first
        ):
            self.firing, self._held = True, None

    def _count_against(self, step: float, *, is_sparse: bool) -> None:
        if self._held is not None:
            self._held, self._verdicts = self._held - step, self._verdicts - 1
            if self._fewest == 1 or self._held <= 0 or self._verdicts <= 0:
                self._held, self._absent = None, 0.0
            return
        self._verdicts += 1
        # A fault that comes and goes must stay away for longer than it has done before.
        calm = self._calm + 2 * self._longest_absence * (self._fewest > 1)
        calm = min(calm, _LONGEST_CALM_TIMES * self._calm)
        if is_sparse:
            # Mist and fog thin and thicken over hours, and that is one fault.
            calm = min((self.ended_at - self.began_at) / 3, _LONGEST_SPARSE_CALM_SECONDS)
        has_enough = not is_sparse or self._verdicts >= self._fewest - 1
        if self._absent + _ROUNDING_SECONDS >= max(calm, self._grace) and has_enough:
            self.firing, self._absent, self._grace = False, 0.0, 0.0

    def report(self, value: float | None, threshold: float | None) -> AlertReport:
        rule, pending = self.rule, self.active and not self.firing
        state = self.firing, pending, value, threshold, rule.measure
        times = self.began_at, self.ended_at, self._held or 0.0
        is_over = self._last is not None and not self._last[1]
        return AlertReport(rule.name, rule.severity, *state, *times, self.cause, is_over=is_over)
