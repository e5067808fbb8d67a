"""Video arrives, but it is the same picture."""

from typing import TYPE_CHECKING

from monitor.alerts.descriptor import Alert, Finding, OtherAlerts, Standing, Words
from monitor.alerts.rule import Rule

if TYPE_CHECKING:
    from monitor.alerts.evidence import PictureEvidence

_STILL_SECONDS = 4.0
# In the dark, noise reduction can leave a live picture with no more grain than this.
_SMOOTHED_GRAIN_LEVELS = 0.1


def _test(alarm: Standing, picture: "PictureEvidence", others: OtherAlerts) -> Finding:
    still, seen = picture.still, picture.seen
    if picture.is_dark and picture.is_blind_by_habit:
        return Finding(None)
    is_smoothed = picture.is_dark and seen.grain.level <= _SMOOTHED_GRAIN_LEVELS
    frozen = (
        still.is_certain
        # A camera smooths a dark picture until no grain is left to change.
        and (alarm.firing or not is_smoothed or picture.is_blackout)
        and picture.time - still.since >= min(_STILL_SECONDS, alarm.rule.hold)
        and not still.may_be_stale
        # Where stillness is normal, it explains nothing. And defocus can look like it.
        and others.is_on("frozen")
        and not others.is_firing("blurry")
    )
    return Finding(frozen, since=still.since)


ALERT = Alert(
    Rule("frozen", hold=10, severity="critical"),
    subject="picture",
    test=_test,
    needs=("change",),
    shown_by={"change": None},
    hides=("blurry",),
    grace=20,
    extent=lambda picture: {"stillness": 1 + picture.still.is_certain},
    compared_cells=lambda picture: picture.used_cells,
    fires_when=(
        "The picture does not change, not even its noise. An on-screen clock may keep ticking"
    ),
    words=Words(
        "is frozen",
        "Video arrives, but it is the same picture.",
        "Restart the camera or the encoder. If the stream shows slides, switch this alert off.",
    ),
)
