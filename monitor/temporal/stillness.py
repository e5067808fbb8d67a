"""For how long the picture has been the very same."""

import math
from typing import NamedTuple

import numpy as np

from monitor.measures.shared.grain import Grain
from monitor.measures.shared.picture import Plane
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
# Noise renews a picture in which little moves. So does a camera that pans, in which all does.
_LITTLE_SHARE, _MOST_SHARE, _TIMES_TO_BE_NOISY = 0.2, 0.5, 3
# In grey levels of the thumbnail: a digit that changes, and the light as it drifts.
_TICK_LEVELS, _DRIFT_LEVELS = 8, 0.5


class Liveliness(NamedTuple):
    """What a live picture of this camera is like. It outlasts a restart."""

    has_had_noise: bool = False
    wait_seconds: float = 0.0
    """The rhythm of its snapshots."""


class Still(NamedTuple):
    since: float
    is_certain: bool
    may_be_stale: bool
    """Whether it is a snapshot, or has no noise, and its next change is not overdue."""


class Stillness:
    """Compares each frame with the first of its spell, so that slow change adds up."""

    def __init__(self, known: Liveliness) -> None:
        self.since = 0.0
        self.is_certain = False
        self._rhythm, self._ticks = Rhythm(known.wait_seconds), Rhythm()
        self._times_noisy = _TIMES_TO_BE_NOISY * known.has_had_noise
        self._small: Plane | None = None
        self._ticked_at = self._brightness = 0.0
        self._before_anchor: Grain | None = None
        self._anchor: Grain | None = None
        self._awaits_keyframe = False
        self._renewed_at = self._lively_from = -math.inf

    @property
    def known(self) -> Liveliness:
        return Liveliness(self._times_noisy >= _TIMES_TO_BE_NOISY, self._rhythm.wait_seconds)

    def add(self, time: float, seen: Observation, *, was_frozen: bool) -> Still:
        self._compare(time, seen, _FROZEN_TOLERANCE if was_frozen else 1)
        # A freeze from before a restart lasts until a new picture comes.
        may_wait = seen.is_snapshot and (not was_frozen or self._rhythm.has_been_renewed)
        may_be_stale = may_wait and time - self.since < self._rhythm.wait_seconds
        if self._times_noisy < _TIMES_TO_BE_NOISY and not was_frozen:
            may_be_stale |= self._shows_life(time, seen)
        return Still(self.since, self.is_certain, may_be_stale)

    def _shows_life(self, time: float, seen: Observation) -> bool:
        """A camera that removes all of its noise still has its clock, and the day's light."""
        if seen.thumbnail:
            small, before = seen.thumbnail.luma, self._small
            change = np.subtract(small, small if before is None else before, dtype=np.int16)
            has_drifted = abs(change.mean()) > _DRIFT_LEVELS
            has_ticked = abs(change).max() > _TICK_LEVELS
            if has_drifted or (has_ticked and self.since < time):
                self._ticks.renew(time)
                self._ticked_at = time
            else:
                self._ticks.repeat()
            self._small = small if before is None or has_drifted or has_ticked else before
        wait = max(self._ticks.wait_seconds, _LIVELY_SECONDS)
        return (
            self._ticked_at >= self.since
            and self._ticks.has_been_renewed
            and time - self._ticked_at < wait
        )

    def _compare(self, time: float, seen: Observation, tolerance: float) -> None:
        grain, keyframe = seen.grain, seen.keyframe
        renewed, moved = grain.against(self._anchor, tolerance) if self._anchor else (1.0, 1.0)
        if renewed > _RENEWED_SHARE or moved > _MOVED_SHARE:
            renewed, moved = min((renewed, moved), self._against_the_one_before(grain))
        if keyframe and self._awaits_keyframe and moved <= _MOVED_SHARE:
            # Grain that shows but has stood still is frozen, though a keyframe rounds it anew.
            self._anchor, self._awaits_keyframe = grain, False
            return
        if renewed > _RENEWED_SHARE:
            is_steady = abs(seen.levels["brightness"] - self._brightness) < _DRIFT_LEVELS / 255
            self._times_noisy += (is_steady and moved < _LITTLE_SHARE) or moved > _MOST_SHARE
            if time - self._renewed_at > _LIVELY_SECONDS:
                self._lively_from = time
            self._renewed_at = time
        if renewed > _RENEWED_SHARE or moved > _MOVED_SHARE:
            if self._anchor:
                self._rhythm.renew(time)
            self._before_anchor, self._anchor, self.since = self._anchor, grain, time
            self._brightness = seen.levels["brightness"]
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

    def _against_the_one_before(self, grain: Grain) -> tuple[float, float]:
        """A source that is stuck may send its last two pictures in turn."""
        before = self._before_anchor if self._anchor else None
        renewed, moved = grain.against(before, 1) if before else (1.0, 1.0)
        return (0.0, moved) if max(renewed, moved) <= _MOVED_SHARE else (math.inf, math.inf)

    def interrupt(self) -> None:
        self._anchor, self._awaits_keyframe = None, False
        self._rhythm.interrupt()
