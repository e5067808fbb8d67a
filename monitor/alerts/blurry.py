"""The picture is soft, all over or on one side."""

import math
from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING

from monitor.alerts.descriptor import Alert, CutLimit, Finding, Key, OtherAlerts, Standing, Words
from monitor.alerts.rule import Rule
from monitor.measures.shared.area import SIDES
from monitor.temporal.baseline import SHARP_SIGMA, absolute_blur_limit
from monitor.view.verdicts import WEATHER, WEATHER_SECONDS

if TYPE_CHECKING:
    from monitor.alerts.evidence import PictureEvidence

# A side's blur leans to its sharpest tiles, and so reads low.
_SIDE_SHARE = 0.9
_SIDE_OVER_WHOLE = 1.6
# The scenery confirms a blur if it reaches this share of the limit.
_NEARLY = 0.8
# From this share of the width on, the view sees a blur too.
_GROSS_SHARE = 1 / 100


def _is_out_of_sight(picture: "PictureEvidence") -> bool:
    is_lost = picture.is_fixed and picture.reading is not None and picture.reading.shift == 1
    return is_lost or (picture.is_night and picture.is_dark)


def _relative_limits(rule: Rule, picture: "PictureEvidence") -> Iterator[CutLimit]:
    assert rule.ratio is not None
    for name in picture.normal.keys() & {"blur", *SIDES}:
        usual = max(picture.normal[name], SHARP_SIGMA)
        yield CutLimit(name, usual, usual * rule.ratio * (1 if name == "blur" else _SIDE_SHARE))


def _cut_limits(alarm: Standing, picture: "PictureEvidence") -> Iterable[CutLimit]:
    is_asked = not alarm.firing and not _is_out_of_sight(picture)
    return _relative_limits(alarm.rule, picture) if is_asked else ()


def _test(alarm: Standing, picture: "PictureEvidence", others: OtherAlerts) -> Finding:
    rule, slack, levels = alarm.rule, alarm.slack, picture.levels
    if _is_out_of_sight(picture):
        return Finding(None)
    relative = {
        each.name: each.limit
        for each in _relative_limits(rule, picture)
        if each.name not in picture.changed_by_a_cut
    }
    absolute = rule.above or absolute_blur_limit(min(picture.seen.size))
    if picture.memory.former and not rule.above:
        absolute = math.inf  # A camera that faces a ceiling has moved, whatever its focus.
    reading = picture.reading
    cause = WEATHER if reading and reading.cause == WEATHER and reading.verdict != "soft" else None
    whole, limit = levels.get("blur", 0), min(absolute, relative.pop("blur", absolute))
    # At night, a side is as soft as its lamps' glow.
    if whole * slack <= limit and (alarm.firing or not picture.is_night):
        for side, side_limit in relative.items():
            passed = max(side_limit, _SIDE_OVER_WHOLE * whole)
            sigma = levels.get(side, 0)
            is_soft = sigma * slack > passed and not _is_sky(picture, side, passed / slack)
            if is_soft and not _is_glare(picture, sigma):
                return Finding(True, sigma, passed, is_partial=True, cause=cause)
    is_soft = whole * slack > limit and not _is_glare(picture, whole)
    return Finding(
        is_soft, levels.get("blur"), limit if math.isfinite(limit) else None, cause=cause
    )


def _is_sky(picture: "PictureEvidence", side: str, limit: float) -> bool:
    """Return whether a side passes its limit only by its sky or water, which are soft by nature."""
    from monitor.view.scenery import blur_of_scenery

    reading, heat = picture.reading, picture.seen.heat
    if not (picture.may_be_fixed and reading and heat):
        return picture.is_fixed or (picture.may_be_fixed and picture.seen.is_snapshot)
    return blur_of_scenery(reading.scenery, heat, side) < _NEARLY * limit


def _is_glare(picture: "PictureEvidence", sigma: float) -> bool:
    """The sun's glow and soft clouds can outweigh a little scenery that is plainly still sharp."""
    reading = picture.reading if picture.is_fixed else None
    is_sharp = reading is not None and reading.is_recognised and reading.verdict != "soft"
    return is_sharp and sigma > _GROSS_SHARE * picture.seen.size[0]


def _extent(picture: "PictureEvidence") -> dict[str, float]:
    levels = picture.levels
    return {name: max(levels[name], SHARP_SIGMA) for name in ("blur", *SIDES) if name in levels}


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
    patience={WEATHER: WEATHER_SECONDS},
    causes={
        WEATHER: Words(
            "is blurry",
            "Mist or drops have slowly made the picture soft, as weather does.",
            "If the weather is fair, wipe the lens.",
        )
    },
    may_be_habit=True,
    extent=_extent,
    cut_limits=_cut_limits,
    fires_when=(
        "`blur` exceeds `ratio` times its baseline, in the whole picture or on one side, or "
        "exceeds the absolute threshold `above`"
    ),
    words=Words(
        "is blurry",
        "The picture is soft.",
        "Clean the lens and check the focus. The heat map on the stream's page shows where.",
    ),
)
