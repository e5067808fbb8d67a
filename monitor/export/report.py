"""`score --report`: one HTML file that needs nothing else."""

import math
from base64 import b64encode
from collections.abc import Iterator, Sequence
from datetime import datetime, time, timedelta
from importlib.metadata import version
from itertools import pairwise
from pathlib import Path
from statistics import median

from jinja2 import Environment, PackageLoader, StrictUndefined

from monitor.batch.results import Event, Result, Review
from monitor.export.chart import Chart, chart
from monitor.export.printout import times_words
from monitor.measures.table import Measure
from monitor.text import figure, printable, span, timecode

_GAP_STEPS = 4
# These say what is shown, and not how well.
_OF_THE_CONTENT = ("brightness", "change", "detail", "sound_level")


def write_report(path: Path, reviews: Sequence[Review], measures: Sequence[Measure]) -> None:
    ranked = [measure for measure in measures if measure.name not in _OF_THE_CONTENT] or measures

    def badness(review: Review) -> tuple[bool, bool, float]:
        result = review.result
        means = ((measure, result.measures[measure.name].mean) for measure in ranked)
        scores = [_excess(measure, mean) for measure, mean in means if mean is not None]
        return bool(result.error), bool(result.events), max(scores, default=math.inf)

    templates = Environment(
        loader=PackageLoader("monitor.export"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
    )
    templates.filters |= {f.__name__: f for f in (figure, printable, span, times_words)}
    templates.filters["base64"] = lambda data: b64encode(data).decode()
    page = templates.get_template("report.html").stream(
        reviews=sorted(reviews, key=badness, reverse=True),
        names=[measure.name for measure in measures],
        higher={measure.name: measure.higher for measure in measures},
        version=version("vqmon"),
        finding=_finding,
        timeline=_timeline,
        bands=_bands,
        when=_when,
        fault_span=_fault_span,
        days=_days,
    )
    page.dump(str(path), "utf-8")


def _excess(measure: Measure, value: float) -> float:
    """Return 0 at the good end of a measure's usual range, and 1 at its bad end."""
    best, worst = sorted(measure.badness(float(end)) for end in measure.usual_range.split()[:3:2])
    return (measure.badness(value) - best) / (worst - best)


def _finding(result: Result) -> tuple[str, str]:
    if result.error:
        return "bad", "incomplete" if result.frames else "unreadable"
    alerts = dict.fromkeys(event.alert for event in result.events or ())
    return ("bad", ", ".join(alerts)) if alerts else ("idle", "no alert")


def _timeline(review: Review, name: str) -> Chart:
    places, values = [], []
    longest, before = _longest_step(review), 0.0
    for point in review.timeline:
        place, value = point.time / (review.result.duration or 1), point.measures[name]
        if review.first_taken and point.time - before > longest:
            places.append(place)
            values.append(math.nan)
        places.append(place)
        values.append(math.nan if value is None else value)
        before = point.time
    return chart(places, {"score": values})


def _longest_step(review: Review) -> float:
    """Return the time between two pictures beyond which there is a gap."""
    steps = [later.time - earlier.time for earlier, later in pairwise(review.timeline)]
    return _GAP_STEPS * median(steps) if steps else 0


def _bands(result: Result) -> list[tuple[float, float]]:
    length = result.duration or 1
    spans = (_fault_span(result, event) for event in result.events or ())
    return [(start / length, end / length) for start, end in spans]


def _fault_span(result: Result, event: Event) -> tuple[float, float]:
    end = result.duration if event.fault_end is None else event.fault_end
    return event.fault_start or 0.0, end


def _when(review: Review, seconds: float) -> str:
    if review.first_taken is None:
        return timecode(seconds)
    return f"{review.first_taken + timedelta(seconds=seconds):%Y-%m-%d %H:%M}"


def _days(review: Review) -> Iterator[tuple[str, list[tuple[str, float, float]]]]:
    """Yield each day of a timelapse: its date, and what was seen from when to when, in hours."""
    if (first := review.first_taken) is None:
        return
    result, times = review.result, [point.time for point in review.timeline]
    longest = _longest_step(review)
    spans = [("seen", start, end) for start, end in pairwise(times) if end - start <= longest]
    spans += [(event.alert, *_fault_span(result, event)) for event in result.events or ()]
    midnight = datetime.combine(first.date(), time(), first.tzinfo)
    days: dict[int, list[tuple[str, float, float]]] = {}
    for name, *ends in spans:
        start, end = (((first - midnight).total_seconds() + seconds) / 3600 for seconds in ends)
        for day in range(int(start // 24), int(end // 24) + 1):
            if name == "seen" or day in days:
                hours = max(start - 24 * day, 0), min(end - 24 * day, 24)
                days.setdefault(day, []).append((name, *hours))
    for day, parts in days.items():
        yield f"{midnight + timedelta(days=day):%a %Y-%m-%d}", parts
