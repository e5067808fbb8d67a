"""The test for each fault of the picture. docs/alerts.md says where the figures come from."""

from typing import NamedTuple

from monitor.measures.observation import SIDES
from monitor.temporal.alarm import Alarm
from monitor.temporal.baseline import Baseline, Levels
from monitor.temporal.cuts import Cuts

# A firing alert needs more than a return to its limit to clear.
_HYSTERESIS = 1.15
_BLACK_DETAIL = 0.1
_COVERED_SHARE = 0.3
_FADED_TEXTURE = 0.6
_NIGHT_LENIENCE = 0.6
_NOISIER = 1.5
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


def black(alarm: Alarm, levels: Levels) -> Finding:
    limit, slack = alarm.rule.below, _slack(alarm)
    assert limit is not None
    dark = levels["brightness"] < limit * slack and levels["detail"] < _BLACK_DETAIL * slack
    return Finding(dark, levels["brightness"], limit)


def obscured(
    alarm: Alarm, levels: Levels, baseline: Baseline, cuts: Cuts, *, is_blurry: bool
) -> Finding:
    ratio, normal, slack = alarm.rule.ratio, baseline.normal, _slack(alarm)
    assert ratio is not None
    nothing_to_see = "blur" not in levels
    usual = normal.get("contrast")
    if not usual:
        return Finding(nothing_to_see, None, ratio)
    noisier = levels["grain"] > _NOISIER * normal.get("grain", 0) + 0.2
    limit = ratio * _NIGHT_LENIENCE if baseline.is_borrowed or noisier else ratio
    new_view = not alarm.firing and cuts.excuse("contrast", usual, limit * usual)
    # Defocus and a plainer scene lower contrast too, but not as far as a cover does.
    if new_view or is_blurry:
        limit = ratio * _COVERED_SHARE
    share = levels["contrast"] / usual
    # When a car park empties, its strongest edges go but the ground keeps its texture.
    smoother = levels["texture"] < _FADED_TEXTURE * slack * normal.get("texture", 1)
    return Finding(nothing_to_see or (share < limit * slack and smoother), share, limit)


def blurry(alarm: Alarm, levels: Levels, baseline: Baseline, cuts: Cuts) -> Finding:
    rule, normal, slack = alarm.rule, baseline.normal, _slack(alarm)
    assert rule.ratio is not None
    relative = {}
    for name in normal.keys() & {"blur", *SIDES}:
        usual = max(normal[name], _SHARP_SIGMA)
        limit = usual * rule.ratio * (1 if name == "blur" else _SIDE_SHARE)
        if alarm.firing or not cuts.excuse(name, usual, limit):
            relative[name] = limit
    # No lens resolves every pixel of a very large picture.
    lines = min(baseline.learned.size)
    absolute = rule.above or _ABSOLUTE_SIGMA * max(lines / _ABSOLUTE_LINES, 1) ** 0.5
    whole, limit = levels.get("blur", 0), min(absolute, relative.pop("blur", absolute))
    if whole * slack <= limit:
        for side, side_limit in relative.items():
            if levels.get(side, 0) * slack > max(side_limit, _SIDE_OVER_WHOLE * whole):
                return Finding(True, levels[side], limit)
    return Finding(whole * slack > limit, levels.get("blur"), limit)


def is_near_normal(levels: Levels, normal: Levels) -> bool:
    blurs = normal.keys() & {"blur", *SIDES}
    return (
        "blur" in levels
        and all(levels.get(name, 0) < _NEAR * max(normal[name], _SHARP_SIGMA) for name in blurs)
        and all(levels[name] * _NEAR > normal.get(name, 0) for name in ("contrast", "brightness"))
    )


def _slack(alarm: Alarm) -> float:
    return _HYSTERESIS if alarm.firing else 1
