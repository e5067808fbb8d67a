"""Spells in which the pictures show that data was lost before the last encode."""

from monitor.programme.causes import CORRUPTED
from monitor.programme.cusum import Cusum
from monitor.programme.glance import Glance
from monitor.programme.spell import Spell

# In log odds. The network was shown damage as often as none, and real video has far less of it.
_RARITY = 1.0
# One look may be far out, so it counts for less than a proof.
_MOST_A_LOOK, _PROOF, _RECOVERY = 4.0, 5.0, 6.0


class Corruption:
    def __init__(self) -> None:
        self._suspected: Spell | None = None
        self._evidence, self._worst = Cusum(_RECOVERY), 0.0

    @property
    def spell(self) -> Spell | None:
        return self._suspected if self._evidence.greatest >= _PROOF else None

    def add(self, glance: Glance, odds: float, seconds: float) -> None:
        """Take the log odds that this frame is corrupted, and the seconds since the last look."""
        if self._evidence.add(min(odds - _RARITY, _MOST_A_LOOK)):
            known = self._suspected
            start = known.start if known else glance.time - seconds / 2
            pictures = known.pictures if known and odds < self._worst else (None, glance.frame)
            self._suspected = Spell(start, glance.time, pictures, CORRUPTED)
            self._worst = max(odds, self._worst)
        elif not self._evidence.greatest:
            self._suspected, self._worst = None, 0.0
