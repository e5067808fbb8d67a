"""The daemon's series, built from the workers' snapshots at each scrape."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import cache, lru_cache
from importlib.metadata import version
from platform import python_version

from prometheus_client import CollectorRegistry, ProcessCollector
from prometheus_client.exposition import choose_encoder

from monitor.config.values import format_duration
from monitor.daemon.daemon import Daemon
from monitor.daemon.status import Status
from monitor.notify.sender import MessageCounts
from monitor.temporal.window import WindowStats

Row = tuple[float | None, *tuple[str, ...]]
"""A value, then its labels' values."""

Metric = tuple[str, str, str]
"""A family's name, its meaning, and its samples as text."""

_BUILD = version("vqmon"), python_version()
_COUNTERS = {
    "frames_decoded": "Frames decoded.",
    "frames_scored": "Frames scored.",
    "frames_skipped": "Frames that were due, but dropped under load.",
    "received_bytes": "Bytes of media received.",
    "decode_errors": "Damaged packets and frames.",
    "stalls": "Times that a player would have run dry.",
    "continuity_errors": "Breaks in the continuity counters of MPEG-TS.",
    "processing_seconds": "CPU time spent reading, decoding and scoring.",
}
_MESSAGES = {
    "sent_total": "Messages that the receiver has taken.",
    "failed_total": "Tries that failed. Their news is kept.",
    "waiting": "Starts and ends of incidents that are yet to be sent to it.",
}
_RENDITIONS = {
    "age_seconds": ("age", "The time since its playlist was seen to grow."),
    "bit_rate": ("bit_rate", "Bits a second in its last sampled segment."),
    "declared_bit_rate": ("declared_bit_rate", "Bits a second that the manifest declares."),
    "fetch_seconds": ("fetch_seconds", "The time that its last sampled segment took to fetch."),
    "quality": ("quality", "The quality of its last sampled segment, at the top one's size."),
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
    statuses = daemon.supervisor.statuses()
    yield from _family("build_info", "The version.", "version python", [(1, *_BUILD)])
    meaning = "Whether the configuration on disk was accepted when last read."
    yield from _family("config_last_reload_successful", meaning, "", [(daemon.reload_succeeded,)])
    yield from _family("store_writable", "Whether state can be saved.", "", [(daemon.can_save,)])
    yield from _messages(daemon.dispatcher.senders.counts)
    yield from _labels(statuses)
    if daemon.settings.has_lean_series:
        yield from _lean(statuses)
        return
    yield from _connections(statuses)
    yield from _transport(statuses)
    yield from _renditions(statuses)
    yield from _alerts(statuses)
    for name in sorted({name for status in statuses for name in status.measures}):
        yield from _scores(name, [status for status in statuses if name in status.measures])


def _family(name: str, meaning: str, labels: str, rows: Iterable[Row]) -> Iterator[Metric]:
    """No value is no sample, never a zero or a NaN; and no sample is no family."""
    samples = "".join(
        [
            f"vqmon_{name}{_braces(labels, row[1:])} {float(row[0])!r}\n"
            for row in rows
            if row[0] is not None
        ]
    )
    if samples:
        yield f"vqmon_{name}", meaning, samples


@lru_cache(maxsize=1 << 17)
def _braces(names: str, values: tuple[str, ...]) -> str:
    escaped = (
        text.replace("\\", r"\\").replace("\n", r"\n").replace('"', r"\"") for text in values
    )
    pairs = sorted(zip(names.split(), escaped, strict=True))
    return "{" + ",".join(f'{name}="{text}"' for name, text in pairs) + "}" if pairs else ""


def _messages(message_counts: list[MessageCounts]) -> Iterator[Metric]:
    for name, meaning in _MESSAGES.items():
        rows = [(getattr(t, name.removesuffix("_total")), t.receiver) for t in message_counts]
        yield from _family(f"messages_{name}", meaning, "receiver", rows)


def _labels(statuses: list[Status]) -> Iterator[Metric]:
    name = "vqmon_stream_labels_info"
    labelled = [{"stream": status.name, **status.labels} for status in statuses if status.labels]
    samples = "".join(f"{name}{_braces(' '.join(of), tuple(of.values()))} 1.0\n" for of in labelled)
    if samples:
        yield name, "The stream's own labels.", samples


def _lean(statuses: list[Status]) -> Iterator[Metric]:
    """Give what the shipped rules need, and each stream's blur."""
    yield from _signs_of_life(statuses)
    yield from _alerts(
        [replace(s, alerts=tuple(a for a in s.alerts if a.firing)) for s in statuses]
    )
    rows = ((s.measures["blur"].score, s.name) for s in statuses if "blur" in s.measures)
    yield from _family("blur_score", "The newest frame's blur.", "stream", rows)


def _signs_of_life(statuses: list[Status]) -> Iterator[Metric]:
    rows: Iterable[Row] = ((s.up, s.name) for s in statuses)
    yield from _family("stream_up", "Whether video is arriving and decoding.", "stream", rows)
    rows = ((1, s.name, s.kind) for s in statuses)
    meaning = "Whether it is judged as a camera or as a programme. Always 1."
    yield from _family("stream_kind_info", meaning, "stream kind", rows)
    rows = ((s.frame_timestamp, s.name) for s in statuses)
    meaning = "When the last frame was decoded, in Unix time."
    yield from _family("last_frame_timestamp_seconds", meaning, "stream", rows)
    rows = ((s.lag, s.name) for s in statuses)
    yield from _family("lag_seconds", "How far vqmon is behind the stream.", "stream", rows)


def _connections(statuses: list[Status]) -> Iterator[Metric]:
    yield from _signs_of_life(statuses)
    rows: Iterable[Row] = (
        (1, s.name, s.protocol, s.format.codec, str(s.format.width), str(s.format.height))
        for s in statuses
        if s.format
    )
    labels = "stream protocol codec width height"
    yield from _family("stream_info", "What the stream last carried.", labels, rows)
    rows = ((s.frame_rate, s.name) for s in statuses)
    yield from _family("received_frame_rate", "Frames that arrive a second.", "stream", rows)
    rows = ((s.clock_offset and round(s.clock_offset, 1), s.name) for s in statuses)
    meaning = "How far an ONVIF camera's clock is ahead of vqmon's."
    yield from _family("clock_offset_seconds", meaning, "stream", rows)
    for name, meaning in _COUNTERS.items():
        rows = [(getattr(s.counters, name.removeprefix("frames_")), s.name) for s in statuses]
        yield from _family(f"{name}_total", meaning, "stream", rows)
    rows = ((n, s.name, str(why)) for s in statuses for why, n in s.counters.failures.items())
    meaning = "Connections that failed or were lost."
    yield from _family("connection_failures_total", meaning, "stream reason", rows)


def _transport(statuses: list[Status]) -> Iterator[Metric]:
    families: defaultdict[tuple[str, str, str], list[Row]] = defaultdict(list)
    for status in statuses:
        for (series, meaning, kind), count in status.counters.transport.items():
            row: Row = (count, status.name, kind) if kind else (count, status.name)
            families[f"{series}_total", meaning, "stream kind" if kind else "stream"].append(row)
    for family, rows in families.items():
        yield from _family(*family, rows)


def _renditions(statuses: list[Status]) -> Iterator[Metric]:
    ladders = [(each, status.name) for status in statuses for each in status.renditions]
    rows: Iterable[Row] = ((each.fault is None, stream, each.name) for each, stream in ladders)
    yield from _family("rendition_up", "Whether it has no fault.", "stream rendition", rows)
    for name, (field, meaning) in _RENDITIONS.items():
        rows = [(getattr(each, field), stream, each.name) for each, stream in ladders]
        yield from _family(f"rendition_{name}", meaning, "stream rendition", rows)


def _alerts(statuses: list[Status]) -> Iterator[Metric]:
    rows: Iterable[Row] = (
        (a.firing, s.name, a.name, a.severity) for s in statuses for a in s.alerts
    )
    yield from _family(
        "alert_firing", "Whether the alert is firing.", "stream alert severity", rows
    )
    rows = ((a.threshold, s.name, a.name) for s in statuses for a in s.alerts)
    yield from _family("alert_threshold", "The alert's present threshold.", "stream alert", rows)
    rows = ((1, s.name, a.name, a.measure) for s in statuses for a in s.alerts if a.measure)
    meaning = "An alert of the user's own, which may have the name of a built-in one."
    yield from _family("custom_alert_info", meaning, "stream alert measure", rows)


def _scores(name: str, statuses: list[Status]) -> Iterator[Metric]:
    rows: Iterable[Row] = ((s.measures[name].score, s.name) for s in statuses)
    yield from _family(f"{name}_score", f"The newest frame's {name}.", "stream", rows)
    rows = ((s.measures[name].sequence_mean, s.name) for s in statuses)
    yield from _family(
        f"{name}_sequence_mean", f"The mean {name} of all frames so far.", "stream", rows
    )
    rows = ((s.baselines.get(name), s.name) for s in statuses)
    yield from _family(
        f"{name}_baseline", f"The {name} that is normal for the stream.", "stream", rows
    )
    for index, statistic in enumerate(WindowStats._fields):
        rows = [
            (stats[index], s.name, _window_label(seconds))
            for s in statuses
            for seconds, stats in s.measures[name].windows.items()
        ]
        meaning = f"The {statistic} of {name} over a rolling window."
        yield from _family(f"{name}_{statistic}", meaning, "stream window", rows)
