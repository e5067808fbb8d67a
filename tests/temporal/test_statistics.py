import pickle

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from monitor.temporal.summary import Sequence
from monitor.temporal.window import Window


@given(st.lists(st.tuples(st.integers(1, 40), st.none() | st.floats(0, 100)), max_size=80))
def test_a_window_equals_the_plain_calculation(steps):
    window, seen, time = Window(60), [], 0
    for step, value in steps:
        time += step
        seen.append((time, value))
        inside = [v for at, v in seen if at > time - 60 and v is not None]
        expected = pytest.approx((np.mean(inside), min(inside), max(inside))) if inside else None
        assert window.add(time, value) == expected


def test_a_window_holds_no_more_as_frames_go_by():
    window, sizes = Window(300), []
    for index in range(60_000):
        window.add(index / 25, 1.0)
        if index in (10_000, 59_999):
            sizes.append(len(pickle.dumps(window)))
    assert sizes[1] < 1.1 * sizes[0] < 5000


@pytest.mark.parametrize(("count", "tolerance"), [(1, 0), (1000, 1e-12), (200_000, 0.005)])
def test_a_sequence_summary(count, tolerance):
    values, sequence = np.random.default_rng(0).gamma(4, size=count), Sequence()
    for value in values.tolist():
        sequence.add(value)
    summary = sequence.summary()
    assert (summary.count, summary.min, summary.max) == (count, values.min(), values.max())
    assert summary.mean == pytest.approx(values.mean())
    assert (summary.p05, summary.p95) == pytest.approx(
        np.percentile(values, [5, 95]), rel=tolerance
    )
    assert len(pickle.dumps(sequence)) < 400_000
