"""The events of a programme's alerts, which know their faults' spans themselves."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace

from monitor.alerts.alarm import AlertReport
from monitor.batch.results import Event
from monitor.programme.spell import Pictures

# What comes and goes, and was seen this near the end, has lasted to the end.
_LASTING_SECONDS = 0.5


class ProgrammeEvents:
    def __init__(self) -> None:
        self.events: list[Event] = []
        self.on_event: Callable[[Event, Pictures], None] = lambda event, pictures: None
        self._firing: dict[str, int] = {}

    def add(self, transitions: Iterable[AlertReport], time: float) -> None:
        for alert in transitions:
            if alert.firing:
                self._firing[alert.name] = len(self.events)
                began = round(max(alert.began_at, 0), 3)
                self.events.append(
                    Event(alert.name, round(time, 3), None, began, cause=alert.cause)
                )
                self.on_event(self.events[-1], alert.pictures or (None, None))
            elif alert.name in self._firing:
                self._end(self._firing.pop(alert.name), alert, round(time, 3))

    def add_ended(self, transitions: Sequence[AlertReport], time: float) -> None:
        """Take faults that lie after the last frame, and whose end is known."""
        self.add(transitions, time)
        for alert in (each for each in transitions if each.firing):
            self._end(self._firing.pop(alert.name), alert, None)

    def finish(self, alerts: Iterable[AlertReport], time: float) -> None:
        """An alert that still fires at the last frame may have seen its fault end."""
        for alert in alerts:
            index = self._firing.pop(alert.name, None)
            if index is not None and (alert.is_over or alert.ended_at < time - _LASTING_SECONDS):
                self._end(index, alert, None)

    def _end(self, index: int, alert: AlertReport, time: float | None) -> None:
        self.events[index] = replace(
            self.events[index], end=time, fault_end=round(alert.ended_at, 3)
        )
