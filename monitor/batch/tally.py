"""What an input's frames add up to, beside its scores."""

from collections import Counter

from monitor.batch.results import Facts
from monitor.pipeline import MeteredFrame
from monitor.temporal.summary import Sequence

# Containers round timestamps, some to the millisecond, so steps this near are of one rate.
_ROUNDING_SECONDS = 0.0016
_NTSC = 1000 / 1001


class Tally:
    def __init__(self) -> None:
        self._first_time = self._time = 0.0
        self._first_number = self._number = -1
        self._steps = Counter[int]()
        """How often each number of milliseconds has lain between two frames."""
        self._is_hdr = False
        self._resolutions = Counter[float]()
        self._on_display = Sequence()

    def add(self, metered: MeteredFrame) -> None:
        frame = metered.frame
        if self._number < 0:
            self._first_time, self._first_number, self._is_hdr = (
                frame.time,
                frame.number,
                frame.is_hdr,
            )
        else:
            self._steps[
                min(
                    round(1000 * (frame.time - self._time) / max(frame.number - self._number, 1)),
                    1000,
                )
            ] += 1
        self._time, self._number = frame.time, frame.number
        if metered.look:
            self._resolutions[round(metered.look.resolution, 2)] += 1
        if (quality := metered.given.get("quality_on_display")) is not None:
            self._on_display.add(quality)

    @property
    def frame_rate(self) -> float | None:
        seconds = self._time - self._first_time
        return (self._number - self._first_number) / seconds if seconds > 0 else None

    @property
    def usual_frame_rate(self) -> float | None:
        """That which timecodes count in. Frames that are missing do not lower it."""
        if not (rate := self.frame_rate):
            return None
        usual = max(self._steps.most_common(1)[0][0], 1) / 1000
        rate = rate if abs(1 / rate - usual) < _ROUNDING_SECONDS / 2 else 1 / usual
        whole = max(round(rate), 1)
        return min((whole, whole * _NTSC), key=lambda each: abs(each - rate))

    def facts(self, start: float) -> Facts:
        shares = sorted(self._resolutions.elements())
        median = shares[len(shares) // 2] if shares else None
        return Facts(start, self._is_hdr, median, self._on_display.summary().mean)
