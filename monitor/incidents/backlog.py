"""This process's own changes that are not in the file yet, in their order."""

import sqlite3
import time
from collections.abc import Callable, Collection
from dataclasses import dataclass

from monitor.incidents import outbox, schema
from monitor.incidents.incident import COLUMNS, Incident
from monitor.incidents.outbox import DueMessage

Write = Callable[[sqlite3.Connection], object]
"""Any other change to the file."""

_MOST_ENTRIES, _MOST_PICTURE_BYTES = 100_000, 64 << 20
_LASTING = f'SELECT {COLUMNS} FROM incidents WHERE stream = ? AND alert = ? AND "end" IS NULL'


@dataclass
class Entry:
    """An incident's start or end. Its `id` is 0, unless it had to be sent before it was written."""

    incident: Incident
    pictures: dict[str, bytes]
    receivers: Collection[str]
    origin: str
    at: float
    is_in_maintenance: bool = False
    told_of_a_run: Collection[str] = ()
    """Receivers that hear of a brief fault only if it is one of several."""

    def write(self, connection: sqlite3.Connection) -> Incident | None:
        """Return the incident as it is stored now. One that is open already outlasted a restart."""
        given = self.incident
        row = connection.execute(_LASTING, [given.stream, given.alert]).fetchone()
        if row and given.end is None and (known := Incident.of(row)).is_made_urgent_by(given):
            connection.execute(
                "UPDATE incidents SET cause = ? WHERE id = ?", [given.cause, known.id]
            )
            return known._replace(cause=given.cause)
        if (given.end is None) == (row is not None):
            return Incident.of(row) if row else None
        incident = _closed(connection, Incident.of(row), given) if row else self._open(connection)
        rows = [(incident.id, moment, picture) for moment, picture in self.pictures.items()]
        connection.executemany("INSERT OR REPLACE INTO pictures VALUES (?, ?, ?)", rows)
        outbox.post(
            connection,
            self.receivers,
            incident,
            time.time(),
            is_in_maintenance=self.is_in_maintenance,
        )
        if self.told_of_a_run and incident.end is not None and not self.is_in_maintenance:
            outbox.post_a_run(connection, self.told_of_a_run, incident, time.time())
        return incident

    def _open(self, connection: sqlite3.Connection) -> Incident:
        values = [self.incident.id or None, *self.incident.row[1:], self.origin]
        names = COLUMNS.replace("incidents.", "")
        query = f"INSERT INTO incidents ({names}, origin) VALUES ({', '.join('?' * len(values))})"
        return self.incident._replace(id=connection.execute(query, values).lastrowid or 0)


def _ended(incident: Incident, end: Incident) -> Incident:
    return incident._replace(
        end=max(end.end or 0, incident.start),
        ending=end.ending,
        operator=incident.operator or end.operator,
    )


def _closed(connection: sqlite3.Connection, incident: Incident, end: Incident) -> Incident:
    incident = _ended(incident, end)
    connection.execute(
        'UPDATE incidents SET "end" = ?, ending = ?, operator = ? WHERE id = ?',
        [incident.end, incident.ending, incident.operator, incident.id],
    )
    return incident


class Backlog:
    """One thread changes it. `numbered` is replaced, never changed, so any thread may read that."""

    def __init__(self) -> None:
        self.items: list[Entry | Write] = []
        self.numbered: tuple[Entry, ...] = ()
        """What is sent from memory, as the file cannot be written."""
        self.lasting: dict[tuple[str, str], Incident] = {}
        """The open incidents that are known, so that an end finds its id without the file."""
        self._picture_bytes = 0

    def add(self, item: Entry | Write) -> None:
        if isinstance(item, Entry):
            if self._picture_bytes > _MOST_PICTURE_BYTES:
                item.pictures = {}
            self._picture_bytes += sum(map(len, item.pictures.values()))
        if len(self.items) < _MOST_ENTRIES:
            self.items.append(item)

    def written(self, outcomes: list[object]) -> None:
        """Take what each of the first items gave, once their transaction is committed."""
        done, self.items = self.items[: len(outcomes)], self.items[len(outcomes) :]
        for item, outcome in zip(done, outcomes, strict=True):
            if isinstance(item, Entry):
                self._picture_bytes -= sum(map(len, item.pictures.values()))
                if isinstance(outcome, Incident) and not item.incident.id:
                    self._follow(outcome)
        self.numbered = self.numbered and self._numbered_entries()

    def give_numbers(self) -> None:
        """Make each incident ready to be sent now. It is written later, under the same id."""
        kept, last = [], 0
        for item in self.items:
            if isinstance(item, Entry) and not item.incident.id:
                given = item.incident
                known = self.lasting.get((given.stream, given.alert))
                if known and given.end is not None:
                    item.incident = self._follow(_ended(known, given))
                elif not known and given.end is None:
                    last = max(schema.fresh_id(), last + 1)
                    item.incident = self._follow(given._replace(id=last))
                elif known:
                    continue
            kept.append(item)
        self.items = kept
        self.numbered = self._numbered_entries()

    def due_for(self, receiver: str) -> list[DueMessage]:
        entries = (entry for entry in self.numbered if receiver in entry.receivers)
        return [DueMessage(e.incident, e.incident.end is not None, e.at) for e in entries]

    def _follow(self, incident: Incident) -> Incident:
        if incident.end is None:
            self.lasting[incident.stream, incident.alert] = incident
        else:
            self.lasting.pop((incident.stream, incident.alert), None)
        return incident

    def _numbered_entries(self) -> tuple[Entry, ...]:
        return tuple(item for item in self.items if isinstance(item, Entry) and item.incident.id)
