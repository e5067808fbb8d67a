"""Each camera, and what is known to have happened to it.

The faults are model-labelled from contact sheets, so their times are rough.
"""

import csv
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from functools import cached_property
from pathlib import Path

from platformdirs import user_cache_path

from cameras.archives import folder_of
from cameras.data import data
from monitor.sources.timelapse import Shot, list_timelapse

FOLDS = ("a", "b")
"""A camera is scored with a network that was trained without the cameras of its fold."""

_LEEWAY = timedelta(minutes=45)
_SPELL = timedelta(days=1)
_MIST = "obscured blurry"


@dataclass(frozen=True)
class Fault:
    start: datetime
    end: datetime
    alerts: Sequence[str]
    required: bool

    def holds_at(self, time: datetime) -> bool:
        return self.start - _LEEWAY <= time <= self.end + _LEEWAY

    @property
    def is_on_the_glass(self) -> bool:
        """Whether it is a spell of drops, mist or frost that spoils most of the view."""
        return self.required and self.alerts[0] == "obscured" and self.end - self.start < _SPELL


def must(alerts: str, start: str, end: str) -> Fault:
    return Fault(datetime.fromisoformat(start), datetime.fromisoformat(end), alerts.split(), True)


def may(alerts: str, start: str, end: str) -> Fault:
    """A picture that is really impaired, but mildly or by the weather: an alert is not false."""
    return Fault(datetime.fromisoformat(start), datetime.fromisoformat(end), alerts.split(), False)


@dataclass(frozen=True)
class Camera:
    name: str
    fold: str
    noon: int
    """The hour of noon by its pictures' times, which for most are in UTC."""
    faults: Sequence[Fault] = ()

    @property
    def folder(self) -> Path:
        return _days() / self.name if self.name == "windowsill" else folder_of(self.name)

    @cached_property
    def shots(self) -> list[Shot]:
        return list_timelapse(self.folder).shots

    def is_healthy_at(self, time: datetime) -> bool:
        return not any(fault.holds_at(time) for fault in self.faults)

    def moves_before(self, time: datetime) -> int:
        return sum("moved" in fault.alerts and fault.start < time for fault in self.faults)


def weights_without(fold: str) -> Path:
    return user_cache_path("vqmon-training", ensure_exists=True) / f"without-{fold}.npz"


def _days() -> Path:
    return data("days")


def labelled_faults(days: Path, camera: str) -> list[Fault]:
    with (days / "events.csv").open() as file:
        rows = [row for row in csv.DictReader(file) if row["camera"] == camera]
    return [
        (must if row["required"] == "yes" else may)(row["alerts"], row["start"], row["end"])
        for row in rows
    ]


_FOG_AT_SANBARTOLO = (
    may(_MIST, "2026-04-12 09:00", "2026-04-12 11:00"),
    may(_MIST, "2026-04-12 17:40", "2026-04-13 08:00"),
    may(_MIST, "2026-04-13 16:50", "2026-04-14 12:30"),
    may(_MIST, "2026-04-14 20:00", "2026-04-15 10:00"),
)
_FAULTS = {
    "roof": (
        must(_MIST, "2017-08-06 05:10", "2017-08-06 07:50"),
        may(_MIST, "2017-08-15 10:50", "2017-08-15 11:30"),
        may(_MIST, "2017-08-16 05:50", "2017-08-16 07:00"),
        may(_MIST, "2017-09-13 06:30", "2017-09-13 07:30"),
    ),
    "june": tuple(
        may("overexposed", f"2021-06-{day:02} 05:30", f"2021-06-{day:02} 13:00")
        for day in range(2, 24)
    ),
    "bay": (
        may(_MIST, "2017-02-27", "2017-04-01"),
        must(_MIST, "2017-04-01", "2017-05-01 20:00"),
        must("moved", "2017-05-01 07:00", "2017-05-04 13:00"),
    ),
    "landing": (may(_MIST, "2026-07-17 19:51", "2026-07-18 05:00"),),
    "pinkpots": (
        must("moved", "2021-07-17 12:12", "2021-07-17 14:00"),
        may("moved", "2021-07-18 15:38", "2021-07-18 17:00"),
        may("moved", "2021-07-20 09:00", "2021-07-20 18:00"),
    ),
    "yard": _FOG_AT_SANBARTOLO,
    "hill": (
        *_FOG_AT_SANBARTOLO,
        must("moved", "2026-04-13 06:30", "2026-04-13 12:00"),
        may(_MIST, "2026-04-13 08:30", "2026-04-13 16:50"),
        must(_MIST, "2026-04-13 18:14", "2026-04-14 06:00"),
    ),
    "desk": (
        must("moved", "2026-04-25 17:30", "2026-04-26 09:00"),
        may("obscured black", "2026-05-16 23:00", "2026-05-17 13:00"),
        may("moved", "2026-05-24 11:00", "2026-05-24 13:00"),
        must("moved obscured", "2026-05-24 17:44", "2026-05-26 11:00"),
        may("moved", "2026-05-26 11:00", "2026-05-31 12:00"),
        may("moved obscured", "2026-06-01 12:00", "2026-06-01 14:00"),
    ),
    "canal": (may("obscured", "2026-08-16 19:36", "2026-08-16 19:37"),),
    "seedlings": (may("black obscured", "2021-06-18 04:00", "2021-06-18 20:00"),),
    "feed": (may(_MIST, "2023-06-16 10:13", "2023-06-16 16:15"),),
    "harlem": (
        may(_MIST, "2017-12-15 16:00", "2017-12-15 20:00"),
        may(_MIST, "2017-12-23 00:45", "2017-12-23 09:00"),
        must("obscured", "2017-12-23 10:11", "2017-12-23 11:58"),
        must("obscured", "2017-12-23 18:20", "2017-12-23 19:29"),
        may(_MIST, "2017-12-25 07:21", "2017-12-25 09:03"),
    ),
    "summit": (
        may(_MIST, "2014-06-12 01:00", "2014-06-12 06:00"),
        may(_MIST, "2014-07-13 01:00", "2014-07-13 06:00"),
        must("obscured", "2014-07-23 02:06", "2014-07-23 04:39"),
    ),
}
_NOON = {"feed": 20, "summit": 14, "landing": 11, "hill": 11, "yard": 11, "roof": 13, "bay": 13}
# Two views of one site share a fold.
_FOLD_A = "roof pinkpots seedlings canal summit yard hill road2701 road2702"
_FOLD_B = "bay feed landing windowsill june planter desk road4703 road4713 harlem"


def fixed_clips() -> dict[Path, str]:
    """Return the clips from fixed cameras, each with its fold."""
    folder = data("clips")
    with (folder / "index.csv").open() as file:
        names = [row["file"] for row in csv.DictReader(file) if row["kind"] == "fixed"]
    return {folder / name: FOLDS[index % len(FOLDS)] for index, name in enumerate(names)}


def cameras() -> list[Camera]:
    faults = _FAULTS | {"windowsill": labelled_faults(_days(), "windowsill")}
    return [
        Camera(name, fold, _NOON.get(name, 12), faults.get(name, ()))
        for fold, names in zip(FOLDS, (_FOLD_A, _FOLD_B), strict=True)
        for name in names.split()
    ]
