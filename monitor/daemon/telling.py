"""What becomes of alerts beyond the series: incidents, messages and MQTT, as configured."""

import hashlib
import time
from collections import defaultdict
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING

from monitor.config.settings import Settings
from monitor.daemon.status import Status
from monitor.incidents.database import Database
from monitor.incidents.incident import Incident
from monitor.incidents.recorder import Change, Duties, Recorder
from monitor.notify.courier import Courier, Tally, key_of
from monitor.notify.home_assistant import Reading

if TYPE_CHECKING:
    from monitor.notify.mqtt import Publisher

_FLUSH_SECONDS = 5.0


class Telling:
    def __init__(self, folder: Path | None, statuses: Callable[[], list[Status]]) -> None:
        self.database = Database(folder)
        self.recorder = Recorder(self.database)
        self.watched_since: Mapping[str, float] = {}
        self._statuses = statuses
        self._couriers: Mapping[str, Courier] = {}
        self._labels: Mapping[str, Mapping[str, str]] = {}
        """Of each stream that is or was ours, as the end of a removed one is still to be told."""
        self._publisher: Publisher | None = None

    @property
    def tallies(self) -> list[Tally]:
        return [courier.tally for courier in self._couriers.values()]

    def apply(self, settings: Settings) -> dict[str, set[str]]:
        """Take new settings, and return the alerts of each stream that are to carry on."""
        self.recorder.flush(_FLUSH_SECONDS)
        now, known = time.time(), self.watched_since
        self.watched_since = {s.name: known.get(s.name, now) for s in settings.streams}
        origin = self._hashed(settings.origin)
        self.recorder.duties = Duties(
            origin, self.watched_since, settings.keeping, self._receivers_of
        )
        rules = {s.name: {(r.name, r.measure) for r in s.plan.rules} for s in settings.streams}
        carrying_on, over = defaultdict(set), []
        for incident, is_ours in self.recorder.lasting():
            name = incident.stream
            if (incident.alert, incident.measure) in rules.get(name, ()):
                carrying_on[name].add(incident.alert)
            elif name in rules or (is_ours and name not in settings.elsewhere):
                over.append(incident)
        unlabelled: dict[str, Mapping[str, str]] = {incident.stream: {} for incident in over}
        ours = {name: of for name, of in self._labels.items() if name not in settings.elsewhere}
        self._labels = unlabelled | ours | {s.name: s.labels for s in settings.streams}
        self._employ_couriers(settings)
        for incident in over:
            self.recorder.add(Change(incident._replace(end=now)))
        self._publish(settings)
        return carrying_on

    def stop(self, seconds: float) -> None:
        """A message that is on its way is given a moment, or it would be sent again."""
        self.recorder.flush(_FLUSH_SECONDS)
        deadline = time.monotonic() + seconds
        for courier in self._couriers.values():
            courier.stop()
        if self._publisher:
            self._publisher.stop()
        for courier in self._couriers.values():
            courier.thread.join(max(deadline - time.monotonic(), 0))

    def _hashed(self, text: str) -> str:
        return hashlib.sha256(f"{self.database.salt} {text}".encode(errors="replace")).hexdigest()[
            :12
        ]

    def _receivers_of(self, incident: Incident) -> list[str]:
        alert = (
            incident.stream,
            self._labels.get(incident.stream, {}),
            incident.alert,
            incident.severity,
        )
        return [key for key, courier in self._couriers.items() if courier.receiver.takes(*alert)]

    def _employ_couriers(self, settings: Settings) -> None:
        old, new = self._couriers, {}
        for receiver in settings.receivers:
            key = key_of(receiver, self.database.salt)
            new[key] = old.get(key) or Courier(self.database, receiver, key)
            new[key].receiver, new[key].streams = receiver, self._labels.keys()
        for key in old.keys() - new.keys():
            old[key].stop()
        self._couriers = new

    def _publish(self, settings: Settings) -> None:
        if self._publisher and self._publisher.broker != settings.broker:
            self._publisher.stop()
            self._publisher = None
        if settings.broker and not self._publisher:
            from monitor.notify.mqtt import Publisher

            node = f"vqmon_{self._hashed(settings.origin + settings.shard)}"
            self._publisher = Publisher(settings.broker, node, self._readings)
        if self._publisher:
            self._publisher.describe(settings.streams)

    def _readings(self) -> dict[str, Reading]:
        return {
            status.name: Reading(
                {alert.name: alert.firing for alert in status.alerts},
                {name: measure.score for name, measure in status.measures.items()}
                | {"frame_rate": status.frame_rate},
            )
            for status in self._statuses()
        }
