"""`score --report`: one HTML file that needs nothing else."""

import math
from base64 import b64encode
from collections.abc import Sequence
from importlib.metadata import version
from pathlib import Path

from jinja2 import Environment, PackageLoader, StrictUndefined

from monitor.batch.results import Result, Review
from monitor.export.chart import Chart, chart
from monitor.export.printout import event_words
from monitor.export.text import figure, printable, timecode
from monitor.measures.table import Measure


def write_report(path: Path, reviews: Sequence[Review], measures: Sequence[Measure]) -> None:
    def badness(review: Review) -> tuple[bool, bool, float]:
        result = review.result
        mean = result.measures[measures[0].name].mean
        score = math.inf if mean is None else measures[0].badness(mean)
        return bool(result.error), bool(result.events), score

    templates = Environment(
        loader=PackageLoader("monitor.export"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
    )
    templates.filters |= {f.__name__: f for f in (figure, printable, timecode, event_words)}
    templates.filters["base64"] = lambda data: b64encode(data).decode()
    page = templates.get_template("report.html").stream(
        reviews=sorted(reviews, key=badness, reverse=True),
        names=[measure.name for measure in measures],
        higher={measure.name: measure.higher for measure in measures},
        version=version("vqmon"),
        finding=_finding,
        timeline=_timeline,
        bands=_bands,
    )
    page.dump(str(path), "utf-8")


def _finding(result: Result) -> tuple[str, str]:
    if result.error:
        return "bad", "incomplete" if result.frames else "unreadable"
    alerts = dict.fromkeys(event.alert for event in result.events or ())
    return ("bad", ", ".join(alerts)) if alerts else ("idle", "no alert")


def _timeline(review: Review, name: str) -> Chart:
    places = [point.time / (review.result.duration or 1) for point in review.timeline]
    values = [point.measures[name] for point in review.timeline]
    return chart(places, {"score": [math.nan if value is None else value for value in values]})


def _bands(result: Result) -> list[tuple[float, float]]:
    length = result.duration or 1
    return [(event.start / length, (event.end or length) / length) for event in result.events or ()]
