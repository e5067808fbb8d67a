"""Following where a camera is aimed: whether it is fixed, roams, has been moved, or is put back."""

from dataclasses import dataclass, replace
from typing import Literal

from monitor.measures.shared.thumbnail import Thumbnail
from monitor.view.fixity import Fixity, ViewKind
from monitor.view.reading import Reading
from monitor.view.view import Circumstances, View

Turn = Literal["put back", "moved", "moved again", "no move"]

_LOOKS_TO_BE_BACK = 2
_SETTLING_PICTURES, _SETTLING_SECONDS = 4, 8.0
# A patrol of a tour may miss its first view many times running.
_ROAMING_PICTURES = 24
# Who stays away for longer was turned by hand, unless it went on to yet other views.
_LONGEST_TRIP_SECONDS, _LONGEST_TOUR_SECONDS = 900.0, 7200.0
# A trip too short for an alert may be a hand before the lens. So many in a day are not.
_BRIEF_TRIPS, _DAY_SECONDS = 3, 86400.0
_LONGEST_REST_SECONDS = 60.0


@dataclass
class _Trip:
    since: float
    moves: int = 0
    pictures: int = 0


class Aim:
    def __init__(self, view: View, kind: ViewKind, fixity: Fixity) -> None:
        self.fixity, self.kind = fixity, kind
        self._view = view
        self._trip: _Trip | None = None
        self._brief_trips: list[float] = []
        self._off_view_since, self._looks_off_view, self._looks_back = 0.0, 0, 0
        self._first_at: float | None = None
        self._clock = self._gave_up_at = self._rest = 0.0

    @property
    def is_fixed(self) -> bool:
        """One that roams is so only while it is in its place."""
        is_away = self._roams and self._trip is not None and not self._view.memory.former
        return self.kind == "fixed" or (
            self.kind == "auto" and self.fixity.seconds > 0 and not is_away
        )

    @property
    def is_away(self) -> bool:
        """Whether the newest picture is of another view than the one that it has held."""
        return self._looks_off_view > 0 and not self._has_never_held

    @property
    def is_proven(self) -> bool:
        return self.kind == "fixed" or (self.kind == "auto" and self.fixity.is_proven)

    def read(self, clock: float, thumbnail: Thumbnail, now: Circumstances) -> Reading | None:
        """What has never held a view gives no verdict, so it is tried only now and then."""
        self._clock = clock
        self._first_at = clock if self._first_at is None else self._first_at
        if 0 <= clock - self._gave_up_at < self._rest:
            return None
        reading = self._view.read(clock, thumbnail, now)
        if self._has_never_held and self._view.has_strayed():
            self._give_up()
        return reading

    def has_held(self, seconds: float) -> None:
        """Take a healthy picture. A first view counts only if it is where it was first seen."""
        if self.is_fixed or self._view.is_where_it_began():
            self.fixity = self.fixity.after(seconds)
        elif not self.fixity.seconds:
            self._give_up()

    def follow(self, reading: Reading | None, size: tuple[int, int]) -> Turn | None:
        """Take the view's latest reading, and say what has become of the camera, if anything."""
        view, clock = self._view, self._clock
        is_off_view = reading is not None and reading.verdict == "moved"
        if view.memory.former:
            is_back = not (reading and reading.is_as_remembered) and view.is_put_back()
            self._looks_back = self._looks_back + 1 if is_back else 0
            if self._looks_back >= _LOOKS_TO_BE_BACK:
                view.put_back()
                self._come_back(clock)
                return "put back"
        elif reading and reading.is_recognised and not is_off_view:
            self._come_back(clock)
        self._off_view_since = self._off_view_since if self._looks_off_view else clock
        self._looks_off_view = self._looks_off_view + 1 if is_off_view else 0
        if not is_off_view:
            return None
        self._trip = self._trip or _Trip(clock)
        self._trip.pictures += 1
        has_settled = self._has_settled(clock)
        if self._has_never_held:
            if has_settled:
                self._give_up()
            return "no move"
        # Another size may be another crop of the sensor, which somebody chose.
        if size != view.memory.size:
            if has_settled:
                self._start_again(keep_former=False)
            return "no move"
        if not has_settled:
            return None
        had_moved, self._trip.moves = view.memory.former is not None, self._trip.moves + 1
        self._start_again(keep_former=True)
        return "moved again" if had_moved else "moved"

    @property
    def _roams(self) -> bool:
        return self.kind == "auto" and self.fixity.longest_trip > 0

    @property
    def _has_never_held(self) -> bool:
        return self.kind != "fixed" and not self.fixity.seconds

    def _give_up(self) -> None:
        """Rest for as long as it has tried so far."""
        self._start_again(keep_former=False)
        self._gave_up_at, tried = self._clock, self._clock - (self._first_at or 0)
        self._rest = min(tried, _LONGEST_REST_SECONDS)

    def _has_settled(self, clock: float) -> bool:
        least = _SETTLING_PICTURES, _SETTLING_SECONDS
        if self._roams and not self._view.memory.former:
            least = _ROAMING_PICTURES, self.fixity.patience
        return self._looks_off_view >= least[0] and clock - self._off_view_since >= least[1]

    def _start_again(self, *, keep_former: bool) -> None:
        self._view.start_again(keep_former=keep_former)
        self._trip, self._looks_off_view = self._trip if keep_former else None, 0

    def _come_back(self, clock: float) -> None:
        trip, self._trip, self._looks_off_view = self._trip, None, 0
        # One odd picture may be torn.
        if trip is None or trip.pictures < 2 or not self.fixity.seconds:
            return
        seconds = max(clock - trip.since, 1)
        self._brief_trips = [*(t for t in self._brief_trips if clock - t < _DAY_SECONDS), clock]
        del self._brief_trips[:-_BRIEF_TRIPS]
        is_sure = trip.moves or self._roams or len(self._brief_trips) == _BRIEF_TRIPS
        if is_sure and seconds <= (
            _LONGEST_TRIP_SECONDS if trip.moves == 1 else _LONGEST_TOUR_SECONDS
        ):
            self.fixity = replace(self.fixity, longest_trip=max(self.fixity.longest_trip, seconds))
