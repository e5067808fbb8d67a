"""`score --report`: one HTML file that needs nothing else."""

import math
from base64 import b64encode
from collections.abc import Sequence
from importlib.metadata import version
from pathlib import Path

from jinja2 import Environment, PackageLoader, StrictUndefined

from monitor.alerts.table import descriptor_of
from monitor.batch.request import Request
from monitor.batch.results import Review, Trace
from monitor.batch.review import excess
from monitor.export import answer
from monitor.export.chart import Chart
from monitor.export.explanation import explain, title_of
from monitor.export.printout import times_words
from monitor.export.time_axis import TimeAxis
from monitor.export.verdict import how_long, overall, verdict_on
from monitor.export.watched import Watched
from monitor.formatting import counted, figure, printable, span

# These say what is shown, and not how well.
_OF_THE_CONTENT = ("brightness", "change", "detail", "sound_level", "loudness")
_LISTED_GAPS = 10
_CRITICAL_WEIGHT = 3


class _Section:
    """What the page shows of one input."""

    def __init__(self, review: Review) -> None:
        self.review, self.watched = review, Watched(review)
        self.when = self.watched.when
        self.verdict = verdict_on(self.watched)
        self.axis = TimeAxis(self.watched.whole, review.gaps)
        self.explanations = list(explain(self.watched, self.axis))
        by_length = sorted(review.gaps, key=lambda gap: gap.start - gap.end)
        self.longest_gaps = sorted(by_length[:_LISTED_GAPS])
        # Every input has a lowest score, and so that alone does not make a picture bad.
        self.worst = list(filter(self.watched.shows_a_fault, review.moments))
        others = (moment for moment in review.moments if moment not in self.worst)
        # A fixed camera's lowest scores are those of its ordinary nights.
        self.is_programme = review.result.kind == "programme"
        self.lowest = [] if review.first_taken or self.is_programme else list(others)

    def scores(self, name: str) -> Chart:
        points = self.review.timeline
        return self.axis.draw([p.time for p in points], score=[p.measures[name] for p in points])


def write_report(path: Path, reviews: Sequence[Review], request: Request) -> None:
    measures = request.measures
    ranked = [measure for measure in measures if measure.name not in _OF_THE_CONTENT] or measures
    # It weighs every kind of damage, where the others are swayed by what is shown.
    ranked = [measure for measure in ranked if measure.name == "quality"] or ranked

    def mean_of(review: Review, name: str) -> float | None:
        is_compared = name == "quality" and request.compared_at
        return review.facts.compared_quality if is_compared else review.result.measures[name].mean

    def badness(review: Review) -> tuple[bool, bool, float, float]:
        means = ((measure, mean_of(review, measure.name)) for measure in ranked)
        scores = [excess(measure, mean) for measure, mean in means if mean is not None]
        result = review.result
        return bool(result.error), bool(result.events), _harm(review), max(scores, default=math.inf)

    templates = Environment(
        loader=PackageLoader("monitor.export"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
    )
    filters = (counted, figure, how_long, printable, span, times_words, title_of)
    templates.filters |= {f.__name__: f for f in filters}
    templates.filters["base64"] = lambda data: b64encode(data).decode()
    templates.filters["percent"] = lambda share: f"{share:.2%}"
    sections = [_Section(review) for review in sorted(reviews, key=badness, reverse=True)]
    page = templates.get_template("report.html").stream(
        sections=sections,
        overall=overall([section.verdict for section in sections]),
        measures=measures,
        mean_of=mean_of,
        display=request.display,
        compared_at=request.compared_at if any(m.name == "quality" for m in measures) else None,
        answer=answer,
        version=version("vqmon"),
        against_limit=_against_limit,
    )
    page.dump(str(path), "utf-8")


def _harm(review: Review) -> float:
    """Return the seconds of its faults, each weighed by how grave it is."""
    total = 0.0
    for event in review.result.events or ():
        start, end = answer.span_of(review, event)
        is_critical = descriptor_of(event.alert, None).defaults.severity == "critical"
        total += (end - start) * (_CRITICAL_WEIGHT if is_critical else 1)
    return total


def _against_limit(trace: Trace, axis: TimeAxis) -> Chart:
    times, values, limits = zip(*trace.points, strict=True)
    return axis.draw(times, limit=limits, score=values)
