"""Spells in which the picture stands still, or does not come at all."""

import math

from monitor.measures.shared.arrays import Floats
from monitor.programme.causes import MISSING, STOPS
from monitor.programme.glance import Glance, moved_between
from monitor.programme.likeness import is_another_shot, is_same_shot
from monitor.programme.past import Past
from monitor.programme.spell import Onset, Spell

SHORTEST_SECONDS = 0.3
"""A shorter stop is a stutter."""

# Changes from frame to frame. The first is none at all. A picture that stops dead had the second,
# and keeps less than the share after it.
_STILL, _MOVING, _LEFT_SHARE = 0.02, 0.4, 0.06
# A keyframe codes a still picture anew, and a refresh of the encoder's may do so too.
_RECODED, _REFRESH_SECONDS = 1.2, 0.9
# A clock or a logo may go on moving over a freeze, in this share of the picture.
_OVERLAY_SHARE = 0.02
_DRIFT_SHARE = 0.04
# After a freeze the shot leaps ahead by this many times its motion, which is at least the second.
_LEAP, _STIRRING = 3.0, 0.04
_AFTERMATH_SECONDS = 0.4
# An interlaced cut is spread over two frames.
_CUT_SECONDS = 0.09
# With slower frames, as in a timelapse, a pause says nothing.
_SLOWEST_STEP_SECONDS = 0.21
# Between slower frames than these, a person can come to rest, and a turn looks like a cut.
_SMOOTH_STEP_SECONDS = 0.11
_STEADY_FRAMES = 10


class Freezes:
    def __init__(self, past: Past) -> None:
        self.spell: Spell | None = None
        self.interval = 0.0
        """The usual seconds from frame to frame."""
        self._past = past
        self._first: Glance | None = None
        """The frame that stands."""
        self._anchor: Floats | None = None
        self._motion = self._last_change = 0.0
        self._has_stopped_dead: bool | None = None
        self._leap: tuple[Spell, float] | None = None
        self._steady_frames = self._graphic_lead = 0
        self._recoded_at = -math.inf

    @property
    def is_smooth(self) -> bool:
        return self.interval <= _SMOOTH_STEP_SECONDS

    def still_for(self, time: float) -> float:
        return time - self._first.time if self._first else 0.0

    def add(
        self,
        glance: Glance,
        before: Glance | None,
        *,
        is_graphic: bool,
        is_lettered: bool,
        is_in_step: bool,
        is_black: bool,
    ) -> None:
        """A spell that is over stays for one frame, with its true end."""
        self.spell = None
        if before is None:
            self._first = self._leap = None
            return
        if is_in_step and self._is_after_a_gap(glance, is_graphic=is_graphic):
            start, frames = before.time + self.interval, (before.frame, glance.frame)
            self.spell = Spell(start, glance.time, frames, MISSING)
            self._first = self._leap = None
            return
        if is_black:
            self._first = None
        elif self._first is None and self._may_stop(glance, before):
            self._first, self._anchor, self._has_stopped_dead = before, glance.thumbnail, None
            self._recoded_at, self._graphic_lead = -math.inf, 0
        elif self._first and not self._goes_on(glance):
            self._end(self._first, glance)
            self._first = None
        # The looks lag behind a cut, and one may be wrong, so all but a sure one have only a vote.
        lead = self._graphic_lead + (1 if is_graphic else -1)
        self._graphic_lead = max(lead, 1) if is_lettered else lead
        if self._first is None:
            self._last_change = glance.change
        elif self.still_for(glance.time) >= SHORTEST_SECONDS:
            self.spell = self._spell_until(self._first, glance)
        if self._leap and glance.time >= self._leap[0].end + _AFTERMATH_SECONDS:
            (spell, leap), self._leap = self._leap, None
            if _STIRRING < self._past.motion(glance.time) < leap / _LEAP:
                self.spell = spell._replace(onset="breaks in")

    def _is_after_a_gap(self, glance: Glance, *, is_graphic: bool) -> bool:
        """A screen's recorder may leave out repeated frames, unless it is seen to send them."""
        interval, was_steady = self.interval, self._steady_frames >= _STEADY_FRAMES
        is_usual = 0.4 * interval < glance.step < 2.5 * interval
        self._steady_frames = self._steady_frames + 1 if is_usual else 0
        if glance.step < interval + SHORTEST_SECONDS or not was_steady:
            is_new_rate = not interval or (not is_usual and not was_steady)
            self.interval = (
                glance.step if is_new_rate else interval + 0.1 * is_usual * (glance.step - interval)
            )
            return False
        repeats = self.still_for(glance.time - glance.step) > SHORTEST_SECONDS
        return interval < _SLOWEST_STEP_SECONDS and (repeats or not is_graphic)

    def _may_stop(self, glance: Glance, before: Glance) -> bool:
        if glance.change > max(_STILL, 2 * _LEFT_SHARE * self._last_change):
            return False
        self._motion = min(self._past.motion(before.time), 3 * self._last_change)
        return self._is_a_repeat(glance)

    def _is_a_repeat(self, glance: Glance) -> bool:
        return glance.change <= _STILL or (
            glance.change < _LEFT_SHARE * self._motion and glance.moved < _OVERLAY_SHARE
        )

    def _goes_on(self, glance: Glance) -> bool:
        assert self._anchor is not None
        if self._is_a_repeat(glance):
            # Slow motion adds up.
            return moved_between(self._anchor, glance.thumbnail) < _DRIFT_SHARE
        is_rare = glance.time - self._recoded_at > _REFRESH_SECONDS
        self._anchor, self._recoded_at = glance.thumbnail, glance.time
        is_a_refresh = is_rare and self._motion > max(2 * glance.change, _MOVING)
        return glance.change < _RECODED and (glance.is_keyframe or is_a_refresh)

    def _spell_until(self, first: Glance, glance: Glance) -> Spell:
        if self._has_stopped_dead is None:
            is_blended = self._past.has_faded(first.time) or self._past.dissolve_from(first.time)
            earlier = self._past.at(first.time - max(_CUT_SECONDS, first.step)).thumbnail
            is_sudden = (
                max(first.change, self._past.at(first.time - first.step).change) > 2 * self._motion
            )
            is_a_cut = is_sudden and is_another_shot(earlier, first.thumbnail)
            is_meant = is_blended or is_a_cut or self._past.has_slowed(first.time)
            self._has_stopped_dead = self._motion > _MOVING and self.is_smooth and not is_meant
        onset: Onset = "breaks in" if self._has_stopped_dead else "cut"
        frames = None, first.frame
        return Spell(
            first.time, glance.time, frames, STOPS, onset, is_graphic=self._graphic_lead > 0
        )

    def _end(self, first: Glance, glance: Glance) -> None:
        if glance.time - first.time >= SHORTEST_SECONDS:
            spell = self._spell_until(first, glance)
            # A scene may stop dead and start again, but it does not make up for the time.
            has_leapt = bool(self._has_stopped_dead) and glance.change > _LEAP * self._motion
            self.spell = spell._replace(is_artificial=has_leapt)
            if self.is_smooth and not self._has_stopped_dead and is_same_shot(first, glance):
                self._leap = self.spell, glance.change
