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
_FIGURES = "quality", "last_encode"


def _test(alarm: Standing, picture: "PictureEvidence", others: OtherAlerts) -> Finding:
    """Fog and defocus lower `quality` too, so the camera's own encode must be as much at fault."""
    rule, levels, quantiser = alarm.rule, picture.levels, picture.seen.quantiser
    assert rule.ratio is not None
    assert rule.below is not None
    limits = {n: max(rule.below, rule.ratio * picture.normal.get(n, 0)) for n in _FIGURES}
    is_under = all(levels.get(name, 100) < limit * alarm.slack for name, limit in limits.items())
    is_usual_limit = (rule.ratio, rule.below) == (ALERT.defaults.ratio, ALERT.defaults.below)
    is_coarse = quantiser is None or quantiser > _COARSE_QUANTISER or not is_usual_limit
    is_judged = "last_encode" in levels and not picture.is_dark and others.is_on("starved")
    return Finding(is_judged and is_coarse and is_under, levels.get("quality"), limits["quality"])


ALERT: "Alert[PictureEvidence]" = Alert(
    Rule("starved", hold=8, ratio=0.7, below=35),
    subject="picture",
    test=_test,
    keys=(Key("ratio"), Key("below", lambda value: 0 <= value <= 100, "is from 0 to 100")),
    needs=("quality",),
    compares="quality",
    extent=lambda picture: {"starvation": 1 / (picture.levels.get("last_encode", 100) + _SCATTER)},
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
