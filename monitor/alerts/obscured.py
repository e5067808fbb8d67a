"""Something has come between the camera and its scene."""

from monitor.alerts.alarm import Alarm
from monitor.alerts.descriptor import Alert, Finding, Key, Others, Words
from monitor.alerts.rule import Rule
from monitor.temporal.sight import Sight

_COVERED_SHARE = 0.3
_FADED_TEXTURE = 0.6
_NIGHT_LENIENCE = 0.6
_NOISIER = 1.5


def _test(alarm: Alarm, sight: Sight, others: Others) -> Finding:
    levels, normal = sight.levels, sight.baseline.normal
    ratio, slack = alarm.rule.ratio, alarm.slack
    assert ratio is not None
    nothing_to_see = "blur" not in levels
    usual = normal.get("contrast")
    if not usual:
        return Finding(nothing_to_see, None, ratio)
    noisier = levels["grain"] > _NOISIER * normal.get("grain", 0) + 0.2
    limit = ratio * _NIGHT_LENIENCE if sight.baseline.is_borrowed or noisier else ratio
    new_view = not alarm.firing and sight.cuts.excuse("contrast", usual, limit * usual)
    # Defocus and a plainer scene lower contrast too, but not as far as a cover does.
    if new_view or others.is_faulty("blurry"):
        limit = ratio * _COVERED_SHARE
    share = levels["contrast"] / usual
    # When a car park empties, its strongest edges go but the ground keeps its texture.
    smoother = levels["texture"] < _FADED_TEXTURE * slack * normal.get("texture", 1)
    return Finding(nothing_to_see or (share < limit * slack and smoother), share, limit)


ALERT = Alert(
    Rule("obscured", hold=8, ratio=0.35),
    subject="picture",
    test=_test,
    keys=(Key("ratio"),),
    needs=("brightness", "detail"),
    hides=("frozen", "blurry"),
    fires_when=(
        "There is nothing to see, or the scene's contrast has fallen to a share of its baseline"
    ),
    words=Words(
        "is obscured",
        "The scene has faded away.",
        "Look for a cover, dirt, spray or fog.",
    ),
)
