"""A configuration once it is checked, with defaults merged in and secrets read."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from fnmatch import fnmatchcase
from functools import cached_property
from pathlib import Path
from typing import Literal, NamedTuple
from urllib.parse import urlsplit

from monitor.alerts.descriptor import Kind
from monitor.alerts.rule import Rule
from monitor.alerts.table import PROGRAMME_RULES, descriptor_of
from monitor.config.schedule import Schedule
from monitor.config.values import DEFAULT_LISTEN, Listen
from monitor.decode.modes import Decoding
from monitor.measures.shared.area import Area
from monitor.measures.table import Measure
from monitor.sources.source import Source
from monitor.view.fixity import ViewKind

MAX_STREAMS, MAX_HELD_OPEN = 10_000, 1000
# So many are scraped in well under Prometheus's default timeout of 10 s, on a busy machine too.
_MOST_FULL_SERIES = 200_000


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
    every: float | None = None
    """If it is visited, and not held open."""
    kind: Kind | Literal["auto"] = "auto"
    programme_rules: tuple[Rule, ...] = PROGRAMME_RULES
    """For a programme, these take the place of the `rules` on the picture and the sound."""
    may_decode_less: bool = False
    """Whether `decoding` gives way to `auto` while it is plainly a fixed camera."""

    @property
    def may_be_a_programme(self) -> bool:
        """A visit's one picture shows no edits."""
        return self.kind != "camera" and self.every is None

    @property
    def all_rules(self) -> tuple[Rule, ...]:
        """One for each alert that it may raise, as whichever kind it turns out to be."""
        own = {rule.name for rule in self.rules}
        others = (rule for rule in self.programme_rules if rule.name not in own)
        return (*self.rules, *(others if self.may_be_a_programme else ()))

    def for_source(self, source: Source) -> "Plan":
        """Leave out the built-in alerts that such a source cannot raise."""
        rules = (r for r in self.rules if descriptor_of(r.name, r.measure).applies_to(source))
        return replace(self, rules=tuple(rules))

    @property
    def series_count(self) -> int:
        """About how many series it has in full."""
        return 30 + 3 * len(self.rules) + 3 * len(self.measures) * (1 + len(self.windows))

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
    labels: Mapping[str, str] = field(default_factory=dict, compare=False)
    """A new label is no reason to connect again."""

    @property
    def host(self) -> str | None:
        """The server's name, without its port."""
        return urlsplit(self.source.location).hostname if self.source.scheme != "file" else None

    @property
    def site(self) -> str | None:
        return self.labels.get("site")


@dataclass(frozen=True)
class User:
    name: str
    password: str = field(repr=False)
    is_admin: bool = False


@dataclass(frozen=True)
class WebSettings:
    users: tuple[User, ...] = ()
    """If there are any, every page needs a login."""
    admin: bool = False
    """Whether a visitor may change things where there are no users."""
    public_pictures: bool = False
    url: str | None = None
    """Where people reach the pages, with no slash at its end."""


class Retention(NamedTuple):
    """How long incidents are kept, and in how much room."""

    seconds: float = 90 * 86400
    most_bytes: int = 10**9
    on_disk: bool = True


@dataclass(frozen=True)
class AlertFilter:
    """Chooses among the alerts of all streams. An empty part lets everything through."""

    severities: tuple[str, ...] = ()
    alerts: tuple[str, ...] = ()
    streams: tuple[str, ...] = ()
    labels: Mapping[str, Sequence[str]] = field(default_factory=dict)

    def takes(self, stream: str, labels: Mapping[str, str], alert: str, severity: str) -> bool:
        return self.takes_stream(stream, labels) and self.takes_alert(alert, severity)

    def takes_stream(self, stream: str, labels: Mapping[str, str]) -> bool:
        is_named = stream in self.streams or any(fnmatchcase(stream, s) for s in self.streams)
        return (is_named or not self.streams) and all(
            labels.get(name) in values for name, values in self.labels.items()
        )

    def takes_alert(self, alert: str, severity: str) -> bool:
        return (alert in self.alerts or not self.alerts) and (
            severity in self.severities or not self.severities
        )

    @property
    def takes_every_alert(self) -> bool:
        return not self.alerts and not self.severities


@dataclass(frozen=True)
class Receiver:
    name: str
    """Its place in the list and its kind, which are no secret."""
    url: str = field(repr=False)
    is_webhook: bool = False
    copy_number: int = 0
    """How many receivers before it have the same address."""
    filter: AlertFilter = AlertFilter()
    reminder_seconds: float | None = None
    summary_minutes: int | None = None
    """When the daily summary is sent, in minutes after midnight."""


class Maintenance(NamedTuple):
    filter: AlertFilter
    schedule: Schedule


@dataclass(frozen=True)
class Heartbeat:
    url: str = field(repr=False)
    seconds: float


@dataclass(frozen=True)
class Broker:
    host: str
    port: int
    is_secure: bool
    username: str | None = field(repr=False)
    password: str | None = field(repr=False)
    ca_file: str | None
    name: str | None = None
    """Keeps this installation's entities apart from another's."""


@dataclass(frozen=True)
class Settings:
    streams: tuple[StreamSettings, ...]
    listen: Listen = DEFAULT_LISTEN
    state_dir: Path | None = None
    web: WebSettings = field(default_factory=WebSettings)
    retention: Retention = field(default_factory=Retention)
    receivers: tuple[Receiver, ...] = ()
    broker: Broker | None = None
    origin: str = ""
    """Names the configuration, for daemons that share a state folder."""
    shard: str = ""
    elsewhere: Mapping[str, Mapping[str, str]] = field(default_factory=dict)
    """The streams of the other shards, each with its labels."""
    site_sizes: Mapping[str | None, int] = field(default_factory=dict)
    """How many streams each site has, on all shards."""
    warnings: tuple[str, ...] = ()
    disabled: tuple[StreamSettings, ...] = ()
    """These are listed, and not watched. They are not among `streams`."""
    maintenance: tuple[Maintenance, ...] = ()
    heartbeat: Heartbeat | None = None
    series: Literal["auto", "full", "lean"] = "auto"

    @cached_property
    def has_lean_series(self) -> bool:
        if self.series != "auto":
            return self.series == "lean"
        return sum(stream.plan.series_count for stream in self.streams) > _MOST_FULL_SERIES
