"""One log line for each change in a stream, and the latest of them for its page."""

import logging
import time
import traceback
from pathlib import Path
from typing import NamedTuple

from monitor.alerts.alarm import AlertReport
from monitor.daemon.pace import Load
from monitor.daemon.status import Connection, Status

log = logging.getLogger("vqmon")

_KEPT_ENTRIES = 40
_LOAD_WORDS = {
    Load.NORMAL: "caught up",
    Load.THIN_OUT: "overloaded: scoring one frame a second",
    Load.KEYFRAMES: "overloaded: decoding keyframes only",
}


class Entry(NamedTuple):
    timestamp: float
    is_trouble: bool
    text: str


class EventLog:
    def __init__(self, name: str) -> None:
        self.entries: tuple[Entry, ...] = ()
        self._name = name
        self._state = ""
        self._load = Load.NORMAL

    def note_connection(self, status: Status) -> None:
        state = _state_words(status)
        if state and state != self._state:
            self._state = state
            self.write(
                logging.WARNING if status.connection == Connection.DOWN else logging.INFO, state
            )

    def note_transition(self, alert: AlertReport) -> None:
        """The page has these from the incidents, which outlast a restart."""
        change = f"firing{_evidence(alert)}" if alert.firing else "cleared"
        level = logging.WARNING if alert.firing else logging.INFO
        log.log(level, "stream %r: alert %r %s", self._name, alert.name, change)

    def note_load(self, load: Load) -> None:
        if load != self._load:
            self._load = load
            self.write(logging.WARNING if load else logging.INFO, _LOAD_WORDS[load])

    def crashed(self, error: Exception) -> None:
        """Say where it happened. The exception's own message may quote a secret."""
        places = (
            f"{Path(frame.filename).name}:{frame.lineno}"
            for frame in traceback.extract_tb(error.__traceback__)
        )
        self.write(logging.ERROR, f"{type(error).__name__} at {' > '.join(places)}; restarting")

    def write(self, level: int, text: str) -> None:
        log.log(level, "stream %r: %s", self._name, text)
        self.entries = (
            *self.entries[1 - _KEPT_ENTRIES :],
            Entry(time.time(), level > logging.INFO, text),
        )


def _state_words(status: Status) -> str | None:
    if status.up and status.format:
        return f"up, {status.format.codec} {status.format.width}x{status.format.height}"
    if status.connection == Connection.DOWN and status.failure:
        return f"down ({status.failure.reason}): {status.failure.message}"
    return None


def _evidence(alert: AlertReport) -> str:
    cause = f": {alert.cause}" if alert.cause else ""
    if alert.value is None or alert.threshold is None:
        return cause
    return f" ({alert.value:.3g}, threshold {alert.threshold:.3g}){cause}"
