"""There is no sound."""

from monitor.alerts.descriptor import Alert, Finding, Key, OtherAlerts, Standing, Words
from monitor.alerts.rule import Rule

_HYSTERESIS_DECIBELS = 3


def _test(alarm: Standing, level: float | None, others: OtherAlerts) -> Finding:
    limit = alarm.rule.below
    assert limit is not None
    if level is None:
        return Finding(None, None, limit)
    return Finding(level < limit + _HYSTERESIS_DECIBELS * alarm.firing, level, limit)


ALERT = Alert(
    Rule("silent", hold=10, below=-60),
    subject="sound",
    test=_test,
    keys=(Key("below", lambda level: -100 < level < 0, "is in dBFS, between -100 and 0"),),
    needs=("sound_level",),
    compares="sound_level",
    calm=0,
    is_on_by_default=False,
    fires_when=(
        "`sound_level` is under the threshold, or there is no sound. The alert is off until you"
        " name it in the configuration"
    ),
    words=Words(
        "is silent",
        "The sound is too quiet, has stopped, or is missing.",
        "Check the microphone or the audio feed, and the encoder's audio settings.",
    ),
)
