"""Each stream's files: what it has learned, what operators have set, and its charts."""

import logging
import os
import tempfile
from collections.abc import Callable, Collection, Iterable, Mapping
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import TypeVar

from pydantic import ValidationError

from monitor.alerts.learned import Learned
from monitor.config.settings import StreamSettings
from monitor.daemon import adjustments
from monitor.daemon.adjustments import Adjustments
from monitor.daemon.atomic_files import replace_files
from monitor.daemon.history import History
from monitor.daemon.pictures import StoredPicture
from monitor.daemon.setting import Setting, afresh, digest
from monitor.daemon.state_file import Stored, parse, render
from monitor.daemon.state_migration import is_view_of
from monitor.errors import LaterFormatError, UsageError, system_cause
from monitor.formatting import slug
from monitor.measures.shared.area import Shares

log = logging.getLogger("vqmon")

Content = TypeVar("Content")

_PROBE_BYTES = 1 << 18


class StreamStore:
    """Without a folder, it keeps nothing."""

    def __init__(self, folder: Path | None, origin: str = "") -> None:
        """`origin` names the configuration."""
        self.folder, self._origin = folder, origin
        self.is_failing = False
        self._untouchable: set[Path] = set()
        """Files that could not be read, and are not damaged."""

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

    def load(
        self, stream: StreamSettings, drawn: Collection[Shares] = (), firing: Collection[str] = ()
    ) -> Stored:
        """`drawn` are the boxes from its page, and `firing` the alerts that are to carry on."""
        name, path = stream.name, self._path(stream.name)
        picture = self._picture_path(name, "healthy")
        if self.folder and not path.exists():
            return Stored(Learned())
        healthy = StoredPicture(picture, picture.stat().st_mtime) if picture.is_file() else None
        reader = partial(parse, area=stream.plan.area, healthy=healthy)
        if (found := self._read(path, reader, name, "its baseline")) is None:
            return Stored(afresh(firing))
        (heading, stored), now = found, Setting.of(stream, self._origin)
        before = heading.setting or (now if is_view_of(heading.view, stream, drawn) else None)
        if (learned := now.carried_over(before, stored.learned, firing)) is None:
            log.info("stream %r: its address or region is new, so it learns afresh", name)
            return Stored(afresh(firing))
        stored = stored._replace(learned=learned)
        if heading.stream != name:
            self.save([(stream, stored)])
        return stored

    def save(self, streams: Iterable[tuple[StreamSettings, Stored]]) -> bool:
        """A failure is logged, and the old files stay."""
        files = {}
        for stream, stored in streams:
            if stored.healthy:
                self.save_picture(stream.name, "healthy", stored.healthy)
            elif self.folder:
                with suppress(OSError):
                    self._picture_path(stream.name, "healthy").unlink()
            setting = Setting.of(stream, self._origin)
            files[self._path(stream.name)] = render(stream.name, setting, stored.learned).encode()
        return not files or self._write(files)

    def save_picture(self, name: str, kind: str, picture: StoredPicture) -> StoredPicture:
        """Return it as a file, if it can be written. The file's time is the picture's."""
        path, content = self._picture_path(name, kind), picture.content
        if (
            self.folder
            and isinstance(content, bytes)
            and self._write({path: content}, durably=False)
        ):
            with suppress(OSError):
                os.utime(path, (picture.timestamp, picture.timestamp))
            return picture._replace(content=path)
        return picture

    def load_adjustments(self, name: str) -> Adjustments:
        path, what = self._path(name, "adjustments"), "the file of its adjustments"
        return self._read(path, adjustments.parse, name, what) or Adjustments()

    def save_adjustments(self, name: str, chosen: Adjustments) -> bool:
        return self._write({self._path(name, "adjustments"): adjustments.render(chosen)})

    def load_history(self, name: str, history: History) -> None:
        path = self._path(name, "charts", ".npz")
        self._read(path, history.restore, name, "the file of its charts")

    def save_history(self, name: str, history: History) -> None:
        self._write({self._path(name, "charts", ".npz"): history.render()}, durably=False)

    def try_again(self) -> None:
        """Find out whether a folder that has failed works again."""
        probe = Path(self.folder or "", "probe")
        if self.is_failing and self._write({probe: bytes(_PROBE_BYTES)}):
            probe.unlink(missing_ok=True)

    def _picture_path(self, name: str, kind: str) -> Path:
        return self._path(name, "pictures", f"-{kind}.jpg")

    def _path(self, name: str, kind: str = "", suffix: str = ".json") -> Path:
        return Path(self.folder or "", kind, stem_of(name) + suffix)

    def _write(self, files: Mapping[Path, bytes], *, durably: bool = True) -> bool:
        if not self.folder:
            return True
        allowed = {path: data for path, data in files.items() if path not in self._untouchable}
        try:
            replace_files(allowed, durably=durably)
        except OSError as error:
            if not self.is_failing:
                log.error("cannot save baselines in %s: %s", self.folder, system_cause(error))
            self.is_failing = True
        else:
            self.is_failing &= not allowed
        return not self.is_failing and len(allowed) == len(files)

    def _read(
        self, path: Path, parse: Callable[[bytes], Content], stream: str, what: str
    ) -> Content | None:
        self._untouchable.discard(path)
        cause = "it is from a later vqmon"
        try:
            return parse(path.read_bytes()) if self.folder else None
        except (FileNotFoundError, NotADirectoryError):
            return None
        except OSError as error:
            cause = system_cause(error)
        except ValueError as error:
            if not _is_of_a_later_format(error):
                with suppress(OSError):
                    path.replace(aside := path.with_suffix(".damaged"))
                log.warning("stream %r: %s is damaged; set aside as %s", stream, what, aside)
                return None
        self._untouchable.add(path)
        log.warning("stream %r: %s cannot be read, and is left as it is: %s", stream, what, cause)
        return None


def stem_of(name: str) -> str:
    """Return how the names of a stream's files begin."""
    return f"{slug(name)}-{digest(name)}"


def _is_of_a_later_format(error: ValueError) -> bool:
    faults = error.errors() if isinstance(error, ValidationError) else ()
    is_unknown = any(f["loc"] == ("version",) and type(f["input"]) is int for f in faults)
    return is_unknown or isinstance(error, LaterFormatError)
