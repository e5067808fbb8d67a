"""What a stream has learned, as the JSON of its file. Every released format still opens."""

import json
from base64 import b64decode, b64encode
from collections.abc import Mapping
from typing import Annotated, Any, Literal, NamedTuple

import numpy as np
from pydantic import BaseModel, Field, FiniteFloat

from monitor.alerts.alarm import Ending
from monitor.alerts.learned import Learned
from monitor.daemon.pictures import StoredPicture
from monitor.daemon.setting import Setting
from monitor.daemon.state_migration import hours_from_counts, trip_of, view_from_picture
from monitor.measures.shared.area import Area, Shares
from monitor.measures.shared.thumbnail import COLUMNS, ROWS
from monitor.temporal.baseline import Baselines, Level, Light
from monitor.temporal.hours import Hours
from monitor.temporal.light import Daylight
from monitor.temporal.sighting import Sighting
from monitor.temporal.stillness import Liveliness
from monitor.view import networks
from monitor.view.fixity import Fixity
from monitor.view.gallery import MOST_LOOKS, Gallery
from monitor.view.layout import APPEARANCE, PLACE
from monitor.view.look import Look
from monitor.view.verdicts import Lighting
from monitor.view.view import Memory

FORMAT_VERSION = 6

_Amount = Annotated[float, Field(ge=0, allow_inf_nan=False)]
_Levels = dict[Light, dict[str, tuple[_Amount, _Amount]]]
_Counts = Annotated[list[int | None], Field(min_length=24, max_length=24)]
_ARRAYS = {
    "cells": (np.int8, (ROWS, COLUMNS, PLACE + APPEARANCE)),
    "levels": (np.uint8, (ROWS, COLUMNS, 3)),
    "used": (np.bool_, (ROWS, COLUMNS)),
}


class Stored(NamedTuple):
    learned: Learned
    healthy: StoredPicture | None = None


class _Look(BaseModel):
    """Each array has a byte a value, in base64."""

    cells: str
    levels: str
    used: str
    taken: FiniteFloat
    lighting: Lighting


class _Gallery(BaseModel):
    looks: list[dict[str, Any]] = Field([], max_length=MOST_LOOKS)
    """What a look holds depends on the file's `network`."""
    pictures: int = 0
    is_ready: bool = True


class Heading(BaseModel):
    """Whose file it is."""

    version: Literal[1, 2, 3, 4, 5, 6]
    stream: str
    view: str = ""
    setting: Setting | None = None
    """From format 5 on, it takes the place of `view`."""


class _File(Heading):
    """Format 1 ends after `baselines`. The defaults of the rest are its migration."""

    size: tuple[int, int]
    baselines: _Levels
    former_baselines: _Levels = {}
    gallery: _Gallery = _Gallery(is_ready=False)
    gallery_size: tuple[int, int] = (0, 0)
    former_gallery: _Gallery | None = None
    moved_at: FiniteFloat = 0.0
    fixed_seconds: _Amount = 0.0
    has_moved: bool = False
    """Up to format 5, it took the place of `longest_trip`."""
    balance: tuple[FiniteFloat, FiniteFloat] | None = None
    healthy: tuple[str, FiniteFloat] | None = None
    """From format 4 on, the healthy picture has a file of its own."""
    # Format 2 alone:
    dark_days: _Counts | None = None
    blind_days: _Counts | None = None
    # From format 3 on:
    network: str | None = None
    moved_by: _Amount = 1.0
    hour: int = 0
    marks: dict[str, str] = {}
    """The bits of `Hours`, in hexadecimal."""
    # From format 5 on:
    is_programme: bool = False
    ignored: tuple[Shares, ...] | None = None
    unproven: dict[str, Ending] = {}
    # From format 6 on:
    longest_trip: _Amount = 0.0
    last_light: Sighting | None = None
    drift: tuple[tuple[FiniteFloat, FiniteFloat], ...] = ()
    is_blackout: bool = False
    liveliness: Liveliness = Liveliness(has_had_noise=True)


