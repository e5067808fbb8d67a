"""A table of human scores, as a spreadsheet saves it."""

import re
import unicodedata
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

from monitor.config.values import parse_number
from monitor.errors import UsageError
from monitor.user_files import Row, find_columns, read_table, readings_as_a_table

_MAX_BYTES = 64 << 20
_HEADINGS = {
    "file": ("file", "filename", "path", "image", "video"),
    "score": ("score", "dmos", "mos"),
    "std": ("std", "stdev", "stddev", "sd", "dmosstd", "mosstd"),
    "scene": ("scene",),
}


@dataclass(frozen=True)
class Rating:
    row: int
    path: Path
    score: float
    std: float | None
    scene: str


def read_ratings(table: Path, leave_out: Callable[[str], None] = lambda _: None) -> list[Rating]:
    """Read a table. A row with no score is passed to `leave_out`; a UsageError names wrong ones."""
    columns, rows, width = _find_table(table, read_table(table, _MAX_BYTES))
    records = [
        (row, {name: cells[at] if at < len(cells) else "" for name, at in columns.items()}, cells)
        for row, cells in rows
    ]
    # Where no number has a decimal point, `56,875` can only have a decimal comma.
    commas = not any("." in record["score"] + record.get("std", "") for _, record, _ in records)
    ratings, problems = [], []
    for row, record, cells in records:
        is_number = re.match(
            r"[-+\N{MINUS SIGN}]?[.,]?\d(?!\d*\s*(-|\N{EN DASH}|to|\.\.)\s*\d)", record["score"]
        )
        if not is_number and not any(cells[width:]):
            leave_out(f"{table}: row {row}: left out, as {record['score']!r} is no score")
            continue
        try:
            if any(cells[width:]):
                raise UsageError("more cells than headings; put a value with a comma in quotes")
            ratings.append(_rating(table.parent, row, record, commas))
        except UsageError as error:
            problems.append(f"{table}: row {row}: {error}")
    if problems or not ratings:
        raise UsageError(
            "\n".join(problems) or f"{table}: there is no row beneath the headings with a score"
        )
    return ratings


def originals_of(table: Path, ratings: Sequence[Rating]) -> list[int]:
    """Return, for each row, the place of its scene's original: the row whose score is 0."""
    originals = {rating.scene: place for place, rating in enumerate(ratings) if rating.score == 0}
    if lacking := next((rating for rating in ratings if rating.scene not in originals), None):
        raise UsageError(
            f"{table}: row {lacking.row}: --relative needs the original of each scene: "
            "a row with the same `scene`, whose score is 0"
        )
    return [originals[rating.scene] for rating in ratings]


def _find_table(table: Path, text: str) -> tuple[dict[str, int], list[Row], int]:
    """Return each column's place, the rows beneath the headings, and the number of headings."""
    for rows in readings_as_a_table(text):
        for row, cells in rows:
            columns = find_columns(cells, _HEADINGS)
            if {"file", "score"} <= set(columns):
                body = [(n, below) for n, below in rows[row:] if any(below) and below != cells]
                return columns, body, len(cells)
    raise UsageError(f"{table}: no row has the headings `file` and `score` (or DMOS, or MOS)")


def _rating(folder: Path, row: int, record: dict[str, str], commas: bool) -> Rating:
    def number(name: str) -> float:
        try:
            return parse_number(record[name].replace(",", ".") if commas else record[name])
        except UsageError as error:
            raise UsageError(f"{name}: {error}") from None

    if not record["file"] or "\0" in record["file"]:
        raise UsageError("it names no file")
    std = number("std") if re.search(r"\d", record.get("std", "")) else None
    if std is not None and std < 0:
        raise UsageError("std: it cannot be negative")
    path = _locate(folder, record["file"])
    return Rating(row, path, number("score"), std, _folded(record.get("scene", "")) or str(path))


def _locate(folder: Path, name: str) -> Path:
    """Find a file as Windows and macOS would: whatever its separators, case and accents' form."""
    if (folder / name).exists():
        return folder / name
    path = folder
    for part in Path(name.replace("\\", "/")).parts:
        alike = []
        if path.is_dir() and not (path / part).exists():
            alike = [entry for entry in path.iterdir() if _folded(entry.name) == _folded(part)]
        path = alike[0] if len(alike) == 1 else path / part
    return path


def _folded(name: str) -> str:
    return unicodedata.normalize("NFC", name).casefold()
