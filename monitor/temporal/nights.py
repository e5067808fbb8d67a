"""At which hours a camera is in the dark every day, so that darkness then is no fault."""

from dataclasses import dataclass, replace

_HOUR = 3600
_MARGIN_HOURS = 2
_SHORTEST_HOURS, _LONGEST_HOURS = 2, 20
# A night that was under way when watching began may have begun this long before its end.
_LONGEST_GUESS_HOURS = 15
_MOST_DAYS = 7
_FIRST_DAY_HOURS = 4
# A camera that goes blind on one night in three is still one that goes blind.
_BLIND_NIGHT_WEIGHT = 2


@dataclass(frozen=True)
class DarkHours:
    days: tuple[int | None, ...] = (None,) * 24
    """For each hour of the day in UTC: the days that it was dark less those that it was light."""
    known_from: float = 0.0
    """The first night says nothing about the hours just after it."""
    blind_days: tuple[int | None, ...] = (None,) * 24
    """Likewise for the days that it showed nothing at all, as with no lamp and no infrared."""


class Nights:
    """Only darkness that lasts hours and ends by itself is a night.

    An hour that has been seen in light must be dark on two days running, so one fault at noon
    does not excuse the next.
    """

    def __init__(self, hours: DarkHours) -> None:
        self.hours = hours
        self._hour: int | None = None
        self._votes = self._blind_votes = 0
        self._spell: list[tuple[int, bool]] = []
        """Each dark hour running, and whether it was blind."""
        self._has_seen_light = any(days is not None for days in hours.days)

    def is_usual(self, clock: float) -> bool:
        return clock >= self.hours.known_from and _holds_near(self.hours.days, clock)

    def is_usually_blind(self, clock: float) -> bool:
        return self.is_usual(clock) and _holds_near(self.hours.blind_days, clock)

    def add(self, clock: float, *, is_dark: bool, is_blind: bool) -> None:
        hour = int(clock // _HOUR)
        if self._hour is not None and hour != self._hour:
            self._close(self._hour)
            self._votes = self._blind_votes = 0
        self._hour = hour
        self._votes += 1 if is_dark or is_blind else -1
        self._blind_votes += 1 if is_blind else -1

    def _close(self, hour: int) -> None:
        if self._spell and not 0 < hour - self._spell[-1][0] <= _LONGEST_HOURS:
            self._learn(self._spell[-1][0] + 1)
        if self._votes > 0:
            self._spell = [*self._spell[-_LONGEST_HOURS:], (hour, self._blind_votes > 0)]
            return
        self._learn(hour)
        self._count(hour, is_dark=False, is_blind=False)
        self._has_seen_light = True

    def _learn(self, end: int) -> None:
        spell, self._spell = self._spell, []
        if not spell or len(spell) > _LONGEST_HOURS:
            return
        if not self._has_seen_light:
            was_blind = any(is_blind for _, is_blind in spell)
            spell = [(hour, was_blind) for hour in range(end - _LONGEST_GUESS_HOURS, end)]
        if len(spell) >= _SHORTEST_HOURS:
            if not any((days or 0) > 0 for days in self.hours.days):
                self.hours = replace(self.hours, known_from=(end + _FIRST_DAY_HOURS) * _HOUR)
            for hour, is_blind in spell:
                self._count(hour, is_dark=True, is_blind=is_blind)

    def _count(self, hour: int, *, is_dark: bool, is_blind: bool) -> None:
        self.hours = replace(
            self.hours,
            days=_counted(self.hours.days, hour, 1 if is_dark else -1),
            blind_days=_counted(
                self.hours.blind_days, hour, _BLIND_NIGHT_WEIGHT if is_blind else -1
            ),
        )


def _counted(days: tuple[int | None, ...], hour: int, change: int) -> tuple[int | None, ...]:
    counts = list(days)
    counts[hour % 24] = min(max((counts[hour % 24] or 0) + change, -1), _MOST_DAYS)
    return tuple(counts)


def _holds_near(days: tuple[int | None, ...], clock: float) -> bool:
    hour = int(clock // _HOUR)
    near = range(hour - _MARGIN_HOURS, hour + _MARGIN_HOURS + 1)
    return any((days[each % 24] or 0) > 0 for each in near)
