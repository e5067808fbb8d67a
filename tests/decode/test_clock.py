from itertools import pairwise

import pytest
from hypothesis import given
from hypothesis import strategies as st

from monitor.decode.clock import MediaClock


def times_of(stamps):
    clock = MediaClock()
    clock.restart(0.1, longest_gap=5)
    return [clock.advance(stamp) for stamp in stamps]


@pytest.mark.parametrize(
    "stamps",
    [
        [None, 500.1, 500.2, 500.3],
        [7, None, None, 7.3],
        [95443.6, 95443.7, 0.08, 0.18],
        [1, 1.1, 9000, 9000.1],
    ],
    ids=["first missing", "gaps", "wrap", "leap"],
)
def test_broken_timestamps_give_even_times(stamps):
    assert times_of(stamps) == pytest.approx([0, 0.1, 0.2, 0.3])


@given(st.lists(st.none() | st.floats(-1e6, 1e6)))
def test_time_only_moves_forward(stamps):
    assert all(0 < later - earlier <= 6.01 for earlier, later in pairwise(times_of(stamps)))
