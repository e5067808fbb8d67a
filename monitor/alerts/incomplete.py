"""One of a channel's renditions fails while the top one plays."""

from monitor.alerts.descriptor import Alert, Finding, OtherAlerts, Standing, Words
from monitor.alerts.rule import Rule
from monitor.temporal.delivery import Delivery


def _test(alarm: Standing, delivery: Delivery, others: OtherAlerts) -> Finding:
    faults = delivery.rendition_faults
    if faults is None:
        return Finding(None)
    cause = ", ".join(f"the rendition {name} is {fault}" for name, fault in faults)
    return Finding(bool(faults), cause=cause or None)


ALERT = Alert(
    Rule("incomplete", hold=8),
    subject="stream",
    test=_test,
    applies_to=lambda source: source.rendition == "all" and not source.wants_one_picture,
    calm=5,
    grace=45,
    fires_when=(
        "With `rendition: all`, another rendition is stale, missing, undecodable, far behind, "
        "or black or frozen while the top one is not"
    ),
    words=Words(
        "is incomplete",
        "One of its renditions fails.",
        "Viewers who are given that rendition see the fault. Check its encoder and the packager.",
    ),
)
