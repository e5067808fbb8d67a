"""Making a stream's incidents of its alerts' changes."""

from collections.abc import Callable
from threading import Lock

from monitor.alerts.alarm import AlertReport, Ending
from monitor.alerts.table import descriptor_of, hiders_of
from monitor.daemon.adjustments import render_sample
from monitor.daemon.pictures import StoredPicture
from monitor.daemon.status import Status
from monitor.decode.frame import Frame
from monitor.incidents.archive import SAMPLE
from monitor.incidents.incident import Incident
from monitor.incidents.recorder import Change


class Incidents:
    """An alert that gives way to another has not recovered, so its incident lasts as long."""

    def __init__(self, on_change: Callable[[Change], None]) -> None:
        self._on_change = on_change
        self._held_open: dict[str, Incident] = {}
        self._lock = Lock()

    @property
    def are_held_open(self) -> bool:
        return bool(self._held_open)

    def note(
        self, status: Status, alert: AlertReport, at: float, operator: str | None = None
    ) -> None:
        """Take an alert that has fired or cleared. `at` is when its fault began or ended."""
        cause = status.failure.message if status.failure and not status.up else alert.cause
        figures = alert.value, alert.threshold, alert.measure
        incident = Incident(0, status.name, alert.name, alert.severity, at, None, *figures, cause)
        with self._lock:
            if alert.firing:
                self._held_open.pop(alert.name, None)
                sample = status.samples.get(alert.name) if not alert.measure else None
                pictures = {
                    "before": status.healthy.jpeg if status.healthy and status.up else None,
                    "during": _picture_of(status),
                    SAMPLE: render_sample(sample) if sample else None,
                }
                if alert.pictures:
                    pictures = dict(zip(("before", "during"), alert.pictures, strict=True))
                self._on_change(Change(incident, pictures, alert.is_brief))
            elif alert.ending == "recovered" and _has_given_way(incident, status):
                self._held_open[alert.name] = incident
            else:
                ended = incident._replace(operator=operator)
                self._end(ended, status, at, alert.ending, is_brief=alert.is_brief)
                self._release(status, at, alert.ending)

    def review(self, status: Status, now: float) -> None:
        """End what gave way to an alert that then never fired."""
        with self._lock:
            self._release(status, now, "recovered")

    def accept(self, status: Status, alert: str, now: float) -> None:
        """End one whose alert has given way to another, and so cannot clear any more."""
        with self._lock:
            if incident := self._held_open.pop(alert, None):
                self._end(incident, status, now, "accepted")

    def _release(self, status: Status, at: float, ending: Ending) -> None:
        for name, incident in list(self._held_open.items()):
            if not _has_given_way(incident, status):
                del self._held_open[name]
                self._end(incident, status, at, ending)

    def _end(
        self,
        incident: Incident,
        status: Status,
        at: float,
        ending: Ending,
        *,
        is_brief: bool = False,
    ) -> None:
        pictures = {"after": _picture_of(status) if status.up else None}
        self._on_change(Change(incident._replace(end=at, ending=ending), pictures, is_brief))


def _picture_of(status: Status) -> Frame | bytes | None:
    return status.picture.jpeg if isinstance(status.picture, StoredPicture) else status.picture


def _has_given_way(incident: Incident, status: Status) -> bool:
    subject = descriptor_of(incident.alert, incident.measure).subject
    if subject in ("stream", "measure") or status.kind == "programme":
        return subject == "stream" and not status.up
    active = {a.name for a in status.alerts if (a.firing or a.pending) and not a.measure}
    return not active.isdisjoint([*hiders_of(incident.alert), incident.alert])
