"""The thread that turns changes of alerts into incidents, so that no decoder waits for a disk."""

import logging
import math
import sqlite3
import time
from collections.abc import Callable, Collection, Mapping
from contextlib import suppress
from dataclasses import replace
from functools import partial
from queue import Empty, SimpleQueue
from threading import Event, Thread
from types import MappingProxyType
from typing import NamedTuple

from monitor.config.settings import Retention
from monitor.decode.frame import Frame
from monitor.decode.jpeg import KEPT_WIDTH, jpeg
from monitor.decode.still import decode_still
from monitor.incidents import archive, watched
from monitor.incidents.backlog import Backlog, Entry, Write
from monitor.incidents.database import Database, StoreError
from monitor.incidents.incident import COLUMNS, Incident
from monitor.incidents.timesheet import Timesheet

log = logging.getLogger("vqmon")

BUSY_SECONDS = 60.0
"""Messages wait this long for a busy file. After that they go out without being recorded."""

_TIDYING_SECONDS = 30.0
_WRITES_AT_ONCE = 50
# Behind a disk that hangs or in a storm of thousands, pictures must not pile up.
_MOST_WAITING_FRAMES, _MOST_WAITING = 300, 100_000


class Change(NamedTuple):
    """An incident as it starts, or with its `end` as it ends. It has no `id` yet."""

    incident: Incident
    pictures: Mapping[str, Frame | bytes | None] = MappingProxyType({})
    """By the names in `archive.MOMENTS`, and `archive.SAMPLE`."""
    is_brief: bool = False
    """Whether it is a programme's fault that was over in a moment."""


class RecorderConfig(NamedTuple):
    origin: str = ""
    """Names the configuration, as daemons with different ones may share a file."""
    retention: Retention | None = None
    """Nothing is pruned until it is known."""
    receivers_of: Callable[[Incident], Collection[str]] = lambda _: ()
    receivers_naming: Callable[[Incident], Collection[str]] = lambda _: ()
    """Those of them whose filter names its alert."""
    labels_of: Callable[[str], Mapping[str, str]] = lambda _: {}
    is_in_maintenance: Callable[[Incident, float], bool] = lambda incident, now: False


