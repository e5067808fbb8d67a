"""Reading text files as editors and spreadsheets save them."""

import csv
import io
import json
import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from pathlib import Path

from monitor.errors import UsageError, system_cause

Row = tuple[int, list[str]]

_CODE_PAGES = (874, 932, 949, *range(1250, 1258))
_ENCODINGS = (
    *("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "gb18030", "big5"),
    *(f"cp{number}" for number in _CODE_PAGES),
)


def read_text(path: Path, limit: int) -> str:
    """Return Unicode text, with plain newlines. `limit` is in bytes."""
    data = _content(path, limit)
    return _decoded(path, data, json.detect_encoding(data))


def read_table(path: Path, limit: int) -> str:
    """Like `read_text`, for what a spreadsheet may have saved in a code page."""
    import chardet

    data = _content(path, limit)
    found = chardet.detect(data, max_bytes=limit, include_encodings=_ENCODINGS)["encoding"]
    # No code page reads a file rightly that is in part UTF-8, and a password would be garbled.
    is_mixed = (found or "").startswith("Windows") and re.search(rb"[\xc3-\xc5][\x80-\xbf]", data)
    return _decoded(path, data, found if found and not is_mixed else "utf-8")


def _content(path: Path, limit: int) -> bytes:
    try:
        with path.open("rb") as file:
            data = file.read(limit + 1)
    except OSError as error:
        raise UsageError(f"{path}: cannot read it: {system_cause(error)}") from None
    if len(data) > limit:
        raise UsageError(f"{path}: the file is larger than the limit of {limit >> 20} MB")
    if data.startswith((b"PK\3\4", b"\xd0\xcf\x11\xe0", b"{\\rtf")):
        raise UsageError(
            f"{path}: it is a workbook or a document; save it as CSV, or as plain text"
        )
    return data


def _decoded(path: Path, data: bytes, encoding: str) -> str:
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        raise UsageError(f"{path}:{line}: this is not UTF-8 text; save it as UTF-8") from None
    return text.lstrip("\ufeff").rstrip("\x1a").replace("\r\n", "\n").replace("\r", "\n")


def readings_as_a_table(text: str) -> Iterator[list[Row]]:
    """Yield the numbered rows by each delimiter that spreadsheets use."""
    for delimiter in ",;\t|":
        with suppress(csv.Error):
            reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
            yield [(row, [cell.strip() for cell in cells]) for row, cells in enumerate(reader, 1)]


def find_columns(cells: list[str], headings: Mapping[str, Sequence[str]]) -> dict[str, int]:
    """Return each column's place. The first of its headings that the row has is the one."""
    words = [re.sub(r"\(.*\)|[\W_]", "", cell.lower()) for cell in cells]
    return {
        name: words.index(found[0])
        for name, known in headings.items()
        if (found := [heading for heading in known if heading in words])
    }
