"""A configuration once it is checked, with defaults merged in and secrets read."""

from dataclasses import dataclass, field
from pathlib import Path

from monitor.alerts.rule import Rule
from monitor.config.values import DEFAULT_LISTEN, Listen
from monitor.decode.modes import Decoding
from monitor.measures.area import Area
from monitor.measures.table import Measure
from monitor.sources.source import Source
from monitor.temporal.fixity import ViewKind

MAX_STREAMS = 1000


@dataclass(frozen=True)
class Plan:
    """What is measured on a stream, how often, and what raises an alert."""

    measures: tuple[Measure, ...]
    area: Area
    fps: float | None
    decoding: Decoding
    windows: tuple[float, ...]
    rules: tuple[Rule, ...]
    view: ViewKind

    @property
    def headline(self) -> str | None:
        """The measure to show where there is room for one."""
        names = [measure.name for measure in self.measures]
        return "blur" if "blur" in names else next(iter(names), None)


@dataclass(frozen=True)
class StreamSettings:
    name: str
    source: Source
    plan: Plan


@dataclass(frozen=True)
class WebSettings:
    login: tuple[str, str] | None = field(default=None, repr=False)
    admin: bool = False
    public_pictures: bool = False


@dataclass(frozen=True)
class Settings:
    streams: tuple[StreamSettings, ...]
    listen: Listen = DEFAULT_LISTEN
    state_dir: Path | None = None
    web: WebSettings = field(default_factory=WebSettings)
