"""The SQLite file. When it cannot be written, memory stands in, so that messages still go out."""

import logging
import os
import secrets
import sqlite3
import time
from collections.abc import Callable
from contextlib import closing, suppress
from pathlib import Path
from threading import RLock
from typing import Any, TypeVar

log = logging.getLogger("vqmon")

Outcome = TypeVar("Outcome")

FILE_NAME = "incidents.sqlite"
FORMAT_VERSION = 1

_BUSY_SECONDS = 10.0
_RETRY_SECONDS = 15.0
_CARRIED_INCIDENTS = 5000
_SCHEMA = f"""
PRAGMA auto_vacuum = FULL;
BEGIN IMMEDIATE;
CREATE TABLE IF NOT EXISTS incidents (
    id INTEGER PRIMARY KEY AUTOINCREMENT, stream TEXT NOT NULL, alert TEXT NOT NULL,
    severity TEXT NOT NULL, start REAL NOT NULL, "end" REAL, value REAL, "limit" REAL,
    measure TEXT, cause TEXT, origin TEXT NOT NULL
);
CREATE UNIQUE INDEX IF NOT EXISTS lasting ON incidents (stream, alert) WHERE "end" IS NULL;
CREATE INDEX IF NOT EXISTS by_start ON incidents (start);
CREATE INDEX IF NOT EXISTS by_end ON incidents ("end");
CREATE INDEX IF NOT EXISTS by_stream ON incidents (stream, start);
CREATE INDEX IF NOT EXISTS by_alert ON incidents (alert, start);
CREATE TABLE IF NOT EXISTS pictures (
    incident INTEGER NOT NULL, moment TEXT NOT NULL, jpeg BLOB NOT NULL,
    PRIMARY KEY (incident, moment)
);
CREATE TABLE IF NOT EXISTS outbox (
    receiver TEXT NOT NULL, incident INTEGER NOT NULL, is_end INTEGER NOT NULL, due REAL NOT NULL,
    PRIMARY KEY (receiver, incident, is_end)
);
CREATE TABLE IF NOT EXISTS snoozes (stream TEXT PRIMARY KEY, until REAL NOT NULL);
CREATE TABLE IF NOT EXISTS watched (
    stream TEXT NOT NULL, start REAL NOT NULL, "end" REAL NOT NULL, PRIMARY KEY (stream, start)
);
CREATE TABLE IF NOT EXISTS identity (one INTEGER PRIMARY KEY, salt TEXT NOT NULL);
PRAGMA user_version = {FORMAT_VERSION};
COMMIT;
"""


class _LaterFormatError(sqlite3.Error):
    pass


