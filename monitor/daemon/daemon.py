"""The running configuration: applying it, and replacing it."""

import logging
import time
from collections.abc import Callable
from pathlib import Path
from threading import Lock

from monitor.config.settings import Heartbeat, Settings
from monitor.daemon import orphans
from monitor.daemon.controls import Controls
from monitor.daemon.dispatcher import Dispatcher
from monitor.daemon.orphans import Renames
from monitor.daemon.state_folder import claim_the_default
from monitor.daemon.store import StreamStore
from monitor.daemon.supervisor import Supervisor
from monitor.daemon.vitals import Vitals
from monitor.decode.cpu_slots import cpu_slots
from monitor.errors import UsageError
from monitor.notify.heartbeat import HeartbeatSender
from monitor.presence import presence

log = logging.getLogger("vqmon")

_GOODBYE_SECONDS = 1.5
_PROBE_SECONDS = 10.0
_DAY_SECONDS = 86400.0


class Daemon:
    """`read_settings` is called for each reload."""

    def __init__(self, settings: Settings, read_settings: Callable[[], Settings]) -> None:
        self.settings = settings
        chosen, self._claim = (
            (settings.state_dir, None) if settings.state_dir else claim_the_default(settings.origin)
        )
        self._store = store = _store_in(chosen, settings)
        folder = store.folder if settings.retention.on_disk else None
        self.dispatcher = Dispatcher(folder, lambda: self.supervisor.workers.values())
        self.supervisor: Supervisor = Supervisor(store, self.dispatcher.recorder.add)
        self.ready = False
        self.reload_succeeded = True
        self._read_settings = read_settings
        self._lock = Lock()
        self.controls = Controls(self.supervisor, self.dispatcher.recorder, self._lock)
        self._heartbeat: HeartbeatSender | None = None
        self._probe_at = self._tidy_at = 0.0
        self._ticked_at = time.monotonic()

    @property
    def can_save(self) -> bool:
        is_failing = self._store.is_failing or self.dispatcher.recorder.is_failing
        return self._store.folder is not None and not is_failing

    def start(self) -> None:
        with self._lock:
            self._apply(self.settings)
            self.ready = True

    def reload(self) -> str | None:
        """Apply the configuration on disk, or else change nothing and return what is wrong."""
        with self._lock:
            if not self.ready:
                return "the daemon is starting or stopping"
            try:
                settings = self._read_settings()
                for key in ("listen", "state_dir"):
                    if getattr(settings, key) != getattr(self.settings, key):
                        raise UsageError(f"`{key}` has changed, which needs a restart")
                if settings.retention.on_disk != self.settings.retention.on_disk:
                    raise UsageError("switching `incidents` on or off needs a restart")
            except UsageError as error:
                self.reload_succeeded = False
                for line in str(error).splitlines():
                    log.error("reload refused, the old configuration stays: %s", line)
                return str(error)
            started, stopped = self._apply(settings)
            self.settings, self.reload_succeeded = settings, True
            log.info(
                "reloaded: %d started, %d stopped, %d in all",
                started,
                stopped,
                len(settings.streams),
            )
            return None

    def tick(self) -> None:
        with self._lock:
            self.dispatcher.tick()
            judgements = [(w.settings.name, w.judgement) for w in self.supervisor.tick()]
            self.dispatcher.recorder.timesheet.note_judgements(judgements, time.time())
            self._look_after_the_folder()
            if consensus := self.supervisor.consensus:
                self.dispatcher.announce(
                    "vqmon's own clock may be wrong", consensus.words, _DAY_SECONDS
                )
        self._ticked_at = time.monotonic()

    def vitals(self) -> Vitals:
        """It takes no lock of the daemon's, as that may be what is stuck."""
        can_measure = cpu_slots.is_free_within(_PROBE_SECONDS)
        can_record = self.dispatcher.recorder.is_taking_changes
        workers = self.supervisor.workers.values()
        return Vitals(
            time.monotonic() - self._ticked_at,
            presence.is_overloaded,
            can_measure,
            can_record,
            len(workers),
            sum(worker.is_neglected for worker in workers),
            self.dispatcher.senders.outages,
            self.can_save,
        )

    def stop(self) -> None:
        with self._lock:
            self.ready = False
            self._keep_heartbeat(None)
            self.supervisor.shut_down(_GOODBYE_SECONDS)
            self.dispatcher.stop(_GOODBYE_SECONDS)

    def _apply(self, settings: Settings) -> tuple[int, int]:
        for warning in settings.warnings:
            log.warning("%s", warning)
        if settings.series == "auto" and settings.has_lean_series:
            log.info(
                "with so many streams the series are lean, so that a scrape takes under 10 s; "
                "`series: full` exports all"
            )
        running = set(self.supervisor.workers)
        stopped, folder = self.supervisor.stop_all_but(settings.streams), self._store.folder
        is_upgrade = self.dispatcher.database.was_migrated and not self.ready
        renamed = Renames()
        if folder:
            renamed = orphans.follow_renames(
                folder, settings, running=running, is_upgrade=is_upgrade
            )
        lasting = self.dispatcher.apply(settings, renamed)
        started = self.supervisor.start(settings.streams, lasting)
        self._ticked_at = time.monotonic()
        self._keep_heartbeat(settings.heartbeat)
        return started, stopped

    def _look_after_the_folder(self) -> None:
        now, folder = time.time(), self._store.folder
        if now > self._probe_at:
            self._probe_at = now + _PROBE_SECONDS
            self._store.try_again()
        if folder and now > self._tidy_at:
            self._tidy_at = now + min(_DAY_SECONDS, self.settings.retention.seconds)
            orphans.delete_the_old(folder, self.settings, now)

    def _keep_heartbeat(self, wanted: Heartbeat | None) -> None:
        if self._heartbeat and self._heartbeat.settings != wanted:
            self._heartbeat.stop()
            self._heartbeat = None
        if wanted and not self._heartbeat:
            self._heartbeat = HeartbeatSender(wanted, lambda: self.vitals().problem)
            self._heartbeat.start()

    @property
    def heartbeat_problem(self) -> str | None:
        return self._heartbeat.problem if self._heartbeat else None


def _store_in(folder: Path, settings: Settings) -> StreamStore:
    """A folder that the user named must work. A service without a home can do without one."""
    store = StreamStore(folder, settings.origin)
    try:
        store.check()
    except UsageError as error:
        if settings.state_dir:
            raise
        log.warning("baselines and incidents will not survive a restart: %s", error)
        return StreamStore(None)
    return store
