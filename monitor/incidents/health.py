"""The share of time that each stream gave a good picture, of the time that it was watched."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping
from typing import NamedTuple

from monitor.incidents.database import Database

Span = tuple[float, float]


class Health(NamedTuple):
    stream: str
    watched_seconds: float
    faulty_seconds: float
    incidents: int
    main_alert: str | None

    @property
    def good_share(self) -> float | None:
        return 1 - self.faulty_seconds / self.watched_seconds if self.watched_seconds else None


class Record:
    """When streams were watched and when they had faults, since some time.

    `watched_since` has the streams that are watched now, whose rows may be a minute old.
    """

    def __init__(
        self,
        database: Database,
        span: Span,
        watched_since: Mapping[str, float],
        stream: str | None = None,
    ) -> None:
        since, now = span
        of, values = ("stream = ?", [stream]) if stream is not None else ("1", [])
        self._watched: defaultdict[str, list[Span]] = defaultdict(list)
        self._faults: defaultdict[str, list[tuple[float, float, str]]] = defaultdict(list)
        query = f'SELECT stream, start, "end" FROM watched WHERE {of} AND "end" > ?'
        for name, start, end in database.read(query, *values, since):
            self._watched[name].append((start, end))
        for name, start in watched_since.items():
            self._watched[name].append((start, now))
        query = f'SELECT stream, start, ifnull("end", ?) AS stop, alert FROM incidents WHERE {of}'
        for name, *fault in database.read(f"{query} AND stop > ?", now, *values, since):
            self._faults[name].append(tuple(fault))

    def worst_first(self, span: Span) -> list[Health]:
        healths = (self.health(name, span) for name in self._watched)
        watched = (health for health in healths if health.watched_seconds)
        return sorted(watched, key=lambda health: (health.good_share, health.stream))

    def health(self, stream: str, span: Span) -> Health:
        watched = _merged(self._watched.get(stream, ()), span)
        faults = [f for f in self._faults.get(stream, ()) if f[0] < span[1] and f[1] > span[0]]
        faulty = _merged(((start, end) for start, end, _ in faults), span)
        # What lies in both is the sum of the two, less what lies in either.
        in_both = _length(watched) + _length(faulty) - _length(_merged(watched + faulty, span))
        by_alert: Counter[str] = Counter()
        for start, end, alert in faults:
            by_alert[alert] += round(min(end, span[1]) - max(start, span[0]))
        main = max(by_alert, key=by_alert.__getitem__, default=None)
        return Health(stream, _length(watched), max(in_both, 0), len(faults), main)


def _merged(spans: Iterable[Span], within: Span) -> list[Span]:
    merged: list[Span] = []
    for start, end in sorted(spans):
        start, end = max(start, within[0]), min(end, within[1])
        if merged and start <= merged[-1][1]:
            merged[-1] = merged[-1][0], max(end, merged[-1][1])
        elif start < end:
            merged.append((start, end))
    return merged


def _length(spans: list[Span]) -> float:
    return sum(end - start for start, end in spans)
