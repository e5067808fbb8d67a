"""The thumbnails of the last few seconds."""

from bisect import bisect_left
from collections import deque
from itertools import pairwise
from operator import attrgetter
from typing import NamedTuple

from monitor.measures.shared.arrays import Floats
from monitor.programme.glance import Glance, correlation

_SECONDS, _MOST_FRAMES = 3.0, 400
_MOTION_SECONDS = 0.4
# Dissolves are short or long.
_BLEND_SPANS = 0.3, 0.7, 1.6
# Two pictures differ under the first correlation. A blend of them explains this share of a third,
# and takes at least the last share of each.
_UNLIKE, _EXPLAINED, _LEAST_SHARE = 0.55, 0.88, 0.2
# A fade changes the contrast at least this many times.
_FADED, _LEAP_SHARE = 1.6, 0.4
_LEAST_MOVE, _SLOWED = 0.1, 0.35


class Moment(NamedTuple):
    time: float
    thumbnail: Floats
    change: float
    spread: float


class Past:
    def __init__(self) -> None:
        self._moments: deque[Moment] = deque(maxlen=_MOST_FRAMES)

    def add(self, glance: Glance) -> None:
        moments = self._moments
        moments.append(Moment(glance.time, glance.thumbnail, glance.change, glance.spread))
        if moments[0].time < glance.time - _SECONDS:
            moments.popleft()

    def at(self, time: float) -> Moment:
        """Return the first from this time on, or else the last."""
        index = bisect_left(self._moments, time - 1e-4, key=attrgetter("time"))
        return self._moments[min(index, len(self._moments) - 1)]

    def has_slowed(self, until: float) -> bool:
        """Return whether motion has eased off up to a time, as a thing does that comes to rest."""
        lately = (
            m.change for m in self._moments if until - _MOTION_SECONDS < m.time <= until + 1e-4
        )
        # Repeated frames are the cadence's, and no rest.
        moves = [change for change in lately if change > _LEAST_MOVE][-3:]
        return len(moves) == 3 and moves == sorted(moves)[::-1] and moves[2] < _SLOWED * moves[0]

    def motion(self, until: float) -> float:
        """Return the change from frame to frame just before a time. A cut or a flash is none."""
        changes: list[float] = []
        for moment in reversed(self._moments):
            if moment.time <= until - _MOTION_SECONDS and len(changes) > 3:
                break
            if moment.time <= until + 1e-4:
                changes.append(moment.change)
        return sorted(changes)[-3] if len(changes) >= 3 else 0.0

    def dissolve_from(self, until: float) -> Moment | None:
        """If the pictures before a time blend one scene into another, return the earlier scene."""
        last = self.at(until)
        for span in _BLEND_SPANS:
            first, middle = self.at(until - span), self.at(until - span / 2)
            if (ends := correlation(first.thumbnail, last.thumbnail)) < _UNLIKE:
                early, late = (correlation(middle.thumbnail, m.thumbnail) for m in (first, last))
                shares = early - ends * late, late - ends * early
                explained = early * shares[0] + late * shares[1]
                room = 1 - ends * ends
                if explained > _EXPLAINED * room and min(shares) > _LEAST_SHARE * room:
                    return first
        return None

    def has_faded(self, until: float) -> bool:
        """Return whether the contrast rose or fell step by step in the moments before a time."""
        for span in _BLEND_SPANS:
            first, middle, last = (self.at(until - span * part).spread for part in (1, 0.5, 0))
            low, high = sorted((first, last))
            margin = _LEAST_SHARE * (high - low)
            if high > _FADED * (low + 1) and low + margin < middle < high - margin:
                # Three shots in a row may have such contrasts too, but those come by leaps.
                spreads = (m.spread for m in self._moments if until - span <= m.time <= until)
                leap = max((abs(a - b) for a, b in pairwise(spreads)), default=0)
                if leap < _LEAP_SHARE * (high - low):
                    return True
        return False
