import pytest

from monitor.alerts.learned import Learned
from monitor.alerts.rule import Rule
from monitor.alerts.state import StreamState


def firing(values, **rule):
    """Return a mark for each value, a second apart."""
    state = StreamState(["m"], (3,), (Rule("mine", measure="m", **rule),), Learned())
    reports = (state.add(time, {"m": value}, None) for time, value in enumerate(values))
    return "".join("!" if report.firing else "." for report in reports)


@pytest.mark.parametrize(
    ("values", "rule", "expected"),
    [
        ([1, 3, 1, 3], {"above": 2}, ".!.!"),
        ([3, 3, 1, 3, 3, 3, 3, 1], {"above": 2, "hold": 2}, ".....!!."),
        ([3, 1.9, 2.1, 1.9, 1.4, 1.9], {"above": 2, "clear": 1.5}, "!!!!.."),
        ([1, 2.1, 2.6, 2.1], {"below": 2, "clear": 2.5}, "!!.."),
        ([0, 0, 5, 5, 0, 0], {"above": 2, "window": 3}, "...!!."),
        ([3, None, 3, 3, None, 1], {"above": 2, "hold": 1}, "...!!."),
    ],
    ids=["at once", "for", "clear", "below", "window", "no value is no evidence"],
)
def test_threshold_alerts(values, rule, expected):
    assert firing(values, **rule) == expected
