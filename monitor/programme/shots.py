"""Where one shot ends and the next begins."""

from typing import Literal, NamedTuple

from monitor.measures.shared.arrays import Floats
from monitor.programme.glance import Glance
from monitor.programme.likeness import is_another_shot, is_same_shot
from monitor.programme.past import Past

Join = Literal["cut", "dissolve", "fade", "gap"]
"""A gap is a blank or still spell after which the picture is another, as after a fault too."""

CONFIRMING_SECONDS = 0.4
"""A flash is over sooner, and no shot is shorter."""

# A cut changes the picture by this share of its contrast, and this many times the motion around it.
_LEAST_CHANGE, _OVER_MOTION = 0.2, 2.0
_DISSOLVE_LOOK_SECONDS, _LONGEST_DISSOLVE_SECONDS = 0.19, 2.0


class Edit(NamedTuple):
    time: float
    join: Join
    before: Floats
    after: Floats
    """A thumbnail from each side."""
    began_at: float
    ended_at: float


class _Candidate(NamedTuple):
    time: float
    join: Join
    before: Glance
    change: float


class Shots:
    def __init__(self, past: Past) -> None:
        self.began_at = 0.0
        self._past = past
        self._shown: Glance | None = None
        """The last frame that showed something."""
        self._candidate: _Candidate | None = None
        self._is_fading = False
        self._looked_at = 0.0

    def add(self, glance: Glance, before: Glance | None, *, was_still: bool) -> Edit | None:
        """Return an edit a moment after it, once the picture has not come back."""
        shown = self._shown
        if glance.is_blank:
            if shown is before and shown:
                self._is_fading = self._past.has_faded(glance.time)
            return None
        self._shown = glance
        if shown is None or before is None:
            return None
        if self._candidate:
            is_due = glance.time >= self._candidate.time + CONFIRMING_SECONDS
            return self._confirm(self._candidate, glance) if is_due else None
        if before.is_blank:
            self._candidate = _Candidate(
                glance.time, "fade" if self._is_fading else "gap", shown, 0
            )
        elif self._may_be_a_cut(glance, before):
            self._candidate = _Candidate(
                glance.time, "gap" if was_still else "cut", shown, glance.change
            )
        elif glance.time >= max(
            self._looked_at + _DISSOLVE_LOOK_SECONDS, self.began_at + _LONGEST_DISSOLVE_SECONDS
        ):
            self._looked_at = glance.time
            if first := self._past.dissolve_from(glance.time):
                self.began_at = (first.time + glance.time) / 2
                return Edit(
                    self.began_at,
                    "dissolve",
                    first.thumbnail,
                    glance.thumbnail,
                    first.time,
                    glance.time,
                )
        return None

    def _may_be_a_cut(self, glance: Glance, before: Glance) -> bool:
        return (
            glance.change > _LEAST_CHANGE * (glance.spread + before.spread) / 2
            and glance.change > _OVER_MOTION * self._past.motion(before.time)
            and is_another_shot(before.thumbnail, glance.thumbnail)
        )

    def _confirm(self, candidate: _Candidate, glance: Glance) -> Edit | None:
        (time, join, before, change), self._candidate = candidate, None
        if not is_another_shot(before.thumbnail, glance.thumbnail):
            return None
        if join == "gap" and is_same_shot(before, glance):
            return None
        if join == "cut" and change < _OVER_MOTION * self._past.motion(glance.time):
            return None
        self.began_at = time
        return Edit(time, join, before.thumbnail, glance.thumbnail, before.time, time)
