"""All that a stream has learned, and keeps across a restart."""

from dataclasses import dataclass, field

from monitor.temporal.baseline import Baselines
from monitor.temporal.fixity import Fixity
from monitor.temporal.nights import DarkHours
from monitor.temporal.view import Memory


@dataclass(frozen=True)
class Learned:
    baselines: Baselines = field(default_factory=Baselines)
    former_baselines: Baselines = field(default_factory=Baselines)
    """Those of the view before the camera was moved."""
    view: Memory = field(default_factory=Memory)
    fixity: Fixity = field(default_factory=Fixity)
    dark_hours: DarkHours = field(default_factory=DarkHours)
    balance: tuple[float, float] | None = None
    """The usual colour, as `Colour.balance` has it."""
