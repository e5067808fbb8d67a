from hypothesis import given
from hypothesis import strategies as st

from monitor.temporal.hours import DAYS, HOUR, Hours


@given(st.sets(st.integers(0, 300), max_size=30), st.integers(300, 400), st.integers(0, 2))
def test_days_are_counted_as_a_list_of_hours_would(seen, now, margin):
    hours = Hours()
    for hour in sorted(seen):
        hours = hours.at(hour * HOUR + 5).marked(["night"])
    days = [
        any(abs(now - 24 * day - hour) <= margin for hour in seen) for day in range(1, DAYS + 1)
    ]
    assert hours.at(now * HOUR).days_with("night", margin) == sum(days)


def test_a_clock_that_steps_far_either_way_leaves_no_marks():
    hours = Hours().at(1e9).marked(["night"], 1e9 - 3 * HOUR)
    assert hours.marks == {"night": 0b1111}
    assert hours.at(0).marks == hours.at(4e9).marks == {}
