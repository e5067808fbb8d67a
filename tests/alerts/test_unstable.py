"""How video arrives, on a clock of the test's own."""

import pytest

from monitor.alerts.judge import Judge
from monitor.alerts.table import BUILT_IN
from monitor.temporal.delivery import Deliveries, Playback, Totals

STAMPS = [number / 25 for number in range(25 * 300)]


def fires_at(arrivals, burst=0.0, buffer=1.0):
    """`arrivals` are each frame's arrival and timestamp."""
    playback, deliveries, judge = Playback(), Deliveries(), Judge("stream", BUILT_IN.values())
    before = 0.0
    for number, (now, stamp) in enumerate(arrivals):
        playback.add(now, now - before, stamp, burst, buffer)
        before = now
        judge.weigh(
            now, deliveries.add(Totals(now, number, number, 0, 0, playback.stalls), None, burst)
        )
        if any(alert.firing for alert in judge.reports):
            return now
    return None


@pytest.mark.parametrize("stamps_leap", [True, False])
def test_a_quarter_of_the_video_in_every_ten_seconds(stamps_leap):
    times = [time for time in STAMPS if time % 10 < 2.5]
    assert fires_at(zip(times, times if stamps_leap else STAMPS, strict=False)) < 90


@pytest.mark.parametrize(
    ("arrivals", "burst"),
    [
        ([(stamp // 6 * 6 + 3 * (stamp // 6 % 3 == 1), stamp) for stamp in STAMPS], 6),
        ([(stamp, stamp) for stamp in STAMPS if stamp < 30 or stamp % 5 == 0], 0),
        ([(stamp * 1.002, stamp) for stamp in STAMPS], 0),
        ([(stamp + 4 * (stamp > 100), stamp) for stamp in STAMPS], 0),
    ],
    ids=["HLS", "slower at night", "a slow clock", "one stall"],
)
def test_what_viewers_would_not_complain_of(arrivals, burst):
    assert fires_at(arrivals, burst, 1 + 3 * burst) is None


def test_bursts_that_keep_up_are_stalls_only_to_a_player_with_no_buffer():
    bursts = [(stamp // 6 * 6, stamp) for stamp in STAMPS]
    assert (fires_at(bursts) < 30, fires_at(bursts, buffer=10)) == (True, None)


def test_a_long_outage_is_down_however_unstable_it_was():
    deliveries, judge = Deliveries(), Judge("stream", BUILT_IN.values())
    firing = []
    for now in range(100):
        totals = Totals(now, 0, 0, 0, 0, min(now, 5))
        judge.weigh(now, deliveries.add(totals, 20 if now >= 20 else None, 0))
        firing.append([alert.name for alert in judge.reports if alert.firing])
    assert (firing[19], firing[40], firing[60]) == (["unstable"], ["unstable"], ["down"])
