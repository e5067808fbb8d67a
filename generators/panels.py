"""The parts of a Grafana dashboard, as its JSON has them."""

from typing import Any

Json = dict[str, Any]

DATASOURCE = {"type": "prometheus", "uid": "${datasource}"}
_COLUMNS = 24


def steps(*levels: tuple[float | None, str]) -> Json:
    return {"mode": "absolute", "steps": [{"value": at, "color": c} for at, c in levels]}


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
        "fieldConfig": {"defaults": field, "overrides": []},
    }


def stat(
    title: str, about: str, query: str, *, shows: str = "value", legend: str = "", **field: Any
) -> Json:
    field = {"unit": "none", "thresholds": steps((None, "text"))} | field
    return _panel("stat", title, about, (6, 4), {legend or title: query}, field) | {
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


def graph(
    title: str, about: str, unit: str, width: int, queries: dict[str, str], **field: Any
) -> Json:
    field = {"unit": unit, "min": 0, "color": {"mode": "palette-classic"}} | field
    panel = _panel("timeseries", title, about, (width, 8), queries, field)
    legend = {"displayMode": "list", "placement": "bottom", "showLegend": True, "calcs": []}
    return panel | {"options": {"legend": legend, "tooltip": {"mode": "multi", "sort": "desc"}}}


def table(title: str, about: str, query: str, columns: dict[str, str], **field: Any) -> Json:
    """`columns` maps labels, and `Value`, to headings. The last column sorts the rows."""
    panel = _panel("table", title, about, (12, 8), {"": query}, field)
    arrangement = {
        "excludeByName": {name: True for name in ("Time", "Value") if name not in columns},
        "indexByName": {name: index for index, name in enumerate(columns)},
        "renameByName": columns,
    }
    order = {"displayName": list(columns.values())[-1], "desc": "Value" in columns}
    return panel | {
        "options": {"showHeader": True, "sortBy": [order]},
        "transformations": [{"id": "organize", "options": arrangement}],
    }


def timeline(title: str, about: str, legend: str, query: str) -> Json:
    states = {"0": {"text": "quiet", "color": "green"}, "1": {"text": "firing", "color": "red"}}
    field = {
        "unit": "none",
        "mappings": [{"type": "value", "options": states}],
        "noValue": "No alerts",
    }
    return _panel("state-timeline", title, about, (24, 7), {legend: query}, field) | {
        "options": {"mergeValues": True, "showValue": "never", "legend": {"showLegend": False}}
    }


def variable(name: str, query: str, first: str | None = None, **settings: Any) -> Json:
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
    uid: str, title: str, about: str, variables: list[Json], links: list[Json], panels: list[Json]
) -> Json:
    """Panels flow from left to right, and then down."""
    x = y = 0
    for number, panel in enumerate(panels, 1):
        panel["id"] = number
        panel["gridPos"] |= {"x": x, "y": y}
        x = (x + panel["gridPos"]["w"]) % _COLUMNS
        y += 0 if x else panel["gridPos"]["h"]
    source = {"type": "datasource", "name": "datasource", "query": "prometheus"}
    return {
        "uid": uid,
        "title": title,
        "description": about,
        "tags": ["vqmon"],
        "schemaVersion": 41,
        "graphTooltip": 1,
        "refresh": "10s",
        "time": {"from": "now-30m", "to": "now"},
        "annotations": {"list": []},
        "templating": {"list": [source, *variables]},
        "links": links,
        "panels": panels,
    }
