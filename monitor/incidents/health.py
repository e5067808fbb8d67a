"""How each stream did over a period, under the name and the labels that it had then."""

import math
from collections import defaultdict
from collections.abc import Callable, Collection, Iterable
from typing import NamedTuple

from monitor.good_time import Span, Times
from monitor.incidents import maintenance, watched
from monitor.incidents.database import Database
from monitor.incidents.timeline import Fault, Tally, Timeline
from monitor.incidents.watched import Labels, Stretch, labels_in


class Health(NamedTuple):
    stream: str
    labels: Labels
    """The last that it had in the period."""
    tally: Tally

    @property
    def times(self) -> Times:
        return self.tally.times

    @property
    def incidents(self) -> int:
        return len(self.tally.seconds)

    @classmethod
    def total(cls, name: str, parts: Collection["Health"]) -> "Health":
        seconds = {f: s for part in parts for f, s in part.tally.seconds.items()}
        return cls(name, {}, Tally(Times.total(part.times for part in parts), seconds))


class Record:
    def __init__(
        self,
        database: Database,
        span: Span,
        unsaved: Iterable[Stretch] = (),
        stream: str | None = None,
    ) -> None:
        """It has all streams, unless one is named."""
        self._span = span
        self._listed: list[Stretch] = []
        self._timelines: defaultdict[str, Timeline] = defaultdict(Timeline)
        recent = (each for each in unsaved if each.start < span[1] and each.end > span[0])
        for stretch in sorted([*watched.between(database, span, stream), *recent]):
            if stretch.state == "unjudged":
                self._timelines[stretch.stream].unjudged.append(stretch[1:3])
            elif stream in (None, stretch.stream):
                self._listed.append(stretch)
        of, values = ("1", []) if stream is None else ("named.stream = ?4", [stream])
        query = (
            'SELECT named.stream, incidents.start, ifnull("end", ?3), alert, severity, id FROM {} '
            f'WHERE {of} AND ifnull("end", ?3) > ?1 AND incidents.start < ?2'
        )
        own = query.format("incidents").replace("named.", "")
        renamed = query.format("former_names AS named CROSS JOIN incidents ON id = incident")
        for row in database.read(f"{own} UNION ALL {renamed}", *span, math.inf, *values):
            self._timelines[row[0]].faults.append(Fault._make(row[1:]))
        for window in maintenance.between(database, *span):
            for name in window.filter.streams:
                self._timelines[name].windows.append(window)

    def timeline(self, stream: str, stretches: Iterable[Stretch] | None = None) -> Timeline:
        own = (s for s in stretches or self._listed if s.stream == stream and s.state == "watched")
        known = self._timelines[stream]
        return Timeline([s[1:3] for s in own], known.unjudged, known.faults, known.windows)

    def healths(
        self, is_wanted: Callable[[str, Labels], bool], apart_by: str | None = None
    ) -> list[Health]:
        """Return the worst first. A stream has one for each value that it had of `apart_by`."""
        groups = defaultdict(list)
        for stretch in self._listed:
            if is_wanted(stretch.stream, labels := labels_in(stretch.labels)):
                groups[stretch.stream, labels.get(apart_by or "")].append(stretch)
        return worst_first(
            Health(name, labels_in(own[-1].labels), self.timeline(name, own).tally(self._span))
            for (name, _), own in groups.items()
        )


def worst_first(healths: Iterable[Health]) -> list[Health]:
    return sorted(healths, key=lambda h: ((share := h.times.good_share) is None, share, h.stream))
