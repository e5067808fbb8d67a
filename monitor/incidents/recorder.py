"""The thread that turns changes of alerts into incidents, so that no decoder waits for a disk."""

import logging
import math
import sqlite3
import time
from collections.abc import Callable, Collection, Mapping
from contextlib import suppress
from functools import partial
from queue import Empty, SimpleQueue
from threading import Event, Thread
from typing import NamedTuple

from monitor.config.settings import Keeping
from monitor.decode.frame import Frame
from monitor.decode.jpeg import KEPT_WIDTH, jpeg
from monitor.incidents import archive, outbox
from monitor.incidents.database import Database
from monitor.incidents.incident import COLUMNS, Incident

log = logging.getLogger("vqmon")

_TIDYING_SECONDS = 30.0
_BATCH = 50
# Behind a disk that hangs, frames must not pile up.
_MOST_WAITING_FRAMES, _MOST_WAITING = 300, 100_000


class Change(NamedTuple):
    """An incident as it starts, or with its `end` as it ends. It has no `id` yet."""

    incident: Incident
    before: bytes | None = None
    during: Frame | bytes | None = None


class Duties(NamedTuple):
    origin: str = ""
    """Names the configuration, as daemons with different ones may share a file."""
    watched_since: Mapping[str, float] | None = None
    keeping: Keeping = Keeping()
    receivers_of: Callable[[Incident], Collection[str]] = lambda _: ()


class Recorder:
    def __init__(self, database: Database) -> None:
        self.duties = Duties()
        self._database = database
        self._changes: SimpleQueue[Change | Event] = SimpleQueue()
        self._tidied_at = -math.inf
        Thread(target=self._run, name="incidents", daemon=True).start()

    def add(self, change: Change) -> None:
        waiting = self._changes.qsize()
        if waiting > _MOST_WAITING_FRAMES and isinstance(change.during, Frame):
            change = change._replace(during=None)
        if waiting < _MOST_WAITING:
            self._changes.put(change)

    def flush(self, seconds: float) -> None:
        """Wait until all so far is written, with how long each stream has been watched."""
        self._changes.put(done := Event())
        done.wait(seconds)

    def lasting(self) -> list[tuple[Incident, bool]]:
        """Return the open incidents, and whether each was opened under our configuration."""
        query = f'SELECT {COLUMNS}, origin = ? FROM incidents WHERE "end" IS NULL'
        rows = self._database.read(query, self.duties.origin)
        return [(Incident(*row[:-1]), bool(row[-1])) for row in rows]

    def _run(self) -> None:
        while True:
            items: list[Change | Event] = []
            with suppress(Empty):
                while len(items) < _BATCH:
                    items.append(self._changes.get(block=not items, timeout=1))
            try:
                self._work(items)
            except Exception as error:
                log.error("internal error (%s) in keeping incidents", type(error).__name__)
            for item in items:
                if isinstance(item, Event):
                    item.set()

    def _work(self, items: list[Change | Event]) -> None:
        changes = [_encoded(item) for item in items if isinstance(item, Change)]
        if changes:
            self._database.write(partial(self._record, changes))
        now, duties = time.time(), self.duties
        self._database.recover()
        is_due = len(changes) < len(items) or time.monotonic() - self._tidied_at > _TIDYING_SECONDS
        if is_due and duties.watched_since is not None:
            self._tidied_at = time.monotonic()
            spans = [(stream, start, now) for stream, start in duties.watched_since.items()]
            query = "INSERT OR REPLACE INTO watched VALUES (?, ?, ?)"
            self._database.write(lambda connection: connection.executemany(query, spans))
            archive.prune(self._database, now, duties.keeping.seconds, duties.keeping.most_bytes)

    def _record(self, changes: list[Change], connection: sqlite3.Connection) -> None:
        for change in changes:
            is_start = change.incident.end is None
            incident = (self._open if is_start else _close)(connection, change)
            if incident:
                outbox.post(connection, self.duties.receivers_of(incident), incident, time.time())

    def _open(self, connection: sqlite3.Connection, change: Change) -> Incident | None:
        """If it is open already, the fault has outlasted a restart."""
        incident = change.incident
        lasting = 'SELECT 1 FROM incidents WHERE stream = ? AND alert = ? AND "end" IS NULL'
        if connection.execute(lasting, [incident.stream, incident.alert]).fetchone():
            return None
        values = [*incident[1:], self.duties.origin]
        query = f"INSERT INTO incidents VALUES (NULL{', ?' * len(values)})"
        number = connection.execute(query, values).lastrowid or 0
        for moment, picture in zip(archive.MOMENTS, change[1:], strict=True):
            if picture:
                connection.execute(
                    "INSERT INTO pictures VALUES (?, ?, ?)", [number, moment, picture]
                )
        return incident._replace(id=number)


def _close(connection: sqlite3.Connection, change: Change) -> Incident | None:
    given = change.incident
    lasting = f'SELECT {COLUMNS} FROM incidents WHERE stream = ? AND alert = ? AND "end" IS NULL'
    if not (row := connection.execute(lasting, [given.stream, given.alert]).fetchone()):
        return None
    incident = Incident(*row)
    incident = incident._replace(end=max(given.end or 0, incident.start))
    connection.execute('UPDATE incidents SET "end" = ? WHERE id = ?', [incident.end, incident.id])
    return incident


def _encoded(change: Change) -> Change:
    if not isinstance(change.during, Frame):
        return change
    return change._replace(during=jpeg(change.during, KEPT_WIDTH))
