"""Tables as CSV, for a spreadsheet."""

import csv
import io
from collections.abc import Iterable, Iterator, Sequence
from datetime import datetime
from itertools import chain

from flask import Response

from monitor.formatting import spreadsheet_cell

Rows = Iterable[Sequence[object]]


def csv_download(
    name: str, header: Sequence[str], batches: Iterable[Rows], *, is_ascii: bool
) -> Response:
    """Each batch is sent as it is made. `name` goes into a header, so it must be plain."""

    def texts() -> Iterator[str]:
        # Without a byte-order mark, Excel garbles all that is not ASCII.
        yield "" if is_ascii else "\ufeff"
        for rows in chain([[header]], batches):
            writer = csv.writer(text := io.StringIO(), lineterminator="\n")
            writer.writerows(
                [spreadsheet_cell(cell) if isinstance(cell, str) else cell for cell in row]
                for row in rows
            )
            yield text.getvalue()

    headers = {"Content-Disposition": f"attachment; filename={name}.csv"}
    return Response(texts(), mimetype="text/csv", headers=headers)


def iso_time(timestamp: float | None) -> str | None:
    if timestamp is None:
        return None
    return datetime.fromtimestamp(timestamp).astimezone().isoformat(timespec="seconds")


def label_headings(names: Iterable[str]) -> list[str]:
    return [f"label_{name}" for name in names]
