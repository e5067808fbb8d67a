"""Copying what can still be read of a damaged file."""

import sqlite3
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

from monitor.incidents.schema import TABLES

_LAST_ROW = 2**62
_MOST_FAILURES = 10_000


def salvage(damaged: sqlite3.Connection, new: sqlite3.Connection) -> None:
    for table in TABLES:
        with suppress(sqlite3.DatabaseError):
            names = [row[1] for row in damaged.execute(f"PRAGMA table_info({table})")]
            columns, marks = ", ".join(f'"{name}"' for name in names), ", ".join("?" * len(names))
            for row in _readable_rows(damaged, table) if names else ():
                with suppress(sqlite3.IntegrityError):
                    new.execute(f"INSERT OR REPLACE INTO {table} ({columns}) VALUES ({marks})", row)
    # A file of format 1 has no endings.
    new.execute("""UPDATE incidents SET ending = 'recovered' WHERE "end" AND ending IS NULL""")


def _readable_rows(damaged: sqlite3.Connection, table: str) -> Iterator[tuple[Any, ...]]:
    """Walk forwards. At a bad page, leap until a row can be read, and walk back from there."""

    def next_to(number: int, sign: str, order: str) -> tuple[Any, ...] | None:
        query = f"SELECT rowid, * FROM {table} WHERE rowid {sign} ? ORDER BY rowid {order} LIMIT 1"
        row: tuple[Any, ...] | None = damaged.execute(query, [number]).fetchone()
        return row

    done = leap = failures = 0
    while done < _LAST_ROW and failures < _MOST_FAILURES:
        try:
            row = next_to(min(done + leap, _LAST_ROW), ">", "ASC")
        except sqlite3.DatabaseError:
            if done + leap >= _LAST_ROW:
                return
            leap, failures = 2 * leap + 1, failures + 1
            continue
        number = reached = row[0] if row else _LAST_ROW
        with suppress(sqlite3.DatabaseError):
            while leap and (earlier := next_to(number, "<", "DESC")) and earlier[0] > done:
                number = earlier[0]
                yield earlier[1:]
        if row:
            yield row[1:]
        done, leap = reached, 0
