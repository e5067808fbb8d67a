"""The time of this daemon's streams as it passes: for the counters, and for the file."""

import json
import math
from collections import Counter, deque
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field
from threading import Lock
from typing import Literal, NamedTuple

from monitor.good_time import Times
from monitor.incidents.incident import Incident
from monitor.incidents.maintenance import Window
from monitor.incidents.timeline import Fault, Timeline
from monitor.incidents.watched import Labels, Stretch

Judgement = Literal["judged", "unjudged", "unsettled"]
"""It is `unsettled` while an alert is about to fire or to clear, as either is dated back."""

# No alert is dated back further than this, so older time is added up for good.
_OPEN_SECONDS = 3600.0
_MOST_UNSAVED = 100_000


class Totals(NamedTuple):
    """Since the daemon began. No figure ever falls."""

    times: Times
    begun: Mapping[str, int]
    lasting: Collection[Incident]


@dataclass
class _Sheet:
    labels: str
    is_enabled: bool
    closed_until: float
    since: float | None = None
    """When the present watch began."""
    unjudged_since: float | None = None
    judgement: Judgement = "unjudged"
    recent: Timeline = field(default_factory=Timeline)
    lasting: dict[str, Incident] = field(default_factory=dict)
    begun: Counter[str] = field(default_factory=Counter)
    closed: Times = field(default_factory=Times)
    shown: Times = field(default_factory=Times)


class Timesheet:
    """Any thread may use it."""

    def __init__(self) -> None:
        self._sheets: dict[str, _Sheet] = {}
        self._unsaved: deque[Stretch] = deque(maxlen=_MOST_UNSAVED)
        self._is_paused = False
        self._lock = Lock()

    def watch(
        self,
        streams: Mapping[str, Labels],
        disabled: Mapping[str, Labels],
        lasting: Iterable[Incident],
        now: float,
    ) -> None:
        """Take the configured streams, and the incidents that carry on."""
        with self._lock:
            old, self._sheets = self._sheets, {}
            for name, labels in {**streams, **disabled}.items():
                new = _Sheet(json.dumps(dict(labels)), name in streams, now)
                sheet = self._sheets[name] = old.pop(name, new)
                if (sheet.labels, sheet.is_enabled) != (new.labels, new.is_enabled):
                    self._stop(name, sheet, now)
                    sheet.labels, sheet.is_enabled = new.labels, new.is_enabled
                if not self._is_paused:
                    _start(sheet, now)
            for name, sheet in old.items():
                self._stop(name, sheet, now)
            for incident in lasting:
                self._sheets[incident.stream].lasting.setdefault(incident.alert, incident)

    def skip(self, start: float, end: float | None) -> None:
        """Leave out time in which vqmon could not watch. It has no `end` while that lasts."""
        with self._lock:
            self._is_paused = end is None
            for name, sheet in self._sheets.items():
                self._stop(name, sheet, start)
                if end is not None:
                    _start(sheet, end)

    def set_windows(self, windows: Iterable[Window], since: float) -> None:
        with self._lock:
            for sheet in self._sheets.values():
                earlier = sheet.recent.windows
                earlier[:] = [window._replace(end=min(window.end, since)) for window in earlier]
            for window in windows:
                for name in window.filter.streams:
                    begun = window._replace(start=max(window.start, since))
                    self._sheets[name].recent.windows.append(begun)

    def note(self, incident: Incident) -> None:
        """Take one as it starts, or as it ends."""
        with self._lock:
            if (sheet := self._sheets.get(incident.stream)) is None:
                return
            known = sheet.lasting.get(incident.alert)
            if incident.end is None and known and known.is_made_urgent_by(incident):
                sheet.lasting[incident.alert] = known._replace(cause=incident.cause)
            elif incident.end is None and not known:
                sheet.lasting[incident.alert] = incident
                sheet.begun[incident.alert] += 1
            elif incident.end is not None and (begun := sheet.lasting.pop(incident.alert, None)):
                sheet.recent.faults.append(_fault(begun, incident.end))

    def note_judgements(self, judgements: Iterable[tuple[str, Judgement]], now: float) -> None:
        with self._lock:
            for name, judgement in judgements:
                sheet = self._sheets[name]
                if judgement != sheet.judgement:
                    self._end_the_doubt(name, sheet, now)
                    sheet.judgement = judgement
                    if judgement != "judged" and sheet.since is not None:
                        sheet.unjudged_since = now
                if now - sheet.closed_until > 2 * _OPEN_SECONDS:
                    _close(sheet, now - _OPEN_SECONDS)

    def unsaved(self, now: float) -> list[Stretch]:
        """Return the stretches that have ended, and those that last as if they ended now."""
        with self._lock:
            lasting = (s for name, each in self._sheets.items() for s in _lasting(name, each, now))
            return [*self._unsaved, *lasting]

    def note_saved(self, until: float) -> None:
        with self._lock:
            while self._unsaved and self._unsaved[0].end < until:
                self._unsaved.popleft()

    def totals(self, now: float) -> dict[str, Totals]:
        with self._lock:
            return {name: _totals(sheet, now) for name, sheet in self._sheets.items()}

    def _stop(self, name: str, sheet: _Sheet, now: float) -> None:
        self._end_the_doubt(name, sheet, now)
        for stretch in _lasting(name, sheet, now):
            self._unsaved.append(stretch)
            sheet.recent.watched += [stretch[1:3]] * sheet.is_enabled
        sheet.since = None

    def _end_the_doubt(self, name: str, sheet: _Sheet, now: float) -> None:
        for stretch in _lasting(name, sheet, now)[1:]:
            self._unsaved.append(stretch)
            sheet.recent.unjudged.append(stretch[1:3])
        sheet.unjudged_since = None


