"""All that a stream has learned, and keeps across a restart."""

from dataclasses import dataclass, field

from monitor.temporal.baseline import Baselines
from monitor.temporal.hours import Hours
from monitor.view.fixity import Fixity
from monitor.view.view import Memory


@dataclass(frozen=True)
class Learned:
    baselines: Baselines = field(default_factory=Baselines)
    former_baselines: Baselines = field(default_factory=Baselines)
    """Those of the view before the camera was moved."""
    view: Memory = field(default_factory=Memory)
    fixity: Fixity = field(default_factory=Fixity)
    hours: Hours = field(default_factory=Hours)
    balance: tuple[float, float] | None = None
    """The usual colour, as `Colour.balance` has it."""
    is_programme: bool = False
