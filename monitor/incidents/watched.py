"""The stretches of time for which streams were watched, with the labels that they had then."""

import json
import sqlite3
from collections.abc import Iterable, Mapping
from functools import lru_cache
from typing import Literal, NamedTuple

from monitor.good_time import Span
from monitor.incidents.database import Database

Labels = Mapping[str, str]

_UNLABELLED = "SELECT 1 FROM watched WHERE stream = ?2 AND labels IS NULL"


class Stretch(NamedTuple):
    """One that is `unjudged` lies within one that is `watched`."""

    stream: str
    start: float
    end: float
    state: Literal["watched", "unjudged", "disabled"] = "watched"
    labels: str = "{}"
    """As JSON."""


@lru_cache(maxsize=1 << 14)
def labels_in(text: str) -> Labels:
    labels: Labels = json.loads(text)
    return labels


def save(stretches: Iterable[Stretch], connection: sqlite3.Connection) -> None:
    connection.executemany("INSERT OR REPLACE INTO watched VALUES (?, ?, ?, ?, ?)", stretches)


def between(database: Database, span: Span, stream: str | None = None) -> list[Stretch]:
    of, values = ("1", []) if stream is None else ("stream = ?", [stream])
    query = (
        "SELECT stream, start, \"end\", state, ifnull(labels, '{}') FROM watched "
        f'WHERE {of} AND "end" > ? AND start < ?'
    )
    return [Stretch(*row) for row in database.read(query, *values, *span)]


def past_labels(database: Database) -> list[Labels]:
    query = "SELECT DISTINCT labels FROM watched WHERE labels IS NOT NULL"
    return [labels_in(text) for (text,) in database.read(query)]


def past_streams(database: Database) -> list[str]:
    return [name for (name,) in database.read("SELECT DISTINCT stream FROM watched")]


def adopt_labels(configured: Mapping[str, Labels], connection: sqlite3.Connection) -> None:
    """Finish the migration to format 5: what no incident could label gets today's labels, once."""
    if connection.execute("SELECT 1 FROM watched WHERE labels IS NULL").fetchone():
        rows = [(json.dumps(dict(labels)), name) for name, labels in configured.items()]
        connection.executemany(
            "UPDATE incidents SET labels = ?1 "
            f"WHERE stream = ?2 AND labels = '{{}}' AND EXISTS ({_UNLABELLED})",
            rows,
        )
        connection.executemany(
            "UPDATE watched SET labels = ?1 WHERE stream = ?2 AND labels IS NULL", rows
        )
