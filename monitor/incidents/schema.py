"""The tables of the incidents' file, as the steps from each format to the next."""

import sqlite3
import time

_TO_FORMAT_1 = """
CREATE TABLE incidents (
    id INTEGER PRIMARY KEY AUTOINCREMENT, stream TEXT NOT NULL, alert TEXT NOT NULL,
    severity TEXT NOT NULL, start REAL NOT NULL, "end" REAL, value REAL, "limit" REAL,
    measure TEXT, cause TEXT, origin TEXT NOT NULL
);
CREATE UNIQUE INDEX lasting ON incidents (stream, alert) WHERE "end" IS NULL;
CREATE INDEX by_start ON incidents (start);
CREATE INDEX by_end ON incidents ("end");
CREATE INDEX by_stream ON incidents (stream, start);
CREATE INDEX by_alert ON incidents (alert, start);
CREATE TABLE pictures (
    incident INTEGER NOT NULL, moment TEXT NOT NULL, jpeg BLOB NOT NULL,
    PRIMARY KEY (incident, moment)
);
CREATE TABLE outbox (
    receiver TEXT NOT NULL, incident INTEGER NOT NULL, is_end INTEGER NOT NULL, due REAL NOT NULL,
    PRIMARY KEY (receiver, incident, is_end)
);
CREATE TABLE snoozes (stream TEXT PRIMARY KEY, until REAL NOT NULL);
CREATE TABLE watched (
    stream TEXT NOT NULL, start REAL NOT NULL, "end" REAL NOT NULL, PRIMARY KEY (stream, start)
);
CREATE TABLE identity (one INTEGER PRIMARY KEY, salt TEXT NOT NULL)
"""
# Format 1 reported every end as a recovery.
_TO_FORMAT_2 = """
ALTER TABLE incidents ADD COLUMN ending TEXT;
ALTER TABLE incidents ADD COLUMN labels TEXT NOT NULL DEFAULT '{}';
ALTER TABLE incidents ADD COLUMN acknowledged REAL;
ALTER TABLE incidents ADD COLUMN note TEXT;
ALTER TABLE incidents ADD COLUMN operator TEXT;
UPDATE incidents SET ending = 'recovered' WHERE "end" IS NOT NULL
"""
_TO_FORMAT_3 = """
CREATE TABLE actions (
    at REAL NOT NULL, operator TEXT, stream TEXT NOT NULL, incident INTEGER, text TEXT NOT NULL
);
CREATE INDEX actions_by_stream ON actions (stream, at);
CREATE TABLE notified (
    receiver TEXT NOT NULL, incident INTEGER NOT NULL, at REAL NOT NULL,
    PRIMARY KEY (receiver, incident)
);
CREATE TABLE summaries (
    receiver TEXT NOT NULL, daemon TEXT NOT NULL, at REAL NOT NULL, PRIMARY KEY (receiver, daemon)
);
CREATE TABLE maintenance (
    daemon TEXT NOT NULL, start REAL NOT NULL, "end" REAL NOT NULL,
    streams TEXT NOT NULL, alerts TEXT NOT NULL, severities TEXT NOT NULL
)
"""
_TO_FORMAT_4 = "CREATE TABLE receivers (key TEXT PRIMARY KEY)"
# Watched time had no labels. It gets those of an incident in it, or of the next, or else today's.
_TO_FORMAT_5 = """
ALTER TABLE watched RENAME TO unlabelled;
CREATE TABLE watched (
    stream TEXT NOT NULL, start REAL NOT NULL, "end" REAL NOT NULL,
    state TEXT NOT NULL DEFAULT 'watched', labels TEXT, PRIMARY KEY (stream, start, state)
);
INSERT INTO watched SELECT stream, start, "end", 'watched', (
    SELECT labels FROM incidents AS i
    WHERE i.stream = w.stream AND i.start >= w.start AND labels != '{}' ORDER BY i.start
) FROM unlabelled AS w;
DROP TABLE unlabelled;
ALTER TABLE snoozes RENAME TO single;
CREATE TABLE snoozes (
    stream TEXT NOT NULL, until REAL NOT NULL, labels TEXT NOT NULL DEFAULT '',
    PRIMARY KEY (stream, labels)
);
INSERT INTO snoozes SELECT stream, until, '' FROM single;
DROP TABLE single;
CREATE TABLE former_names (
    stream TEXT NOT NULL, incident INTEGER NOT NULL, PRIMARY KEY (stream, incident)
);
ALTER TABLE receivers ADD COLUMN identity TEXT
"""
_STEPS = (_TO_FORMAT_1, _TO_FORMAT_2, _TO_FORMAT_3, _TO_FORMAT_4, _TO_FORMAT_5)

FORMAT_VERSION = len(_STEPS)
TABLES = (
    "identity",
    "incidents",
    "outbox",
    "snoozes",
    "watched",
    "actions",
    "notified",
    "summaries",
    "maintenance",
    "receivers",
    "former_names",
    "pictures",
)


class LaterFormatError(sqlite3.Error):
    def __str__(self) -> str:
        return "it is from a later vqmon"


def bring_up_to_date(connection: sqlite3.Connection, salt: str) -> bool:
    """Return whether it migrated. It is one transaction, so a kill leaves the old format whole."""
    if (found := _version(connection)) == FORMAT_VERSION:
        return False
    if not found:
        connection.execute("PRAGMA auto_vacuum = FULL")
    with connection:
        connection.execute("BEGIN IMMEDIATE")
        for statement in ";".join(_STEPS[_version(connection) :]).split(";"):
            connection.execute(statement)
        connection.execute("INSERT OR IGNORE INTO identity VALUES (1, ?)", [salt])
        connection.execute(f"PRAGMA user_version = {FORMAT_VERSION}")
    return found > 0


def fresh_id() -> int:
    """Where nothing remembers which ids were given out, the clock keeps new ones apart."""
    return time.time_ns() // 1000


def count_ids_from_the_clock(connection: sqlite3.Connection) -> None:
    connection.execute("DELETE FROM sqlite_sequence")
    connection.execute("INSERT INTO sqlite_sequence VALUES ('incidents', ?)", [fresh_id()])


def _version(connection: sqlite3.Connection) -> int:
    version = int(connection.execute("PRAGMA user_version").fetchone()[0])
    if version > FORMAT_VERSION:
        raise LaterFormatError
    return version
