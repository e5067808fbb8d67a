"""Fixed cameras through real days, and what is known to have happened to them."""

import csv
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from datetime import datetime, timedelta
from pathlib import Path

from benchmarks.common import data
from monitor.batch.job import Job, Request
from monitor.batch.results import Event
from monitor.config.load import load_plan
from monitor.config.settings import Plan
from monitor.decode.frame import Frame
from monitor.decode.timelapse import TimelapseReader
from monitor.measures.area import Area
from monitor.sources.timelapse import list_timelapse

# The labels' times are rough.
_LEEWAY = timedelta(minutes=45)
_FIRST_NIGHT = timedelta(hours=24)


@dataclass(frozen=True)
class Fault:
    start: datetime
    end: datetime
    alerts: Sequence[str]
    required: bool = True

    @classmethod
    def of(cls, start: str, end: str, alerts: str, required: bool = True) -> "Fault":
        times = datetime.fromisoformat(start), datetime.fromisoformat(end)
        return cls(*times, alerts.split(), required)

    def holds_at(self, time: datetime) -> bool:
        return self.start - _LEEWAY <= time <= self.end + _LEEWAY

    def explains(self, event: Event) -> bool:
        return event.alert in self.alerts and self.holds_at(started(event))


def started(event: Event) -> datetime:
    return datetime.fromisoformat(event.start_time or "").replace(tzinfo=None)


@dataclass(frozen=True)
class Camera:
    name: str
    folder: Path
    faults: Sequence[Fault] = ()
    area: Area = field(default_factory=Area)

    @property
    def plan(self) -> Plan:
        return replace(load_plan(None), area=self.area, view="fixed")

    @property
    def times(self) -> list[datetime]:
        return [shot.taken.replace(tzinfo=None) for shot in list_timelapse(self.folder).shots]

    @property
    def days(self) -> int:
        return len({time.date() for time in self.times})

    def frames(self) -> Iterator[Frame]:
        return TimelapseReader(str(self.folder)).frames()

    def events(self) -> Sequence[Event]:
        request = Request((), area=self.area, replay=self.plan, timelapse=True)
        return Job(str(self.folder), request).run().events or ()

    def missed(self, events: Sequence[Event]) -> list[Fault]:
        return [f for f in self.faults if f.required and not any(map(f.explains, events))]

    def false_alerts(self, events: Sequence[Event]) -> list[Event]:
        """Return those that no fault explains. The first night may be told once."""
        unexplained = [e for e in events if not any(fault.explains(e) for fault in self.faults)]
        first = unexplained[0] if unexplained else None
        if first and first.alert in ("black", "obscured") and self._is_first_night(started(first)):
            return unexplained[1:]
        return unexplained

    def _is_first_night(self, time: datetime) -> bool:
        return time - self.times[0] < _FIRST_NIGHT and not 8 <= time.hour < 17


def labelled_days() -> list[Camera]:
    with data("days", "events.csv").open() as file:
        rows = list(csv.DictReader(file))
    return [
        Camera(
            folder.name,
            folder,
            [
                Fault.of(row["start"], row["end"], row["alerts"], row["required"] == "yes")
                for row in rows
                if row["camera"] == folder.name
            ],
        )
        for folder in sorted(data("days").iterdir())
        if folder.is_dir()
    ]
