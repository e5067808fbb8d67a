"""The parts of a Grafana dashboard, as its JSON has them."""

from collections.abc import Sequence
from typing import Any

from monitor.measures.table import Measure

Json = dict[str, Any]

DATASOURCE = {"type": "prometheus", "uid": "${datasource}"}
_COLUMNS = 24
_UNITS = {"share": "percentunit", "index": "none", "VMAF": "none"}
_TO_A_STREAM = (
    "/d/vqmon-stream?${datasource:queryparam}&${__url_time_range}"
    "&var-stream=${__data.fields.Stream:percentencode}"
)


def steps(*levels: tuple[float | None, str]) -> Json:
    return {"mode": "absolute", "steps": [{"value": at, "color": c} for at, c in levels]}


ANY_IS_BAD = steps((None, "green"), (1, "red"))
GOOD_TIME = {
    "unit": "percentunit",
    "decimals": 1,
    "thresholds": steps((None, "red"), (0.9, "orange"), (0.99, "green")),
}


def axis_of(measure: Measure) -> Json:
    unit, low, high = measure.scale
    return {"unit": _UNITS.get(unit, f"suffix:{unit}"), "min": low, "max": high}


def row(title: str) -> Json:
    size = {"w": _COLUMNS, "h": 1}
    return {"type": "row", "title": title, "collapsed": False, "panels": [], "gridPos": size}


def _panel(
    kind: str, title: str, about: str, size: tuple[int, int], queries: dict[str, str], field: Json
) -> Json:
    """`queries` maps each legend to its PromQL."""
    instant = kind in ("stat", "table")
    targets = [
        {
            "refId": chr(ord("A") + index),
            "datasource": DATASOURCE,
            "expr": expression,
            "legendFormat": legend,
            "instant": instant,
            "range": not instant,
            "format": "table" if kind == "table" else "time_series",
        }
        for index, (legend, expression) in enumerate(queries.items())
    ]
    return {
        "type": kind,
        "title": title,
        "description": about,
        "datasource": DATASOURCE,
        "gridPos": {"w": size[0], "h": size[1]},
        "targets": targets,
        "fieldConfig": {
            "defaults": {k: v for k, v in field.items() if v is not None},
            "overrides": [],
        },
    }


def stat(
    title: str, about: str, query: str, *, shows: str = "value", legend: str = "", **field: Any
) -> Json:
    field = {"unit": "none", "thresholds": steps((None, "text"))} | field
    return _panel("stat", title, about, (4, 4), {legend or title: query}, field) | {
        "options": {
            "graphMode": "none",
            "colorMode": "value",
            "justifyMode": "auto",
            "textMode": shows,
            "wideLayout": True,
            "showPercentChange": False,
            "percentChangeColorMode": "standard",
            "orientation": "auto",
            "reduceOptions": {"calcs": ["lastNotNull"]},
        }
    }


def graph(title: str, about: str, queries: dict[str, str], width: int = 8, **field: Any) -> Json:
    field = {"unit": "none", "min": 0, "color": {"mode": "palette-classic"}} | field
    panel = _panel("timeseries", title, about, (width, 8), queries, field)
    legend = {"displayMode": "list", "placement": "bottom", "showLegend": True, "calcs": []}
    return panel | {"options": {"legend": legend, "tooltip": {"mode": "multi", "sort": "desc"}}}


def table(title: str, about: str, labels: list[str], values: dict[str, str], **field: Any) -> Json:
    """`values` gives each heading its query. A lone one is not shown.

    Units are in the headings. With one here, a stream named 007 would be shown and linked as 7.
    """
    field |= {"links": [link("Open this stream", _TO_A_STREAM)]}
    panel = _panel("table", title, about, (_COLUMNS, 9), values, field)
    names = {label: label.title() for label in labels}
    names |= {
        f"Value #{t['refId']}": t["legendFormat"] for t in panel["targets"] if values.keys() != {""}
    }
    arrangement = {
        "excludeByName": {"Time": True, "Value": True},
        "indexByName": {name: index for index, name in enumerate(names)},
        "renameByName": names,
    }
    order = {"displayName": next(iter(values)) or labels[-1].title(), "desc": False}
    return panel | {
        "options": {"showHeader": True, "sortBy": [order]},
        "transformations": [
            {"id": "merge", "options": {}},
            {"id": "organize", "options": arrangement},
        ],
    }


def timeline(title: str, about: str, legend: str, query: str) -> Json:
    states = {"1": {"text": "firing", "color": "red"}}
    field = {
        "unit": "none",
        "mappings": [{"type": "value", "options": states}],
        "custom": {"spanNulls": False},
    }
    return _panel("state-timeline", title, about, (24, 7), {legend: query}, field) | {
        "options": {"mergeValues": True, "showValue": "never", "legend": {"showLegend": False}}
    }


def variable(
    name: str, query: str, first: str | None = None, *, has_all: bool = False, **settings: Any
) -> Json:
    if has_all:
        # All takes in what has no such label.
        first, settings = "$__all", {"multi": True, "includeAll": True, "allValue": ".*"}
    current = {"current": {"text": first, "value": first}} if first else {}
    common = {"type": "query", "name": name, "datasource": DATASOURCE, "refresh": 2, "sort": 1}
    return common | {"query": query} | current | settings


def link(title: str, url: str) -> Json:
    flags = dict.fromkeys(("asDropdown", "includeVars", "keepTime", "targetBlank"), False)
    return {
        "title": title,
        "type": "link",
        "icon": "external link",
        "tooltip": "",
        "tags": [],
        "url": url,
    } | flags


def dashboard(
    name: str,
    about: str,
    variables: list[Json],
    panels: list[Json],
    links: Sequence[Json] = (),
    annotations: Sequence[Json] = (),
) -> Json:
    """Panels flow from left to right, and then down."""
    x = y = 0
    for number, panel in enumerate(panels, 1):
        panel["id"] = number
        panel["gridPos"] |= {"x": x, "y": y}
        x = (x + panel["gridPos"]["w"]) % _COLUMNS
        y += 0 if x else panel["gridPos"]["h"]
    others = link("Dashboards", "") | {"type": "dashboards", "tags": ["vqmon"], "keepTime": True}
    source = {"type": "datasource", "name": "datasource", "query": "prometheus"}
    return {
        "uid": f"vqmon-{name}",
        "title": f"vqmon: {name}",
        "description": about,
        "tags": ["vqmon"],
        "schemaVersion": 41,
        "graphTooltip": 1,
        "refresh": "30s",
        "time": {"from": "now-1h", "to": "now"},
        "annotations": {"list": list(annotations)},
        "templating": {"list": [source, *variables]},
        "links": [*links, others],
        "panels": panels,
    }
