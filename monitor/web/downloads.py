"""Tables as CSV, for a spreadsheet."""

import csv
import io
from collections.abc import Iterable, Mapping, Sequence
from datetime import datetime

from flask import Response

from monitor.formatting import spreadsheet_cell


def csv_download(
    name: str, header: Sequence[str], rows: Iterable[Mapping[str, object]]
) -> Response:
    """`name` goes into a header, so it must be plain."""
    writer = csv.writer(text := io.StringIO(), lineterminator="\n")
    writer.writerow(header)
    writer.writerows([spreadsheet_cell(row[column]) for column in header] for row in rows)
    headers = {"Content-Disposition": f"attachment; filename={name}.csv"}
    # Without a byte-order mark, Excel garbles all that is not ASCII.
    mark = "" if text.getvalue().isascii() else "\ufeff"
    return Response(mark + text.getvalue(), mimetype="text/csv", headers=headers)


def iso_time(timestamp: float | None) -> str | None:
    if timestamp is None:
        return None
    return datetime.fromtimestamp(timestamp).astimezone().isoformat(timespec="seconds")


def label_columns(names: Iterable[str], labels: Mapping[str, str]) -> dict[str, str | None]:
    return {f"label_{name}": labels.get(name) for name in names}
