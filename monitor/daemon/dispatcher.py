"""What becomes of alerts beyond the series: incidents, messages and MQTT, as configured."""

import hashlib
import logging
import math
import socket
import time
from collections import defaultdict
from collections.abc import Callable, Collection, Mapping
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from monitor.config.settings import Settings
from monitor.daemon.orphans import Renames
from monitor.daemon.worker import Worker
from monitor.incidents import archive, maintenance, watched
from monitor.incidents.catching_up import catch_up
from monitor.incidents.database import Database
from monitor.incidents.incident import Incident
from monitor.incidents.recorder import Change, Recorder, RecorderConfig
from monitor.notify.home_assistant import SensorStates
from monitor.notify.senders import Senders
from monitor.notify.stages import Quiet
from monitor.presence import presence

if TYPE_CHECKING:
    from monitor.notify.mqtt import Publisher

log = logging.getLogger("vqmon")

OVERLOAD = (
    "It gets too little processor time to watch its streams, so faults may be found late. "
    "None of them is blamed for that. Free the machine, or give vqmon fewer streams."
)

_FLUSH_SECONDS = 5.0
_NOTICE_SECONDS = 3600.0
# Another configuration's daemon notes twice a minute that it still watches its streams.
_UNWATCHED_SECONDS, _SWEEP_SECONDS = 300.0, 60.0


