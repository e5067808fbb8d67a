"""What each stream has learned, on disk: one file a stream."""

import hashlib
import json
import logging
import os
import tempfile
from contextlib import suppress
from pathlib import Path

from monitor.alerts.learned import Learned
from monitor.config.settings import StreamSettings
from monitor.daemon.state_file import Stored, parse, render
from monitor.errors import UsageError, system_cause
from monitor.private_files import for_the_owner
from monitor.sources.address import is_url, public_address
from monitor.sources.former_address import former_address
from monitor.text import slug

log = logging.getLogger("vqmon")


class BaselineStore:
    """Without a folder, it keeps nothing."""

    def __init__(self, folder: Path | None) -> None:
        self.folder = folder
        self._failing = False

    def check(self) -> None:
        """Make the folder, and try it now rather than when the first baseline is learned."""
        if self.folder:
            try:
                self.folder.mkdir(parents=True, exist_ok=True)
                tempfile.TemporaryFile(dir=self.folder).close()
            except OSError as error:
                raise UsageError(
                    f"cannot write to the state folder {self.folder}: {system_cause(error)}; "
                    "choose another with --state-dir"
                ) from None

    def load(self, stream: StreamSettings) -> Stored:
        nothing = Stored(Learned())
        if not self.folder:
            return nothing
        path = self.folder / _file_name(stream.name)
        former_path = self.folder / _file_name(stream.former_name or stream.name)
        if is_renamed := not path.exists() and former_path.exists():
            path = former_path
        try:
            view, stored = parse(path.read_bytes(), stream.plan.area)
        except FileNotFoundError:
            return nothing
        except (OSError, ValueError):
            aside = path.with_suffix(".damaged")
            with suppress(OSError):
                path.replace(aside)
            problem = "its baseline is damaged, or from a later vqmon"
            log.warning("stream %r: %s; set aside as %s", stream.name, problem, aside)
            return nothing
        location = stream.source.location
        former = former_address(location) if is_url(location) else location
        if view not in (_view(stream), _view(stream, former)):
            log.info("stream %r: its address or region is new, so it learns afresh", stream.name)
            return nothing
        if is_renamed and self.save(stream, stored):
            with suppress(OSError):
                former_path.unlink()
        return stored

    def save(self, stream: StreamSettings, stored: Stored) -> bool:
        """Replace the stream's file all at once. A failure is logged, and the old file stays."""
        if not self.folder:
            return True
        path = self.folder / _file_name(stream.name)
        try:
            self.folder.mkdir(parents=True, exist_ok=True)
            with open(path.with_suffix(".new"), "w", opener=for_the_owner) as file:
                file.write(render(stream.name, _view(stream), stored))
                file.flush()
                os.fsync(file.fileno())
            path.with_suffix(".new").replace(path)
        except OSError as error:
            if not self._failing:
                log.error("cannot save baselines in %s: %s", self.folder, system_cause(error))
            self._failing = True
        else:
            self._failing = False
        return not self._failing


def _file_name(stream_name: str) -> str:
    return f"{slug(stream_name)}-{_digest(stream_name)}.json"


def _view(stream: StreamSettings, address: str | None = None) -> str:
    """Name what is looked at. No secret goes in, as even its hash could be guessed from."""
    area = stream.plan.area
    boxes = [[float(share) for share in box] for box in (area.region, *area.ignore)]
    return _digest(json.dumps([address or public_address(stream.source.location), boxes]))


def _digest(text: str) -> str:
    return hashlib.sha256(text.encode(errors="backslashreplace")).hexdigest()[:16]
