"""The encoder has too few bits."""

from typing import TYPE_CHECKING

from monitor.alerts.descriptor import Alert, Finding, Key, OtherAlerts, Standing, Words
from monitor.alerts.rule import Rule

if TYPE_CHECKING:
    from monitor.alerts.evidence import PictureEvidence

# Under this, the encoder is not short of bits, whatever else spoils the picture.
_COARSE_QUANTISER = 36
# `quality` scatters by some points however low it is, so its ratios are taken with this added.
_SCATTER = 20


def _test(alarm: Standing, picture: "PictureEvidence", others: OtherAlerts) -> Finding:
    rule, quality, quantiser = alarm.rule, picture.levels.get("quality"), picture.seen.quantiser
    assert rule.ratio is not None
    assert rule.below is not None
    limit = max(rule.below, rule.ratio * picture.normal.get("quality", 0))
    if quality is None or picture.is_dark or not others.is_on("starved"):
        return Finding(False, quality, limit)
    is_usual_limit = (rule.ratio, rule.below) == (ALERT.defaults.ratio, ALERT.defaults.below)
    is_coarse = quantiser is None or quantiser > _COARSE_QUANTISER or not is_usual_limit
    return Finding(is_coarse and quality < limit * alarm.slack, quality, limit)


ALERT: "Alert[PictureEvidence]" = Alert(
    Rule("starved", hold=8, ratio=0.7, below=35),
    subject="picture",
    test=_test,
    keys=(Key("ratio"), Key("below", lambda value: 0 <= value <= 100, "is from 0 to 100")),
    needs=("quality",),
    compares="quality",
    extent=lambda picture: {"starvation": 1 / (picture.levels.get("quality", 100) + _SCATTER)},
    hides=("blurry", "frozen", "obscured", "moved"),
    hidden_by=("black", "overexposed"),
    fires_when=(
        "`quality` is under `ratio` times its baseline, or under the absolute threshold `below`"
    ),
    words=Words(
        "is starved of bits",
        "The encoder has too few bits, so the picture is blocky and smeared.",
        "Raise the bit rate, or lower the picture's size or frame rate.",
    ),
)