class Database:
    """Any thread may use it, and shards may share its file.

    It keeps a rollback journal, as a write-ahead log does not work on a network file system.
    """

    def __init__(self, folder: Path | None) -> None:
        self.is_in_memory = folder is None
        self._path = folder / FILE_NAME if folder else None
        self._lock = RLock()
        self._tried_at = 0.0
        self._carried_messages: list[tuple[str, int, bool]] = []
        self._connection = _connect(":memory:")
        if self._path:
            try:
                self._connection = _open(self._path)
                self.write(_add_salt)
            except (sqlite3.Error, OSError) as error:
                self._fall_back(error)
        self.write(_add_salt)
        self.salt: str = self.read("SELECT salt FROM identity")[0][0]

    def read(self, query: str, *values: object) -> list[Any]:
        with self._lock:
            try:
                return self._connection.execute(query, values).fetchall()
            except sqlite3.DatabaseError as error:
                if self.is_in_memory:
                    raise
                self._fall_back(error)
                return self.read(query, *values)

    def write(self, change: Callable[[sqlite3.Connection], Outcome]) -> Outcome:
        """Make a change in one transaction, which is on the disk when this returns."""
        with self._lock:
            try:
                with self._connection as connection:
                    connection.execute("BEGIN IMMEDIATE")
                    return change(connection)
            except sqlite3.DatabaseError as error:
                if self.is_in_memory:
                    raise
                self._fall_back(error)
                return self.write(change)

    def recover(self) -> None:
        """Go back to the file, with all that has happened meanwhile, if it can be written again."""
        if not (self._path and self.is_in_memory and time.time() - self._tried_at > _RETRY_SECONDS):
            return
        self._tried_at = time.time()
        with self._lock, suppress(sqlite3.Error, OSError), closing(_open(self._path)) as disk:
            with disk:
                disk.execute("BEGIN IMMEDIATE")
                disk.executemany(
                    "DELETE FROM outbox WHERE receiver = ? AND incident = ? AND is_end = ?",
                    self._carried_messages,
                )
                for table in ("incidents", "pictures", "outbox", "snoozes", "watched", "identity"):
                    _copy(self._connection, disk, table)
            self._connection, self.is_in_memory = _open(self._path), False
            log.info("incidents are kept on disk again")

    def _fall_back(self, error: Exception) -> None:
        cause = "it is from a later vqmon" if isinstance(error, _LaterFormatError) else error
        log.error("cannot keep incidents in %s (%s); they are in memory for now", self._path, cause)
        disk, memory = self._connection, _connect(":memory:")
        with suppress(sqlite3.Error):
            if self._path and self._path.exists() and not isinstance(error, _LaterFormatError):
                disk = sqlite3.connect(f"{self._path.absolute().as_uri()}?mode=ro", uri=True)
            newest = f"(SELECT max(id) FROM incidents) - {_CARRIED_INCIDENTS}"
            _copy(disk, memory, "incidents", f'"end" IS NULL OR id > {newest}')
            for table in ("outbox", "snoozes", "identity"):
                _copy(disk, memory, table)
        self._carried_messages = memory.execute(
            "SELECT receiver, incident, is_end FROM outbox"
        ).fetchall()
        self._connection, self.is_in_memory, self._tried_at = memory, True, time.time()


def _connect(target: str) -> sqlite3.Connection:
    connection = sqlite3.connect(
        target, _BUSY_SECONDS, isolation_level=None, check_same_thread=False
    )
    version = connection.execute("PRAGMA user_version").fetchone()[0]
    if version > FORMAT_VERSION:
        raise _LaterFormatError
    if version < FORMAT_VERSION:
        connection.executescript(_SCHEMA)
    return _with_fresh_ids(connection) if target == ":memory:" else connection


def _open(path: Path) -> sqlite3.Connection:
    # It holds pictures, so it is for its owner alone.
    if not path.exists():
        os.close(os.open(path, os.O_CREAT, 0o600))
    try:
        return _connect(str(path))
    except sqlite3.DatabaseError as error:
        if error.sqlite_errorname not in ("SQLITE_NOTADB", "SQLITE_CORRUPT"):
            raise
    aside = path.with_suffix(f".{time.time():.0f}.damaged")
    path.replace(aside)
    log.warning("the file of incidents is damaged; set aside as %s", aside)
    return _with_fresh_ids(_open(path))


def _with_fresh_ids(connection: sqlite3.Connection) -> sqlite3.Connection:
    """Where nothing remembers which ids were given out, the clock keeps new ones apart."""
    first = round(time.time() * 1000)
    connection.execute("INSERT INTO sqlite_sequence VALUES ('incidents', ?)", [first])
    return connection


def _add_salt(connection: sqlite3.Connection) -> None:
    connection.execute("INSERT OR IGNORE INTO identity VALUES (1, ?)", [secrets.token_hex(16)])


def _copy(
    source: sqlite3.Connection, target: sqlite3.Connection, table: str, where: str = "1"
) -> None:
    rows = source.execute(f"SELECT * FROM {table} WHERE {where}")
    marks = ", ".join("?" * len(rows.description))
    target.executemany(f"INSERT OR REPLACE INTO {table} VALUES ({marks})", rows)