class Dispatcher:
    def __init__(self, folder: Path | None, workers: Callable[[], Collection[Worker]]) -> None:
        self.database = Database(folder)
        self.recorder = Recorder(self.database)
        self._workers = workers
        self._names: Collection[str] = ()
        self.senders = Senders(
            self.recorder,
            lambda: any(w.may_alert_soon for w in workers()),
            lambda: any(w.analysis.report.kind == "programme" for w in workers()),
        )
        self._labels: Mapping[str, Mapping[str, str]] = {}
        """Of each stream that is or was ours, as the end of a removed one is still notified."""
        self._publisher: Publisher | None = None
        self._is_overloaded = False
        self._announced_at: dict[str, float] = {}
        self._settings = Settings(())
        self._daemon_id, self._ticked_at = "", time.time()
        self._swept_at = 0.0
        self._open_windows: list[tuple[float, float] | None] | None = None

    def apply(self, settings: Settings, renamed: Renames) -> dict[str, set[str]]:
        """Take new settings, and return the alerts of each stream that are to carry on."""
        now = time.time()
        streams, disabled = (
            {s.name: s.labels for s in each} for each in (settings.streams, settings.disabled)
        )
        self.recorder.note_watched(now)
        self.recorder.add(partial(archive.overwrite_names, renamed.of_secrets))
        self.recorder.add(partial(archive.rename_streams, renamed.chosen))
        self.recorder.add(partial(watched.adopt_labels, streams | disabled))
        self.recorder.flush(_FLUSH_SECONDS)
        self._names = list(streams)
        origin = _hashed(self.database.salt, settings.origin)
        self._settings, self._daemon_id = settings, f"{origin} {settings.shard}"
        self._open_windows, self._ticked_at = None, now
        self.recorder.config = RecorderConfig(
            origin,
            settings.retention,
            self.senders.taking,
            self.senders.naming,
            lambda name: self._labels.get(name, {}),
            lambda incident, at: Quiet.at(at, (), settings.maintenance).holds(incident),
        )
        carrying_on, over = self._sort_the_lasting(settings, now)
        self.recorder.timesheet.watch(streams, disabled, carrying_on, now)
        self._record_maintenance(now)
        ours = {name: of for name, of in self._labels.items() if name not in settings.elsewhere}
        self._labels = {i.stream: i.labels for i in over} | ours | streams
        self.senders.apply(settings, self._labels.keys(), self._daemon_id)
        for incident in over:
            self.recorder.add(Change(incident))
        keys, names = self.senders.identities, list(self._labels)
        self.recorder.add(partial(catch_up, keys, self.senders.taking, names, now))
        self._publish(settings)
        alerts = defaultdict(set)
        for incident in carrying_on:
            alerts[incident.stream].add(incident.alert)
        return alerts

    def _sort_the_lasting(
        self, settings: Settings, now: float
    ) -> tuple[list[Incident], list[Incident]]:
        """Return the incidents that carry on, and those that these settings end."""
        rules = {s.name: {(r.name, r.measure) for r in s.plan.all_rules} for s in settings.streams}
        rules |= {stream.name: set() for stream in settings.disabled}
        carrying_on, over = [], []
        for incident, is_ours in self.recorder.lasting():
            name = incident.stream
            if (incident.alert, incident.measure) in rules.get(name, ()):
                carrying_on.append(incident)
            elif name in rules:
                over.append(incident._replace(end=now, ending="switched_off"))
            elif is_ours and name not in settings.elsewhere:
                over.append(incident._replace(end=now, ending="removed"))
        return carrying_on, over

    def tick(self) -> None:
        """Record maintenance, and the time in which vqmon could not watch."""
        self._record_maintenance(self._ticked_at)
        self._ticked_at = now = time.time()
        if now > self._swept_at + _SWEEP_SECONDS:
            self._swept_at, known = now, [*self._names, *self._settings.elsewhere]
            self.recorder.add(partial(archive.end_the_unwatched, now - _UNWATCHED_SECONDS, known))
        while presence.gaps:
            start, end = presence.gaps.popleft()
            self.recorder.timesheet.skip(start, end)
            self._note_overload(is_overloaded=end is None)

    def announce(self, title: str, text: str, pause_seconds: float) -> None:
        """Log vqmon's own trouble and notify every receiver, unless that was done lately."""
        if time.monotonic() - self._announced_at.get(title, -math.inf) > pause_seconds:
            self._announced_at[title] = time.monotonic()
            log.warning("%s. %s", title, text)
            self.senders.announce(title, text)

    def stop(self, seconds: float) -> None:
        self.recorder.note_watched(time.time())
        self.recorder.flush(_FLUSH_SECONDS)
        self.senders.stop(seconds)
        if self._publisher:
            self._publisher.stop()

    def _record_maintenance(self, since: float) -> None:
        planned, now = self._settings.maintenance, time.time()
        spans = [each.schedule.window_at(now) for each in planned]
        if spans != self._open_windows:
            self._open_windows = spans
            windows = maintenance.open_windows(planned, self._settings.streams, now)
            self.recorder.timesheet.set_windows(windows, since)
            self.recorder.add(partial(maintenance.record, self._daemon_id, windows, since))

    def _note_overload(self, *, is_overloaded: bool) -> None:
        was_overloaded, self._is_overloaded = self._is_overloaded, is_overloaded
        if was_overloaded and not is_overloaded:
            log.info("vqmon keeps up again")
        if is_overloaded and not was_overloaded:
            self.announce("vqmon is overloaded", OVERLOAD, _NOTICE_SECONDS)

    def _publish(self, settings: Settings) -> None:
        broker = settings.broker
        if self._publisher and self._publisher.broker != broker:
            self._publisher.stop()
            self._publisher = None
        if broker and not self._publisher:
            from monitor.notify.mqtt import Publisher

            # Without a file, the salt is new at each start.
            is_kept = not self.database.is_in_memory
            salt = self.database.salt if is_kept else f"{socket.gethostname()} {broker.name}"
            node = f"vqmon_{_hashed(salt, settings.origin + settings.shard)}"
            self._publisher = Publisher(broker, node, self._readings)
        if self._publisher:
            self._publisher.describe(settings.streams, settings.elsewhere)

    def _readings(self) -> dict[str, SensorStates]:
        return {
            status.name: SensorStates(
                # An alert of the other kind of stream is not firing.
                {rule.name: False for rule in worker.settings.plan.all_rules}
                | {alert.name: alert.firing for alert in status.alerts},
                {name: measure.score for name, measure in status.measures.items()}
                | {"frame_rate": status.frame_rate},
                status.kind == "programme",
            )
            for worker, status in ((worker, worker.status()) for worker in self._workers())
        }


def _hashed(salt: str, text: str) -> str:
    return hashlib.sha256(f"{salt} {text}".encode(errors="replace")).hexdigest()[:12]
