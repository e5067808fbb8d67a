"""The light of one picture."""

import math
from typing import NamedTuple

from monitor.temporal.baseline import Baseline, Levels

BLANK_DETAIL = 0.1
"""With less `detail`, a picture shows next to nothing."""
SOME_NOISE = 0.5
"""With more `noise`, the light is failing."""
DARK_DETAIL = 0.3

# A picture is dark under this and under `DARK_DETAIL`.
_DARK_BRIGHTNESS = 0.25
# It is not, if it keeps this share of its usual brightness and is this many times as blurred.
_SAME_LIGHT, _DEFOCUSED = 0.85, 3
# Dusk begins under the first of each pair, and dawn over the second: shares of the day's
# brightness, and what is too little for any day.
_DUSK_SHARES, _DUSK_BRIGHTNESS = (0.75, 0.8), (0.2, 0.25)
# What automatic exposure aims for. It stands in for the day's brightness until that is learned.
_USUAL_DAY = 0.5


class Sighting(NamedTuple):
    clock: float
    brightness: float
    is_grey: bool
    is_dim: bool
    """Whether it is much dimmer than by day, or infrared."""
    is_blind: bool
    """Whether it is too dark to see by."""
    is_failing: bool = False
    """Whether it is nearly so. A camera's gain can keep the brightness up until then."""

    @classmethod
    def of(
        cls, clock: float, levels: Levels, baseline: Baseline, *, is_grey: bool, is_infrared: bool
    ) -> "Sighting":
        brightness, is_blind = levels["brightness"], is_dark(levels, baseline)
        is_noisy = levels["noise"] > SOME_NOISE
        is_low = is_infrared or is_dim(brightness, baseline, _USUAL_DAY)
        # Light that shows nothing falls on a cover.
        is_night = is_blind or is_noisy or (is_low and levels["detail"] >= BLANK_DETAIL)
        is_failing = is_noisy or _is_faint(brightness, levels["detail"] / 2)
        return cls(clock, brightness, is_grey, is_night, is_blind, is_failing)


def is_dark(levels: Levels, baseline: Baseline) -> bool:
    """Detail that goes to blur while the light stays was not lost to the dark."""
    is_faint = _is_faint(levels["brightness"], levels["detail"])
    usual = {} if baseline.is_borrowed else baseline.normal
    has_its_light = levels["brightness"] > _SAME_LIGHT * usual.get("brightness", math.inf)
    is_blurred = levels.get("blur", 0) > _DEFOCUSED * usual.get("blur", math.inf)
    return (is_faint and not (has_its_light and is_blurred)) or levels["noise"] > 1


def is_dim(brightness: float, baseline: Baseline, unknown_day: float = 0) -> bool:
    was_dim, day = baseline.light == "night", baseline.day_brightness or unknown_day
    return brightness < max(_DUSK_BRIGHTNESS[was_dim], _DUSK_SHARES[was_dim] * day)


def _is_faint(brightness: float, detail: float) -> bool:
    return brightness < _DARK_BRIGHTNESS and detail < DARK_DETAIL
