"""What is normal for one stream, by day and by night."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from statistics import median
from typing import Literal, NamedTuple

Light = Literal["day", "night"]
Levels = Mapping[str, float]

SHARP_SIGMA = 1.0
"""A baseline of blur under this counts as this."""

_ABSOLUTE_SIGMA, _ABSOLUTE_LINES = 2.5, 720
_LEARNING_SECONDS = 12.0
_FEWEST_SAMPLES = 3
_STEP_SECONDS = 0.95
# However long the gap before a picture, it counts for no more than this.
_LONGEST_STEP_SECONDS = 10.0
_FOLLOWING_SECONDS = 300.0
# How far a baseline may move from its best in the bad direction: up for blur, down for these.
_BLUR_SLACK = 1.2
_FALLING_SLACK = dict.fromkeys(
    ("detail", "contrast", "texture", "brightness", "quality", "last_encode"), 1.3
) | dict.fromkeys(("grain", "noise", "burnt"), math.inf)


def absolute_blur_limit(lines: int) -> float:
    """Return the blur that is a fault whatever is normal. No lens resolves a very large picture."""
    return float(_ABSOLUTE_SIGMA * max(lines / _ABSOLUTE_LINES, 1) ** 0.5)


class Level(NamedTuple):
    """A slow average, and the best that it has ever been."""

    average: float
    best: float

    def times(self, factor: float) -> "Level":
        return Level(self.average * factor, self.best * factor)


@dataclass(frozen=True)
class Baselines:
    """What is worth keeping across a restart. It holds for pictures of one size."""

    size: tuple[int, int] = (0, 0)
    by_light: Mapping[Light, Mapping[str, Level]] = field(default_factory=dict)


class Baseline:
    def __init__(self, learned: Baselines) -> None:
        self.light: Light = "day"
        self._samples: list[Levels] = []
        self._seconds = 0.0
        self._last_time = -math.inf
        self._adopt(learned)

    @property
    def is_borrowed(self) -> bool:
        """Whether `normal` was learned in the other light, as this one is new."""
        return self.light not in self.learned.by_light

    @property
    def normal(self) -> Levels:
        return self._normal.get(self.light) or next(iter(self._normal.values()), {})

    @property
    def day_brightness(self) -> float | None:
        return self._normal.get("day", {}).get("brightness")

    def look(self, size: tuple[int, int], light: Light) -> None:
        """Start again if the picture's size is new."""
        if size != self.learned.size:
            self._adopt(Baselines(size))
            self._samples = []
        if light != self.light:
            self.light, self._samples = light, []

    def learn(self, time: float, levels: Levels) -> None:
        """Take levels that no alert has doubted, at most once a second."""
        if time - self._last_time < _STEP_SECONDS:
            return
        step, self._last_time = min(time - self._last_time, _LONGEST_STEP_SECONDS), time
        known = self.learned.by_light.get(self.light)
        if known is not None:
            followed = {n: _follow(n, known.get(n), value, step) for n, value in levels.items()}
            self._store({**known, **followed})
            return
        self._seconds = self._seconds + step if self._samples else 0.0
        self._samples.append(levels)
        if self._seconds >= _LEARNING_SECONDS and len(self._samples) >= _FEWEST_SAMPLES:
            medians = {n: median(s[n] for s in self._samples if n in s) for n in levels}
            self._store({name: Level(value, value) for name, value in medians.items()})

    def allow_for_new_area(self, before: Levels, after: Levels) -> None:
        """Take one picture's levels in the old area and in the new, and expect that much less.

        A level that has improved is left to be learned, as what is left out may have been faulty.
        """
        factors = {
            name: (min if name in _FALLING_SLACK else max)(after[name] / before[name], 1)
            for name in before.keys() & after.keys()
            if before[name] > 0
        }
        by_light = {
            light: {name: level.times(factors.get(name, 1)) for name, level in levels.items()}
            for light, levels in self.learned.by_light.items()
        }
        self._adopt(replace(self.learned, by_light=by_light))
        self._samples = []

    def _store(self, levels: Mapping[str, Level]) -> None:
        self._adopt(replace(self.learned, by_light={**self.learned.by_light, self.light: levels}))

    def _adopt(self, learned: Baselines) -> None:
        self.learned = learned
        self._normal = {
            light: {name: level.average for name, level in levels.items()}
            for light, levels in learned.by_light.items()
        }


def _follow(name: str, level: Level | None, value: float, seconds: float) -> Level:
    if level is None:
        return Level(value, value)
    average = level.average + (value - level.average) * seconds / _FOLLOWING_SECONDS
    if name in _FALLING_SLACK:
        return Level(max(average, level.best / _FALLING_SLACK[name]), max(average, level.best))
    return Level(min(average, level.best * _BLUR_SLACK), min(average, level.best))
