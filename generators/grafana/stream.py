"""What happened to one stream, and when?"""

from generators.grafana.panels import (
    ANY_IS_BAD,
    DATASOURCE,
    GOOD_TIME,
    Json,
    axis_of,
    dashboard,
    graph,
    link,
    row,
    stat,
    steps,
    timeline,
    variable,
)
from monitor.alerts.table import ALERTS, PROGRAMME_ALERTS
from monitor.export.series_help import scale_of
from monitor.measures.table import MEASURES

# Grafana's own escaping spoils apostrophes and quotes. A raw string takes any of them.
_OF = "stream=~`${stream:regex}`"
_PAGES = "http://${instance:raw}"
_PICTURE = (
    "blur",
    "quality",
    "brightness",
    "covered",
    "shift",
    "tint",
    "burnt",
    "change",
    "markov",
)
_EVERY_ALERT = (*ALERTS.values(), *PROGRAMME_ALERTS.values())


def _series(name: str, more: str = "") -> str:
    return f"vqmon_{name}{{{_OF}{more and f', {more}'}}}"


def _rate(counter: str) -> str:
    return f"rate({_series(f'{counter}_total')}[$__rate_interval])"


def _with_thresholds(name: str) -> dict[str, str]:
    """A user's own alert may have taken the name of a built-in one, for another measure."""
    own = _series("custom_alert_info", f'measure="{name}"')
    threshold = f"{_series('alert_threshold')} and on (stream, alert) {own}"
    if alerts := "|".join(sorted({alert.name for alert in _EVERY_ALERT if alert.compares == name})):
        built_in = _series("alert_threshold", f'alert=~"{alerts}"')
        threshold += f" or {built_in} unless on (stream, alert) {_series('custom_alert_info')}"
    return {
        name: f"avg_over_time({_series(f'{name}_score')}[$__rate_interval])",
        "baseline": _series(f"{name}_baseline"),
        "threshold of {{alert}}": threshold,
    }


def _measure(name: str, width: int = 8) -> Json:
    measure = MEASURES[name]
    field = axis_of(measure)
    if limit := next(filter(None, (alert.shown_by.get(name) for alert in _EVERY_ALERT)), None):
        field["thresholds"] = steps((None, "transparent"), (limit, "red"))
        field["custom"] = {"thresholdsStyle": {"mode": "dashed"}}
    about = f"{measure.meaning}. {scale_of(measure)}"
    return graph(name, about, _with_thresholds(name), width, **field)


def _summary() -> list[Json]:
    def seconds(states: str) -> str:
        counter = _series("watched_seconds_total", f'state=~"{states}"')
        return f"sum(increase({counter}[$__range]))"

    states = {"0": {"text": "Down", "color": "red"}, "1": {"text": "Up", "color": "green"}}
    firing = _series("alert_firing")
    return [
        stat(
            "State",
            "Whether video arrives.",
            _series("stream_up"),
            mappings=[{"type": "value", "options": states}],
        ),
        stat(
            "Alerts",
            "Alerts that are firing.",
            f"sum({firing}) or 0 * sum({_series('stream_up')})",
            thresholds=ANY_IS_BAD,
        ),
        stat(
            "Good time",
            "Good time over good and faulty time, in this period.",
            f"{seconds('good')} / ({seconds('good|faulty')} > 0)",
            **GOOD_TIME,
        ),
        stat("Not judged", "Time that was neither good nor faulty.", seconds("unjudged"), unit="s"),
        stat(
            "Incidents",
            "Those that began in this period.",
            f"round(sum(increase({_series('incidents_total')}[$__range])))",
        ),
        stat(
            "Format",
            "What the stream last carried.",
            _series("stream_info"),
            shows="name",
            legend="{{codec}} {{width}}×{{height}}",
        ),
        timeline(
            "Alerts over time",
            "Each alert that has fired in this period.",
            "{{alert}}",
            f"{firing} == 1",
        ),
    ]


def _delivery() -> list[Json]:
    return [
        graph(
            "Frame rate",
            "A calm camera has few frames decoded. Skipped frames mean that vqmon is overloaded.",
            {n: _rate(f"frames_{n}") for n in ("received", "decoded", "scored", "skipped")},
            unit="suffix:fps",
        ),
        graph(
            "Bit rate",
            "Media received.",
            {"received": f"8 * {_rate('received_bytes')}"},
            unit="bps",
        ),
        graph(
            "Errors",
            "Damaged packets, stalls, losses, and failed connections by their reason.",
            {
                legend: f"60 * {_rate(counter)}"
                for legend, counter in (
                    ("decoding", "decode_errors"),
                    ("stalls", "stalls"),
                    ("{{kind}}", "transport_errors"),
                    ("SRT packets dropped", "srt_packets_dropped"),
                    ("{{reason}}", "connection_failures"),
                )
            },
            unit="suffix:/min",
        ),
    ]


def _renditions() -> list[Json]:
    def each(**series: str) -> dict[str, str]:
        return {f"{{{{rendition}}}} {n}": _series(f"rendition_{s}") for n, s in series.items()}

    return [
        graph("Up", "A rendition with a fault is at 0.", each(up="up"), 6, max=1, decimals=0),
        graph(
            "Bit rate of each",
            "Its last sampled segment, and what the manifest declares.",
            each(measured="bit_rate", declared="declared_bit_rate"),
            6,
            unit="bps",
        ),
        graph(
            "Quality of each",
            "As it is seen at the size of the top one.",
            each(quality="quality"),
            6,
            **axis_of(MEASURES["quality"]),
        ),
        graph(
            "Age and fetch time",
            "The time since each playlist grew, and the time that a segment took to fetch.",
            each(age="age_seconds", fetch="fetch_seconds"),
            6,
            unit="s",
        ),
    ]


def stream() -> Json:
    other = graph(
        "$measure",
        "Any measure that the stream has, with the thresholds of your own alerts on it.",
        _with_thresholds("${measure}"),
        24,
        min=None,
    )
    panels = [
        *_summary(),
        row("Picture"),
        *map(_measure, _PICTURE),
        row("Sound"),
        *(_measure(name, 12) for name in ("sound_level", "loudness")),
        row("Delivery"),
        *_delivery(),
        row("Renditions"),
        *_renditions(),
        row("Another measure"),
        other,
    ]
    variables = [
        variable("stream", "label_values(vqmon_stream_up, stream)"),
        variable("measure", "metrics(vqmon_.+_score)", "detail", regex="/vqmon_(.+)_score/"),
        variable("instance", f"label_values({_series('stream_up')}, instance)", hide=2),
    ]
    links = [
        link("See the picture", _PAGES + "/streams/${stream:percentencode}"),
        link("Its incidents, with pictures", _PAGES + "/incidents?stream=${stream:percentencode}"),
    ]
    incidents = {
        "name": "Incidents",
        "datasource": DATASOURCE,
        "enable": True,
        "iconColor": "red",
        "expr": f"{_series('alert_firing')} == 1",
        "step": "15s",
        "titleFormat": "{{alert}}",
        "textFormat": "{{severity}}",
    }
    return dashboard("stream", "What happened, and when?", variables, panels, links, [incidents])
