"""All the trackers of a programme. They see each frame, and give one piece of evidence."""

import math
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

from monitor.measures.looks import Look
from monitor.measures.shared.picture import Picture
from monitor.programme.blackness import Blackness
from monitor.programme.causes import STARVED
from monitor.programme.corruption import Corruption
from monitor.programme.flashes import Flashes
from monitor.programme.freezes import SHORTEST_SECONDS, Freezes
from monitor.programme.glance import Glance, glance_at
from monitor.programme.kind import Kinds
from monitor.programme.notes import Notes
from monitor.programme.past import Past
from monitor.programme.scanning import Scans
from monitor.programme.shortfall import Shortfall
from monitor.programme.shots import Shots
from monitor.programme.silences import Silences
from monitor.programme.softness import Softness
from monitor.programme.spell import Evidence, Limits
from monitor.programme.stutters import Stutters

# In points of `quality` times seconds: how much must be made good for a poor spell to be over.
_RECOVERY = 60.0
_LONGEST_LOOK_SECONDS = 2.5
# A cover on a lens is as plain as a title, so only a sure graphic speaks for a programme.
_SURELY = 0.9


class Sight(NamedTuple):
    """One decoded frame, with what is known of it beside its pixels."""

    time: float
    picture: Picture
    frame: Any
    is_keyframe: bool
    follows_the_last: bool
    """Whether no frame was left undecoded between the two."""
    errors: int
    field_order: int
    sound: Mapping[str, float] | None
    look: Look | None


class ProgrammeTrackers:
    def __init__(self, limits: Limits, *, is_live: bool) -> None:
        self.kinds, self.notes = Kinds(is_live=is_live), Notes(is_kept=not is_live)
        self.on_edit: Callable[[float], None] = lambda time: None
        self.is_graphic = self._is_lettered = False
        self._is_live = is_live
        self._past = past = Past()
        self._shots, self._freezes = Shots(past), Freezes(past)
        self._blackness = Blackness(past, limits.black)
        self._softness = Softness(past, limits.blur_ratio, limits.blur)
        self._stutters, self._flashes, self._scans = Stutters(), Flashes(), Scans()
        self._corruption = Corruption()
        self._starvation = Shortfall(STARVED, limits.quality, _RECOVERY)
        self._silences = Silences(limits.silence, expects_sound=limits.expects_sound)
        self._least_quality, self._is_starved = limits.quality, False
        self._last: Glance | None = None
        self._looked_at = self._graphic_at = 0.0

    @property
    def has_looked(self) -> bool:
        return self._last is not None

    @property
    def is_dozing(self) -> bool:
        """Whether it is so like a live camera that only its edits are looked for."""
        return self._is_live and self.kinds.has_held_a_view

    @property
    def may_be_an_opening_title(self) -> bool:
        return self._is_live and self._is_lettered and self.kinds.is_newly_seen

    def interrupt(self) -> None:
        """The time until the next frame was not seen, and so is no gap in the programme."""
        self._last = None

    def expect_sound(self) -> None:
        self._silences.has_sounded = True

    def see(self, sight: Sight, *, is_programme: bool) -> Evidence:
        before, freezes = self._last, self._freezes
        glance = self._last = glance_at(
            sight.picture, sight.time, before, sight.frame, is_keyframe=sight.is_keyframe
        )
        self._past.add(glance)
        was_graphic = self.is_graphic
        if sight.look:
            self.is_graphic = sight.look.graphic > 0.5
            self._is_lettered = sight.look.graphic > _SURELY and not glance.is_blank
            self._graphic_at = glance.time if self._is_lettered else self._graphic_at
        is_graphic, was_still = self.is_graphic, freezes.still_for(glance.time) > SHORTEST_SECONDS
        in_step = before if sight.follows_the_last else None
        self._follow_the_shots(glance, in_step, was_still=was_still)
        self._blackness.add(glance, before, is_graphic=was_graphic)
        is_black = self._blackness.is_black
        freezes.add(
            glance,
            before,
            is_graphic=is_graphic,
            is_lettered=self._is_lettered,
            is_in_step=in_step is not None,
            is_black=is_black,
        )
        if self.is_dozing and not is_programme:
            return Evidence()
        self._softness.add(glance, is_graphic=is_graphic)
        self._flashes.add(glance, in_step)
        self._scans.add(glance, in_step, sight.errors, sight.field_order)
        is_excused = is_graphic or not in_step or in_step.is_blank or glance.is_blank
        self._stutters.add(glance, freezes.interval, is_excused=is_excused)
        self._silences.add(glance.time, sight.sound, sight.frame, is_excused=is_graphic or is_black)
        if sight.look:
            self._take_a_look(glance, sight.look)
        return Evidence(
            self._is_live,
            self._softness.limit,
            self._silences.gone_since,
            self._is_starved,
            self._blackness.spell,
            freezes.spell,
            self._softness.spell,
            self._scans.errors.spell,
            self._corruption.spell,
            self._scans.combs.spell,
            self._stutters.sightings.spell,
            self._flashes.sightings.spell,
            self._starvation.spell,
            self._silences.spell,
        )

    def _follow_the_shots(self, glance: Glance, before: Glance | None, *, was_still: bool) -> None:
        edit = self._shots.add(glance, before, was_still=was_still)
        if edit:
            is_beside = self._graphic_at > max(edit.time - _LONGEST_LOOK_SECONDS, 0)
            if is_beside or self._freezes.is_smooth:
                self.kinds.add_edit(edit, is_beside_a_graphic=is_beside)
            self.notes.add_edit(edit)
            self._stutters.begin_a_shot()
            self.on_edit(edit.time)
        self.kinds.add(glance, is_graphic=self._is_lettered, is_still=was_still)

    def _take_a_look(self, glance: Glance, look: Look) -> None:
        """Other faults spoil the picture too, and are no want of bits."""
        seconds, self._looked_at = (
            min(glance.time - self._looked_at, _LONGEST_LOOK_SECONDS),
            glance.time,
        )
        scans = self._scans
        is_explained = self.is_graphic or scans.combs.spell or scans.errors.spell
        self._corruption.add(glance, -math.inf if is_explained else look.damaged, seconds)
        is_spoilt = self._corruption.spell or scans.errors.spell or scans.combs.spell
        self._is_starved = look.coding < self._least_quality
        if not glance.is_blank and not is_spoilt:
            self._starvation.add(glance, look.coding, seconds)
        self.notes.add_look(glance, look, seconds)
