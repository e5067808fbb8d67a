"""Spells of combing, from a scan of some frames, and of the decoder's errors."""

import math

from monitor.programme.causes import UNDECODABLE, UNMARKED, WRONG_ORDER
from monitor.programme.fields import fields_of
from monitor.programme.glance import Glance
from monitor.programme.spell import Sightings, Spell

# No usual frame rate or cadence of film falls in step with this.
_SCAN_SECONDS = 0.145
_SMALLEST_SIDE = 64
# Of the pixels: those that must move for fields to be told apart, and of those the teeth of a comb.
_LEAST_MOVING, _LEAST_TEETH = 0.004, 0.03
_LEAST_ORDER = 0.1
_COMB_BRIDGE_SECONDS, _DAMAGE_BRIDGE_SECONDS = 2.0, 2.0


class Scans:
    def __init__(self) -> None:
        self.combs = Sightings(_COMB_BRIDGE_SECONDS)
        self.errors = Sightings(_DAMAGE_BRIDGE_SECONDS)
        self._scanned_at = -math.inf
        self._whole: Glance | None = None
        self._is_tainted = False

    def add(self, glance: Glance, before: Glance | None, errors: int, field_order: int) -> None:
        """`field_order` is 1 if the top field is marked as first, -1 if the bottom one, or 0."""
        self._count_errors(glance, errors)
        since, luma = glance.time - self._scanned_at, glance.picture.whole
        if before is None or since < _SCAN_SECONDS or not glance.moved:
            return
        if min(luma.shape) < _SMALLEST_SIDE or before.picture.whole.shape != luma.shape:
            return
        self._scanned_at, since = glance.time, min(since, 1.0)
        self._look_for_combs(glance, before, field_order, since)

    def _count_errors(self, glance: Glance, errors: int) -> None:
        """The frames that follow an error are built on it, until a keyframe."""
        self.errors.miss(glance.step)
        self._is_tainted = bool(errors) or (self._is_tainted and not glance.is_keyframe)
        if errors:
            frames = self._whole and self._whole.frame, glance.frame
            self.errors.add(
                Spell(glance.time - glance.step, glance.time, frames, UNDECODABLE), errors
            )
        elif not self._is_tainted:
            self._whole = glance

    def _look_for_combs(self, glance: Glance, before: Glance, marked: int, since: float) -> None:
        moving, teeth, order = fields_of(glance.picture.whole, before.picture.whole)
        if moving < _LEAST_MOVING:
            return
        if teeth > _LEAST_TEETH and abs(order) > _LEAST_ORDER and order * marked <= 0:
            cause = WRONG_ORDER if marked else UNMARKED
            self.combs.add(
                Spell(glance.time, glance.time, (None, glance.frame), cause), teeth * moving
            )
        else:
            self.combs.miss(since)
