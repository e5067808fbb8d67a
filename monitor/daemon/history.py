"""The last minutes of a stream's scores, for its page. Prometheus keeps the rest."""

import math
import time

import numpy as np
from numpy.typing import NDArray

from monitor.alerts.table import measure_compared_by
from monitor.config.settings import Plan
from monitor.daemon.status import Status

STEPS = 300

_SHORTEST_STEP = 2.0


class History:
    """A ring of score, baseline and limit for each measure. Gaps are NaN."""

    def __init__(self, plan: Plan) -> None:
        self.step_seconds = max(plan.every or 0, _SHORTEST_STEP)
        self._names = [measure.name for measure in plan.measures]
        self._alert_of = {measure_compared_by(rule): rule.name for rule in reversed(plan.rules)}
        self._ring = np.full((STEPS, len(self._names), 3), np.nan, np.float32)
        self._first = self._step = self._step_now()

    def add(self, status: Status) -> None:
        step = self._step_now()
        for missed in range(max(self._step + 1, step - STEPS), step):
            self._ring[missed % STEPS] = math.nan
        limits = {alert.name: alert.threshold for alert in status.alerts}
        self._ring[step % STEPS] = [
            (measure.score, status.baselines.get(name), limits.get(self._alert_of.get(name, "")))
            if (measure := status.measures.get(name))
            else (None, None, None)
            for name in self._names
        ]
        self._step = step

    @property
    def is_due(self) -> bool:
        return self._step_now() > self._step

    @property
    def length(self) -> int:
        return min(self._step + 1 - self._first, STEPS)

    def of(self, name: str) -> NDArray[np.float32]:
        """Return the scores, baselines and limits of a measure, oldest first."""
        steps = (np.arange(1 - self.length, 1) + self._step) % STEPS
        return np.asarray(self._ring[steps, self._names.index(name)].T)

    def _step_now(self) -> int:
        return int(time.monotonic() / self.step_seconds)
