"""The last few seconds of a stream: its levels without their spikes, and its cuts."""

import math
from collections import deque
from collections.abc import Callable

from monitor.measures.observation import Observation
from monitor.temporal.baseline import Levels

_MEDIAN_SECONDS = 2.5
_MOST_SAMPLES = 15
_SAME_VIEW_CORRELATION = 0.6
_EXCUSE_SECONDS = 5.0


class Recent:
    def __init__(self) -> None:
        self.levels: Levels = {}
        self._samples: deque[tuple[float, Levels]] = deque()
        self._now: Observation | None = None
        self._before: Observation | None = None
        self._time = 0.0
        self._excused_until: dict[str, float] = {}

    def add(self, time: float, observation: Observation) -> None:
        self._before, self._now, self._time = self._now, observation, time
        samples = self._samples
        while samples and samples[0][0] < time - _MEDIAN_SECONDS:
            samples.popleft()
        if samples and time - samples[-1][0] < _MEDIAN_SECONDS / _MOST_SAMPLES:
            return
        samples.append((time, observation.levels))
        levels = {}
        for name in {name for _, sample in samples for name in sample}:
            values = sorted(sample[name] for _, sample in samples if name in sample)
            if 2 * len(values) > len(samples):
                levels[name] = (values[len(values) // 2] + values[~(len(values) // 2)]) / 2
        self.levels = levels

    def came_with_a_cut(self, name: str, is_bad: Callable[[float], bool]) -> bool:
        """Tell whether a level turned bad just as the view changed, and has not recovered since.

        Then it belongs to another scene, which the baseline says nothing about.
        """
        now, before = self._now, self._before
        excused = self._time <= self._excused_until.get(name, -math.inf)
        if now and before and name in now.levels and is_bad(now.levels[name]):
            was_bad = name in before.levels and is_bad(before.levels[name])
            if excused or (not was_bad and _is_cut(before, now)):
                self._excused_until[name] = math.inf
                return True
        elif excused:
            self._excused_until[name] = min(self._excused_until[name], self._time + _EXCUSE_SECONDS)
        return excused


def _is_cut(before: Observation, now: Observation) -> bool:
    return before.size != now.size or float(before.layout @ now.layout) < _SAME_VIEW_CORRELATION
