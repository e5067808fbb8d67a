"""Telling a receiver what it has not heard, as when its token has just been corrected."""

import json
import sqlite3
from collections.abc import Callable, Collection, Mapping

from monitor.incidents.incident import COLUMNS, Incident

_OURS = "stream IN (SELECT value FROM json_each(?))"
_HAS_HEARD = (
    "SELECT 1 FROM notified WHERE receiver = ?1 AND incident = ?2 "
    "UNION SELECT 1 FROM outbox WHERE receiver = ?1 AND incident = ?2"
)


def catch_up(
    keys: Mapping[str, str],
    receivers_of: Callable[[Incident], Collection[str]],
    streams: Collection[str],
    now: float,
    connection: sqlite3.Connection,
) -> None:
    """Each of the `keys` hears of what is open. A new one also takes what waited for a lost one.

    `keys` gives each one's identity, which outlasts a change of its secret.
    """
    known = {key for (key,) in connection.execute("SELECT key FROM receivers")}
    names = json.dumps(list(streams))
    # The empty key shows that the list is kept. Without it, no more is known than the outbox says.
    rows = [*keys.items(), ("", "")]
    for key in keys.keys() - known:
        _take_over(connection, key, keys)
    connection.executemany("INSERT OR REPLACE INTO receivers VALUES (?, ?)", rows)
    waiting = f"SELECT {COLUMNS}, receiver, is_end, due FROM outbox JOIN incidents ON id = incident"
    for row in connection.execute(f"{waiting} WHERE {_OURS}", [names]).fetchall():
        incident, (receiver, is_end, due) = Incident.of(row), row[-3:]
        heirs = set(receivers_of(incident)) - known if known and receiver not in keys else ()
        for heir in heirs:
            _post(connection, heir, incident, is_end, due)
        if heirs:
            gone = "DELETE FROM outbox WHERE receiver = ? AND incident = ? AND is_end = ?"
            connection.execute(gone, [receiver, incident.id, is_end])
    lasting = f'SELECT {COLUMNS} FROM incidents WHERE "end" IS NULL AND {_OURS}'
    for incident in map(Incident.of, connection.execute(lasting, [names]).fetchall()):
        for key in receivers_of(incident):
            if connection.execute(_HAS_HEARD, [key, incident.id]).fetchone():
                continue
            if known:
                _post(connection, key, incident, 0, now)
            else:
                told = key, incident.id, incident.start
                connection.execute("INSERT INTO notified VALUES (?, ?, ?)", told)


def _take_over(connection: sqlite3.Connection, key: str, keys: Mapping[str, str]) -> None:
    """What it heard under its former secret is no news."""
    query = "SELECT key FROM receivers WHERE identity = ?"
    for (former,) in connection.execute(query, [keys[key]]).fetchall():
        for table in ("notified", "summaries") if former not in keys else ():
            update = f"UPDATE OR REPLACE {table} SET receiver = ? WHERE receiver = ?"
            connection.execute(update, [key, former])


def _post(
    connection: sqlite3.Connection, key: str, incident: Incident, is_end: int, due: float
) -> None:
    row = key, incident.id, is_end, due
    connection.execute("INSERT OR IGNORE INTO outbox VALUES (?, ?, ?, ?)", row)
