"""All that the picture alerts know: the newest frame, the last few seconds, and what is normal."""

from typing import TYPE_CHECKING

from monitor.measures.area import SIDES
from monitor.temporal.baseline import SHARP_SIGMA, Baseline, Learned, Levels
from monitor.temporal.cuts import Cuts
from monitor.temporal.recent import Recent
from monitor.temporal.stillness import Stillness

if TYPE_CHECKING:  # Reading a configuration must not load Numba.
    from monitor.measures.observation import Observation

_NEAR = 1.3


class Sight:
    seen: "Observation"

    def __init__(self, learned: Learned) -> None:
        self.time = 0.0
        self.baseline = Baseline(learned)
        self.cuts = Cuts()
        self.stillness = Stillness()
        self._recent = Recent()

    @property
    def levels(self) -> Levels:
        return self._recent.levels

    @property
    def is_near_normal(self) -> bool:
        """Whether the newest frame is fit to keep as the picture of health."""
        levels, normal = self.seen.levels, self.baseline.normal or self.levels
        blurs = normal.keys() & {"blur", *SIDES}
        return (
            "blur" in levels
            and all(levels.get(name, 0) < _NEAR * max(normal[name], SHARP_SIGMA) for name in blurs)
            and all(levels[n] * _NEAR > normal.get(n, 0) for n in ("contrast", "brightness"))
        )

    def add(self, time: float, seen: "Observation") -> None:
        self.time, self.seen = time, seen
        self.cuts.add(time, seen)
        self._recent.add(time, seen.levels)
        self.baseline.look(seen.size, self.levels["brightness"])

    def learn(self) -> None:
        """Take the present for normal."""
        self.baseline.learn(self.time, self.levels)
