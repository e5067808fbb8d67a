"""The stream is up, but its viewers would complain."""

from monitor.alerts.descriptor import Alert, Finding, OtherAlerts, Standing, Words
from monitor.alerts.rule import Rule
from monitor.temporal.delivery import Delivery

_BREAKS = 3
_DAMAGED_SHARE = 0.1
_DAMAGED_SECONDS = 15
# Past this, it is no longer coming and going.
_OUTAGE_SECONDS = 30.0


def _test(alarm: Standing, delivery: Delivery, others: OtherAlerts) -> Finding:
    if (delivery.down_for or 0) > _OUTAGE_SECONDS or not others.is_on("unstable"):
        return Finding()
    share = 0.5 if alarm.firing else 1
    figures = (
        (delivery.breaks, _BREAKS),
        (delivery.damaged_share, _DAMAGED_SHARE),
        (delivery.damaged_seconds, _DAMAGED_SECONDS),
    )
    value, limit = max(figures, key=lambda figure: figure[0] / figure[1])
    return Finding(value >= limit * share, value, limit)


ALERT = Alert(
    Rule("unstable", hold=5),
    subject="stream",
    test=_test,
    hides=("down",),
    calm=0,
    grace=45,
    fires_when=(
        "The stream has stalled or lost its connection three times in two minutes. It also "
        "fires if a tenth of the last minute's frames were damaged, or if data was lost in 15 "
        "of the last 60 seconds"
    ),
    words=Words(
        "is unstable",
        "The video keeps stalling, dropping out or arriving damaged.",
        "Check the network on the way, a wireless link above all, and the source's load and power.",
    ),
)
