"""A fixed camera no longer looks where it did."""

from typing import TYPE_CHECKING

from monitor.alerts.descriptor import Alert, Finding, Key, OtherAlerts, Standing, Words
from monitor.alerts.rule import Rule

if TYPE_CHECKING:
    from monitor.alerts.evidence import PictureEvidence


def _test(alarm: Standing, picture: "PictureEvidence", others: OtherAlerts) -> Finding:
    limit, reading = alarm.rule.above, picture.reading
    assert limit is not None
    if not picture.is_fixed:
        return Finding(ending="switched_off")
    if picture.memory.former:
        return Finding(True, picture.memory.moved_by, limit)
    is_moved, shift = (reading.verdict == "moved", reading.shift) if reading else (False, None)
    return Finding(is_moved, shift, limit)


ALERT = Alert(
    Rule("moved", hold=8, above=0.07),
    subject="picture",
    test=_test,
    keys=(
        Key("above", lambda share: 0 < share <= 1, "is a share; write a number above 0, up to 1"),
    ),
    needs=("shift",),
    compares="shift",
    # The new view is learned, so that a second fault is seen in it.
    stops_learning=False,
    extent=lambda picture: {"move": 1 + bool(picture.is_off_view or picture.memory.former)},
    compared_cells=lambda picture: picture.used_cells,
    fires_when=(
        "A fixed camera is turned or zoomed by more than the share `above` of its view, or is "
        "aimed elsewhere"
    ),
    words=Words(
        "has moved",
        "The camera no longer shows what it did.",
        "Put it back, or say that the new view is normal.",
    ),
)
