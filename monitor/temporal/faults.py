"""The built-in picture alerts: which fault a stream has, so that one fault gives one alert."""

from collections.abc import Iterable
from typing import NamedTuple

from monitor.measures.observation import SIDES, Observation
from monitor.temporal.alarm import Alarm, AlertReport
from monitor.temporal.baseline import Baseline, Learned
from monitor.temporal.cuts import Cuts
from monitor.temporal.recent import Recent
from monitor.temporal.rules import BUILT_IN, Rule
from monitor.temporal.stillness import Stillness

# Each hides those after it: a black picture is also without detail, and does not move.
PRECEDENCE = ("black", "obscured", "frozen", "blurry")

_CALM_SECONDS = 3.0
_HYSTERESIS = 1.15
_BLACK_DETAIL = 0.1
_COVERED_SHARE = 0.3
_FADED_TEXTURE = 0.6
_NIGHT_LENIENCE = 0.6
_NOISIER = 1.5
_STILL_SECONDS = 4.0
_FROZEN_TOLERANCE = 1.3
_SHARP_SIGMA = 1.0
_ABSOLUTE_SIGMA, _ABSOLUTE_LINES = 2.5, 720
# A side's blur leans to its sharpest tiles, and so reads low.
_SIDE_SHARE = 0.9
_SIDE_OVER_WHOLE = 1.6
_NEAR = 1.3


class Finding(NamedTuple):
    faulty: bool = False
    value: float | None = None
    limit: float | None = None


class Faults:
    """An alert that is switched off is still judged, as it explains what the others see."""

    def __init__(self, rules: Iterable[Rule], learned: Learned) -> None:
        self.baseline = Baseline(learned)
        self._enabled = {rule.name: rule for rule in rules if rule.name in PRECEDENCE}
        self._alarms = {
            name: Alarm(self._enabled.get(name, BUILT_IN[name]), _CALM_SECONDS)
            for name in PRECEDENCE
        }
        self._findings = dict.fromkeys(PRECEDENCE, Finding())
        self._recent = Recent()
        self._cuts = Cuts()
        self._stillness = Stillness()

    @property
    def reports(self) -> list[AlertReport]:
        return [self._alarms[name].report(*self._findings[name][1:]) for name in self._enabled]

    def add(self, time: float, seen: Observation, *, may_learn: bool) -> None:
        alarms, stillness = self._alarms, self._stillness
        self._recent.add(time, seen.levels)
        self._cuts.add(time, seen)
        self.baseline.look(seen.size, self._recent.levels["brightness"])
        tolerance = _FROZEN_TOLERANCE if alarms["frozen"].firing else 1
        stillness.add(time, seen.grain, keyframe=seen.keyframe, tolerance=tolerance)
        blurry = self._blurry(min(seen.size))
        self._findings = {
            "black": self._black(),
            "obscured": self._obscured(blurry.faulty),
            "frozen": self._frozen(time),
            "blurry": blurry,
        }
        fault = next((name for name in PRECEDENCE if self._findings[name].faulty), None)
        for name, alarm in alarms.items():
            alarm.update(time, name == fault, stillness.since if name == "frozen" else None)
        if may_learn and fault is None and not any(alarm.active for alarm in alarms.values()):
            self.baseline.learn(time, self._recent.levels)

    def looks_normal(self, seen: Observation) -> bool:
        """Tell whether this very frame is fit to keep as the picture of health."""
        levels, normal = seen.levels, self.baseline.normal or self._recent.levels
        if "blur" not in levels or any(alarm.active for alarm in self._alarms.values()):
            return False
        sharp = (
            levels.get(n, 0) < _NEAR * max(normal.get(n, 0), _SHARP_SIGMA)
            for n in ("blur", *SIDES)
            if n in normal
        )
        return all(sharp) and all(
            levels[n] * _NEAR > normal.get(n, 0) for n in ("contrast", "brightness")
        )

    def interrupt(self) -> None:
        self._stillness.interrupt()
        for alarm in self._alarms.values():
            alarm.interrupt()

    def _slack(self, name: str) -> float:
        """A firing alert needs more than a return to its limit to clear."""
        return _HYSTERESIS if self._alarms[name].firing else 1

    def _black(self) -> Finding:
        levels, limit, slack = (
            self._recent.levels,
            self._alarms["black"].rule.below,
            self._slack("black"),
        )
        assert limit is not None
        dark = levels["brightness"] < limit * slack and levels["detail"] < _BLACK_DETAIL * slack
        return Finding(dark, levels["brightness"], limit)

    def _is_excused(self, alert: str, name: str, normal: float, limit: float) -> bool:
        return not self._alarms[alert].firing and self._cuts.excuse(name, normal, limit)

    def _obscured(self, blurry: bool) -> Finding:
        levels, normal, slack = self._recent.levels, self.baseline.normal, self._slack("obscured")
        ratio = self._alarms["obscured"].rule.ratio
        assert ratio is not None
        nothing_to_see = "blur" not in levels
        if not normal.get("contrast"):
            return Finding(nothing_to_see, None, ratio)
        limit = ratio
        if self.baseline.is_borrowed or levels["grain"] > _NOISIER * normal.get("grain", 0) + 0.2:
            limit = ratio * _NIGHT_LENIENCE
        # Defocus and a plainer scene lower contrast too, but not as far as a cover does.
        if (
            self._is_excused("obscured", "contrast", normal["contrast"], limit * normal["contrast"])
            or blurry
        ):
            limit = ratio * _COVERED_SHARE
        share = levels["contrast"] / normal["contrast"]
        # When a car park empties, its strongest edges go but the ground keeps its texture.
        faded = share < limit * slack and levels["texture"] < _FADED_TEXTURE * slack * normal.get(
            "texture", 1
        )
        return Finding(nothing_to_see or faded, share, limit)

    def _frozen(self, time: float) -> Finding:
        rule, stillness = self._alarms["frozen"].rule, self._stillness
        still = stillness.is_certain and time - stillness.since >= min(_STILL_SECONDS, rule.hold)
        # Defocus can leave an encoder nothing to send.
        return Finding(still and "frozen" in self._enabled and not self._alarms["blurry"].firing)

    def _blurry(self, lines: int) -> Finding:
        rule, slack = self._alarms["blurry"].rule, self._slack("blurry")
        assert rule.ratio is not None
        levels, normal = self._recent.levels, self.baseline.normal
        # No lens resolves every pixel of a very large picture.
        limit = rule.above or _ABSOLUTE_SIGMA * max(lines / _ABSOLUTE_LINES, 1) ** 0.5
        relative = {}
        for name in normal.keys() & {"blur", *SIDES}:
            usual = max(normal[name], _SHARP_SIGMA)
            own_limit = usual * rule.ratio * (1 if name == "blur" else _SIDE_SHARE)
            if not self._is_excused("blurry", name, usual, own_limit):
                relative[name] = own_limit
        whole, limit = levels.get("blur", 0), min(limit, relative.pop("blur", limit))
        for side, side_limit in relative.items():
            if levels.get(side, 0) * slack > max(side_limit, _SIDE_OVER_WHOLE * whole):
                return Finding(True, levels.get("blur"), limit)
        return Finding(whole * slack > limit, levels.get("blur"), limit)
