"""The table of built-in alerts in docs/alerts.md."""

import re
from typing import Any

from monitor.alerts.descriptor import Alert
from monitor.alerts.table import ALERTS, hiders_of
from monitor.config.values import format_duration

_HEADINGS = ("Alert", "Fires when", "`for`", "`severity`", "Other keys", "Hidden by")


def with_alert_table(page: str) -> str:
    rows = [_HEADINGS, ["---"] * len(_HEADINGS), *map(_row, ALERTS.values())]
    table = "".join(f"| {' | '.join(cells)} |\n" for cells in rows)
    page, found = re.subn(r"(?m)^\| Alert \| Fires when .*\n(\|.*\n)+", lambda _: table, page)
    assert found == 1, "docs/alerts.md must have one table of alerts"
    return page


def _row(alert: Alert[Any]) -> list[str]:
    defaults = {key.name: getattr(alert.defaults, key.name) for key in alert.keys}
    keys = (
        f"`{key}`" if value is None else f"`{key}: {value:g}`" for key, value in defaults.items()
    )
    return [
        f"`{alert.name}`",
        alert.fires_when,
        format_duration(alert.defaults.hold),
        alert.defaults.severity,
        ", ".join(keys),
        ", ".join(f"`{name}`" for name in hiders_of(alert.name)),
    ]
