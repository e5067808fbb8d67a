"""Spells of black, and whether an editor meant them."""

from monitor.programme.causes import BLACK
from monitor.programme.glance import Glance
from monitor.programme.likeness import is_another_shot, is_same_shot
from monitor.programme.past import Past
from monitor.programme.spell import Onset, Spell

# In grey levels. What stands out from black by more is lettering, or a light in a dark scene.
_LIT_LEVELS = 5.0
# A sensor has more than this even in the dark, by its noise.
_PURE_LEVELS = 0.5
# Black that was made for the limited range stays at this level in a video of the full range.
_LIMITED_BLACK = 16
# A picture that a fade has left with less contrast, or less than this share of it, is nearly gone.
_FAINT_SPREAD, _FADED_SHARE = 3.0, 0.5
_FADE_SECONDS = 0.25


class Blackness:
    def __init__(self, past: Past, brightness: float) -> None:
        """Black is under `brightness`, which runs from 0 to 1."""
        self.spell: Spell | None = None
        self.is_black = False
        self._past, self._limit = past, 255 * brightness
        self._before: Glance | None = None
        self._was_graphic = False

    def add(self, glance: Glance, before: Glance | None, *, is_graphic: bool) -> None:
        """A spell that is over stays for one frame, with its true end."""
        spell, was_black = self.spell, self.is_black
        is_limited = not glance.picture.black and abs(glance.level - _LIMITED_BLACK) < _PURE_LEVELS
        level = 0.0 if is_limited else max(glance.level, 0)
        self.is_black = level < self._limit and glance.peak < max(glance.level, 0) + _LIT_LEVELS
        if self.is_black and not was_black:
            self._was_graphic = is_graphic
            self._before = before if before and self._is_sudden(before) else None
            pictures = before and before.frame, glance.frame
            onset: Onset = "cut" if self._before else "fade"
            value = round(level / 255, 4)
            spell = Spell(glance.time, glance.time, pictures, BLACK, onset, value)
            self.spell = spell._replace(is_artificial=level < _PURE_LEVELS)
        elif not was_black or spell is None:
            self.spell = None
        elif not self.is_black and self._before and self._is_back(self._before, glance):
            self.spell = spell._replace(end=glance.time, onset="breaks in")
        elif not self.is_black and self._before and self._is_a_hole(self._before, glance):
            self.spell = spell._replace(end=glance.time, onset="hole")
        else:
            self.spell = spell._replace(end=glance.time)

    def _is_back(self, before: Glance, now: Glance) -> bool:
        """Slides are all alike in their colours, so only the same lettering is the same shot."""
        if self._was_graphic:
            return not is_another_shot(before.thumbnail, now.thumbnail)
        return is_same_shot(before, now)

    def _is_a_hole(self, before: Glance, now: Glance) -> bool:
        """Where cuts come fast, a fault takes one with it. An editor would mostly fade in."""
        return not self._was_graphic and now.spread > _FADED_SHARE * before.spread

    def _is_sudden(self, last: Glance) -> bool:
        earlier = self._past.at(last.time - _FADE_SECONDS)
        is_a_cut = last.spread > max(_FAINT_SPREAD, _FADED_SHARE * earlier.spread)
        return is_a_cut or (last.spread > _FAINT_SPREAD and not self._past.has_faded(last.time))
