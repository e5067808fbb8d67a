"""What is wrong now, and which streams were worst? It needs no more than lean series."""

from generators.grafana.panels import (
    ANY_IS_BAD,
    GOOD_TIME,
    Json,
    axis_of,
    dashboard,
    graph,
    stat,
    table,
    timeline,
    variable,
)
from monitor.export.series_help import scale_of
from monitor.measures.table import MEASURES

_CHOSEN = (
    "and on (stream) (vqmon_stream_labels_info{site=~`${site:regex}`} "
    "and on (stream) vqmon_stream_kind_info{kind=~`${kind:regex}`})"
)
_DAYS = {"": "", " yesterday": " offset 1d"}
_PERIOD, _STEP = "[$__range]", "[$__rate_interval]"


def _seconds(states: str, span: str, by: str) -> str:
    counter = f'vqmon_watched_seconds_total{{state=~"{states}"}}'
    return f"sum by ({by}) (increase({counter}{span}) {_CHOSEN})"


def _good(span: str, by: str = "") -> str:
    return f"{_seconds('good', span, by)} / ({_seconds('good|faulty', span, by)} > 0)"


def _unjudged(by: str = "") -> str:
    watched = _seconds("good|faulty|unjudged", _PERIOD, by)
    return f"{_seconds('unjudged', _PERIOD, by)} / ({watched} > 0)"


def _mean(measure: str, span: str, by: str = "") -> str:
    return f"avg by ({by}) (avg_over_time(vqmon_{measure}_score{span}) {_CHOSEN})"


def _worst_ten() -> Json:
    # Among streams with the same good time, the blurrier is the worse.
    good, blur = _good(_PERIOD, "stream"), _mean("blur", _PERIOD, "stream")
    worst = f"and on (stream) bottomk(10, ({good}) - {blur} / 1e6 or {good})"
    columns = {f"Good{day}, %": f"100 * {_good(_PERIOD + o, 'stream')}" for day, o in _DAYS.items()}
    columns["Not judged, %"] = f"100 * {_unjudged('stream')}"
    for name, unit in (("quality", ""), ("blur", ", px")):
        for day, offset in _DAYS.items():
            columns[f"{name.title()}{day}{unit}"] = _mean(name, _PERIOD + offset, "stream")
    return table(
        "The ten worst streams",
        "By good time in this period, beside the same hours of yesterday.",
        ["stream"],
        {heading: f"round({query}, 0.1) {worst}" for heading, query in columns.items()},
    )


def fleet() -> Json:
    firing = f"(vqmon_alert_firing == 1) {_CHOSEN}"
    about_good = "Good time over good and faulty time, in this period."
    panels = [
        stat("Streams", "Streams that are watched.", f"count(vqmon_stream_up {_CHOSEN})"),
        stat(
            "Down",
            "Streams with no video.",
            f"sum((1 - vqmon_stream_up) {_CHOSEN})",
            thresholds=ANY_IS_BAD,
        ),
        stat(
            "Alerts",
            "Alerts that are firing.",
            f"count({firing}) or 0 * count(vqmon_stream_up)",
            thresholds=ANY_IS_BAD,
        ),
        *(
            stat(f"Good time{day}", about_good, _good(_PERIOD + offset), **GOOD_TIME)
            for day, offset in _DAYS.items()
        ),
        stat(
            "Not judged",
            "The share of the watched time that was neither good nor faulty, as in the dark.",
            _unjudged(),
            unit="percentunit",
        ),
        table(
            "Wrong now",
            "Each alert that is firing. With no row, nothing is wrong.",
            ["stream", "site", "alert", "severity"],
            {
                "": f"max by (stream, alert, severity) ({firing}) * on (stream) group_left (site) "
                "topk by (stream) (1, vqmon_stream_labels_info)"
            },
        ),
        _worst_ten(),
        graph(
            "Good time as it went",
            "Good time over good and faulty time.",
            {day.strip() or "now": _good(_STEP + offset) for day, offset in _DAYS.items()},
            unit="percentunit",
            max=1,
        ),
        *(
            graph(
                f"Mean {measure.name}",
                f"{measure.meaning}. {scale_of(measure)}",
                {d.strip() or "now": _mean(measure.name, _STEP + o) for d, o in _DAYS.items()},
                **axis_of(measure),
            )
            for measure in (MEASURES["quality"], MEASURES["blur"])
        ),
        timeline(
            "Alerts over time",
            "Each alert that has fired in this period.",
            "{{stream}}: {{alert}}",
            f"max by (stream, alert) ({firing})",
        ),
    ]
    variables = [
        variable(name, f"label_values({series}, {name})", has_all=True)
        for name, series in (
            ("site", "vqmon_stream_labels_info"),
            ("kind", "vqmon_stream_kind_info"),
        )
    ]
    about = "What is wrong now, and which ten streams were worst?"
    return dashboard("fleet", about, variables, panels)
