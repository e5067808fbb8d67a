"""Much of the scene is burnt white that normally is not."""

import math
from typing import TYPE_CHECKING

from monitor.alerts.alarm import Alarm
from monitor.alerts.descriptor import Alert, Finding, Key, Others, Words
from monitor.alerts.rule import Rule

if TYPE_CHECKING:
    from monitor.temporal.sight import Sight

_NEARLY_ALL, _BLANK = 0.85, 0.1


def _test(alarm: Alarm, sight: "Sight", others: Others) -> Finding:
    limit, reading = alarm.rule.above, sight.reading
    assert limit is not None
    burnt, usual = sight.levels["burnt"], sight.baseline.normal.get("burnt")
    # A channel may cut to white pages, and stay with them.
    is_a_cut = not sight.is_fixed and (
        (usual or 0) > limit / 2
        or sight.cuts.excuse("burnt", max(usual or 0, 0.01), limit, math.inf)
    )
    if is_a_cut and sight.levels["detail"] > _BLANK and not alarm.firing:
        return Finding(False, None, limit)
    if (
        burnt > _NEARLY_ALL
        and sight.levels["detail"] < 1 - _NEARLY_ALL / 2
        and (usual or 0) < limit
    ):
        return Finding(True, burnt, limit)
    if reading is None:
        return Finding(None if sight.is_dark else False, None, limit)
    return Finding(reading.burnt * alarm.slack**2 > limit, reading.burnt, limit)


ALERT = Alert(
    Rule("overexposed", hold=8, above=0.3),
    subject="picture",
    test=_test,
    keys=(Key("above"),),
    needs=("burnt",),
    compares="burnt",
    hides=("obscured", "frozen", "blurry"),
    fires_when="A share of the scene is burnt white that normally is not",
    words=Words(
        "is overexposed",
        "Much of the scene is burnt white.",
        "Check the camera's exposure and iris, or shade it from the light.",
    ),
)
