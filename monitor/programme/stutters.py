"""Spells in which motion goes by fits and starts."""

from monitor.programme.causes import JERKS
from monitor.programme.glance import Glance
from monitor.programme.spell import Sightings, Spell

# A frame repeats if it changes by less than this share of the moves on either side of it.
_REPEAT_SHARE = 0.12
_LEAST_MOVE, _UNEVEN = 0.3, 6.0
# A picture that is held this long is seen to stick. From the second on, it is frozen.
_STICKING_SECONDS, _LONGEST_SECONDS = 0.095, 0.5
# Held twice, as animation and slow motion are, it sticks only if that breaks into smooth motion
# and goes on for some seconds.
_TWICE_SECONDS, _SMOOTH_FRAMES, _LONGEST_TWICE_SECONDS = 0.06, 15, 3.0
_BRIDGE_SECONDS = 1.0


class Stutters:
    def __init__(self) -> None:
        self.sightings = Sightings(_BRIDGE_SECONDS)
        self._moved_at = self._move = self._greatest_since = 0.0
        self._smooth_frames = 0
        self._held_since = 0.0

    def begin_a_shot(self) -> None:
        self._smooth_frames = 0

    def add(self, glance: Glance, interval: float, *, is_excused: bool) -> None:
        """`interval` is the usual time from frame to frame."""
        self.sightings.miss(glance.step)
        change, move = glance.change, self._move
        held = glance.time - self._moved_at
        if change < _REPEAT_SHARE * move and held < _LONGEST_SECONDS:
            self._greatest_since = max(self._greatest_since, change)
            return
        less, more = sorted((change, move))
        is_moving = less > max(_LEAST_MOVE, self._greatest_since / _REPEAT_SHARE, more / _UNEVEN)
        is_held = is_moving and max(1.8 * interval, _TWICE_SECONDS) < held < _LONGEST_SECONDS
        self._held_since = self._held_since if is_held else glance.time
        is_halved = glance.time - self._held_since > _LONGEST_TWICE_SECONDS
        if is_excused:
            self._smooth_frames = 0
        elif is_held and held > max(_STICKING_SECONDS, 2.5 * interval):
            self.sightings.add(Spell(self._moved_at, glance.time, (None, glance.frame), JERKS))
        elif is_halved and self._smooth_frames >= _SMOOTH_FRAMES:
            self.sightings.add(Spell(self._held_since, glance.time, (None, glance.frame), JERKS))
        elif not is_held:
            self._smooth_frames += is_moving
        self._moved_at, self._move, self._greatest_since = glance.time, change, 0.0
