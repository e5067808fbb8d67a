"""The geometry of a line chart, which `templates/chart.html` draws as SVG."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

WIDTH, HEIGHT = 1000, 100


@dataclass(frozen=True)
class Chart:
    """The scale runs from 0 to `top`. Paths are keyed by their CSS class."""

    top: float
    paths: dict[str, str]


def chart(
    places: Sequence[float], lines: Mapping[str, Sequence[float]], least_top: float = 0
) -> Chart:
    """`places` run from 0 at the left to 1 at the right. A NaN leaves a gap."""
    highest = max((v for values in lines.values() for v in values if math.isfinite(v)), default=0)
    top = _round_up(max(highest, least_top) or 1)
    paths = {name: _path(zip(places, values, strict=True), top) for name, values in lines.items()}
    return Chart(top, {name: path for name, path in paths.items() if path})


def _round_up(value: float) -> float:
    decade = 10.0 ** math.floor(math.log10(value))
    return next(step * decade for step in (1, 2, 3, 4, 6, 8, 10) if step * decade >= value * 0.999)


def _path(points: Iterable[tuple[float, float]], top: float) -> str:
    commands, drawing = [], False
    for place, value in points:
        if math.isfinite(value):
            point = f"{place * WIDTH:.0f} {HEIGHT * (1 - max(value, 0) / top):.1f}"
            # A line of no length still shows a lone value, as a dot.
            commands.append(f"L{point}" if drawing else f"M{point}h0")
        drawing = math.isfinite(value)
    return "".join(commands)
