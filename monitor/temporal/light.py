"""A camera's light: whether it is day, night or infrared, and what that can explain.

Every excuse rests on evidence: the hours of earlier nights, a gradual change, a switch after which
the place is still recognised, or a gap in which dusk may have passed unseen. See docs/view.md.
"""

import math
from collections.abc import Collection
from dataclasses import dataclass, field, replace
from typing import Literal

from monitor.temporal.hours import HOUR, Hours
from monitor.temporal.sighting import Sighting

Excuse = Literal["night", "usual"]
"""Why a fault is a habit: it comes with the night, or it has come and gone at like hours."""

DAY, NIGHT, BLIND = "day", "night", "blind"
"""Marks of the light. Each alert has two more: `NAME` and `NAME at night`."""

# "Like hours": nights move with the seasons and the weather, more than the sun's glare does.
_NIGHT_MARGIN_HOURS, _MARGIN_HOURS = 2, 1
# What lasts longer is no night, and no habit.
_LONGEST_SECONDS = 20 * HOUR
# It takes this many days running to make a habit.
_DAYS_TO_KNOW = 2
# Dusk cannot pass between two pictures that are closer together than this.
_UNSEEN_SECONDS = 900.0
# Two lights differ by this logarithm of a ratio. The floor is for the dark.
_OTHER_LIGHT, _FLOOR = math.log(1.25), 0.04
_LAMP_SECONDS, _SHORTEST_DUSK_SECONDS = 600.0, 15.0
_SWITCHING_SECONDS, _DRIFT_SECONDS, _SAMPLE_SECONDS = 5.0, 3600.0, 200.0


@dataclass(frozen=True)
class Daylight:
    """All that is known of the light. It is replaced, never changed, and outlasts a restart."""

    hours: Hours = field(default_factory=Hours)
    last: Sighting | None = None
    drift: tuple[tuple[float, float], ...] = ()
    """Times, each with how far the light has changed since by degrees, as a logarithm."""
    is_blackout: bool = False
    """Whether it went dark in a way that no night does."""


