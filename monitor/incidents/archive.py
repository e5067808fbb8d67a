"""Looking incidents up, and keeping them within their limits."""

import json
import sqlite3
from collections.abc import Collection, Mapping, Sequence
from typing import NamedTuple

from monitor.good_time import Span
from monitor.incidents.database import Database
from monitor.incidents.incident import COLUMNS, Incident

MOMENTS = ("before", "during", "after")
SAMPLE = "sample"
"""Is kept beside the pictures: what the alerts saw, in case an operator later calls it normal."""

_MOST_BYTES_IN_MEMORY = 64 << 20
# One that nobody has watched for so long will not be closed by anybody.
_ORPHAN_SECONDS = 86400.0
_PICTURES_AT_ONCE = 5
_LASTING = 'SELECT id FROM incidents WHERE "end" IS NULL'
_HAS_NO_WAITING_MESSAGE = "id NOT IN (SELECT incident FROM outbox)"
_OLDEST = f'+"end" IS NOT NULL AND {_HAS_NO_WAITING_MESSAGE} ORDER BY id LIMIT ?'
# Few enough for their journal to fit in the reserve.
_FEW_INCIDENTS = 50
_LARGE_SHARE = 0.25


class Query(NamedTuple):
    streams: Collection[str] | None = None
    alert: str | None = None
    since: float | None = None
    until: float | None = None
    is_open: bool | None = None
    before: int | None = None
    """The id of the last incident of the page before."""
    limit: int = 100
    labels: Collection[Sequence[str]] = ()
    """The name and the text of each label that its stream must have had then."""
    during: Collection[Span] = ()
    """It must have lasted for a part of each."""

    def matches(self, incident: Incident) -> bool:
        return (
            (self.streams is None or incident.stream in self.streams)
            and all(incident.labels.get(name) == text for name, text in self.labels)
            and all(incident.start < b and (incident.end or b) > a for a, b in self.during)
            and self.alert in (None, incident.alert)
            and self.is_open in (None, incident.end is None)
            and (self.since is None or incident.start >= self.since)
            and (self.until is None or incident.start <= self.until)
        )


def moments_of(incident: Incident) -> dict[str, str]:
    """Return the pictures that are worth showing, each with its caption."""
    after = {} if incident.end is None else {"after": "after"}
    if incident.alert == "down" and not incident.measure:
        return {"during": "the last picture"} | after
    return {"before": "before", "during": "during the fault"} | after


def search(database: Database, query: Query) -> list[Incident]:
    """Return the newest first."""
    where, values = _where(query)
    order = "ORDER BY start DESC, id DESC LIMIT ?"
    rows = database.read(f"SELECT {COLUMNS} FROM incidents {where} {order}", *values, query.limit)
    return [Incident.of(row) for row in rows]


def texts_in(database: Database, query: Query) -> list[tuple[str, str]]:
    """Return each distinct set of labels, with all the other text that comes with it."""
    where, values = _where(query)
    parts = (f"ifnull({name}, '')" for name in ("stream", "alert", "cause", "note", "operator"))
    return database.read(
        f"SELECT DISTINCT labels, {' || '.join(parts)} FROM incidents {where}", *values
    )


def _where(query: Query) -> tuple[str, list[object]]:
    streams = None if query.streams is None else list(query.streams)
    is_one = streams is not None and len(streams) == 1
    has_labels = (
        "NOT EXISTS (SELECT 1 FROM json_each(?) AS wanted WHERE NOT EXISTS (SELECT 1 FROM "
        "json_each(labels) AS own WHERE json_array(own.key, own.value) = wanted.value))"
    )
    tests = {
        "stream = ?": streams[0] if streams and is_one else None,
        # The plus has SQLite walk the newest, and not gather each stream's to sort them.
        "+stream IN (SELECT value FROM json_each(?))": None if is_one else _listed(streams),
        f"{'+' * is_one}alert = ?": query.alert,
        has_labels: json.dumps(list(query.labels), ensure_ascii=False) if query.labels else None,
        "start < ?": min((end for _, end in query.during), default=None),
        'ifnull("end", 1e18) > ?': max((start for start, _ in query.during), default=None),
        "start >= ?": query.since,
        "start <= ?": query.until,
        "(start, id) < (SELECT start, id FROM incidents WHERE id = ?)": query.before,
    }
    given = {test: value for test, value in tests.items() if value is not None}
    state = {None: "1", True: '"end" IS NULL', False: '+"end" IS NOT NULL'}[query.is_open]
    return f"WHERE {' AND '.join([*given, state])}", list(given.values())


def renamed_from(database: Database, streams: Collection[str]) -> list[Incident]:
    """Return those that were open when these streams got other names, under the names then."""
    query = (
        f"SELECT {COLUMNS}, named.stream FROM former_names AS named CROSS JOIN incidents "
        "ON id = incident WHERE named.stream IN (SELECT value FROM json_each(?))"
    )
    rows = database.read(query, _listed(list(streams)))
    return [Incident.of(row)._replace(stream=row[-1]) for row in rows]


def ended_since(database: Database, since: float) -> list[Incident]:
    rows = database.read(f'SELECT {COLUMNS} FROM incidents WHERE "end" >= ? ORDER BY "end"', since)
    return [Incident.of(row) for row in rows]


def _listed(names: list[str] | None) -> str | None:
    return None if names is None else json.dumps(names)


