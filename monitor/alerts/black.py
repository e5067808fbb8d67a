"""Video arrives, but it is black."""

from typing import TYPE_CHECKING

from monitor.alerts.descriptor import (
    Alert,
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

# Under this brightness, one black is as black as another.
_PITCH_BLACK = 0.02


def _test(alarm: Standing, picture: "PictureEvidence", others: OtherAlerts) -> Finding:
    levels, limit, slack = picture.levels, alarm.rule.below, alarm.slack
    assert limit is not None
    dark = levels["brightness"] < limit * slack and levels["detail"] < BLANK_DETAIL * slack
    if picture.is_dark and (alarm.firing or others.is_firing("obscured")):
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
    may_be_habit=True,
    extent=lambda picture: {"darkness": 1 / max(picture.levels["brightness"], _PITCH_BLACK)},
    fires_when="`brightness` is below the threshold, and there is next to no `detail`",
    words=Words(
        "is black",
        "Video arrives, but it is black.",
        "Check the light, the infrared lamp, and the encoder's input.",
    ),
)
