"""All that a camera's alerts know of one frame. Nothing in it changes afterwards."""

from collections.abc import Collection, Mapping
from typing import NamedTuple

from monitor.alerts.descriptor import Excuse
from monitor.measures.shared.area import SIDES
from monitor.measures.shared.shrink import Mask
from monitor.measures.shared.thumbnail import Thumbnail
from monitor.measures.tint import Colour
from monitor.observation import Observation
from monitor.temporal.baseline import SHARP_SIGMA, Levels
from monitor.temporal.stillness import Still
from monitor.view.reading import Reading
from monitor.view.view import Memory

# The healthy picture is within this factor of each baseline, and has less than this share amiss.
_NEAR, _SMALL_PART = 1.3, 0.15


class PictureEvidence(NamedTuple):
    time: float
    seen: Observation
    levels: Levels
    """Those of the last few seconds, without their spikes."""
    normal: Levels
    is_normal_borrowed: bool
    """Whether `normal` was learned in the other light, as this one is new."""
    is_dim: bool
    """Whether it is the night's baseline that applies."""
    colour: Colour | None
    usual_balance: tuple[float, float] | None
    thumbnail: Thumbnail | None
    still: Still

    memory: Memory
    reading: Reading | None
    is_fixed: bool
    may_be_fixed: bool
    is_off_view: bool
    """Whether a fixed camera's picture is not of the view that it last had."""

    is_dark: bool
    """Whether there is too little light to see by."""
    is_night: bool
    is_infrared: bool
    is_blackout: bool
    is_blind_by_habit: bool
    excuses: Mapping[str, Excuse]
    """The alerts whose faults would be a habit of this camera now."""
    has_started_afresh: bool = False
    """Whether what was normal has just been given up, for another view or another size."""
    changed_by_a_cut: Collection[str] = ()
    """The levels that went towards their limits just as the view changed."""

    @property
    def used_cells(self) -> Mask | None:
        return self.thumbnail.used if self.thumbnail else None

    @property
    def is_view_clear(self) -> bool:
        """Whether a fixed camera's place is recognised, and shows as well as it is remembered."""
        return self.is_fixed and self.reading is not None and self.reading.is_as_remembered

    @property
    def is_noise(self) -> bool:
        """Whether noise has drowned the scene, as when a camera turns its gain up in the dark."""
        return self.levels["noise"] > 1

    @property
    def is_near_normal(self) -> bool:
        """Whether the newest frame is fit to keep as the picture of health."""
        levels, normal = self.seen.levels, self.normal or self.levels
        blurs = normal.keys() & {"blur", *SIDES}
        reading = self.reading if self.is_fixed else None
        return (
            "blur" in levels
            and not self.is_dark
            and not (reading and reading.verdict != "clear")
            and not (reading and max(reading.covered, reading.burnt) > _SMALL_PART)
            and all(levels.get(name, 0) < _NEAR * max(normal[name], SHARP_SIGMA) for name in blurs)
            and all(levels[n] * _NEAR > normal.get(n, 0) for n in ("contrast", "brightness"))
        )
