"""Spells in which a rough estimate stays under its limit."""

from monitor.programme.cusum import Cusum
from monitor.programme.glance import Glance
from monitor.programme.spell import Spell


class Shortfall:
    """Its evidence is how far the estimate is under, times how long."""

    def __init__(self, cause: str, limit: float, recovery: float) -> None:
        self.spell: Spell | None = None
        self._cause, self._limit, self._evidence = cause, limit, Cusum(recovery)
        self._seconds = self._total = 0.0

    def add(self, glance: Glance, value: float, seconds: float) -> None:
        """Take the estimate for the seconds up to this frame. The spell's value is their mean."""
        self._seconds, self._total = self._seconds + seconds, self._total + value * seconds
        if self._evidence.add((self._limit - value) * seconds):
            start, pictures = glance.time - seconds / 2, (None, glance.frame)
            spell = self.spell or Spell(start, glance.time, pictures, self._cause, sightings=0)
            mean, count = self._total / self._seconds, spell.sightings + 1
            self.spell = spell._replace(end=glance.time, value=mean, sightings=count)
        elif not self._evidence.greatest:
            self.spell, self._seconds, self._total = None, 0.0, 0.0
