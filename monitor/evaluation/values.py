"""Measuring the files of a table."""

from collections.abc import Sequence
from contextlib import closing

from monitor.batch.job import Job
from monitor.batch.local import LocalRun
from monitor.batch.request import Request
from monitor.batch.results import Result
from monitor.decode.cpu_slots import usable_cores
from monitor.evaluation.ratings import Rating
from monitor.measures.table import Measure


class Measuring:
    """Scores each file once, however many rows name it."""

    def __init__(self, ratings: Sequence[Rating], originals: Sequence[int] | None = None) -> None:
        """With `originals`, each row's value is taken less that of the row which it names."""
        self._ratings, self._originals = ratings, originals
        self.files = list(dict.fromkeys(str(rating.path) for rating in ratings))
        self.results: dict[str, Result] = {}

    def values(self, measures: tuple[Measure, ...]) -> dict[str, list[float | None]]:
        """Return each measure's mean for each row."""
        self.results = {}
        run = LocalRun(self.files, Request(measures), Job.run, cores=usable_cores())
        with closing(run.outcomes()) as outcomes:
            for index, result in outcomes:
                self.results[self.files[index]] = result
        rows = [self.results[str(rating.path)] for rating in self._ratings]
        return {
            m.name: self._relative([row.measures[m.name].mean for row in rows]) for m in measures
        }

    def _relative(self, values: list[float | None]) -> list[float | None]:
        if self._originals is None:
            return values
        pairs = zip(values, (values[place] for place in self._originals), strict=True)
        return [None if own is None or base is None else own - base for own, base in pairs]
