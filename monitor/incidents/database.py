"""The SQLite file of incidents, which shards may share."""

import logging
import os
import secrets
import shutil
import sqlite3
import time
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager, suppress
from itertools import count
from pathlib import Path
from threading import RLock
from typing import Any, TypeVar

from monitor.incidents import schema
from monitor.incidents.salvage import salvage
from monitor.private_files import for_the_owner

log = logging.getLogger("vqmon")

Outcome = TypeVar("Outcome")

FILE_NAME = "incidents.sqlite"

_WAIT_SECONDS = 10.0
# Each try is short, as this process's other threads wait for its one connection meanwhile.
_TRY_SECONDS, _PAUSE_SECONDS = 0.5, 0.02
_BUSY = (sqlite3.SQLITE_BUSY, sqlite3.SQLITE_LOCKED)
_DAMAGED = (sqlite3.SQLITE_CORRUPT, sqlite3.SQLITE_NOTADB)
_BAD_CHANGES = (sqlite3.IntegrityError, sqlite3.DataError, sqlite3.ProgrammingError)
_RESERVE_BYTES = 1 << 19


class StoreError(Exception):
    def __init__(self, error: Exception) -> None:
        super().__init__(error.strerror if isinstance(error, OSError) else str(error))
        self.is_busy = _code(error) in _BUSY
        self.is_full = _code(error) == sqlite3.SQLITE_FULL
        self.is_from_later = isinstance(error, schema.LaterFormatError)
        self.is_about_the_change = isinstance(error, _BAD_CHANGES)


class Database:
    """Any thread may use it. What cannot be done raises StoreError, and changes nothing.

    It keeps a rollback journal, as a write-ahead log does not work on a network file system.
    """

    def __init__(self, folder: Path | None) -> None:
        self._path = folder / FILE_NAME if folder else None
        self._lock = RLock()
        self._connection: sqlite3.Connection | None = None
        self._inode = 0
        self._is_current = False
        """Whether the file has today's format. On a full disk, an older one can still be read."""
        self.was_migrated = False
        self.salt = secrets.token_hex(16)
        self._take_the_files_salt()
        self.keep_room_in_reserve()

    @property
    def is_in_memory(self) -> bool:
        return self._path is None

    def read(self, query: str, *values: object) -> list[Any]:
        return self._do(lambda connection: connection.execute(query, values).fetchall())

    def write(
        self, change: Callable[[sqlite3.Connection], Outcome], wait_seconds: float = _WAIT_SECONDS
    ) -> Outcome:
        """Make a change in one transaction, which is on the disk when this returns."""

        def transact(connection: sqlite3.Connection) -> Outcome:
            self._bring_up_to_date(connection)
            with connection:
                connection.execute("BEGIN EXCLUSIVE")
                if self._is_replaced():
                    raise _ReplacedError
                return change(connection)

        return self._do(transact, wait_seconds)

    @property
    def share_of_the_disk(self) -> float:
        with suppress(OSError):
            if self._path:
                return self._path.stat().st_size / shutil.disk_usage(self._path).total
        return 0.0

    def keep_room_in_reserve(self) -> None:
        """On a full disk nothing can be deleted, as that needs room for its journal."""
        if self._path and not (reserve := self._path.with_suffix(".reserve")).exists():
            with suppress(OSError), open(reserve, "wb", opener=for_the_owner) as file:
                file.write(os.urandom(_RESERVE_BYTES))

    @contextmanager
    def reserve_released(self) -> Iterator[None]:
        with suppress(OSError):
            if self._path:
                self._path.with_suffix(".reserve").unlink()
        try:
            yield
        finally:
            self.keep_room_in_reserve()

    def _take_the_files_salt(self) -> None:
        """A file that cannot be used now is gone back to when it can. A later one never is."""
        for attempt in count():
            try:
                self.salt = self.read("SELECT salt FROM identity")[0][0]
            except StoreError as error:
                if error.is_busy:
                    if not attempt:
                        log.warning("another program has locked %s; waiting for it", self._path)
                    continue
                log.error("cannot keep incidents in %s (%s); they are in memory", self._path, error)
                if error.is_from_later:
                    self._path = self._connection = None
            return

    def _bring_up_to_date(self, connection: sqlite3.Connection) -> None:
        if not self._is_current:
            self.was_migrated |= schema.bring_up_to_date(connection, self.salt)
            self._is_current = True

    def _do(
        self, work: Callable[[sqlite3.Connection], Outcome], wait_seconds: float = _WAIT_SECONDS
    ) -> Outcome:
        deadline, may_salvage = time.monotonic() + wait_seconds, True
        while True:
            try:
                with self._lock:
                    try:
                        return work(self._connected())
                    except sqlite3.DatabaseError as error:
                        if _code(error) not in _DAMAGED or not may_salvage:
                            raise
                        self._set_aside()
                        may_salvage = False
            except _ReplacedError:
                continue
            except (sqlite3.Error, OSError) as error:
                if _code(error) not in _BUSY or time.monotonic() > deadline:
                    raise StoreError(error) from None
                time.sleep(_PAUSE_SECONDS)

    def _is_replaced(self) -> bool:
        """Return whether another shard has set the file aside."""
        try:
            return self._path is not None and self._path.stat().st_ino != self._inode
        except FileNotFoundError:
            return True

    def _connected(self) -> sqlite3.Connection:
        if self._connection and not self._is_replaced():
            return self._connection
        if self._connection:
            self._connection.close()
        self._connection, connection = None, _connect(self._path)
        self._inode = self._path.stat().st_ino if self._path else 0
        self._is_current = False
        try:
            self._bring_up_to_date(connection)
        except sqlite3.OperationalError as error:
            if _code(error) in _BUSY:
                raise
        if not self._path:
            schema.count_ids_from_the_clock(connection)
        self._connection = connection
        return connection

    def _set_aside(self) -> None:
        assert self._path is not None
        mended = self._path.with_suffix(f".{os.getpid()}.new")
        aside = self._path.with_suffix(f".{time.time():.0f}.damaged")
        with closing(_connect(self._path)) as damaged:
            try:
                damaged.execute("BEGIN IMMEDIATE")  # Keeps other shards from writing meanwhile.
            except sqlite3.DatabaseError as error:
                if _code(error) not in _DAMAGED:
                    raise
            if self._is_replaced():
                return
            try:
                with closing(_connect(mended)) as new:
                    schema.bring_up_to_date(new, self.salt)
                    with new:
                        new.execute("BEGIN")
                        salvage(damaged, new)
                        schema.count_ids_from_the_clock(new)
                self._path.replace(aside)
                mended.replace(self._path)
            finally:
                mended.unlink(missing_ok=True)
        log.warning(
            "the file of incidents is damaged and set aside as %s; what could be read is kept",
            aside,
        )


class _ReplacedError(Exception):
    pass


def _connect(path: Path | None) -> sqlite3.Connection:
    if path and not path.exists():
        open(path, "ab", opener=for_the_owner).close()
    target = path or ":memory:"
    return sqlite3.connect(target, _TRY_SECONDS, isolation_level=None, check_same_thread=False)


def _code(error: Exception) -> int:
    """Return SQLite's primary result code, or 0."""
    return int(getattr(error, "sqlite_errorcode", 0)) & 0xFF