def _start(sheet: _Sheet, now: float) -> None:
    if sheet.since is None:
        sheet.since = now
        sheet.unjudged_since = now if sheet.is_enabled and sheet.judgement != "judged" else None


def _lasting(name: str, sheet: _Sheet, now: float) -> list[Stretch]:
    since, doubt = sheet.since, sheet.unjudged_since
    if since is None:
        return []
    watch = Stretch(
        name, since, max(now, since), "watched" if sheet.is_enabled else "disabled", sheet.labels
    )
    return [watch] if doubt is None else [watch, Stretch(name, doubt, max(now, doubt), "unjudged")]


def _fault(incident: Incident, end: float = math.inf) -> Fault:
    return Fault(incident.start, end, incident.alert, incident.severity)


def _times(sheet: _Sheet, until: float) -> Times:
    recent = sheet.recent
    watched, unjudged = (
        spans if since is None or not sheet.is_enabled else [*spans, (since, until)]
        for spans, since in ((recent.watched, sheet.since), (recent.unjudged, sheet.unjudged_since))
    )
    faults = [*recent.faults, *map(_fault, sheet.lasting.values())]
    tally = Timeline(watched, unjudged, faults, recent.windows).tally((sheet.closed_until, until))
    return Times.total((sheet.closed, tally.times))


def _close(sheet: _Sheet, until: float) -> None:
    sheet.closed, sheet.closed_until = _times(sheet, until), until
    for spans in vars(sheet.recent).values():
        spans[:] = [span for span in spans if span[1] > until]


def _totals(sheet: _Sheet, now: float) -> Totals:
    """What a late verdict takes from a state is made up for by its next seconds."""
    is_unsettled = sheet.judgement == "unsettled" and sheet.unjudged_since is not None
    until = max(sheet.unjudged_since or 0, now - _OPEN_SECONDS) if is_unsettled else now
    sheet.shown = Times(*map(max, sheet.shown, _times(sheet, until)))
    return Totals(sheet.shown, dict(sheet.begun), tuple(sheet.lasting.values()))
