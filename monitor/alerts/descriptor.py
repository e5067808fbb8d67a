"""How a built-in alert describes itself."""

from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Generic, Literal, NamedTuple, Protocol, TypeVar

from monitor.alerts.alarm import Ending
from monitor.alerts.alarm import Standing as Standing
from monitor.alerts.rule import Rule
from monitor.programme.spell import Pictures
from monitor.sources.source import Source
from monitor.temporal.light import Excuse as Excuse

if TYPE_CHECKING:
    from monitor.measures.shared.shrink import Mask

Evidence = TypeVar("Evidence")
Subject = Literal["stream", "picture", "sound", "programme", "measure"]
Kind = Literal["camera", "programme"]
Doubt = Literal["dark", "first night", "unfamiliar", "usual"]
"""Why a picture is neither faulty nor known to be healthy."""


class Finding(NamedTuple):
    faulty: bool | None = False
    """None if it cannot be judged now. The alert then stays as it is."""
    value: float | None = None
    limit: float | None = None
    since: float | None = None
    """When the fault began, if that was before it was certain."""
    is_partial: bool = False
    """A fault of a part of the picture hides no fault of the whole, and gives way to one."""
    cause: str | None = None
    """One of its alert's `causes`, or else a phrase that speaks for itself."""
    ending: Ending = "recovered"
    """Why it is no longer faulty."""
    until: float | None = None
    """When it was last seen, if the test knows its whole span. It then counts at once."""
    pictures: Pictures | None = None
    reason: str | None = None
    """Why such a span is a fault, or is none."""


class Verdict(NamedTuple):
    """What the alerts made of one picture, for the trackers to learn from."""

    firing: Collection[str]
    excused: Mapping[str, Excuse]
    accepted: Collection[str]
    is_alarmed: bool
    """Whether a built-in alert forbids learning."""
    is_normal: bool
    """Whether no alert does, the user's own included."""


class OtherAlerts(Protocol):
    """What a test may ask about the alerts of its subject."""

    def is_faulty(self, name: str) -> bool: ...
    def is_firing(self, name: str) -> bool: ...
    def is_on(self, name: str) -> bool: ...


class Key(NamedTuple):
    """A key that an alert takes beside `for` and `severity`. Its default is in the rule."""

    name: Literal["above", "below", "ratio"]
    accepts: Callable[[float], bool] = lambda value: 0 <= value <= 1
    demand: str = "is a share; write a number from 0 to 1"


class CutLimit(NamedTuple):
    """A level that may pass its limit without a fault, if the view changes just then."""

    name: str
    normal: float
    limit: float
    most_views: float = 2
    """What outlasts more views than this is in the camera."""


class Words(NamedTuple):
    headline: str
    """Follows a stream's name: "is blurry"."""
    meaning: str
    advice: str


@dataclass(frozen=True)
class Alert(Generic[Evidence]):
    defaults: Rule
    subject: Subject
    """What is judged, and so what the test gets: a `Delivery`, a `PictureEvidence`, a level,
    a programme's spells, or the measures."""
    test: Callable[[Standing, Evidence, OtherAlerts], Finding]
    words: Words
    fires_when: str
    """For the table in docs/alerts.md."""
    causes: Mapping[str, Words] = field(default_factory=dict)
    """What its test can find as the cause, each with words that replace the general ones."""
    keys: tuple[Key, ...] = ()
    needs: tuple[str, ...] = ()
    """The measures that it rests on."""
    compares: str | None = None
    """The measure that its limit is a value of."""
    shown_by: Mapping[str, float | None] = field(default_factory=dict)
    """Other measures that show its fault, the best first, each with any fixed threshold."""
    hides: tuple[str, ...] = ()
    """Alerts that its fault would raise too."""
    hidden_by: tuple[str, ...] = ()
    """The same from the other side, so that a new alert need not change an older one."""
    overlay: Literal["heat", "cover"] | None = None
    """What the stream's page paints on the picture to show where the fault is."""
    calm: float = 3.0
    """Seconds without the fault after which it clears."""
    is_on_by_default: bool = True
    is_notified: bool = True
    """If not, only a receiver that names it is told."""
    patience: Mapping[str, float] = field(default_factory=dict)
    """For a cause that may pass by itself, the seconds that it must last before anybody is told."""
    applies_to: Callable[[Source], bool] = lambda _: True
    grace: float = 0.0
    """Seconds that it may need, after a restart, to see a lasting fault again."""
    may_be_habit: bool = False
    """Whether its fault is normal if it comes with the night, or at like hours each day."""
    stops_learning: bool = True
    """Whether what is seen while it is pending or firing is kept out of what is normal."""
    extent: Callable[[Evidence], Mapping[str, float]] | None = None
    """Figures above 0 that grow with the fault. With them, an operator can accept it as normal."""
    compared_cells: Callable[[Evidence], "Mask | None"] = lambda _: None
    """The part of the picture that must also look as it did when the fault was accepted."""

    cut_limits: Callable[[Standing, Evidence], Iterable[CutLimit]] = lambda alarm, evidence: ()

    @property
    def name(self) -> str:
        return self.defaults.name
