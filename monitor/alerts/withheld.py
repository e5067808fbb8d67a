"""What a programme's alerts have found on a live stream that is not yet known to be one."""

from collections import deque
from collections.abc import Iterable

from monitor.alerts.alarm import AlertReport

_MOST, _SECONDS = 20, 120.0
# Each picture is a whole decoded frame, and a still camera seems to freeze again and again.
_MOST_WITH_PICTURES = 2


class Withheld:
    def __init__(self) -> None:
        self._alerts: deque[AlertReport] = deque(maxlen=_MOST)

    def add(self, transitions: Iterable[AlertReport]) -> None:
        for alert in transitions:
            if len(self._alerts) >= _MOST_WITH_PICTURES:
                older = self._alerts[-_MOST_WITH_PICTURES]
                self._alerts[-_MOST_WITH_PICTURES] = older._replace(pictures=None)
            self._alerts.append(alert)

    def take(self, time: float) -> list[AlertReport]:
        """Return the recent ones, and forget all."""
        recent = [each for each in self._alerts if each.ended_at > time - _SECONDS]
        self._alerts.clear()
        return recent
