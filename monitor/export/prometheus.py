"""The daemon's series, built from the workers' snapshots at each scrape."""

from collections.abc import Callable, Iterator
from functools import cache
from importlib.metadata import version
from platform import python_version

from prometheus_client import CollectorRegistry, ProcessCollector
from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily, Metric
from prometheus_client.registry import Collector

from monitor.config.values import format_duration
from monitor.daemon.status import Status

_COUNTERS = {
    "frames_decoded": ("decoded", "Frames decoded."),
    "frames_scored": ("scored", "Frames scored."),
    "frames_skipped": ("skipped", "Frames that were due, but dropped under load."),
    "received_bytes": ("received_bytes", "Bytes of media received."),
    "decode_errors": ("decode_errors", "Damaged packets and frames."),
    "processing_seconds": ("processing_seconds", "CPU time spent reading, decoding and scoring."),
}
_window_label = cache(format_duration)


def registry_for(
    statuses: Callable[[], list[Status]], reload_succeeded: Callable[[], bool]
) -> CollectorRegistry:
    registry = CollectorRegistry()
    ProcessCollector(registry=registry)
    registry.register(_Streams(statuses, reload_succeeded))
    return registry


class _Streams(Collector):
    def __init__(
        self, statuses: Callable[[], list[Status]], reload_succeeded: Callable[[], bool]
    ) -> None:
        self._statuses = statuses
        self._reload_succeeded = reload_succeeded
        self._build = {"version": version("vqmon"), "python": python_version()}

    def collect(self) -> Iterator[Metric]:
        build = GaugeMetricFamily("vqmon_build_info", "The version.", labels=list(self._build))
        build.add_metric(list(self._build.values()), 1)
        yield build
        yield GaugeMetricFamily(
            "vqmon_config_last_reload_successful",
            "Whether the configuration on disk was accepted when last read.",
            float(self._reload_succeeded()),
        )
        families = _Families()
        for status in self._statuses():
            _add_connection(families, status)
            _add_scores(families, status)
            _add_alerts(families, status)
        yield from families.by_name.values()


class _Families:
    def __init__(self) -> None:
        self.by_name: dict[str, GaugeMetricFamily | CounterMetricFamily] = {}

    def add(
        self,
        name: str,
        meaning: str,
        value: float | None,
        kind: type[GaugeMetricFamily | CounterMetricFamily] = GaugeMetricFamily,
        **labels: str,
    ) -> None:
        """Add a sample. No value is no sample: never a zero or a NaN."""
        if value is None:
            return
        if name not in self.by_name:
            self.by_name[name] = kind(f"vqmon_{name}", meaning, labels=list(labels))
        self.by_name[name].add_metric(list(labels.values()), value)


def _add_connection(families: _Families, status: Status) -> None:
    add, stream = families.add, status.name
    add("stream_up", "Whether video is arriving and decoding.", float(status.up), stream=stream)
    if frame := status.frame:
        add(
            "stream_info",
            "What the stream last carried.",
            1,
            stream=stream,
            protocol=status.protocol,
            codec=frame.codec,
            width=str(frame.width),
            height=str(frame.height),
        )
    meaning = "When the last frame was decoded, in Unix time."
    add("last_frame_timestamp_seconds", meaning, status.frame_timestamp, stream=stream)
    for name, (field, meaning) in _COUNTERS.items():
        add(name, meaning, getattr(status.counters, field), CounterMetricFamily, stream=stream)
    meaning = "Connections that failed or were lost."
    for reason, count in status.counters.failures.items():
        add(
            "connection_failures", meaning, count, CounterMetricFamily, stream=stream, reason=reason
        )


def _add_scores(families: _Families, status: Status) -> None:
    add, stream = families.add, status.name
    for name, measure in status.measures.items():
        add(f"{name}_score", f"The newest frame's {name}.", measure.score, stream=stream)
        meaning = f"The mean {name} of all frames so far."
        add(f"{name}_sequence_mean", meaning, measure.sequence_mean, stream=stream)
        meaning = f"The {name} that is normal for the stream."
        add(f"{name}_baseline", meaning, status.baselines.get(name), stream=stream)
        for seconds, stats in measure.windows.items():
            window = _window_label(seconds)
            for statistic, value in zip(stats._fields, stats, strict=True):
                meaning = f"The {statistic} of {name} over a rolling window."
                add(f"{name}_{statistic}", meaning, value, stream=stream, window=window)


def _add_alerts(families: _Families, status: Status) -> None:
    add, stream = families.add, status.name
    for alert in status.alerts:
        add(
            "alert_firing",
            "Whether the alert is firing.",
            float(alert.firing),
            stream=stream,
            alert=alert.name,
            severity=alert.severity,
        )
        meaning = "The limit that the alert has now."
        add("alert_threshold", meaning, alert.threshold, stream=stream, alert=alert.name)
