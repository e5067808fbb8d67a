"""Video arrives, but it is black."""

from typing import TYPE_CHECKING

from monitor.alerts.alarm import Alarm
from monitor.alerts.descriptor import Alert, Finding, Key, Others, Words
from monitor.alerts.rule import Rule

if TYPE_CHECKING:
    from monitor.temporal.sight import Sight

_MOST_DETAIL = 0.1


def _test(alarm: Alarm, sight: "Sight", others: Others) -> Finding:
    levels, limit, slack = sight.levels, alarm.rule.below, alarm.slack
    assert limit is not None
    dark = levels["brightness"] < limit * slack and levels["detail"] < _MOST_DETAIL * slack
    if sight.is_usual_night:
        return Finding(None if alarm.firing else False, levels["brightness"], limit)
    if sight.is_dark and (alarm.firing or others.is_firing("obscured")):
        # One darkness is one alert, however its level drifts.
        dark = alarm.firing and not others.is_firing("obscured")
    return Finding(dark, levels["brightness"], limit)


ALERT = Alert(
    Rule("black", hold=8, severity="critical", below=0.05),
    subject="picture",
    test=_test,
    keys=(Key("below"),),
    needs=("brightness", "detail"),
    compares="brightness",
    hides=("obscured", "frozen", "blurry"),
    fires_when="`brightness` is below the limit, and there is next to no `detail`",
    words=Words(
        "is black",
        "Video arrives, but it is black.",
        "Check the light, the infrared lamp, and the encoder's input.",
    ),
)
