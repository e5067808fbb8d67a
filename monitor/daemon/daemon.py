"""The running configuration: applying it, and replacing it."""

import logging
from collections.abc import Callable
from threading import Lock

from platformdirs import user_state_path

from monitor.config.settings import Settings
from monitor.daemon.store import BaselineStore
from monitor.daemon.supervisor import Supervisor
from monitor.daemon.telling import Telling
from monitor.errors import UsageError

log = logging.getLogger("vqmon")

_GOODBYE_SECONDS = 1.5


class Daemon:
    """`read_settings` is called for each reload."""

    def __init__(self, settings: Settings, read_settings: Callable[[], Settings]) -> None:
        self.settings = settings
        store = _store_for(settings)
        folder = store.folder if settings.keeping.on_disk else None
        self.telling = Telling(folder, lambda: self.supervisor.workers.values())
        self.supervisor: Supervisor = Supervisor(store, self.telling.recorder.add)
        self.ready = False
        self.reload_succeeded = True
        self._read_settings = read_settings
        self._lock = Lock()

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
                if settings.keeping.on_disk != self.settings.keeping.on_disk:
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

    def reset_baseline(self, name: str) -> None:
        with self._lock:
            if worker := self.supervisor.workers.get(name):
                worker.forget_baseline()
                self.supervisor.save(worker)

    def tick(self) -> None:
        with self._lock:
            self.telling.tick()
            self.supervisor.tick()

    def stop(self) -> None:
        with self._lock:
            self.ready = False
            self.supervisor.shut_down(_GOODBYE_SECONDS)
            self.telling.stop(_GOODBYE_SECONDS)

    def _apply(self, settings: Settings) -> tuple[int, int]:
        for warning in settings.warnings:
            log.warning("%s", warning)
        return self.supervisor.apply(settings.streams, lambda: self.telling.apply(settings))


def _store_for(settings: Settings) -> BaselineStore:
    """A folder that the user named must work. A service without a home can do without one."""
    store = BaselineStore(settings.state_dir or user_state_path("vqmon"))
    try:
        store.check()
    except UsageError as error:
        if settings.state_dir:
            raise
        log.warning("baselines and incidents will not survive a restart: %s", error)
        return BaselineStore(None)
    return store
