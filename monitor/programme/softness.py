"""Spells in which nothing in the picture is sharp."""

import math
from typing import NamedTuple

from monitor.measures.blur import read
from monitor.measures.shared.bars import content_box
from monitor.measures.shared.picture import Picture
from monitor.programme.causes import SOFT
from monitor.programme.glance import Glance, glance_at
from monitor.programme.likeness import is_another_shot, is_same_shot
from monitor.programme.past import Past
from monitor.programme.spell import Onset, Spell
from monitor.temporal.baseline import SHARP_SIGMA, absolute_blur_limit

# `blur` is costly, so it is read seldom while the picture's edges stay as strong as they were.
_CALM_SECONDS, _SOFT_SECONDS, _LEAST_SECONDS = 2.0, 0.25, 0.1
_OTHER_EDGES, _SAME_SIGMA, _EMPTYING_SECONDS = 1.7, 1.3, 0.5
# With less `detail` or contrast, as in a clear sky or the dark, nothing could be sharp.
_LEAST_DETAIL, _LEAST_SPREAD = 0.25, 12.0
# Beside a sharp part of the same shot, this share of the limit is plain to see.
_PLAIN_SHARE = 0.8
# Defocus takes the edges of the whole scene. A sharp thing that leaves it takes fewer.
_CRISPER = 3.0
# Motion blurs too: by about this share of the height, where each frame changes by its contrast.
_MOTION_BLUR = 0.03


class _Look(NamedTuple):
    glance: Glance
    sigma: float
    motion: float
    crispness: float


def _crispness(glance: Glance) -> float:
    """The edges of bars at the sides stay sharp, whatever the lens does."""
    picture = glance.picture
    if (box := picture.shared(content_box)).left:
        within = Picture(picture.luma[box.slices], full_range=not picture.black)
        glance = glance_at(within, glance.time, None, None, is_keyframe=False)
    return glance.edges / max(glance.spread, 1) ** 2


def _has_emptied(before: _Look, now: _Look) -> bool:
    """Edges that go while those that are left stay sharp are leaving, or dissolving away."""
    is_just_after = now.glance.time - before.glance.time < _EMPTYING_SECONDS
    is_as_sharp = now.sigma < _SAME_SIGMA * before.sigma
    return is_just_after and is_as_sharp and before.crispness > _OTHER_EDGES * now.crispness


class Softness:
    def __init__(self, past: Past, ratio: float, above: float | None) -> None:
        self.spell: Spell | None = None
        self.limit = above
        self._past, self._ratio, self._above = past, ratio, above
        self._looked_at, self._edges = -math.inf, 0.0
        self._emptied_at = -math.inf
        self._sharp: _Look | None = None
        self._soft: _Look | None = None
        """The last look of each kind. While there is a soft one, the spell lasts."""

    def add(self, glance: Glance, *, is_graphic: bool) -> None:
        """A spell that is over stays for one frame, with its true end."""
        self.spell = self.spell if self._soft else None
        if not self._is_due(glance):
            return
        self._looked_at, self._edges = glance.time, glance.edges
        self.limit = self._above or absolute_blur_limit(min(glance.picture.luma.shape))
        look, soft = self._look_at(glance), self._soft
        if look is None and self.spell and self.spell.onset == "breaks in" and not glance.is_blank:
            # Too little to measure is no sign that the focus is back.
            self.spell = self.spell._replace(end=glance.time)
            return
        may_break_in = look and not soft and glance.time > self._emptied_at + _EMPTYING_SECONDS
        breaks_in = bool(may_break_in and self._is_one_shot(self._sharp, look, glance))
        limit = self.limit * (_PLAIN_SHARE if breaks_in or soft else 1)
        is_soft = (
            look is not None
            and look.sigma > limit
            and bool(soft or not self._is_smeared(look, breaks_in=breaks_in))
        )
        if self.spell:
            ends_within = not is_soft and self._is_one_shot(look, soft, glance)
            onset: Onset = "breaks in" if ends_within else self.spell.onset
            self.spell = self.spell._replace(end=glance.time, onset=onset)
        elif look and is_soft:
            frames = self._sharp.glance.frame if self._sharp and breaks_in else None, glance.frame
            onset = "breaks in" if breaks_in else "cut"
            self.spell = Spell(
                glance.time, glance.time, frames, SOFT, onset, look.sigma, is_graphic=is_graphic
            )
        if look and self._sharp and _has_emptied(self._sharp, look):
            self._emptied_at = glance.time
        self._soft, self._sharp = (look, None) if is_soft else (None, look)

    def _is_due(self, glance: Glance) -> bool:
        less, more = sorted((glance.edges + 1, self._edges + 1))
        pause = _SOFT_SECONDS if self._soft else _CALM_SECONDS
        return glance.time - self._looked_at >= (
            _LEAST_SECONDS if more > _OTHER_EDGES * less else pause
        )

    def _look_at(self, glance: Glance) -> _Look | None:
        reading = glance.picture.shared(read) if glance.spread > _LEAST_SPREAD else None
        if reading is None or reading.sigma is None or reading.detail < _LEAST_DETAIL:
            return None
        return _Look(glance, reading.sigma, self._past.motion(glance.time), _crispness(glance))

    def _is_one_shot(self, sharp: _Look | None, soft: _Look | None, now: Glance) -> bool:
        """Return whether these are one shot, which is plainly softer in the one."""
        return (
            sharp is not None
            and soft is not None
            and soft.sigma > self._ratio * max(sharp.sigma, SHARP_SIGMA)
            and sharp.crispness > _CRISPER * soft.crispness
            and not self._past.has_faded(now.time)
            and not is_another_shot(
                self._past.at(now.time - 2 * _LEAST_SECONDS).thumbnail, now.thumbnail
            )
            and is_same_shot(sharp.glance, soft.glance)
        )

    def _is_smeared(self, look: _Look, *, breaks_in: bool) -> bool:
        """Motion explains nothing if the shot was sharp in as much of it."""
        glance, sigma, motion, _ = look
        if breaks_in and self._sharp and motion < _CRISPER * self._sharp.motion:
            return False
        return bool(sigma < _MOTION_BLUR * min(glance.picture.luma.shape) * motion / glance.spread)
