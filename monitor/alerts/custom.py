"""An alert of the user's own: one measure against one threshold."""

from collections.abc import Mapping
from typing import TYPE_CHECKING

from monitor.alerts.descriptor import Alert, Finding, OtherAlerts, Standing, Words
from monitor.alerts.rule import Rule

if TYPE_CHECKING:
    from monitor.temporal.series import MeasureReport

Measures = Mapping[str, "MeasureReport"]


def _test(alarm: Standing, measures: Measures, others: OtherAlerts) -> Finding:
    rule = alarm.rule
    measure = measures[rule.measure or ""]
    value = measure.score
    if rule.window is not None:
        stats = measure.windows.get(rule.window)
        value = stats.mean if stats else None
    limit = rule.clear if alarm.firing and rule.clear is not None else rule.limit
    if value is None or limit is None:
        return Finding(None, value, rule.limit)
    return Finding(value > limit if rule.above is not None else value < limit, value, rule.limit)


def described(rule: Rule) -> Alert[Measures]:
    return Alert(
        rule,
        subject="measure",
        test=_test,
        needs=(rule.measure,) if rule.measure else (),
        compares=rule.measure,
        calm=0,
        fires_when="Its measure is past its threshold",
        words=Words(
            f"has the alert {rule.name}",
            f"Your alert {rule.name} has found {rule.measure} past its threshold.",
            "Look at the picture and the scores.",
        ),
    )
