"""A snapshot that is renewed less often than it is asked for."""

from bisect import bisect_right
from dataclasses import replace

import pytest

from monitor.temporal.rhythm import Rhythm
from tests.support.camera import Camera, shots


def frozen_at(step, until, number_at, camera=None):
    """Return the times at which `frozen` fires, given the picture's number at each time."""
    state = (camera or Camera(view="moving")).state
    pictures = [replace(seen, is_snapshot=True) for seen in shots("healthy")]
    return [
        time
        for time in range(0, until, step)
        if "frozen" in state.add(time, {}, pictures[number_at(time) % 3], time).firing
    ]


@pytest.mark.parametrize(("step", "period"), [(2, 30), (2, 300), (15, 180), (60, 600)])
@pytest.mark.parametrize("age", [0, 0.99])
def test_a_rhythm_is_no_freeze_until_it_stops(step, period, age):
    times = frozen_at(step, 8 * period, lambda time: min(int(time / period + age), 4))
    assert 5 * period < times[0] < 7.5 * period


@pytest.mark.parametrize(
    "renewals",
    [
        [2, 4, *range(34, 200, 30)],
        [*range(0, 120, 30), *range(120, 150, 2), *range(150, 200, 30)],
    ],
    ids=["a quick start", "a burst"],
)
def test_a_quick_spell_does_not_undo_a_rhythm(renewals):
    assert frozen_at(2, 200, lambda time: bisect_right(renewals, time)) == []


def test_a_rhythm_that_is_gone_for_over_a_day_is_forgotten():
    rhythm = Rhythm()
    for time in (0, 30, 60):
        rhythm.repeat()
        rhythm.renew(time)
    for hour in range(1, 28):
        assert rhythm.wait_seconds == 75
        rhythm.renew(hour * 3600)
    assert rhythm.wait_seconds == 0


def test_a_picture_that_is_never_renewed_alerts_in_the_end():
    assert 1020 <= frozen_at(10, 1200, lambda _: 0)[0] <= 1060


def test_an_address_that_was_new_at_each_request_alerts_at_once_and_again():
    times = frozen_at(2, 200, lambda t: 10 if 20 < t < 100 else min(t, 160) // 2)
    assert times[0] == 30
    assert min(time for time in times if time > 158) == 170


def test_a_freeze_outlasts_a_restart():
    camera = Camera(view="moving")
    camera.state.resume(["frozen"], {})
    assert frozen_at(2, 100, lambda _: 0, camera) == list(range(0, 100, 2))