def parse(data: bytes, area: Area, healthy: StoredPicture | None = None) -> tuple[Heading, Stored]:
    """A damaged file raises ValueError."""
    file = _File.model_validate_json(data)
    if file.version < 5:
        # `quality` was then that of the last encode alone.
        for levels in (*file.baselines.values(), *file.former_baselines.values()):
            if "quality" in levels:
                levels["last_encode"] = levels.pop("quality")
    if file.healthy:
        healthy = StoredPicture(b64decode(file.healthy[0]), file.healthy[1])
    hours = Hours(file.hour, {mark: int(bits, 16) for mark, bits in file.marks.items()})
    if file.dark_days and healthy:
        hours = hours_from_counts(file.dark_days, file.blind_days, healthy.timestamp)
    learned = Learned(
        _baselines(file.size, file.baselines),
        _baselines(file.size, file.former_baselines) if file.former_baselines else Baselines(),
        Memory(*_galleries(file, healthy, area), file.gallery_size, file.moved_at, file.moved_by),
        Fixity(
            file.fixed_seconds, file.longest_trip or trip_of(file.has_moved, file.fixed_seconds)
        ),
        Daylight(hours, file.last_light, file.drift, file.is_blackout),
        file.balance,
        file.is_programme,
        file.ignored,
        file.unproven,
        file.liveliness,
    )
    return file, Stored(learned, healthy)


def render(stream: str, setting: Setting, learned: Learned) -> str:
    memory, daylight = learned.view, learned.daylight
    return json.dumps(
        {
            "version": FORMAT_VERSION,
            "stream": stream,
            "setting": setting._asdict(),
            "size": learned.baselines.size,
            "baselines": learned.baselines.by_light,
            "former_baselines": learned.former_baselines.by_light,
            "network": networks.fingerprint(),
            "gallery": _gallery_record(memory.gallery),
            "gallery_size": memory.size,
            "former_gallery": _gallery_record(memory.former) if memory.former else None,
            "moved_at": memory.moved_at,
            "moved_by": memory.moved_by,
            "fixed_seconds": learned.fixity.seconds,
            "longest_trip": learned.fixity.longest_trip,
            "last_light": daylight.last,
            "drift": daylight.drift,
            "is_blackout": daylight.is_blackout,
            "liveliness": learned.liveliness,
            "hour": daylight.hours.hour,
            "marks": {mark: f"{bits:x}" for mark, bits in daylight.hours.marks.items()},
            "is_programme": learned.is_programme,
            "ignored": learned.ignored,
            "unproven": learned.unproven,
            "balance": learned.balance,
        }
    )


def _baselines(size: tuple[int, int], stored: _Levels) -> Baselines:
    by_light: dict[Light, Mapping[str, Level]] = {
        light: {name: Level(*pair) for name, pair in levels.items()}
        for light, levels in stored.items()
    }
    return Baselines(size, by_light)


def _galleries(
    file: _File, healthy: StoredPicture | None, area: Area
) -> tuple[Gallery, Gallery | None]:
    """Return the present view and the former one."""
    if file.network == networks.fingerprint():
        return _gallery(file.gallery), _gallery(
            file.former_gallery
        ) if file.former_gallery else None
    # Other weights gave those looks. The healthy picture is from before any move.
    seen = view_from_picture(healthy, area) if healthy else Gallery()
    return (Gallery(), seen) if file.former_gallery else (seen, None)


def _gallery(stored: _Gallery) -> Gallery:
    looks = tuple(_look(_Look.model_validate(look)) for look in stored.looks)
    return Gallery(looks, stored.pictures, stored.is_ready and bool(looks))


def _look(stored: _Look) -> Look:
    arrays: dict[str, Any] = {
        name: np.frombuffer(b64decode(getattr(stored, name)), kind).reshape(shape)
        for name, (kind, shape) in _ARRAYS.items()
    }
    return Look(**arrays, taken=stored.taken, lighting=stored.lighting)


def _gallery_record(gallery: Gallery) -> dict[str, Any]:
    looks = [
        {name: b64encode(getattr(look, name).tobytes()).decode() for name in _ARRAYS}
        | {"taken": look.taken, "lighting": look.lighting}
        for look in gallery.looks
    ]
    return {"looks": looks, "pictures": gallery.pictures, "is_ready": gallery.is_ready}
