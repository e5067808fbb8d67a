"""Spells in which a programme's sound has gone, or one channel of it."""

from collections.abc import Mapping
from typing import Any

from monitor.programme.causes import DEAD, MUTE
from monitor.programme.spell import Spell

# In decibels. A channel is not dead while the others are only a little louder.
_FAR_LOUDER = 15
_SURROUNDS = ("SL", "SR", "BL", "BR")


class Silences:
    def __init__(self, limit: float, *, expects_sound: bool) -> None:
        """If it `expects_sound`, a programme that has never had any is silent too."""
        self.spell: Spell | None = None
        self._limit = limit
        self.gone_since: float | None = None
        self.has_sounded = expects_sound
        self._heard_at: dict[str, float] = {}
        self._began_at: float | None = None
        self._last_heard = self._time = 0.0
        self._is_plain = False
        self._missed: dict[str, float] = {}
        """The seconds for which each channel, or all as "", should have been heard."""

    def add(
        self, time: float, levels: Mapping[str, float] | None, frame: Any, *, is_excused: bool
    ) -> None:
        """`levels` has each channel heard since the last frame, and is None if none is due.

        Time under a title, credits or black `is_excused`, and does not count towards a silence.
        """
        if self._began_at is None:
            self._began_at = self._last_heard = self._time = time
        if levels is None:
            return
        step, self._time = min(time - self._time, 1.0), time
        loudest = max(levels.values(), default=self._limit - 1)
        if loudest < self._limit:
            self.gone_since = self._last_heard if self.has_sounded else None
            lacking = [""] * self.has_sounded
        else:
            self.has_sounded, self.gone_since, self._last_heard = True, None, time
            self._missed.pop("", None)
            lacking = self._dead_channels(time, levels, loudest)
        for channel in lacking if not is_excused or lacking != [""] else ():
            self._missed[channel] = self._missed.get(channel, 0.0) + step
        is_lacking = "" in self._missed or (self._missed and self._is_plain)
        self.spell = self._spell(time, frame) if is_lacking else None

    def _dead_channels(self, time: float, levels: Mapping[str, float], loudest: float) -> list[str]:
        """Where stereo is sent as surround, the centre is idle with the surround channels."""
        for channel, level in levels.items():
            if level >= self._limit:
                self._heard_at[channel] = time
                self._missed.pop(channel, None)
        self._is_plain = loudest > self._limit + _FAR_LOUDER or (
            self._is_plain and bool(self._missed)
        )
        if "FL" not in levels or "FR" not in levels:
            return []
        lacking = [channel for channel in DEAD if levels.get(channel, 0) < self._limit]
        if "FC" in lacking and not any(levels.get(c, -999) >= self._limit for c in _SURROUNDS):
            lacking.remove("FC")
        return [] if {"FL", "FR"} <= {*lacking} else lacking

    def _spell(self, time: float, frame: Any) -> Spell:
        channel = max(self._missed, key=self._missed.__getitem__)
        start = self._heard_at.get(channel, self._began_at or 0.0) if channel else self._last_heard
        known = self.spell if self.spell and self.spell.start == start else None
        pictures = known.pictures if known else (None, frame)
        return Spell(start, time, pictures, DEAD.get(channel, MUTE), value=self._missed[channel])
