"""Statistics of a whole sequence, in memory that hardly grows with its length."""

import math
from array import array
from dataclasses import dataclass

import numpy as np

_EXACT_UP_TO = 16384


@dataclass(frozen=True)
class Summary:
    """`count` frames gave a value. If none did, the other fields are None."""

    count: int
    mean: float | None = None
    min: float | None = None
    p05: float | None = None
    p95: float | None = None
    max: float | None = None


class Sequence:
    """The mean and extremes are exact. So are the percentiles, until a level fills; then every
    other of its sorted values moves up a level, where each stands for twice as many."""

    def __init__(self) -> None:
        self._count = 0
        self._total = 0.0
        self._low = math.inf
        self._high = -math.inf
        self._levels = [array("d")]

    def add(self, value: float) -> None:
        self._count += 1
        self._total += value
        self._low = min(self._low, value)
        self._high = max(self._high, value)
        self._levels[0].append(value)
        depth = 0
        while len(self._levels[depth]) >= _EXACT_UP_TO:
            if depth + 1 == len(self._levels):
                self._levels.append(array("d"))
            self._levels[depth + 1].extend(np.sort(self._levels[depth])[depth % 2 :: 2])
            self._levels[depth] = array("d")
            depth += 1

    def summary(self) -> Summary:
        if not self._count:
            return Summary(0)
        values = np.concatenate(self._levels)
        if len(self._levels) == 1:
            p05, p95 = np.percentile(values, [5, 95])
        else:
            weights = np.repeat(2 ** np.arange(len(self._levels)), list(map(len, self._levels)))
            p05, p95 = np.percentile(values, [5, 95], weights=weights, method="inverted_cdf")
        mean = self._total / self._count
        return Summary(self._count, mean, self._low, float(p05), float(p95), self._high)
