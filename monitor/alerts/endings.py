"""How an alert ends. It has recovered only if the same test, against the same normal, passes."""

from collections.abc import Iterable, Mapping

from monitor.alerts.alarm import Ending

# Levels are smoothed, so a fault shows for a moment after whatever has taken it away.
_SETTLING_SECONDS = 10.0


class Endings:
    """When the ground moves under a firing alert, its end proves nothing about the fault.

    That holds until the fault is seen on the new ground too.
    """

    def __init__(self) -> None:
        self.unproven: Mapping[str, Ending] = {}
        """It is replaced, never changed."""
        self._since: dict[str, float] = {}

    def unsettle(self, names: Iterable[str], ending: Ending) -> None:
        for name in names:
            self.unproven = {name: ending, **self.unproven}
            self._since.pop(name, None)

    def note(self, name: str, time: float, *, is_faulty: bool, is_firing: bool) -> None:
        """Take a verdict, once any transition that it caused has been reported."""
        if name in self.unproven:
            has_settled = time > self._since.setdefault(name, time) + _SETTLING_SECONDS
            if not is_firing or (is_faulty and has_settled):
                self.unproven = {n: ending for n, ending in self.unproven.items() if n != name}

    def of(self, name: str, found: Ending) -> Ending:
        """`found` is what its test makes of it."""
        return self.unproven.get(name, found) if found == "recovered" else found
