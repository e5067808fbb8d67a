"""What a stream has learned, as the JSON of its file. Every released format still opens."""

import json
from base64 import b64decode, b64encode
from collections.abc import Mapping
from typing import Annotated, Any, Literal, NamedTuple

import numpy as np
from pydantic import BaseModel, Field, FiniteFloat

from monitor.daemon.status import Keepsake
from monitor.measures.alignment import CELLS
from monitor.measures.look import COLUMNS, ROWS
from monitor.temporal.baseline import Baselines, Level, Light
from monitor.temporal.fixity import Fixity
from monitor.temporal.gallery import MOST_LOOKS, Gallery, Seen
from monitor.temporal.learned import Learned
from monitor.temporal.nights import DarkHours
from monitor.temporal.view import Memory

FORMAT_VERSION = 2

_Amount = Annotated[float, Field(ge=0, allow_inf_nan=False)]
_Levels = dict[Light, dict[str, tuple[_Amount, _Amount]]]
_SHAPES = {"edges": (2, ROWS, COLUMNS), "light": CELLS, "slope": CELLS, "burnt": CELLS}
_NUMBERS = ("colourfulness", "grain", "seconds", "last_seen")


class Stored(NamedTuple):
    learned: Learned
    healthy: Keepsake | None = None


class _Look(BaseModel):
    """Each array is little-endian 16-bit floats, in base64."""

    edges: str
    light: str
    slope: str
    burnt: str
    colourfulness: FiniteFloat
    grain: FiniteFloat
    seconds: float = Field(gt=0, allow_inf_nan=False)
    last_seen: FiniteFloat


class _Gallery(BaseModel):
    looks: list[_Look] = Field([], max_length=MOST_LOOKS)
    pictures: int = 0


class _File(BaseModel):
    """Format 1 ends after `baselines`. The defaults of the rest are its migration."""

    version: Literal[1, 2]
    stream: str
    view: str
    size: tuple[int, int]
    baselines: _Levels
    former_baselines: _Levels = {}
    gallery: _Gallery = _Gallery()
    gallery_size: tuple[int, int] = (0, 0)
    former_gallery: _Gallery | None = None
    moved_at: FiniteFloat = 0.0
    fixed_seconds: _Amount = 0.0
    has_moved: bool = False
    dark_days: list[int | None] = Field([None] * 24, min_length=24, max_length=24)
    blind_days: list[int | None] | None = Field(None, min_length=24, max_length=24)
    nights_known_from: FiniteFloat = 0.0
    balance: tuple[FiniteFloat, FiniteFloat] | None = None
    healthy: tuple[str, FiniteFloat] | None = None


def parse(data: bytes) -> tuple[str, Stored]:
    """Return which view it is of, and the content. A damaged file raises ValueError."""
    file = _File.model_validate_json(data)
    former = _gallery(file.former_gallery) if file.former_gallery else None
    blind_days = file.blind_days or file.dark_days
    learned = Learned(
        _baselines(file.size, file.baselines),
        _baselines(file.size, file.former_baselines) if file.former_baselines else Baselines(),
        Memory(_gallery(file.gallery), file.gallery_size, former, file.moved_at),
        Fixity(file.fixed_seconds, file.has_moved),
        DarkHours(tuple(file.dark_days), file.nights_known_from, tuple(blind_days)),
        file.balance,
    )
    healthy = Keepsake(b64decode(file.healthy[0]), file.healthy[1]) if file.healthy else None
    return file.view, Stored(learned, healthy)


def render(stream: str, view: str, stored: Stored) -> str:
    learned, healthy = stored
    memory = learned.view
    return json.dumps(
        {
            "version": FORMAT_VERSION,
            "stream": stream,
            "view": view,
            "size": learned.baselines.size,
            "baselines": learned.baselines.by_light,
            "former_baselines": learned.former_baselines.by_light,
            "gallery": _gallery_record(memory.gallery),
            "gallery_size": memory.size,
            "former_gallery": _gallery_record(memory.former) if memory.former else None,
            "moved_at": memory.moved_at,
            "fixed_seconds": learned.fixity.seconds,
            "has_moved": learned.fixity.has_moved,
            "dark_days": learned.dark_hours.days,
            "blind_days": learned.dark_hours.blind_days,
            "nights_known_from": learned.dark_hours.known_from,
            "balance": learned.balance,
            "healthy": (b64encode(healthy.jpeg).decode(), healthy.timestamp) if healthy else None,
        }
    )


def _baselines(size: tuple[int, int], stored: _Levels) -> Baselines:
    by_light: dict[Light, Mapping[str, Level]] = {
        light: {name: Level(*pair) for name, pair in levels.items()}
        for light, levels in stored.items()
    }
    return Baselines(size, by_light)


def _gallery(stored: _Gallery) -> Gallery:
    return Gallery(tuple(map(_seen, stored.looks)), stored.pictures)


def _seen(look: _Look) -> Seen:
    fields: dict[str, Any] = {name: getattr(look, name) for name in _NUMBERS}
    for name, shape in _SHAPES.items():
        values = np.frombuffer(b64decode(getattr(look, name)), "<f2").reshape(shape)
        if not np.isfinite(values).all():
            raise ValueError
        fields[name] = values.astype(np.float32)
    return Seen(**fields)


def _gallery_record(gallery: Gallery) -> dict[str, Any]:
    looks = [
        {name: b64encode(getattr(look, name).astype("<f2").tobytes()).decode() for name in _SHAPES}
        | {name: float(getattr(look, name)) for name in _NUMBERS}
        for look in gallery.looks
    ]
    return {"looks": looks, "pictures": gallery.pictures}
