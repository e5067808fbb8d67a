"""What operators do, each with its record of who did it and when."""

import math
import sqlite3
import time
from collections.abc import Collection, Iterable
from typing import NamedTuple

from monitor.incidents.database import Database
from monitor.incidents.incident import Incident

_MOST_SHOWN = 40
_SELECT = "SELECT at, operator, stream, incident, text FROM actions"
# A snooze that is asked for again this soon is one press that came twice.
_SAME_PRESS_SECONDS = 5.0


class Actor(NamedTuple):
    """Without logins there is no name."""

    name: str | None
    at: float


class Action(NamedTuple):
    at: float
    operator: str | None
    stream: str
    incident: int | None
    text: str

    @property
    def note(self) -> str:
        is_noted = self.text.startswith(("acknowledged ", "added a note to "))
        return self.text.partition(": ")[2] if is_noted else ""


def acknowledge(
    database: Database, incidents: Collection[Incident], note: str | None, actor: Actor
) -> int:
    """Return how many it was the first for. A later one keeps the first one's time and name."""

    def write(connection: sqlite3.Connection) -> int:
        count = 0
        for incident in incidents:
            query = "SELECT acknowledged, note FROM incidents WHERE id = ?"
            before, last_note = connection.execute(query, [incident.id]).fetchone() or (None, None)
            if before and note in (None, last_note):
                continue
            connection.execute(
                "UPDATE incidents SET operator = CASE WHEN acknowledged THEN operator ELSE ? END, "
                "acknowledged = ifnull(acknowledged, ?), note = ifnull(?, note) WHERE id = ?",
                [actor.name, actor.at, note, incident.id],
            )
            verb, count = "added a note to" if before else "acknowledged", count + (not before)
            text = f"{verb} {incident.alert}{f': {note}' if note else ''}"
            record(incident.stream, text, actor, incident.id, connection)
        return count

    return database.write(write)


def note_acceptance(incident: Incident, actor: Actor, connection: sqlite3.Connection) -> None:
    query = "UPDATE incidents SET operator = ? WHERE id = ? AND acknowledged IS NULL"
    connection.execute(query, [actor.name, incident.id])
    record(incident.stream, f"accepted {incident.alert} as normal", actor, incident.id, connection)


def snooze(
    database: Database, streams: Collection[str], until: float, actor: Actor, labels: str = ""
) -> None:
    """Snoozes that overlap each hold. `labels` are those by which the streams were chosen."""
    end = time.strftime("%Y-%m-%d %H:%M %Z", time.localtime(until))
    text = f"snoozed {f'the messages of {labels}' if labels else 'its messages'} until {end}"

    def write(connection: sqlite3.Connection) -> None:
        for stream in streams:
            query = "SELECT 1 FROM snoozes WHERE stream = ? AND labels = ? AND until > ?"
            if not connection.execute(
                query, [stream, labels, until - _SAME_PRESS_SECONDS]
            ).fetchone():
                row = stream, until, labels
                connection.execute("INSERT OR REPLACE INTO snoozes VALUES (?, ?, ?)", row)
                record(stream, text, actor, None, connection)

    database.write(write)


def end_snooze(database: Database, streams: Collection[str], actor: Actor, labels: str = "") -> int:
    """End the snooze that was made for these labels, or else every one. Return for how many."""
    query = "DELETE FROM snoozes WHERE stream = ?1 AND until > ?2 AND ?3 IN ('', labels)"

    def write(connection: sqlite3.Connection) -> int:
        ended = [s for s in streams if connection.execute(query, [s, actor.at, labels]).rowcount]
        for stream in ended:
            record(stream, f"ended the snooze{labels and f' of {labels}'}", actor, None, connection)
        return len(ended)

    return database.write(write)


def snoozed_until(database: Database, now: float) -> dict[str, float]:
    query = "SELECT stream, max(until) FROM snoozes WHERE until > ? GROUP BY stream"
    return dict(database.read(query, now))


def record(
    stream: str, text: str, actor: Actor, incident: int | None, connection: sqlite3.Connection
) -> None:
    row = actor.at, actor.name, stream, incident, text
    connection.execute("INSERT INTO actions VALUES (?, ?, ?, ?, ?)", row)


def latest(database: Database, stream: str) -> list[Action]:
    """Return the newest first."""
    return _read(database, f"stream = ? ORDER BY at DESC LIMIT {_MOST_SHOWN}", [stream])


def history_of(database: Database, incident: Incident) -> list[Action]:
    """Return, in order, what was done to it, and to its stream while it lasted."""
    # An action that ends an incident is recorded just after the end that it is given.
    span = incident.start, (incident.end or math.inf) + _SAME_PRESS_SECONDS
    names = "SELECT ?2 UNION SELECT stream FROM former_names WHERE incident = ?1"
    where = f"stream IN ({names}) AND (incident = ?1 OR incident IS NULL AND at BETWEEN ?3 AND ?4)"
    return _read(database, f"{where} ORDER BY at", [incident.id, incident.stream, *span])


def _read(database: Database, where: str, values: Iterable[object]) -> list[Action]:
    return [Action(*row) for row in database.read(f"{_SELECT} WHERE {where}", *values)]
