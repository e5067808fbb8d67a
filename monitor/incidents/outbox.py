"""What is yet to be sent to each receiver. It is written together with the incident itself."""

import json
import sqlite3
from collections.abc import Collection, Iterable
from itertools import pairwise
from typing import NamedTuple

from monitor.alerts.programme.spells import BRIEF_SECONDS
from monitor.alerts.table import PROGRAMME_ALERTS
from monitor.incidents.database import Database
from monitor.incidents.incident import COLUMNS, Incident

_FLAPPING_SECONDS = 1800.0
_RELAPSE_SECONDS = 45.0
_DIGEST_SECONDS = 600.0
_RUN_SECONDS = 600.0
_NOTIFIED = [name for name, alert in PROGRAMME_ALERTS.items() if alert.is_notified]
_SNOOZED = "SELECT 1 FROM snoozes WHERE stream = ? AND until > ?"
_BRIEF = (
    'stream = ? AND start > ? AND "end" - start < ? AND measure IS NULL '
    "AND alert IN (SELECT value FROM json_each(?))"
)
_OF_THE_ALERT = (
    "incident IN (SELECT id FROM incidents WHERE stream = ? AND alert = ? AND start > ?)"
)


class DueMessage(NamedTuple):
    incident: Incident
    is_end: bool
    due: float
    is_reminder: bool = False

    @property
    def key(self) -> tuple[int, bool]:
        return self.incident.id, self.is_end


def post(
    connection: sqlite3.Connection,
    receivers: Iterable[str],
    incident: Incident,
    now: float,
    *,
    is_in_maintenance: bool = False,
) -> None:
    """Queue the start of an incident, or its end."""
    is_end, lately = (
        incident.end is not None,
        (incident.stream, incident.alert, now - _FLAPPING_SECONDS),
    )
    is_snoozed = connection.execute(_SNOOZED, [incident.stream, now]).fetchone()
    count = "SELECT count(*) FROM incidents WHERE stream = ? AND alert = ? AND start > ?"
    times = connection.execute(count, lately).fetchone()[0]
    for receiver in receivers:
        if is_end and (is_snoozed or is_in_maintenance or incident.is_waiting(incident.end or 0)):
            # What came and went while somebody cleaned the camera is no news, nor is a shower.
            drop_unsent = "DELETE FROM outbox WHERE receiver = ? AND incident = ?"
            if connection.execute(drop_unsent, [receiver, incident.id]).rowcount:
                continue
        held, values = f"receiver = ? AND due > ? AND {_OF_THE_ALERT}", [receiver, now, *lately]
        (until,) = connection.execute(
            f"SELECT max(due) FROM outbox WHERE {held}", values
        ).fetchone()
        due = _due(now, times, until, is_end=is_end)
        connection.execute(f"UPDATE outbox SET due = ? WHERE {held}", [due, *values])
        connection.execute(
            "INSERT OR IGNORE INTO outbox VALUES (?, ?, ?, ?)", [receiver, incident.id, is_end, due]
        )


def post_a_run(
    connection: sqlite3.Connection, receivers: Iterable[str], incident: Incident, now: float
) -> None:
    """Queue a brief fault that has ended, if another came soon before it. They make one message."""
    query = f"SELECT id, start FROM incidents WHERE {_BRIEF} ORDER BY start DESC LIMIT 3"
    lately = (
        incident.stream,
        incident.start - 2 * _RUN_SECONDS,
        BRIEF_SECONDS,
        json.dumps(_NOTIFIED),
    )
    rows = connection.execute(query, lately).fetchall()
    follows = [later - earlier < _RUN_SECONDS for (_, later), (_, earlier) in pairwise(rows)]
    snoozed = connection.execute(_SNOOZED, [incident.stream, now]).fetchone()
    if follows[:1] != [True] or snoozed:
        return
    # The one before it was kept quiet, unless the run had begun by then.
    is_new = follows[1:] != [True]
    numbers = [number for number, _ in rows[: 1 + is_new]]
    held = (
        "SELECT max(due) FROM outbox JOIN incidents ON id = incident "
        f"WHERE receiver = ? AND due > ? AND {_BRIEF}"
    )
    for receiver in receivers:
        (until,) = connection.execute(held, [receiver, now, *lately]).fetchone()
        due = until or now + (_RELAPSE_SECONDS if is_new else _DIGEST_SECONDS)
        rows = [(receiver, number, is_end, due) for number in numbers for is_end in (False, True)]
        connection.executemany("INSERT OR IGNORE INTO outbox VALUES (?, ?, ?, ?)", rows)


def _due(now: float, times: int, held_until: float | None, *, is_end: bool) -> float:
    """A fault that keeps coming back gets no new message, and its changes follow in a digest."""
    if held_until is not None:
        is_relapse = times == 3 and not is_end
        return now + _DIGEST_SECONDS if is_relapse else held_until
    if not is_end or times <= 1:
        return now
    return now + (_RELAPSE_SECONDS if times == 2 else _DIGEST_SECONDS)


def waiting(database: Database, receiver: str, streams: Collection[str]) -> set[tuple[int, bool]]:
    if not database.read("SELECT 1 FROM outbox WHERE receiver = ? LIMIT 1", receiver):
        return set()  # Spares listing thousands of streams, twice a second.
    query = (
        "SELECT incident, is_end FROM outbox JOIN incidents ON id = incident "
        "WHERE receiver = ? AND +stream IN (SELECT value FROM json_each(?))"
    )
    rows = database.read(query, receiver, json.dumps(list(streams)))
    return {(number, bool(is_end)) for number, is_end in rows}


def due(
    database: Database, receiver: str, streams: Collection[str], now: float
) -> list[DueMessage]:
    """Return what is to be sent about these streams. Other shards send the rest."""
    rows = database.read(
        f"SELECT {COLUMNS}, is_end, due FROM outbox CROSS JOIN incidents ON id = incident "
        "WHERE receiver = ? AND due <= ? AND +stream IN (SELECT value FROM json_each(?)) "
        "ORDER BY incident, is_end",
        receiver,
        now,
        json.dumps(list(streams)),
    )
    return [DueMessage(Incident.of(row), bool(row[-2]), row[-1]) for row in rows]


def delivered(
    receiver: str, keys: Collection[tuple[int, bool]], now: float, connection: sqlite3.Connection
) -> None:
    query = "DELETE FROM outbox WHERE receiver = ? AND incident = ? AND is_end = ?"
    connection.executemany(query, [(receiver, *key) for key in keys])
    starts = [(receiver, number, now) for number, is_end in keys if not is_end]
    connection.executemany("INSERT OR REPLACE INTO notified VALUES (?, ?, ?)", starts)


def last_notified(database: Database, receiver: str) -> dict[int, float]:
    """Return when the receiver last heard of each incident that lasts."""
    return dict(database.read("SELECT incident, at FROM notified WHERE receiver = ?", receiver))


def last_summary(database: Database, receiver: str, daemon: str) -> float | None:
    query = "SELECT at FROM summaries WHERE receiver = ? AND daemon = ?"
    return next((at for (at,) in database.read(query, receiver, daemon)), None)


def note_summary(receiver: str, daemon: str, at: float, connection: sqlite3.Connection) -> None:
    connection.execute("INSERT OR REPLACE INTO summaries VALUES (?, ?, ?)", [receiver, daemon, at])
