"""Limits that decide a pipeline's exit status."""

from dataclasses import dataclass

from monitor.batch.results import Result
from monitor.config.values import parse_number
from monitor.errors import UsageError, suggestion
from monitor.measures.table import known_name

_STATISTICS = ("mean", "min", "p05", "p95", "max", "count")


@dataclass(frozen=True)
class Gate:
    measure: str
    statistic: str
    limit: float
    fails_above: bool

    @classmethod
    def above(cls, text: str) -> "Gate":
        return cls(*_parse(text), fails_above=True)

    @classmethod
    def below(cls, text: str) -> "Gate":
        return cls(*_parse(text), fails_above=False)

    def complaint(self, result: Result) -> str | None:
        """Say why an input fails. One with no value does, as nothing shows that it is fine."""
        value = getattr(result.measures[self.measure], self.statistic)
        is_loudness = self.measure == "loudness"
        if value is None and is_loudness:
            return "loudness has no value, as the sound is missing, silent or shorter than 0.4 s"
        if value is None:
            return f"{self.measure} has no value, as the picture has nothing to measure"
        if value > self.limit if self.fails_above else value < self.limit:
            side = "above" if self.fails_above else "below"
            kind = "integrated" if is_loudness and self.statistic == "mean" else self.statistic
            return f"{kind} {self.measure} {value:.4g} is {side} {self.limit:g}"
        return None


def _parse(text: str) -> tuple[str, str, float]:
    name, equals, limit = text.partition("=")
    if not equals:
        raise UsageError(f"{text!r} is not NAME=X; write it like blur=2.5")
    name, dot, statistic = name.strip().lower().partition(".")
    if dot and statistic not in _STATISTICS:
        raise UsageError(f"unknown statistic {statistic!r}; {suggestion(statistic, _STATISTICS)}")
    return known_name(name), statistic or "mean", parse_number(limit)
