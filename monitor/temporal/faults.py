"""The built-in picture alerts: which fault a stream has, so that one fault gives one alert."""

from collections.abc import Iterable

from monitor.measures.observation import Observation
from monitor.temporal import findings
from monitor.temporal.alarm import Alarm, AlertReport
from monitor.temporal.baseline import Baseline, Learned
from monitor.temporal.cuts import Cuts
from monitor.temporal.findings import Finding
from monitor.temporal.recent import Recent
from monitor.temporal.rules import BUILT_IN, Rule
from monitor.temporal.stillness import Stillness

# Each hides those after it: a black picture is also without detail, and does not move.
PRECEDENCE = ("black", "obscured", "frozen", "blurry")

_CALM_SECONDS = 3.0
_STILL_SECONDS = 4.0
_FROZEN_TOLERANCE = 1.3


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
        alarms, baseline, cuts = self._alarms, self.baseline, self._cuts
        cuts.add(time, seen)
        self._recent.add(time, seen.levels)
        levels = self._recent.levels
        baseline.look(seen.size, levels["brightness"])
        blurry = findings.blurry(alarms["blurry"], levels, baseline, cuts)
        self._findings = {
            "black": findings.black(alarms["black"], levels),
            "obscured": findings.obscured(
                alarms["obscured"], levels, baseline, cuts, is_blurry=blurry.faulty
            ),
            "frozen": Finding(self._is_frozen(time, seen)),
            "blurry": blurry,
        }
        fault = next((name for name in PRECEDENCE if self._findings[name].faulty), None)
        for name, alarm in alarms.items():
            alarm.update(time, name == fault, self._stillness.since if name == "frozen" else None)
        if may_learn and self._is_quiet():
            baseline.learn(time, levels)

    def looks_normal(self, seen: Observation) -> bool:
        """Tell whether this very frame is fit to keep as the picture of health."""
        normal = self.baseline.normal or self._recent.levels
        return self._is_quiet() and findings.is_near_normal(seen.levels, normal)

    def interrupt(self) -> None:
        self._stillness.interrupt()
        for alarm in self._alarms.values():
            alarm.interrupt()

    def _is_quiet(self) -> bool:
        return not any(alarm.active for alarm in self._alarms.values())

    def _is_frozen(self, time: float, seen: Observation) -> bool:
        alarm, stillness = self._alarms["frozen"], self._stillness
        tolerance = _FROZEN_TOLERANCE if alarm.firing else 1
        stillness.add(time, seen.grain, keyframe=seen.keyframe, tolerance=tolerance)
        return (
            stillness.is_certain
            and time - stillness.since >= min(_STILL_SECONDS, alarm.rule.hold)
            # Where stillness is normal, it explains nothing. And defocus can look like it.
            and "frozen" in self._enabled
            and not self._alarms["blurry"].firing
        )
