"""The daemon's series, built from the workers' snapshots at each scrape."""

import time
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from functools import cache, lru_cache
from importlib.metadata import version
from platform import python_version

from prometheus_client import CollectorRegistry, ProcessCollector
from prometheus_client.exposition import choose_encoder

from monitor.config.values import format_duration
from monitor.daemon.daemon import Daemon
from monitor.daemon.status import Status
from monitor.export.series_help import help_of, help_of_measure
from monitor.good_time import Times
from monitor.incidents.timesheet import Totals
from monitor.measures.table import MEASURES
from monitor.notify.sender import MessageCounts
from monitor.temporal.window import WindowStats

Row = tuple[float | None, *tuple[str, ...]]
"""A value, then its labels' values."""

Metric = tuple[str, str, str]
"""A family's name, its meaning, and its samples as text."""

_BUILD = version("vqmon"), python_version()
_LEAN_MEASURES = ("blur", "quality")
_COUNTERS = (
    "frames_received frames_decoded frames_scored frames_skipped received_bytes decode_errors "
    "stalls processing_seconds"
).split()
_RENDITIONS = {
    "age_seconds": "age",
    **{name: name for name in ("bit_rate", "declared_bit_rate", "fetch_seconds", "quality")},
}
_window_label = cache(format_duration)


def scrape(daemon: Daemon, accept: str) -> tuple[bytes, str]:
    """Return the series and their content type.

    The client library takes five times as long to write so many samples, so it writes only its own.
    """
    encode, content_type = choose_encoder(accept)
    is_open_metrics = "openmetrics" in content_type
    lines = []
    for name, meaning, samples in _families(daemon):
        is_counter = name.endswith("_total")
        family = name.removesuffix("_total") if is_open_metrics else name
        kind = "counter" if is_counter else "gauge"
        lines.append(f"# HELP {family} {meaning}\n# TYPE {family} {kind}\n{samples}".encode())
    return b"".join([*lines, encode(_process_registry())]), content_type


@cache
def _process_registry() -> CollectorRegistry:
    ProcessCollector(registry=(registry := CollectorRegistry()))
    return registry


def _families(daemon: Daemon) -> Iterator[Metric]:
    statuses, is_lean = daemon.supervisor.statuses(), daemon.settings.has_lean_series
    known = daemon.dispatcher.recorder.timesheet.totals(time.time())
    totals = {status.name: known[status.name] for status in statuses if status.name in known}
    yield from _family("build_info", "version python", [(1, *_BUILD)])
    yield from _family("config_last_reload_successful", "", [(daemon.reload_succeeded,)])
    yield from _family("store_writable", "", [(daemon.can_save,)])
    yield from _messages(daemon.dispatcher.senders.counts)
    yield from _labels(statuses)
    yield from _signs_of_life(statuses)
    yield from _times(totals)
    yield from _alerts(statuses, firing_only=is_lean)
    if not is_lean:
        yield from _incidents(statuses, totals)
        yield from _connections(statuses)
        yield from _transport(statuses)
        yield from _renditions(statuses)
    names = _LEAN_MEASURES if is_lean else sorted({n for s in statuses for n in s.measures})
    for name in names:
        own = [status for status in statuses if name in status.measures]
        yield from _of_measure(name, "score", ((s.measures[name].score, s.name) for s in own))
        yield from () if is_lean else _statistics(name, own)


def _family(name: str, labels: str, rows: Iterable[Row], meaning: str = "") -> Iterator[Metric]:
    """No value is no sample, never a zero or a NaN; and no sample is no family."""
    samples = "".join(
        [
            f"vqmon_{name}{_braces(labels, row[1:])} {float(row[0])!r}\n"
            for row in rows
            if row[0] is not None
        ]
    )
    if samples:
        yield f"vqmon_{name}", meaning or help_of(name), samples


def _of_measure(
    name: str, statistic: str, rows: Iterable[Row], labels: str = "stream"
) -> Iterator[Metric]:
    return _family(f"{name}_{statistic}", labels, rows, help_of_measure(MEASURES[name], statistic))


@lru_cache(maxsize=1 << 17)
def _braces(names: str, values: tuple[str, ...]) -> str:
    escaped = (
        text.replace("\\", r"\\").replace("\n", r"\n").replace('"', r"\"") for text in values
    )
    pairs = sorted(zip(names.split(), escaped, strict=True))
    return "{" + ",".join(f'{name}="{text}"' for name, text in pairs) + "}" if pairs else ""


def _messages(message_counts: list[MessageCounts]) -> Iterator[Metric]:
    for name in ("sent_total", "failed_total", "waiting"):
        rows = [(getattr(t, name.removesuffix("_total")), t.receiver) for t in message_counts]
        yield from _family(f"messages_{name}", "receiver", rows)


def _labels(statuses: list[Status]) -> Iterator[Metric]:
    """A stream with no labels has one too, or a join would drop it."""
    name = "vqmon_stream_labels_info"
    labelled = ({"stream": status.name, **status.labels} for status in statuses)
    samples = "".join(f"{name}{_braces(' '.join(of), tuple(of.values()))} 1.0\n" for of in labelled)
    if samples:
        yield name, help_of("stream_labels_info"), samples


