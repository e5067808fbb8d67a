"""The running configuration: applying it, and replacing it."""

import logging
from collections.abc import Callable
from threading import Lock

from platformdirs import user_state_path

from monitor.config.settings import Settings
from monitor.daemon.store import BaselineStore
from monitor.daemon.supervisor import Supervisor
from monitor.errors import UsageError

log = logging.getLogger("vqmon")

_GOODBYE_SECONDS = 1.5


class Daemon:
    """`read_settings` is called for each reload."""

    def __init__(self, settings: Settings, read_settings: Callable[[], Settings]) -> None:
        self.settings = settings
        self.supervisor = Supervisor(_store_for(settings))
        self.ready = False
        self.reload_succeeded = True
        self._read_settings = read_settings
        self._lock = Lock()

    def start(self) -> None:
        with self._lock:
            self.supervisor.apply(self.settings.streams)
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
            except UsageError as error:
                self.reload_succeeded = False
                for line in str(error).splitlines():
                    log.error("reload refused, the old configuration stays: %s", line)
                return str(error)
            started, stopped = self.supervisor.apply(settings.streams)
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
            self.supervisor.tick()

    def stop(self) -> None:
        with self._lock:
            self.ready = False
            self.supervisor.shut_down(_GOODBYE_SECONDS)


def _store_for(settings: Settings) -> BaselineStore:
    """A folder that the user named must work. A service without a home can do without one."""
    store = BaselineStore(settings.state_dir or user_state_path("vqmon"))
    try:
        store.check()
    except UsageError as error:
        if settings.state_dir:
            raise
        log.warning("baselines will not survive a restart: %s", error)
        return BaselineStore(None)
    return store
