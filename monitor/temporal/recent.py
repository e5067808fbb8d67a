"""A stream's levels over the last few seconds, without their spikes."""

from collections import deque
from statistics import median

from monitor.temporal.baseline import Levels

_SECONDS = 2.5
_MOST_SAMPLES = 15


class Recent:
    def __init__(self) -> None:
        self.levels: Levels = {}
        """The median of each level that most of the samples have."""
        self._samples: deque[tuple[float, Levels]] = deque()

    def add(self, time: float, levels: Levels) -> None:
        samples = self._samples
        while samples and samples[0][0] < time - _SECONDS:
            samples.popleft()
        if samples and time - samples[-1][0] < _SECONDS / _MOST_SAMPLES:
            return
        samples.append((time, levels))
        columns: dict[str, list[float]] = {}
        for _, sample in samples:
            for name, value in sample.items():
                columns.setdefault(name, []).append(value)
        self.levels = {
            name: median(values)
            for name, values in columns.items()
            if 2 * len(values) > len(samples)
        }
