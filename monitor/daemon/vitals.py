"""Whether the daemon does its work. Cameras that are down are no failure of its own."""

from typing import NamedTuple

_LONGEST_TICK_SECONDS = 10.0
_LONGEST_OUTAGE_SECONDS = 300.0


class Vitals(NamedTuple):
    seconds_since_tick: float
    is_overloaded: bool
    can_measure: bool
    can_record: bool
    """Whether incidents are taken in, be it only into memory."""
    streams: int
    neglected_streams: int
    receiver_outages: tuple[float, ...]
    """For each receiver, the seconds for which it has taken nothing of what waits for it."""
    can_save: bool = True

    @property
    def problem(self) -> str | None:
        problems = {
            "its main loop is stuck": self.seconds_since_tick > _LONGEST_TICK_SECONDS,
            "it is overloaded": self.is_overloaded,
            "no picture gets measured": not self.can_measure,
            "no incident gets recorded": not self.can_record,
            "its state folder cannot be written": not self.can_save,
            "it watches no stream": not self.streams,
            "it fails to look at most streams": 2 * self.neglected_streams > self.streams,
            "no receiver takes its messages": (
                min(self.receiver_outages, default=0) > _LONGEST_OUTAGE_SECONDS
            ),
        }
        return next((words for words, applies in problems.items() if applies), None)
