"""Something has come between the camera and its scene."""

from typing import TYPE_CHECKING

from monitor.alerts.alarm import Alarm
from monitor.alerts.descriptor import Alert, Finding, Key, Others, Words
from monitor.alerts.rule import Rule

if TYPE_CHECKING:
    from monitor.temporal.sight import Sight

# Under two fifths, as the cells along a cover's edge still see a little of the scene.
_LARGE_PART = 0.32
_MOST = 0.65
_COVERED_SHARE = 0.3
_FADED_TEXTURE = 0.6
_NIGHT_LENIENCE = 0.6
_NOISIER = 1.5


def _test(alarm: Alarm, sight: "Sight", others: Others) -> Finding:
    if sight.is_new_night or (
        sight.is_infrared and sight.baseline.is_borrowed and sight.is_night_time
    ):
        return Finding(False, None, alarm.rule.ratio)
    if sight.is_usual_night:
        return Finding(None, None, alarm.rule.ratio)
    whole, reading = _has_faded(alarm, sight, others), sight.reading
    if whole.faulty or sight.is_noise or (alarm.firing and sight.is_dark):
        return whole._replace(faulty=True)
    if reading and sight.is_fixed:
        limit = _LARGE_PART / alarm.slack**2
        if reading.is_garbage:
            return Finding(True)
        if reading.covered > limit:
            # Until it fires, it may as well be defocus, which takes structure away too.
            is_partial = not alarm.firing or reading.covered < _MOST
            return Finding(True, reading.covered, _LARGE_PART, is_partial=is_partial)
    return whole


def _has_faded(alarm: Alarm, sight: "Sight", others: Others) -> Finding:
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
    needs=("brightness", "detail", "covered"),
    hides=("frozen", "blurry"),
    overlay="cover",
    fires_when=(
        "There is nothing to see, or the scene's contrast has fallen to a share of its baseline, "
        "or about two fifths of a fixed view are covered"
    ),
    words=Words(
        "is obscured",
        "The scene has faded away, or much of it is hidden.",
        "Look for a cover, dirt, a web, drops, mist or fog.",
    ),
)
