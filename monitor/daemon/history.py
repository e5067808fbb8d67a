"""A stream's scores over the last minutes and the last day, for its page."""

import io
import math
import zipfile

import numpy as np
from numpy.typing import NDArray

from monitor.alerts.table import descriptor_of
from monitor.config.settings import Plan
from monitor.daemon.status import Status
from monitor.errors import LaterFormatError

STEPS = 288
FORMAT_VERSION = 1

_SHORTEST_STEP_SECONDS, _LONGEST_STEP_SECONDS = 2.0, 120.0
_DAY_STEP_SECONDS = 86400 / STEPS
_LARGEST = float(np.finfo(np.float16).max)

Values = NDArray[np.float16]


class Ring:
    """For each step and measure: the mean score, the baseline and the threshold. Gaps are NaN."""

    def __init__(self, step_seconds: float, measures: int) -> None:
        self.step_seconds = step_seconds
        self.values: Values = np.full((STEPS, measures, 3), np.nan, np.float16)
        self.step = 0
        """The newest step that has values, counted from the start of Unix time."""
        self._sums, self._counts = np.zeros(measures), np.zeros(measures)

    def add(self, now: float, row: NDArray[np.float64]) -> None:
        step = int(now / self.step_seconds)
        if step != self.step:
            # After a step back of the clock, what lies ahead is void.
            first, last = sorted((self.step, step))
            self.values[np.arange(max(first + 1, last - STEPS), last + 1) % STEPS] = math.nan
            self.step, self._sums[:], self._counts[:] = step, 0, 0
        is_known = ~np.isnan(row[:, 0])
        self._sums[is_known] += row[is_known, 0]
        self._counts += is_known
        self.values[step % STEPS, is_known] = row[is_known]
        self.values[step % STEPS, is_known, 0] = self._sums[is_known] / self._counts[is_known]

    @property
    def has_a_score(self) -> bool:
        """Whether the newest step has one."""
        return bool(self._counts.any())

    def until(self, now: float) -> Values:
        """Return the last `STEPS` steps, the oldest first."""
        steps = np.arange(1 - STEPS, 1) + int(now / self.step_seconds)
        values = self.values[steps % STEPS]
        values[(steps > self.step) | (steps <= self.step - STEPS)] = math.nan
        return values


class History:
    """Prometheus keeps what is older."""

    def __init__(self, plan: Plan) -> None:
        self.names = [measure.name for measure in plan.measures]
        step = max(plan.every or 0, _SHORTEST_STEP_SECONDS)
        self.recent = self.day = Ring(_DAY_STEP_SECONDS, len(self.names))
        if step < _LONGEST_STEP_SECONDS:
            self.recent = Ring(step, len(self.names))
        alerts = [descriptor_of(rule.name, rule.measure) for rule in reversed(plan.rules)]
        self._alert_of = {alert.compares: alert.name for alert in alerts if alert.compares}
        self._fixed_limits = {n: limit for alert in alerts for n, limit in alert.shown_by.items()}

    def is_due(self, now: float) -> bool:
        return (
            int(now / self.recent.step_seconds) != self.recent.step or not self.recent.has_a_score
        )

    def add(self, now: float, status: Status) -> None:
        thresholds = {alert.name: alert.threshold for alert in status.alerts}
        limits = self._fixed_limits | {n: thresholds.get(a) for n, a in self._alert_of.items()}
        figures = [
            (measure.score, status.baselines.get(name), limits.get(name))
            if (measure := status.measures.get(name))
            else (None, None, None)
            for name in self.names
        ]
        row = np.array(figures, np.float64).reshape(-1, 3).clip(-_LARGEST, _LARGEST)
        for ring in {self.recent, self.day}:
            ring.add(now, row)

    def render(self) -> bytes:
        rings = self.recent, self.day
        np.savez(
            file := io.BytesIO(),
            version=FORMAT_VERSION,
            names=np.array(self.names, str),
            step_seconds=[ring.step_seconds for ring in rings],
            steps=[ring.step for ring in rings],
            values=[ring.values for ring in rings],
        )
        return file.getvalue()

    def restore(self, data: bytes) -> None:
        """Take what still fits the plan. A damaged file raises ValueError."""
        try:
            with np.load(io.BytesIO(data)) as file:
                if file["version"] != FORMAT_VERSION:
                    raise LaterFormatError
                names = file["names"].tolist()
                stored = zip(file["step_seconds"], file["steps"], file["values"], strict=True)
            for ring, (seconds, step, values) in zip((self.recent, self.day), stored, strict=True):
                if seconds == ring.step_seconds:
                    ring.step = int(step)
                    for name in set(names) & set(self.names):
                        ring.values[:, self.names.index(name)] = values[:, names.index(name)]
        except (zipfile.BadZipFile, KeyError, IndexError, EOFError, TypeError) as error:
            raise ValueError("a damaged file") from error
