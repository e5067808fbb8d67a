"""The geometry of a line chart, which `templates/chart.html` draws as SVG."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

WIDTH, HEIGHT = 1000, 100


@dataclass(frozen=True)
class Chart:
    """Paths are keyed by their CSS class."""

    bottom: float
    top: float
    paths: dict[str, str]


def chart(
    places: Sequence[float], lines: Mapping[str, Sequence[float]], least_top: float = 0
) -> Chart:
    """`places` run from 0 at the left to 1 at the right. A NaN leaves a gap."""
    known = [0, *(value for values in lines.values() for value in values if math.isfinite(value))]
    bottom, highest = -_round_up(-min(known)) if min(known) else 0, max(*known, least_top)
    top = _round_up(highest) if highest else int(not bottom)
    paths = {n: _path(zip(places, values, strict=True), bottom, top) for n, values in lines.items()}
    return Chart(bottom, top, {name: path for name, path in paths.items() if path})


def _round_up(value: float) -> float:
    decade = 10.0 ** math.floor(math.log10(value))
    return next(step * decade for step in (1, 2, 3, 4, 6, 8, 10) if step * decade >= value * 0.999)


def _path(points: Iterable[tuple[float, float]], bottom: float, top: float) -> str:
    commands, drawing = [], False
    for place, value in points:
        if math.isfinite(value):
            point = f"{place * WIDTH:.0f} {HEIGHT * (top - value) / (top - bottom):.1f}"
            # A line of no length still shows a lone value, as a dot.
            commands.append(f"L{point}" if drawing else f"M{point}h0")
        drawing = math.isfinite(value)
    return "".join(commands)