def _signs_of_life(statuses: list[Status]) -> Iterator[Metric]:
    yield from _family("stream_up", "stream", ((s.up, s.name) for s in statuses))
    yield from _family("stream_kind_info", "stream kind", ((1, s.name, s.kind) for s in statuses))
    rows = ((s.frame_timestamp, s.name) for s in statuses)
    yield from _family("last_frame_timestamp_seconds", "stream", rows)
    yield from _family("lag_seconds", "stream", ((s.lag, s.name) for s in statuses))


def _times(totals: Mapping[str, Totals]) -> Iterator[Metric]:
    rows: Iterable[Row] = (
        (round(seconds, 3), name, state)
        for name, own in totals.items()
        for state, seconds in zip(Times._fields, own.times, strict=True)
    )
    yield from _family("watched_seconds_total", "stream state", rows)
    now, lasting = time.time(), (each for own in totals.values() for each in own.lasting)
    rows = ((1, each.stream, each.alert) for each in lasting if each.is_waiting(now))
    yield from _family("alert_waiting", "stream alert", rows)


def _incidents(statuses: list[Status], totals: Mapping[str, Totals]) -> Iterator[Metric]:
    """Each alert begins at 0, or `increase` would miss its first incident."""
    rows = (
        (count, s.name, alert)
        for s in statuses
        if (own := totals.get(s.name))
        for alert, count in {**{alert.name: 0 for alert in s.alerts}, **own.begun}.items()
    )
    yield from _family("incidents_total", "stream alert", rows)


def _connections(statuses: list[Status]) -> Iterator[Metric]:
    rows: Iterable[Row] = (
        (1, s.name, s.protocol, s.format.codec, str(s.format.width), str(s.format.height))
        for s in statuses
        if s.format
    )
    yield from _family("stream_info", "stream protocol codec width height", rows)
    yield from _family("received_frame_rate", "stream", ((s.frame_rate, s.name) for s in statuses))
    rows = ((s.clock_offset and round(s.clock_offset, 1), s.name) for s in statuses)
    yield from _family("clock_offset_seconds", "stream", rows)
    for name in _COUNTERS:
        rows = [(getattr(s.counters, name.removeprefix("frames_")), s.name) for s in statuses]
        yield from _family(f"{name}_total", "stream", rows)
    # Segments may restart the counters, so their breaks are not counted.
    rows = ((s.counters.continuity_errors, s.name) for s in statuses if s.protocol != "hls")
    yield from _family("continuity_errors_total", "stream", rows)
    rows = ((n, s.name, str(why)) for s in statuses for why, n in s.counters.failures.items())
    yield from _family("connection_failures_total", "stream reason", rows)


def _transport(statuses: list[Status]) -> Iterator[Metric]:
    families: defaultdict[tuple[str, str], list[Row]] = defaultdict(list)
    for status in statuses:
        for (series, kind), count in status.counters.transport.items():
            row: Row = (count, status.name, kind) if kind else (count, status.name)
            families[f"{series}_total", "stream kind" if kind else "stream"].append(row)
    for family, rows in families.items():
        yield from _family(*family, rows)


def _renditions(statuses: list[Status]) -> Iterator[Metric]:
    ladders = [(each, status.name) for status in statuses for each in status.renditions]
    rows: Iterable[Row] = ((each.fault is None, stream, each.name) for each, stream in ladders)
    yield from _family("rendition_up", "stream rendition", rows)
    for name, field in _RENDITIONS.items():
        rows = [(getattr(each, field), stream, each.name) for each, stream in ladders]
        yield from _family(f"rendition_{name}", "stream rendition", rows)


def _alerts(statuses: list[Status], *, firing_only: bool) -> Iterator[Metric]:
    alerts = [(s.name, a) for s in statuses for a in s.alerts if a.firing or not firing_only]
    rows: Iterable[Row] = ((a.firing, stream, a.name, a.severity) for stream, a in alerts)
    yield from _family("alert_firing", "stream alert severity", rows)
    rows = ((a.threshold, stream, a.name) for stream, a in alerts)
    yield from _family("alert_threshold", "stream alert", rows)
    rows = ((1, stream, a.name, a.measure) for stream, a in alerts if a.measure)
    yield from _family("custom_alert_info", "stream alert measure", rows)


def _statistics(name: str, statuses: list[Status]) -> Iterator[Metric]:
    rows: Iterable[Row] = ((s.measures[name].sequence_mean, s.name) for s in statuses)
    yield from _of_measure(name, "sequence_mean", rows)
    yield from _of_measure(name, "baseline", ((s.baselines.get(name), s.name) for s in statuses))
    for index, statistic in enumerate(WindowStats._fields):
        rows = [
            (stats[index], s.name, _window_label(seconds))
            for s in statuses
            for seconds, stats in s.measures[name].windows.items()
        ]
        yield from _of_measure(name, statistic, rows, "stream window")
