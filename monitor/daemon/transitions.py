"""A stream's transitions, on their way from its judges to its log and its incidents."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple

from monitor.alerts.alarm import AlertReport


class Transition(NamedTuple):
    alert: AlertReport
    at: float
    """When the fault itself began or ended, in Unix time."""


class Transitions:
    """Each judge counts in its own seconds: the video's, or the link's. Here they get one clock.

    Any thread may add, and one at a time may take.
    """

    def __init__(self, clock: Callable[[], float]) -> None:
        self.clock = clock
        self._waiting: deque[Transition] = deque()

    def __bool__(self) -> bool:
        return bool(self._waiting)

    def add(self, alerts: Iterable[AlertReport], judged_at: float) -> None:
        for alert in alerts:
            ago = judged_at - (alert.began_at if alert.firing else alert.ended_at or judged_at)
            self._waiting.append(Transition(alert, round(self.clock() - max(ago, 0), 3)))

    def take(self) -> Iterator[Transition]:
        while self._waiting:
            yield self._waiting.popleft()
