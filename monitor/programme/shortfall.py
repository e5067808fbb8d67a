"""Spells in which a rough estimate stays under its limit."""

from monitor.programme.glance import Glance
from monitor.programme.spell import Spell


class Shortfall:
    """Sums how far and how long it is under, so that one stray estimate counts for little.

    A spell ends where that sum was greatest, once `recovery` of it has been made good.
    """

    def __init__(self, cause: str, limit: float, recovery: float) -> None:
        self.spell: Spell | None = None
        self._cause, self._limit, self._recovery = cause, limit, recovery
        self._sum = self._greatest = self._seconds = self._total = 0.0

    def add(self, glance: Glance, value: float, seconds: float) -> None:
        """Take the estimate for the seconds up to this frame. The spell's value is their mean."""
        if self.spell is None:
            if value >= self._limit:
                return
            start = glance.time - seconds / 2
            self.spell = Spell(start, glance.time, (None, glance.frame), self._cause, sightings=0)
            self._sum = self._greatest = self._seconds = self._total = 0.0
        self._sum += (self._limit - value) * seconds
        self._seconds, self._total = self._seconds + seconds, self._total + value * seconds
        if self._sum > self._greatest:
            self._greatest = self._sum
            mean, count = self._total / self._seconds, self.spell.sightings + 1
            self.spell = self.spell._replace(end=glance.time, value=mean, sightings=count)
        elif self._sum < max(self._greatest - self._recovery, 0):
            self.spell = None
