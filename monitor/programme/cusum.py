"""A sequential test, in which one stray look counts for little."""


class Cusum:
    """Sums evidence. A spell ends where the sum was greatest, once `recovery` is made good."""

    def __init__(self, recovery: float) -> None:
        self.greatest = self._sum = 0.0
        """The greatest is 0 between spells."""
        self._recovery = recovery

    def add(self, evidence: float) -> bool:
        """Return whether a spell has begun, or has grown."""
        self._sum += evidence
        if self._sum <= max(self.greatest - self._recovery, 0):
            self.greatest = self._sum = 0.0
        has_grown, self.greatest = self._sum > self.greatest, max(self._sum, self.greatest)
        return has_grown
