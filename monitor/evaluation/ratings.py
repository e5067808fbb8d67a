"""A table of human scores, as a spreadsheet saves it."""

import csv
import io
import re
import unicodedata
from dataclasses import dataclass
from pathlib import Path

from monitor.config.values import parse_number
from monitor.errors import UsageError
from monitor.textfile import read_text

Row = tuple[int, list[str]]

_MAX_BYTES = 64 << 20
_DELIMITERS = ",;\t|"
# The first of each column's headings that the table has is the one that counts.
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


def read_ratings(table: Path) -> list[Rating]:
    """Read a table. A UsageError names every row that is wrong."""
    columns, rows, width = _find_table(table, read_text(table, _MAX_BYTES))
    records = [
        (row, {name: cells[at] if at < len(cells) else "" for name, at in columns.items()}, cells)
        for row, cells in rows
    ]
    # Where no number has a decimal point, `56,875` can only have a decimal comma.
    commas = not any("." in record["score"] + record.get("std", "") for _, record, _ in records)
    ratings, problems = [], []
    for row, record, cells in records:
        try:
            if any(cells[width:]):
                raise UsageError("more cells than headings; put a value with a comma in quotes")
            ratings.append(_rating(table.parent, row, record, commas))
        except UsageError as error:
            problems.append(f"{table}: row {row}: {error}")
    if problems or not ratings:
        raise UsageError("\n".join(problems) or f"{table}: there is no row beneath the headings")
    return ratings


def _find_table(table: Path, text: str) -> tuple[dict[str, int], list[Row], int]:
    """Return each column's place, the rows beneath the headings, and the number of headings."""
    for delimiter in _DELIMITERS:
        reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
        try:
            rows = [(row, [cell.strip() for cell in cells]) for row, cells in enumerate(reader, 1)]
        except csv.Error:
            continue
        for row, cells in rows:
            columns = _columns(cells)
            if {"file", "score"} <= set(columns):
                body = [(n, below) for n, below in rows[row:] if any(below) and below != cells]
                return columns, body, len(cells)
    raise UsageError(f"{table}: no row has the headings `file` and `score` (or DMOS, or MOS)")


def _columns(cells: list[str]) -> dict[str, int]:
    words = [re.sub(r"\(.*\)|[\W_]", "", cell.lower()) for cell in cells]
    return {
        name: words.index(found[0])
        for name, headings in _HEADINGS.items()
        if (found := [heading for heading in headings if heading in words])
    }


def _rating(folder: Path, row: int, record: dict[str, str], commas: bool) -> Rating:
    def number(name: str) -> float:
        try:
            return parse_number(record[name].replace(",", ".") if commas else record[name])
        except UsageError as error:
            raise UsageError(f"{name}: {error}") from None

    if not record["file"] or "\0" in record["file"]:
        raise UsageError("it names no file")
    std = number("std") if record.get("std") else None
    if std is not None and std < 0:
        raise UsageError("std: it cannot be negative")
    path = _locate(folder, record["file"])
    return Rating(row, path, number("score"), std, record.get("scene") or str(path))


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
