"""How often a picture is renewed: at a snapshot address, or by a clock in it."""

from collections import deque

# Webcams commonly upload as seldom as every quarter of an hour.
_FIRST_WAIT_SECONDS = 1020.0
# One renewal may be missed, and the next be late.
_PATIENT_PERIODS = 2.5
_REMEMBERED_PERIODS = 8
# The first period may be short, as our own first request made the server fetch a picture.
_FEWEST_PERIODS, _ENOUGH_PERIODS = 2, 5
# Past a whole day, so that a slower rhythm by night is still known on the next.
_REMEMBERED_SECONDS = 26 * 3600.0


class Rhythm:
    def __init__(self, known_wait: float = 0.0) -> None:
        """`known_wait` is what it had come to before a restart."""
        self._first_wait = max(known_wait, _FIRST_WAIT_SECONDS)
        self.has_been_renewed = False
        self._periods: deque[float] = deque(maxlen=_REMEMBERED_PERIODS)
        self._renewed_at: float | None = None
        self._has_repeated = False
        self._slowest = self._slowest_at = 0.0

    @property
    def wait_seconds(self) -> float:
        """Seconds for which the same picture is no sign of a freeze."""
        periods = sorted(self._periods)
        if len(periods) < _FEWEST_PERIODS:
            return max(self._first_wait, _PATIENT_PERIODS * sum(periods))
        # The longest may have been a freeze, and one of those is no rhythm.
        recent = periods[-2 if len(periods) >= _ENOUGH_PERIODS else -1]
        return _PATIENT_PERIODS * max(recent, self._slowest)

    def renew(self, time: float) -> None:
        """A picture that was given only once has a period of 0: it is as new as we ask."""
        if self._renewed_at is not None:
            self._periods.append(time - self._renewed_at if self._has_repeated else 0.0)
            self._note_the_slowest(time)
        self._renewed_at, self._has_repeated, self.has_been_renewed = time, False, True

    def repeat(self) -> None:
        self._has_repeated = True

    def interrupt(self) -> None:
        """The next picture's age is unknown, as the first one's was."""
        self._renewed_at = None

    def _note_the_slowest(self, time: float) -> None:
        """A doorbell is renewed quickly while something moves, and then falls back to its rhythm.

        It takes two pauses in a row to make a rhythm, as a freeze comes between live pictures.
        """
        pause = min(self._periods[-2], self._periods[-1]) if len(self._periods) > 1 else 0.0
        if time - self._slowest_at > _REMEMBERED_SECONDS:
            self._slowest = 0.0
        if pause > self._slowest / 2:
            self._slowest, self._slowest_at = max(pause, self._slowest), time
