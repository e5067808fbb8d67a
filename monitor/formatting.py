"""Numbers, times and users' text, as a terminal, a page or a spreadsheet shows them."""

import re
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, TextIO

if TYPE_CHECKING:
    from rich.table import Table

_FORMULA_STARTS = ("=", "+", "-", "@")
_UNLIMITED_WIDTH = 10_000


def printable(text: str) -> str:
    """Spell out control characters, and the bytes of a file name that are not UTF-8."""
    return "".join(letter if letter.isprintable() else ascii(letter)[1:-1] for letter in text)


def spreadsheet_cell(value: object) -> object:
    """Put an apostrophe before text that a spreadsheet would run as a formula."""
    if not isinstance(value, str):
        return value
    is_a_formula = value.lstrip().startswith(_FORMULA_STARTS) or value[:1] in ("\t", "\r")
    # The CSV writer quotes only its own line ending, and a spreadsheet ends a row at either.
    return "'" * is_a_formula + re.sub(r"\r\n?", "\n", value)


def figure(value: float | None) -> str:
    if value is None:
        return "-"
    return f"{value:.3f}" if value == 0 or 0.01 <= abs(value) < 1e4 else f"{value:.3g}"


def timecode(seconds: float) -> str:
    minutes, tenths = divmod(round(seconds * 10), 600)
    return f"{minutes // 60}:{minutes % 60:02}:{tenths / 10:04.1f}"


def slug(name: str) -> str:
    """Return what is plain in a name, for a file's."""
    return re.sub(r"[^a-z0-9]+", "-", name.lower()).strip("-")[:40] or "stream"


def sentence(message: str) -> str:
    return f"{message[:1].upper()}{message[1:]}."


def counted(count: int, noun: str) -> str:
    return f"{count} {noun}{'s' * (count != 1)}"


def span(seconds: float) -> str:
    for unit, length in (("d", 86400), ("h", 3600)):
        if seconds >= 2 * length:
            return f"{round(seconds / length, 1 if seconds < 10 * length else 0):g} {unit}"
    return f"{seconds / 60:.0f} min" if seconds >= 2 * 60 else f"{max(seconds, 0):.0f} s"


def make_table(headings: Sequence[str], rows: Iterable[Sequence[str]], left: set[str]) -> "Table":
    """Columns named in `left` hold words, and may wrap; the others hold numbers."""
    from rich.table import Table
    from rich.text import Text

    table = Table(box=None, pad_edge=False)
    for heading in headings:
        words = heading in left
        table.add_column(
            heading, justify="left" if words else "right", overflow="fold", no_wrap=not words
        )
    for row in rows:
        table.add_row(*(Text(printable(cell)) for cell in row))
    return table


def print_table(
    out: TextIO, headings: Sequence[str], rows: Iterable[Sequence[str]], left: set[str]
) -> None:
    from rich.console import Console

    table = make_table(headings, rows, left)
    if out.isatty():
        Console(file=out).print(table)
        return
    console = Console(width=_UNLIMITED_WIDTH, force_terminal=False)
    with console.capture() as captured:
        console.print(table)
    out.writelines(f"{line.rstrip()}\n" for line in captured.get().splitlines())
