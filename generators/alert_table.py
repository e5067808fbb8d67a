"""The tables of built-in alerts in docs/alerts.md."""

import re
from collections.abc import Mapping
from typing import Any

from monitor.alerts.descriptor import Alert
from monitor.alerts.table import ALERTS, BUILT_IN, PROGRAMME_ALERTS, hiders_among
from monitor.config.values import format_duration

_HEADINGS = ("Alert", "Fires when", "`for`", "`severity`", "Other keys", "Hidden by")


def with_alert_table(page: str) -> str:
    """The page has two: that of cameras and of any stream, and then that of programmes."""
    of_cameras = {name: alert for name, alert in ALERTS.items() if name in BUILT_IN}
    tables = map(_table, (of_cameras, PROGRAMME_ALERTS))
    page, found = re.subn(
        r"(?m)^\| Alert \| Fires when .*\n(\|.*\n)+", lambda _: next(tables), page
    )
    assert found == 2, "docs/alerts.md must have two tables of alerts"
    return page


def _table(alerts: Mapping[str, Alert[Any]]) -> str:
    rows = [_HEADINGS, ["---"] * len(_HEADINGS), *(_row(each, alerts) for each in alerts.values())]
    return "".join(f"| {' | '.join(cells)} |\n" for cells in rows)


def _row(alert: Alert[Any], among: Mapping[str, Alert[Any]]) -> list[str]:
    defaults = {key.name: getattr(alert.defaults, key.name) for key in ALERTS[alert.name].keys}
    # A programme has no baseline for a `ratio` to be of.
    defaults = {key: value for key, value in defaults.items() if value or key != "ratio"}
    keys = (
        f"`{key}`" if value is None else f"`{key}: {value:g}`" for key, value in defaults.items()
    )
    return [
        f"`{alert.name}`",
        alert.fires_when,
        format_duration(alert.defaults.hold),
        alert.defaults.severity,
        ", ".join(keys),
        ", ".join(f"`{name}`" for name in hiders_among(among, alert.name)),
    ]
