"""How something came to hide the view. Weather grows, people stir, and a cover stays put."""

import math

import numpy as np

from monitor.view.comparison import Comparison
from monitor.view.look import Look, cosines, likeness
from monitor.view.reading import Reading
from monitor.view.verdicts import CAUSES, WEATHER

# Mist that takes ten minutes to grow shows for this long before it hides the view.
_GROWING_SECONDS = 150.0
# From one picture to the next, weather leaves at least this of the likeness and of the contrast.
_LEAST_LEFT = 0.5
_FAINT = 0.5
# A cell has stirred under this cosine, and it takes this share of them. People pause, too.
_STIRRED, _STIRRED_SHARE, _NEW_SHARE, _PAUSE_SECONDS = 0.75, 0.15, 0.7, 12.0


class Onset:
    def __init__(self) -> None:
        self._before: tuple[Look, float, bool] | None = None
        """The look that was last compared, its crispness, and whether something sharp was in it."""
        self._hazy_since = math.inf
        self._is_weather: bool | None = None
        self._stirred_at = -math.inf

    def explained(self, reading: Reading, comparison: Comparison) -> Reading:
        look, crispness, before = comparison.look, comparison.crispness, self._before
        is_hidden, part = reading.verdict == "hidden", reading.cover_map > 0.5
        is_sharp = is_hidden and reading.cause == CAUSES["cover"] and comparison.is_sharp_in(part)
        self._before = look, crispness, is_sharp
        if before and before[2] and is_sharp:
            stirred = cosines(look, before[0])[part & look.shown] < _STIRRED
            # Between pictures that are far apart the light stirs too, but people are wholly new.
            share = _STIRRED_SHARE if look.taken - before[0].taken < _PAUSE_SECONDS else _NEW_SHARE
            if np.mean(stirred) > share:
                self._stirred_at = look.taken
        if is_sharp and abs(look.taken - self._stirred_at) < _PAUSE_SECONDS:
            return reading._replace(verdict="unsure")
        if not (is_hidden or comparison.is_veiled or comparison.may_be_misty):
            self._hazy_since, self._is_weather = math.inf, None
            return reading
        self._hazy_since = min(self._hazy_since, look.taken)
        has_grown = look.taken - self._hazy_since >= _GROWING_SECONDS
        is_step = before is None or (
            crispness < _LEAST_LEFT * before[1] or likeness(look, before[0]) < _LEAST_LEFT
        )
        if is_hidden or crispness < _FAINT:
            is_mist = reading.cause == CAUSES["mist"]
            is_weather = has_grown and is_mist if self._is_weather is None else self._is_weather
            self._is_weather = is_weather and not (
                is_step and (self._is_weather is None or not is_mist)
            )
        is_weather = has_grown and not is_step if self._is_weather is None else self._is_weather
        return reading._replace(cause=WEATHER) if is_weather else reading
