"""No video arrives."""

from monitor.alerts.descriptor import Alert, Finding, OtherAlerts, Standing, Words
from monitor.alerts.rule import Rule
from monitor.temporal.delivery import Delivery


def _test(alarm: Standing, delivery: Delivery, others: OtherAlerts) -> Finding:
    if delivery.is_starting:
        return Finding(None)
    return Finding(delivery.down_since is not None, since=delivery.down_since)


ALERT = Alert(
    Rule("down", hold=5, severity="critical"),
    subject="stream",
    test=_test,
    calm=0,
    fires_when="There is no connection, or no video for `timeout`",
    words=Words(
        "is down",
        "No video arrives.",
        "Check the source, its network and its password.",
    ),
)