class Light:
    """For each picture: `see` its light, ask what that can explain, and then have it `learn`."""

    def __init__(self, known: Daylight) -> None:
        self.known = known
        self._now = known.last or Sighting(0, 0, False, False, False)
        self._is_recognised = self._is_sudden = False
        self._switched_at = self._colour_switched_at = -math.inf
        self._night_since: float | None = None
        self._spells: dict[str, float] = {}
        self._excused_at: dict[str, float] = {}

    def see(self, now: Sighting, *, is_recognised: bool) -> None:
        self.known = replace(self.known, hours=self.known.hours.at(now.clock))
        self._now, self._is_recognised = now, is_recognised

    @property
    def is_dim(self) -> bool:
        return self._now.is_dim

    @property
    def is_unseen(self) -> bool:
        """Whether dusk or dawn may have passed since the picture before."""
        return self._gap > _UNSEEN_SECONDS

    @property
    def is_night(self) -> bool:
        """Whether it has the light of night, at an hour when that has been so or may be."""
        since = self._night_since
        return (
            self._now.is_dim
            and not self.is_blackout
            and (since is None or self._now.clock - since < _LONGEST_SECONDS)
            and self._may_be_a_nights_hour
        )

    @property
    def is_first_night(self) -> bool:
        return self.is_night and not self.known.hours.days_with(NIGHT, _NIGHT_MARGIN_HOURS)

    @property
    def has_only_seen_night(self) -> bool:
        return DAY not in self.known.hours.marks

    @property
    def is_blackout(self) -> bool:
        hours, last = self.known.hours, self.known.last
        if not self._now.is_blind or last is None or self._is_recognised:
            return False
        if last.is_blind:
            return self.known.is_blackout
        if hours.days_with(BLIND, _NIGHT_MARGIN_HOURS if self._may_be_dusk else _MARGIN_HOURS):
            return False
        # A camera that has always seen by lamps or infrared has lost them.
        sees_by_night = BLIND not in hours.marks and hours.days_with(NIGHT, 0) > 0
        return sees_by_night or not (self._may_be_dusk and self._may_be_a_nights_hour)

    @property
    def has_gone_dark_at_once(self) -> bool:
        last = self.known.last
        if last is None or not self._now.is_blind:
            return False
        return self._is_sudden if last.is_blind else not self._may_be_dusk

    @property
    def may_be_new(self) -> bool:
        """Whether this may be a light that the view has not been seen in."""
        hours = self.known.hours
        is_new_hour = not (hours.days_with(DAY, 0) or hours.days_with(NIGHT, 0))
        return (self._has_changed or self.has_switched_colour) and (self.is_night or is_new_hour)

    @property
    def has_switched_colour(self) -> bool:
        """Whether infrared has just come on, or gone off."""
        last, now = self.known.last, self._now
        is_switch = last is not None and last.is_grey != now.is_grey
        return is_switch or abs(now.clock - self._colour_switched_at) < _SWITCHING_SECONDS

    def excuse(self, alert: str, *, is_pending: bool, is_learned: bool) -> Excuse | None:
        """Say why this alert's fault is a habit, if light can be its cause at all.

        `is_learned` says that the levels of such a light are known.
        """
        hours, mark = self.known.hours, f"{alert} at night"
        # What began earlier did not come with this light, though the night itself may hide it.
        if is_pending and not (
            self._now.is_blind or self.has_switched_colour or self._goes_on(alert)
        ):
            return None
        last = self.known.last
        # A false colour dims a picture too, so by day it is no evidence of a switch.
        is_a_lamp = self._is_recognised and {
            "tinted": bool(last and last.is_dim and self.is_first_night),
            "blurry": not is_learned,
        }.get(alert, True)
        if (
            self._has_a_white_lamp
            and alert != "tinted"
            and (self._is_switched or self._goes_on(alert))
        ):
            return "night"
        if self.is_night and (
            self._now.is_blind
            or self._has_changed
            or (self._is_switched and is_a_lamp)
            or hours.days_with(mark, _MARGIN_HOURS)
            or self._goes_on(alert)
        ):
            return "night"
        return self.habit(alert)

    def habit(self, alert: str) -> Excuse | None:
        days = self.known.hours.days_with(alert, _MARGIN_HOURS, _DAYS_TO_KNOW)
        return "usual" if days == _DAYS_TO_KNOW else None

    def learn(
        self, *, by_night: Collection[str], lasting: Collection[str], is_alarmed: bool
    ) -> None:
        """Take the alerts that the night has excused, and those that fire or are usual now."""
        now, is_night, is_blackout = self._now, self.is_night, self.is_blackout
        marks = [f"{alert} at night" for alert in by_night]
        if not is_alarmed:
            marks += [NIGHT if now.is_dim else DAY, *[BLIND] * (now.is_blind and is_night)]
        hours = self.known.hours.marked(marks)
        self._excused_at |= dict.fromkeys(by_night, now.clock)
        for alert in self._spells.keys() - lasting:
            began = self._spells.pop(alert)
            # What only the dark has put out of sight has not ended.
            if now.clock - began < _LONGEST_SECONDS and not is_night:
                hours = hours.marked([alert], began)
        self._spells = dict.fromkeys(lasting, now.clock) | self._spells
        if not now.is_dim:
            self._night_since = None
        elif self._night_since is None or self._gap > _LONGEST_SECONDS / 4:
            self._night_since = now.clock  # Time that was not watched may have had a day in it.
        self._is_sudden = self.has_gone_dark_at_once
        self.known = Daylight(hours, now, self._followed_drift(), is_blackout)

    @property
    def _may_be_a_nights_hour(self) -> bool:
        hours = self.known.hours
        return bool(hours.days_with(NIGHT, _NIGHT_MARGIN_HOURS) or not hours.days_with(DAY, 0))

    @property
    def _has_a_white_lamp(self) -> bool:
        """Motion may switch infrared off, and a lamp on, for some minutes."""
        is_recent = (
            self.has_switched_colour or self._now.clock - self._colour_switched_at < _LAMP_SECONDS
        )
        return (
            is_recent
            and not self._now.is_grey
            and self._is_recognised
            and self._may_be_a_nights_hour
        )

    @property
    def _gap(self) -> float:
        return abs(self._now.clock - self.known.last.clock) if self.known.last else math.inf

    @property
    def _step(self) -> float:
        last = self.known.last or self._now
        return math.log((self._now.brightness + _FLOOR) / (last.brightness + _FLOOR))

    @property
    def _is_switched(self) -> bool:
        is_settling = abs(self._now.clock - self._switched_at) < _SWITCHING_SECONDS
        return is_settling or abs(self._step) > _OTHER_LIGHT or self.has_switched_colour

    @property
    def _has_changed(self) -> bool:
        """Whether it has changed by degrees, or may have done so unseen."""
        last = self.known.last
        is_other = last is None or abs(self._step) > _OTHER_LIGHT / 2 or self.is_first_night
        return self._is_drifting or (self.is_unseen and is_other)

    def _goes_on(self, alert: str) -> bool:
        """After a restart, only the hour is known in which it was last excused."""
        if alert not in self._excused_at:
            return self.known.hours.had_lately(f"{alert} at night")
        return self._now.clock - self._excused_at[alert] <= self._gap + _UNSEEN_SECONDS

    @property
    def _is_drifting(self) -> bool:
        """Only earlier pictures count, as a fault changes the light of its own."""
        is_failing = (
            self._now.is_dim
            and min((c for _, c in self.known.drift), default=0) < -_OTHER_LIGHT / 2
        )
        return is_failing or any(abs(change) >= _OTHER_LIGHT for _, change in self.known.drift)

    @property
    def _may_be_dusk(self) -> bool:
        last, changes = self.known.last, (change for _, change in self.known.drift)
        is_dimming = min(changes, default=0) <= -_OTHER_LIGHT / 2
        # Automatic exposure dips for some seconds when something bright goes by.
        since = self._night_since
        is_dimming &= since is None or self._now.clock - since >= _SHORTEST_DUSK_SECONDS
        return self.is_unseen or bool(last and last.is_dim and (is_dimming or last.is_failing))

    def _followed_drift(self) -> tuple[tuple[float, float], ...]:
        """A switch adds nothing. Between pictures that are minutes apart, it cannot be told."""
        clock, last, step = self._now.clock, self.known.last, self._step
        if last and last.is_grey != self._now.is_grey:
            self._colour_switched_at = clock
        if abs(step) > _OTHER_LIGHT:
            self._switched_at = clock
        if self._is_switched:
            step = math.copysign(min(abs(step), _OTHER_LIGHT * self._gap / _UNSEEN_SECONDS), step)
        drift = [
            (at, so_far + step)
            for at, so_far in self.known.drift
            if 0 <= clock - at < _DRIFT_SECONDS
        ]
        is_due = not drift or clock - drift[-1][0] >= _SAMPLE_SECONDS
        return (*drift, *[(clock, 0.0)] * is_due)
