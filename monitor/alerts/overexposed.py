"""Much of the scene is burnt white that normally is not."""

import math
from collections.abc import Iterator
from typing import TYPE_CHECKING

from monitor.alerts.descriptor import (
    Alert,
    CutLimit,
    Finding,
    Key,
    OtherAlerts,
    Standing,
    Words,
)
from monitor.alerts.rule import Rule
from monitor.temporal.sighting import BLANK_DETAIL

if TYPE_CHECKING:
    from monitor.alerts.evidence import PictureEvidence

_NEARLY_ALL_SHARE, _NEGLIGIBLE_SHARE = 0.85, 0.05
# A cut is judged by ratios to the usual burnt share, so that must not be zero.
_LEAST_USUAL_SHARE = 0.01


def _cut_limits(alarm: Standing, picture: "PictureEvidence") -> Iterator[CutLimit]:
    usual, limit = picture.normal.get("burnt", 0), alarm.rule.above
    assert limit is not None
    if not picture.is_fixed and usual <= limit / 2:
        yield CutLimit("burnt", max(usual, _LEAST_USUAL_SHARE), limit, math.inf)


def _test(alarm: Standing, picture: "PictureEvidence", others: OtherAlerts) -> Finding:
    limit, reading = alarm.rule.above, picture.reading
    assert limit is not None
    burnt, usual = picture.levels["burnt"], picture.normal.get("burnt")
    # A channel may cut to white pages, and stay with them.
    is_a_cut = not picture.is_fixed and (
        (usual or 0) > limit / 2 or "burnt" in picture.changed_by_a_cut
    )
    if is_a_cut and picture.levels["detail"] > BLANK_DETAIL and not alarm.firing:
        return Finding(False, None, limit)
    if (
        burnt > _NEARLY_ALL_SHARE
        and picture.levels["detail"] < 1 - _NEARLY_ALL_SHARE / 2
        and (usual or 0) < limit
    ):
        return Finding(True, burnt, limit)
    if reading is None or picture.is_dark:
        return Finding(None if picture.is_dark else False, None, limit)
    if reading.verdict == "moved" or (reading.verdict == "hidden" and reading.is_recognised):
        # What is white there is not the scenery.
        return Finding(False, None, limit)
    return Finding(reading.burnt * alarm.slack**2 > limit, reading.burnt, limit)


ALERT = Alert(
    Rule("overexposed", hold=8, above=0.3),
    subject="picture",
    test=_test,
    keys=(Key("above"),),
    needs=("burnt",),
    compares="burnt",
    hides=("obscured", "frozen", "blurry"),
    may_be_habit=True,
    cut_limits=_cut_limits,
    extent=lambda picture: {"burnt": max(picture.levels["burnt"], _NEGLIGIBLE_SHARE)},
    fires_when=(
        "More than the share `above` of the scene is burnt white, apart from what is normally white"
    ),
    words=Words(
        "is overexposed",
        "Much of the scene is burnt white.",
        "Check the camera's exposure and iris, or shade it from the light.",
    ),
)
