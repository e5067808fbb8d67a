"""What a measure's value means, in a word."""

from monitor.measures.table import Measure
from monitor.temporal.baseline import absolute_blur_limit

_QUALITIES = ((90, "excellent"), (80, "good"), (60, "fair"), (0, "poor"))
# Of the blur that raises an alert.
_SHARP_SHARE = 0.6


def reading_of(measure: Measure, value: float | None, lines: int) -> str:
    if value is None:
        return "nothing to measure"
    if measure.name == "quality":
        return next(word for least, word in _QUALITIES if value >= least)
    if measure.name == "blur":
        share = value / absolute_blur_limit(lines)
        return "sharp" if share < _SHARP_SHARE else "soft" if share < 1 else "blurry"
    low, high = map(float, measure.usual_range.split()[:3:2])
    word = "low" if value < low else "high" if value > high else "usual"
    return f"{word}; higher is {measure.higher}"
