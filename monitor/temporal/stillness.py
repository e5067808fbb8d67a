"""For how long the picture has been the very same."""

import math
from typing import NamedTuple

from monitor.measures.shared.grain import Grain
from monitor.observation import Observation
from monitor.temporal.rhythm import Rhythm

_RENEWED_SHARE = 0.5
# A clock or a logo may go on moving.
_MOVED_SHARE = 0.05
_LIVELY_SECONDS = 3.0
_LIVELY_RUN_SECONDS = 8.0
_VISIBLE_GRAIN_LEVELS = 0.8
_KEYFRAME_WAIT_SECONDS = 120.0
# A freeze needs this many times the usual change to end, so that its alert does not flap.
_FROZEN_TOLERANCE = 1.3


class Still(NamedTuple):
    since: float
    is_certain: bool
    may_be_stale: bool
    """Whether it is a snapshot whose next picture is not overdue."""


class Stillness:
    """Compares each frame with the first of its spell, so that slow change adds up."""

    def __init__(self) -> None:
        self.since = 0.0
        self.is_certain = False
        self._rhythm = Rhythm()
        self._anchor: Grain | None = None
        self._awaits_keyframe = False
        self._renewed_at = self._lively_from = -math.inf

    def add(self, time: float, seen: Observation, *, was_frozen: bool) -> Still:
        self._compare(time, seen, _FROZEN_TOLERANCE if was_frozen else 1)
        # A freeze from before a restart lasts until a new picture comes.
        may_wait = seen.is_snapshot and (not was_frozen or self._rhythm.has_been_renewed)
        may_be_stale = may_wait and time - self.since < self._rhythm.wait_seconds
        return Still(self.since, self.is_certain, may_be_stale)

    def _compare(self, time: float, seen: Observation, tolerance: float) -> None:
        grain, keyframe = seen.grain, seen.keyframe
        renewed, moved = grain.against(self._anchor, tolerance) if self._anchor else (1.0, 1.0)
        if keyframe and self._awaits_keyframe and moved <= _MOVED_SHARE:
            # Grain that shows but has stood still is frozen, though a keyframe rounds it anew.
            self._anchor, self._awaits_keyframe = grain, False
            return
        if renewed > _RENEWED_SHARE:
            if time - self._renewed_at > _LIVELY_SECONDS:
                self._lively_from = time
            self._renewed_at = time
        if renewed > _RENEWED_SHARE or moved > _MOVED_SHARE:
            if self._anchor:
                self._rhythm.renew(time)
            self._anchor, self.since = grain, time
            self.is_certain = self._awaits_keyframe = False
            return
        self._rhythm.repeat()
        # An encoder may hide a live scene's noise until its next keyframe. One that has let change
        # through all along need not be waited for.
        was_lively = self._renewed_at - self._lively_from >= _LIVELY_RUN_SECONDS
        stopped_dead = (
            was_lively and self.since - self._renewed_at < _LIVELY_SECONDS < time - self.since
        )
        if stopped_dead and not self.is_certain:
            self._awaits_keyframe = not keyframe and grain.level > _VISIBLE_GRAIN_LEVELS
        self.is_certain |= keyframe or stopped_dead or time - self.since > _KEYFRAME_WAIT_SECONDS

    def interrupt(self) -> None:
        self._anchor, self._awaits_keyframe = None, False
        self._rhythm.interrupt()
