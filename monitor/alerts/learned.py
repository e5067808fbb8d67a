"""All that a stream has learned, and keeps across a restart."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from monitor.alerts.alarm import Ending
from monitor.measures.shared.area import Shares
from monitor.temporal.baseline import Baselines
from monitor.temporal.light import Daylight
from monitor.temporal.stillness import Liveliness
from monitor.view.fixity import Fixity
from monitor.view.view import Memory


@dataclass(frozen=True)
class Learned:
    baselines: Baselines = field(default_factory=Baselines)
    former_baselines: Baselines = field(default_factory=Baselines)
    """Those of the view before the camera was moved."""
    view: Memory = field(default_factory=Memory)
    fixity: Fixity = field(default_factory=Fixity)
    daylight: Daylight = field(default_factory=Daylight)
    balance: tuple[float, float] | None = None
    """The usual colour, as `Colour.balance` has it."""
    is_programme: bool = False
    ignored: tuple[Shares, ...] | None = None
    """The boxes that were left out of the picture."""
    unproven: Mapping[str, Ending] = field(default_factory=dict)
    """How each of these alerts ends, unless its fault is seen again. See `Endings`."""
    liveliness: Liveliness = field(default_factory=Liveliness)
