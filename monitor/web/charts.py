"""A stream's history, as the charts of its page and the sparkline of its card."""

import time
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from monitor.alerts.table import descriptor_of
from monitor.daemon.history import STEPS, Ring, Values
from monitor.daemon.worker import Worker
from monitor.export.chart import Chart, chart
from monitor.good_time import Span, merged
from monitor.incidents.incident import Incident
from monitor.incidents.timeline import Fault
from monitor.measures.table import Measure

# A new stream's few points would be lost in the corner of a full chart.
_LENGTHS = (30, 60, 150, STEPS)
_SPARKLINE_STEPS = 60
_FAULT_SHARE = 0.9
_NARROWEST_BAND = 0.004
_LEAST_TOP = {
    "blur": 2,
    "detail": 1,
    "brightness": 1,
    "burnt": 0.4,
    "tint": 0.4,
    "covered": 0.4,
    "quality": 100,
}


class Charts(NamedTuple):
    by_measure: dict[str, Chart]
    seconds: float
    now: float
    known_until: dict[str, float]
    """When each measure last had a score."""

    @property
    def ticks(self) -> list[str]:
        shape = (
            "%H:%M:%S" if self.seconds < 600 else "%H:%M" if self.seconds < 43200 else "%a %H:%M"
        )
        times = (self.now - share * self.seconds for share in (1, 0.5, 0))
        return [time.strftime(shape, time.localtime(at)) for at in times]

    def bands(self, faults: Iterable[Fault]) -> list[Span]:
        """Return their places from 0 to 1. A brief one is widened until it shows."""
        first, least = self.now - self.seconds, _NARROWEST_BAND * self.seconds
        spans = merged(((min(f.start, f.end - least), f.end) for f in faults), (first, self.now))
        return [
            ((start - first) / self.seconds, (end - first) / self.seconds) for start, end in spans
        ]

    def in_order(self, measures: Iterable[Measure], incident: Incident | None) -> list[Measure]:
        """Put the one first that shows the incident, which takes values from its time."""
        if incident is None:
            return list(measures)
        alert = descriptor_of(incident.alert, incident.measure, incident.cause)
        names = [name for name in (alert.compares, *alert.shown_by) if name in self.by_measure]
        first = next((n for n in names if self.known_until[n] > incident.start), None)
        return sorted(measures, key=lambda measure: measure.name != first)


def needs_the_day(worker: Worker, incident: Incident | None, now: float) -> bool:
    """Return whether the recent chart misses the time before the fault, or much that is known."""
    recent, day = worker.history.recent, worker.history.day
    if incident and recent is not day:
        return now - incident.start > _FAULT_SHARE * STEPS * recent.step_seconds
    return (
        recent is day
        or _length(day.until(now)) * day.step_seconds > 2 * STEPS * recent.step_seconds
    )


def charts_of(worker: Worker, ring: Ring, now: float) -> Charts:
    values, names = ring.until(now), worker.history.names
    steps = _steps_to_show(values)
    charts = {name: _chart(name, values[-steps:, index]) for index, name in enumerate(names)}
    ages = (~np.isnan(values[::-1, :, 0])).argmax(axis=0) + STEPS * np.isnan(values[..., 0]).all(0)
    known_until = dict(zip(names, (now - (ages + 1) * ring.step_seconds).tolist(), strict=True))
    return Charts(charts, steps * ring.step_seconds, now, known_until)


def sparkline(worker: Worker, now: float) -> Chart | None:
    if (name := worker.settings.plan.headline) is None:
        return None
    values = worker.history.recent.until(now)[-_SPARKLINE_STEPS:]
    return _chart(name, values[-_steps_to_show(values) :, worker.history.names.index(name)])


def _length(values: Values) -> int:
    known = np.flatnonzero(~np.isnan(values[..., 0]).all(axis=1))
    return len(values) - int(known[0]) if len(known) else 0


def _steps_to_show(values: Values) -> int:
    return next(steps for steps in _LENGTHS if steps >= _length(values))


def _chart(name: str, values: Values) -> Chart:
    scores, baselines, limits = values.T.tolist()
    lines = {"limit": limits, "baseline": baselines, "score": scores}
    return chart(np.linspace(0, 1, len(scores)).tolist(), lines, _LEAST_TOP.get(name, 0))