def find(database: Database, number: int) -> Incident | None:
    rows = database.read(f"SELECT {COLUMNS} FROM incidents WHERE id = ?", number)
    return Incident.of(rows[0]) if rows else None


def picture(database: Database, number: int, moment: str) -> bytes | None:
    rows = database.read(
        "SELECT jpeg FROM pictures WHERE incident = ? AND moment = ?", number, moment
    )
    return rows[0][0] if rows else None


def prune(database: Database, now: float, keep: float, most_bytes: int) -> None:
    """Past the size, pictures go first, and those of open incidents last.

    An incident that lasts, or is yet to be sent, stays.
    """

    def by_age(connection: sqlite3.Connection) -> None:
        end_the_unwatched(now - _ORPHAN_SECONDS, (), connection)
        connection.execute("DELETE FROM outbox WHERE due < ?", [now - max(keep, _ORPHAN_SECONDS)])
        connection.execute("DELETE FROM snoozes WHERE until < ?", [now])
        for table, column in (("watched", "end"), ("maintenance", "end"), ("actions", "at")):
            connection.execute(f'DELETE FROM {table} WHERE "{column}" < ?', [now - keep])
        connection.execute(f"DELETE FROM notified WHERE incident NOT IN ({_LASTING})")
        _delete(connection, f'"end" < ? AND {_HAS_NO_WAITING_MESSAGE}', now - keep)

    def by_size(connection: sqlite3.Connection) -> bool:
        oldest = (
            f"SELECT rowid FROM pictures WHERE {{}} ORDER BY incident LIMIT {_PICTURES_AT_ONCE}"
        )
        for which in (f"+incident NOT IN ({_LASTING})", "1"):
            if connection.execute(
                f"DELETE FROM pictures WHERE rowid IN ({oldest.format(which)})"
            ).rowcount:
                return True
        return _delete(connection, _OLDEST, 1000)

    database.write(by_age, wait_seconds=0)
    most_bytes = min(most_bytes, _MOST_BYTES_IN_MEMORY) if database.is_in_memory else most_bytes
    size = "SELECT page_count * page_size FROM pragma_page_count, pragma_page_size"
    while database.read(size)[0][0] > most_bytes and database.write(by_size):
        pass


def end_the_unwatched(
    since: float, spared: Collection[str], connection: sqlite3.Connection
) -> None:
    """End each incident of a stream that nobody has watched `since`, when it was last watched."""
    seen = 'max(start, ifnull((SELECT max("end") FROM watched WHERE stream = incidents.stream), 0))'
    connection.execute(
        f'UPDATE incidents SET "end" = {seen}, ending = \'removed\' WHERE "end" IS NULL '
        f"AND {seen} < ? AND stream NOT IN (SELECT value FROM json_each(?))",
        [since, json.dumps(list(spared))],
    )


def make_room(database: Database) -> bool:
    """On a full disk, give up the oldest picture of what is over. Return whether anything could go.

    Old incidents themselves go only if it is our own file that fills the disk.
    """
    over = f'SELECT id FROM incidents WHERE +"end" IS NOT NULL AND {_HAS_NO_WAITING_MESSAGE}'
    oldest = f"SELECT rowid FROM pictures WHERE incident IN ({over}) ORDER BY incident LIMIT 1"
    has_pictures = bool(database.read(oldest))
    if not has_pictures and database.share_of_the_disk < _LARGE_SHARE:
        return False

    def give_up(connection: sqlite3.Connection) -> bool:
        if has_pictures:
            return (
                connection.execute(f"DELETE FROM pictures WHERE rowid IN ({oldest})").rowcount > 0
            )
        return _delete(connection, _OLDEST, _FEW_INCIDENTS)

    with database.reserve_released():
        return database.write(give_up)


def rename_streams(names: Mapping[str, str], connection: sqlite3.Connection) -> None:
    """`names` leads from each former name to today's. Only what lasts goes along."""
    for statement in (
        "INSERT OR IGNORE INTO former_names SELECT stream, id FROM incidents "
        'WHERE stream = ?1 AND stream != ?2 AND "end" IS NULL',
        'UPDATE OR REPLACE incidents SET stream = ?2 WHERE stream = ?1 AND "end" IS NULL',
        "DELETE FROM former_names WHERE stream = ?2 AND stream != ?1 AND incident IN "
        "(SELECT id FROM incidents WHERE stream = ?2)",
        "UPDATE OR REPLACE snoozes SET stream = ?2 WHERE stream = ?1",
    ):
        connection.executemany(statement, names.items())


def overwrite_names(names: Mapping[str, str], connection: sqlite3.Connection) -> None:
    """Rename streams in the past too, as an earlier release left a secret in their names."""
    (setting,) = connection.execute("PRAGMA secure_delete").fetchone()
    connection.execute("PRAGMA secure_delete = ON")
    for table in ("incidents", "snoozes", "watched", "actions"):
        query = f"UPDATE OR REPLACE {table} SET stream = ?2 WHERE stream = ?1"
        connection.executemany(query, names.items())
    connection.execute(f"PRAGMA secure_delete = {setting}")


def _delete(connection: sqlite3.Connection, where: str, value: float) -> bool:
    numbers = connection.execute(f"SELECT id FROM incidents WHERE {where}", [value]).fetchall()
    for table in ("pictures", "former_names"):
        connection.executemany(f"DELETE FROM {table} WHERE incident = ?", numbers)
    connection.executemany("DELETE FROM incidents WHERE id = ?", numbers)
    return bool(numbers)
