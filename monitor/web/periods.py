"""The stretch of time that a page is about."""

import re
import time
from datetime import date, timedelta
from typing import NamedTuple

from flask import request

from monitor.config.values import parse_duration
from monitor.errors import UsageError
from monitor.good_time import Times

LATELY = {
    "1d": "The last day",
    "7d": "The last week",
    "30d": "The last 30 days",
    "90d": "The last 90 days",
}
_MOST_MONTHS = 24


class Period(NamedTuple):
    start: float
    end: float
    """It is never in the future."""
    name: str
    """As `period=` gives it, so that links can carry it."""

    @property
    def span(self) -> tuple[float, float]:
        return self.start, self.end

    @classmethod
    def of_days(cls, first: date, following: date, name: str) -> "Period":
        start, end = (time.mktime(day.timetuple()) for day in (first, following))
        return cls(start, max(min(end, time.time()), start), name)

    @classmethod
    def of_month(cls, first: date) -> "Period":
        return cls.of_days(first, (first + timedelta(days=31)).replace(day=1), f"{first:%Y-%m}")

    def unwatched(self, times: Times, streams: int = 1) -> float:
        return max(streams * (self.end - self.start) - sum(times), 0)


def chosen_period(key: str = "period") -> Period | None:
    """Read how long ago it began, a month, a day, or two Unix times."""
    text, now = request.args.get(key, "").strip(), time.time()
    try:
        if match := re.fullmatch(r"(2\d{3})-(\d\d?)", text):
            return Period.of_month(date(int(match[1]), int(match[2]), 1))
        if re.match(r"2\d{3}-", text):
            return Period.of_days(day := date.fromisoformat(text), day + timedelta(days=1), text)
        if match := re.fullmatch(r"(\d{1,12})\.\.(\d{1,12})", text):
            return Period(int(match[1]), min(int(match[2]), now), text)
        return Period(now - parse_duration(text), now, text) if text else None
    except ValueError:
        raise UsageError(f"{key}: write it like 7d, 2026-03 or 2026-03-01") from None


def months(kept_seconds: float) -> dict[str, str]:
    """Return those of which anything may still be kept, the newest first."""
    oldest = date.today() - timedelta(seconds=kept_seconds)
    firsts = [date.today().replace(day=1)]
    while firsts[-1] > oldest and len(firsts) < _MOST_MONTHS:
        firsts.append((firsts[-1] - timedelta(days=1)).replace(day=1))
    return {f"{first:%Y-%m}": f"{first:%B %Y}" for first in firsts}
