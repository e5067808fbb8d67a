"""What a worker publishes. It is immutable, so scrapes and pages never wait for a decoder."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from enum import StrEnum

from monitor.alerts.accepted import Sample
from monitor.alerts.alarm import AlertReport
from monitor.alerts.descriptor import Doubt, Kind
from monitor.daemon.pictures import Format, StoredPicture
from monitor.decode.frame import Frame
from monitor.errors import Reason
from monitor.measures.shared.arrays import Floats
from monitor.observation import Heat
from monitor.sources.counts import Count
from monitor.sources.transport_errors import CONTINUITY
from monitor.temporal.rendition_health import RenditionReport
from monitor.temporal.series import MeasureReport


class Connection(StrEnum):
    CONNECTING = "connecting"
    WAITING = "waiting for a keyframe"
    UP = "up"
    DOWN = "down"


@dataclass(frozen=True, slots=True)
class Failure:
    reason: Reason
    message: str
    timestamp: float


@dataclass(frozen=True, slots=True)
class Counters:
    decoded: int
    scored: int
    skipped: int
    received_bytes: int
    decode_errors: int
    processing_seconds: float
    failures: Mapping[Reason, int]
    stalls: int
    received: int
    transport: Mapping[Count, int]

    @property
    def continuity_errors(self) -> int:
        return self.transport.get(CONTINUITY, 0)


@dataclass(frozen=True, slots=True)
class Status:
    """One stream at one moment. Unless it is up, `measures` is empty."""

    name: str
    labels: Mapping[str, str]
    protocol: str
    connection: Connection
    failure: Failure | None
    counters: Counters
    format: Format | None
    picture: Frame | StoredPicture | None
    frame_timestamp: float | None
    healthy: StoredPicture | None
    measures: Mapping[str, MeasureReport]
    alerts: tuple[AlertReport, ...]
    baselines: Mapping[str, float]
    doubt: Doubt | None
    cover_map: Floats | None
    heat: Heat | None
    frame_rate: float | None
    lag: float | None
    renditions: tuple[RenditionReport, ...]
    clock_offset: float | None
    accepted: Collection[str]
    samples: Mapping[str, Sample]
    kind: Kind
    is_learning: bool

    @property
    def up(self) -> bool:
        return self.connection == Connection.UP

    @property
    def picture_timestamp(self) -> float | None:
        """In a large fleet, the kept picture may be older than the last frame."""
        picture = self.picture
        return picture.timestamp if isinstance(picture, StoredPicture) else self.frame_timestamp
