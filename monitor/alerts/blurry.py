"""The picture is soft, all over or on one side."""

from typing import TYPE_CHECKING

from monitor.alerts.alarm import Alarm
from monitor.alerts.descriptor import Alert, Finding, Key, Others, Words
from monitor.alerts.rule import Rule
from monitor.measures.area import SIDES
from monitor.temporal.baseline import SHARP_SIGMA

if TYPE_CHECKING:
    from monitor.temporal.sight import Sight

_ABSOLUTE_SIGMA, _ABSOLUTE_LINES = 2.5, 720
# A side's blur leans to its sharpest tiles, and so reads low.
_SIDE_SHARE = 0.9
_SIDE_OVER_WHOLE = 1.6
_FAR_PAST = 1.5


def _test(alarm: Alarm, sight: "Sight", others: Others) -> Finding:
    rule, slack = alarm.rule, alarm.slack
    levels, normal = sight.levels, sight.baseline.normal
    assert rule.ratio is not None
    if sight.is_usual_night:
        return Finding(None)
    relative = {}
    for name in normal.keys() & {"blur", *SIDES}:
        usual = max(normal[name], SHARP_SIGMA)
        limit = usual * rule.ratio * (1 if name == "blur" else _SIDE_SHARE)
        if alarm.firing or not sight.cuts.excuse(name, usual, limit):
            relative[name] = limit
    # No lens resolves every pixel of a very large picture.
    lines = min(sight.seen.size)
    absolute = rule.above or _ABSOLUTE_SIGMA * max(lines / _ABSOLUTE_LINES, 1) ** 0.5
    whole, limit = levels.get("blur", 0), min(absolute, relative.pop("blur", absolute))
    if whole * slack <= limit:
        for side, side_limit in relative.items():
            passed = max(side_limit, _SIDE_OVER_WHOLE * whole)
            sigma = levels.get(side, 0)
            is_soft = sigma * slack > passed and not sight.is_soft_by_nature(side, passed / slack)
            if is_soft and not _is_glare(sight, sigma, passed, side):
                return Finding(True, sigma, passed, is_partial=True)
    is_soft = whole * slack > limit and not _is_glare(sight, whole, limit)
    return Finding(is_soft, levels.get("blur"), limit)


def _is_glare(sight: "Sight", sigma: float, limit: float, side: str | None = None) -> bool:
    """The sun's glow and soft clouds can outweigh the little scenery of a small picture.

    Just past the limit the view has no say, as it may have learned a blur that crept in.
    """
    return sigma > _FAR_PAST * limit and sight.belies_blur(side)


ALERT = Alert(
    Rule("blurry", hold=8, ratio=2.0),
    subject="picture",
    test=_test,
    keys=(
        Key("ratio", lambda ratio: ratio > 1, "must be more than 1"),
        Key("above", lambda sigma: sigma > 0, "must be more than 0"),
    ),
    needs=("blur",),
    compares="blur",
    overlay="heat",
    fires_when=(
        "`blur` is past a multiple of its baseline, in the whole picture or on one side, "
        "or past an absolute limit"
    ),
    words=Words(
        "is blurry",
        "The picture is soft.",
        "Clean the lens and check the focus. The heat map on the stream's page shows where.",
    ),
)
