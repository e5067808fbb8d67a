"""Much of the scene is burnt white that normally is not."""

from typing import TYPE_CHECKING

from monitor.alerts.alarm import Alarm
from monitor.alerts.descriptor import Alert, Finding, Key, Others, Words
from monitor.alerts.rule import Rule

if TYPE_CHECKING:
    from monitor.temporal.sight import Sight

_NEARLY_ALL = 0.85


def _test(alarm: Alarm, sight: "Sight", others: Others) -> Finding:
    limit, reading = alarm.rule.above, sight.reading
    assert limit is not None
    burnt, usual = sight.levels["burnt"], sight.baseline.normal.get("burnt")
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
