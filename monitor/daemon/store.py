"""Learned baselines on disk: one small file a stream."""

import hashlib
import json
import logging
import os
import re
import tempfile
from contextlib import suppress
from pathlib import Path
from typing import Annotated

from pydantic import BaseModel, Field

from monitor.config.settings import StreamSettings
from monitor.errors import UsageError, system_cause
from monitor.sources.address import public_address
from monitor.temporal.baseline import Learned, Level, Light

log = logging.getLogger("vqmon")

FORMAT_VERSION = 1

_Amount = Annotated[float, Field(ge=0, allow_inf_nan=False)]


class _File(BaseModel):
    version: int
    stream: str
    view: str
    size: tuple[int, int]
    baselines: dict[Light, dict[str, tuple[_Amount, _Amount]]]


class BaselineStore:
    """Without a folder, it keeps nothing."""

    def __init__(self, folder: Path | None) -> None:
        self._folder = folder
        self._failing = False

    def check(self) -> None:
        """Make the folder, and try it now rather than when the first baseline is learned."""
        if self._folder:
            try:
                self._folder.mkdir(parents=True, exist_ok=True)
                tempfile.TemporaryFile(dir=self._folder).close()
            except OSError as error:
                raise UsageError(
                    f"cannot write to the state folder {self._folder}: {system_cause(error)}; "
                    "choose another with --state-dir"
                ) from None

    def load(self, stream: StreamSettings) -> Learned:
        if not self._folder:
            return Learned()
        path = self._folder / _file_name(stream.name)
        try:
            stored = _File.model_validate_json(path.read_bytes())
            if stored.version != FORMAT_VERSION:
                raise ValueError
        except FileNotFoundError:
            return Learned()
        except (OSError, ValueError):
            aside = path.with_suffix(".damaged")
            with suppress(OSError):
                path.replace(aside)
            problem = "its baseline is damaged, or from a later vqmon"
            log.warning("stream %r: %s; set aside as %s", stream.name, problem, aside)
            return Learned()
        if stored.view != _view(stream):
            log.info("stream %r: its address or region is new, so it learns afresh", stream.name)
            return Learned()
        by_light = {
            light: {name: Level(*pair) for name, pair in levels.items()}
            for light, levels in stored.baselines.items()
        }
        return Learned(stored.size, by_light)

    def save(self, stream: StreamSettings, learned: Learned) -> bool:
        """Replace the stream's file all at once. A failure is logged, and the old file stays."""
        if not self._folder:
            return True
        content = {
            "version": FORMAT_VERSION,
            "stream": stream.name,
            "view": _view(stream),
            "size": learned.size,
            "baselines": learned.by_light,
        }
        path = self._folder / _file_name(stream.name)
        try:
            self._folder.mkdir(parents=True, exist_ok=True)
            with path.with_suffix(".new").open("w") as file:
                json.dump(content, file)
                file.flush()
                os.fsync(file.fileno())
            path.with_suffix(".new").replace(path)
        except OSError as error:
            if not self._failing:
                log.error("cannot save baselines in %s: %s", self._folder, system_cause(error))
            self._failing = True
        else:
            self._failing = False
        return not self._failing


def _file_name(stream_name: str) -> str:
    readable = re.sub(r"[^a-z0-9]+", "-", stream_name.lower()).strip("-")[:40]
    return f"{readable or 'stream'}-{_digest(stream_name)}.json"


def _view(stream: StreamSettings) -> str:
    """Name what is looked at. No secret goes in, as even its hash could be guessed from."""
    area = stream.plan.area
    boxes = [[float(share) for share in box] for box in (area.region, *area.ignore)]
    return _digest(json.dumps([public_address(stream.source.location), boxes]))


def _digest(text: str) -> str:
    return hashlib.sha256(text.encode(errors="backslashreplace")).hexdigest()[:16]
