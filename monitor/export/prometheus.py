"""The daemon's series, built from the workers' snapshots at each scrape."""

from collections.abc import Iterable, Iterator
from functools import cache
from importlib.metadata import version
from platform import python_version

from prometheus_client import CollectorRegistry, ProcessCollector
from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily, Metric
from prometheus_client.registry import Collector

from monitor.config.values import format_duration
from monitor.daemon.daemon import Daemon
from monitor.daemon.status import Status
from monitor.notify.courier import Tally
from monitor.temporal.window import WindowStats

Row = tuple[float | None, *tuple[str, ...]]
"""A value, then its labels' values."""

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
    "waiting": "Starts and ends of incidents that it is yet to be told.",
}
_window_label = cache(format_duration)


def registry_for(daemon: Daemon) -> CollectorRegistry:
    registry = CollectorRegistry()
    ProcessCollector(registry=registry)
    registry.register(_Streams(daemon))
    return registry


class _Streams(Collector):
    """Makes one family at a time, so that a large scrape never holds all of its samples."""

    def __init__(self, daemon: Daemon) -> None:
        self._daemon = daemon
        self._build = (1, version("vqmon"), python_version())

    def collect(self) -> Iterator[Metric]:
        statuses = self._daemon.supervisor.statuses()
        yield from _family("build_info", "The version.", "version python", [self._build])
        meaning = "Whether the configuration on disk was accepted when last read."
        yield from _family(
            "config_last_reload_successful", meaning, "", [(self._daemon.reload_succeeded,)]
        )
        yield from _messages(self._daemon.telling.tallies)
        yield from _labels(statuses)
        yield from _connections(statuses)
        yield from _alerts(statuses)
        for name in sorted({name for status in statuses for name in status.measures}):
            yield from _scores(name, [status for status in statuses if name in status.measures])


def _family(name: str, meaning: str, labels: str, rows: Iterable[Row]) -> Iterator[Metric]:
    """No value is no sample, never a zero or a NaN; and no sample is no family."""
    kind = CounterMetricFamily if name.endswith("_total") else GaugeMetricFamily
    family = kind(f"vqmon_{name}", meaning, labels=labels.split())
    for value, *label_values in rows:
        if value is not None:
            family.add_metric(label_values, value)
    if family.samples:
        yield family


def _messages(tallies: list[Tally]) -> Iterator[Metric]:
    for name, meaning in _MESSAGES.items():
        rows = [(getattr(t, name.removesuffix("_total")), t.receiver) for t in tallies]
        yield from _family(f"messages_{name}", meaning, "receiver", rows)


def _labels(statuses: list[Status]) -> Iterator[Metric]:
    family = GaugeMetricFamily("vqmon_stream_labels_info", "The stream's own labels.")
    for status in (status for status in statuses if status.labels):
        family.add_sample(family.name, {"stream": status.name, **status.labels}, 1)
    if family.samples:
        yield family


def _connections(statuses: list[Status]) -> Iterator[Metric]:
    rows: Iterable[Row] = ((s.up, s.name) for s in statuses)
    yield from _family("stream_up", "Whether video is arriving and decoding.", "stream", rows)
    rows = (
        (1, s.name, s.protocol, s.frame.codec, str(s.frame.width), str(s.frame.height))
        for s in statuses
        if s.frame
    )
    labels = "stream protocol codec width height"
    yield from _family("stream_info", "What the stream last carried.", labels, rows)
    rows = ((s.frame_timestamp, s.name) for s in statuses)
    meaning = "When the last frame was decoded, in Unix time."
    yield from _family("last_frame_timestamp_seconds", meaning, "stream", rows)
    rows = ((s.frame_rate, s.name) for s in statuses)
    yield from _family("received_frame_rate", "Frames that arrive a second.", "stream", rows)
    rows = ((s.lag, s.name) for s in statuses)
    yield from _family("lag_seconds", "How far vqmon is behind the stream.", "stream", rows)
    for name, meaning in _COUNTERS.items():
        rows = [(getattr(s.counters, name.removeprefix("frames_")), s.name) for s in statuses]
        yield from _family(f"{name}_total", meaning, "stream", rows)
    rows = ((n, s.name, str(why)) for s in statuses for why, n in s.counters.failures.items())
    meaning = "Connections that failed or were lost."
    yield from _family("connection_failures_total", meaning, "stream reason", rows)


def _alerts(statuses: list[Status]) -> Iterator[Metric]:
    rows: Iterable[Row] = (
        (a.firing, s.name, a.name, a.severity) for s in statuses for a in s.alerts
    )
    yield from _family(
        "alert_firing", "Whether the alert is firing.", "stream alert severity", rows
    )
    rows = ((a.threshold, s.name, a.name) for s in statuses for a in s.alerts)
    yield from _family("alert_threshold", "The limit that the alert has now.", "stream alert", rows)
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
