"""A camera's clock is wrong, so its recordings bear the wrong time."""

from monitor.alerts.descriptor import Alert, Finding, Key, OtherAlerts, Standing, Words
from monitor.alerts.rule import Rule
from monitor.formatting import span
from monitor.temporal.delivery import Delivery


def _test(alarm: Standing, delivery: Delivery, others: OtherAlerts) -> Finding:
    error, limit = delivery.clock_error, alarm.rule.above
    assert limit is not None
    if error is None:
        return Finding(None, None, limit)
    cause = f"its clock is {span(abs(error))} {'ahead' if error > 0 else 'behind'}"
    return Finding(abs(error) * alarm.slack > limit, abs(error), limit, cause=cause)


ALERT = Alert(
    Rule("mistimed", hold=5, above=60),
    subject="stream",
    test=_test,
    keys=(Key("above", lambda seconds: seconds >= 2, "is in seconds; write 2 or more"),),
    applies_to=lambda source: source.scheme == "onvif",
    calm=0,
    fires_when=("An ONVIF camera's clock is off by more than `above` seconds"),
    words=Words(
        "is set to the wrong time",
        "The camera's clock is wrong.",
        "Its recordings bear that time. Give it a time server (NTP), and check its time zone.",
    ),
)
