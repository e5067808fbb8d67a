import pytest

from monitor.daemon.backoff import Backoff
from monitor.daemon.pace import Load, Pace
from monitor.errors import Reason


def test_backoff_grows_to_a_cap_with_jitter_and_starts_again():
    backoff = Backoff()
    delays = [backoff.delay(Reason.REFUSED, 0) for _ in range(2000)]
    assert delays[0] <= 0.5 < delays[2] < 4 < min(delays[5:]) < max(delays) <= 8
    assert backoff.delay(Reason.ENDED, seconds_up=60) <= 0.5
    assert backoff.delay(Reason.AUTH, seconds_up=60) <= 0.5
    assert backoff.delay(Reason.AUTH, 0) >= 30


def loads(media_per_second, idle):
    pace = Pace()
    return [pace.update(now, now * media_per_second, now * idle) for now in range(600)]


def test_a_worker_that_falls_behind_sheds_more_and_more():
    seen = loads(0.7, idle=0)
    assert seen == sorted(seen)
    assert set(seen) == set(Load)


@pytest.mark.parametrize(
    ("media_per_second", "idle"), [(1, 0), (0.9999, 0.3), (0.6, 0.7), (0.2, 0.95)]
)
def test_a_slow_clock_or_a_slow_source_is_no_overload(media_per_second, idle):
    assert set(loads(media_per_second, idle)) == {Load.NORMAL}