class Recorder:
    """It writes only this process's own changes, in order, and keeps them until that works."""

    def __init__(self, database: Database) -> None:
        self.config = RecorderConfig()
        self.database, self.backlog, self.timesheet = database, Backlog(), Timesheet()
        self._queue: SimpleQueue[Change | Write | Event] = SimpleQueue()
        self._tidied_at = -math.inf
        self._failing_since: float | None = None
        self._has_said = False
        self._flushes: list[Event] = []
        self._ran_at = time.monotonic()
        Thread(target=self._run, name="incidents", daemon=True).start()

    @property
    def is_taking_changes(self) -> bool:
        """A disk that hangs holds its thread, and with it every message."""
        return time.monotonic() - self._ran_at < BUSY_SECONDS

    @property
    def is_failing(self) -> bool:
        """Whether changes wait in memory, as the file cannot be written."""
        return self._has_said

    def add(self, change: Change | Write) -> None:
        if isinstance(change, Change):
            self.timesheet.note(change.incident)
        waiting = self._queue.qsize()
        if waiting > _MOST_WAITING_FRAMES and isinstance(change, Change):
            small = {m: each for m, each in change.pictures.items() if m not in archive.MOMENTS}
            change = change._replace(pictures=small)
        if waiting < _MOST_WAITING:
            self._queue.put(change)

    def flush(self, seconds: float) -> bool:
        """Wait until all so far is written, or is sent from memory. Return whether it is."""
        self._queue.put(done := Event())
        return done.wait(seconds)

    def note_watched(self, until: float) -> None:
        self.add(partial(watched.save, self.timesheet.unsaved(until)))

    def lasting(self) -> list[tuple[Incident, bool]]:
        """Return the open incidents, and whether each was opened under our configuration."""
        query = f'SELECT {COLUMNS}, origin = ? FROM incidents WHERE "end" IS NULL'
        unwritten = [item.incident for item in self.backlog.items if isinstance(item, Entry)]
        try:
            found = [
                (Incident.of(r), bool(r[-1])) for r in self.database.read(query, self.config.origin)
            ]
        except StoreError:
            found = [(incident, False) for incident in self.backlog.lasting.copy().values()]
        latest = {(incident.stream, incident.alert): (incident, ours) for incident, ours in found}
        if not unwritten:
            self.backlog.lasting = {key: incident for key, (incident, _) in latest.items()}
        latest |= {(incident.stream, incident.alert): (incident, True) for incident in unwritten}
        return [pair for pair in latest.values() if pair[0].end is None]

    def _run(self) -> None:
        while True:
            self._ran_at = time.monotonic()
            try:
                self._gather()
                self._write()
                self._tidy()
            except StoreError as error:
                self._note_failure(error)
            except Exception as error:
                log.error("internal error (%s) in keeping incidents", type(error).__name__)
            while self._flushes and (not self.backlog.items or self._has_said):
                self._flushes.pop().set()

    def _gather(self) -> None:
        with suppress(Empty):
            for count in range(_WRITES_AT_ONCE if self._failing_since is None else _MOST_WAITING):
                item = self._queue.get(block=not count, timeout=1)
                if isinstance(item, Event):
                    self._flushes.append(item)
                else:
                    self.backlog.add(self._entry(item) if isinstance(item, Change) else item)

    def _entry(self, change: Change) -> Entry:
        config, now = self.config, time.time()
        labels = config.labels_of(change.incident.stream) or change.incident.labels
        incident = change.incident._replace(id=0, labels=labels)
        pictures = {moment: _as_kept(each) for moment, each in change.pictures.items() if each}
        is_quiet = config.is_in_maintenance(incident, now)
        receivers, asking = config.receivers_of(incident), config.receivers_naming(incident)
        others = [each for each in receivers if each not in asking] if change.is_brief else []
        told = asking if change.is_brief else receivers
        return Entry(incident, pictures, told, config.origin, now, is_quiet, others)

    def _write(self) -> None:
        def write(items: list[Entry | Write], connection: sqlite3.Connection) -> list[object]:
            return [i.write(connection) if isinstance(i, Entry) else i(connection) for i in items]

        items = self.backlog.items[:_WRITES_AT_ONCE]
        while items:
            try:
                self.backlog.written(self.database.write(partial(write, items), wait_seconds=0))
                items = self.backlog.items[:_WRITES_AT_ONCE]
            except Exception as error:
                if not isinstance(error, StoreError) or error.is_about_the_change:
                    items = self._without_the_culprit(items, error)
                elif not error.is_full:
                    raise
                # A full disk may still take one at a time: in the room of old pictures, or bare.
                elif len(items) > 1 or archive.make_room(self.database):
                    items = items[:1]
                elif isinstance(items[0], Entry) and items[0].pictures:
                    items = [replace(items[0], pictures={})]
                else:
                    raise
        if self._has_said:
            log.info("incidents are kept on disk again")
        self._failing_since, self._has_said = None, False

    def _without_the_culprit(
        self, items: list[Entry | Write], error: Exception
    ) -> list[Entry | Write]:
        """Return what to try next. A change that can never be written takes no other along."""
        if len(items) == 1:
            log.error("internal error (%s) in keeping an incident", type(error).__name__)
            self.backlog.written([None])
        return self.backlog.items[:1]

    def _note_failure(self, error: StoreError) -> None:
        if not self.backlog.items:
            return
        now = time.monotonic()
        self._failing_since = self._failing_since or now
        if not error.is_busy or now - self._failing_since > BUSY_SECONDS or self._has_said:
            self.backlog.give_numbers()
            if not self._has_said:
                log.error("cannot write incidents (%s); they wait in memory, and are sent", error)
            self._has_said = True

    def _tidy(self) -> None:
        kept, now = self.config.retention, time.time()
        if kept and time.monotonic() - self._tidied_at > _TIDYING_SECONDS:
            self._tidied_at = time.monotonic()
            self.database.write(partial(watched.save, self.timesheet.unsaved(now)), wait_seconds=0)
            self.timesheet.note_saved(now)
            archive.prune(self.database, now, kept.seconds, kept.most_bytes)
            self.database.keep_room_in_reserve()


def _as_kept(picture: Frame | bytes) -> bytes:
    """A camera's own JPEG may be far larger than an incident needs."""
    if isinstance(picture, bytes):
        still = decode_still(picture) if picture.startswith(b"\xff\xd8") else None
        if still is None or still.picture.width <= KEPT_WIDTH:
            return picture
        picture = Frame(still.picture, 0, 0.0, still.codec)
    return jpeg(picture, KEPT_WIDTH)
