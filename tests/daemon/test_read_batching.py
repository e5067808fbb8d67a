import random

import pytest

from monitor.daemon.read_batching import ReadBatching

STEP, PACKET_BYTES = 0.04, 20_000


def read_for_a_minute(stamp_of):
    """Return how often it blocked and slept, and the longest that a packet lay unread."""
    batching, now = ReadBatching(0), 0.0
    blocks = sleeps = longest = 0
    for number in range(1, 1501):
        arrival = number * STEP
        waited = max(arrival - now, 0)
        now += waited
        longest = max(longest, now - arrival)
        seconds = batching.seconds_after(now, waited, stamp_of(arrival), number * PACKET_BYTES)
        blocks, sleeps, now = blocks + (waited > 0), sleeps + (seconds > 0), now + seconds
    return blocks, sleeps, longest


def test_with_steady_timestamps_it_seldom_waits_for_a_packet():
    blocks, sleeps, longest = read_for_a_minute(lambda arrival: arrival + 1000)
    assert blocks < 30
    assert sleeps < 300
    assert longest < 0.3


@pytest.mark.parametrize(
    "stamp_of",
    [
        lambda arrival: None,
        lambda arrival: 0,
        lambda arrival: arrival * 1.02,
        lambda arrival: arrival * 0.5,
        lambda arrival: arrival + 50 * (arrival // 7),
        lambda arrival: arrival % 7,
    ],
    ids=["none", "stuck", "fast", "slow", "leaping", "restarting"],
)
def test_it_keeps_up_whatever_the_timestamps_do(stamp_of):
    _, sleeps, longest = read_for_a_minute(stamp_of)
    assert 100 < sleeps < 300
    assert longest < 0.4


@pytest.mark.parametrize("held_up_share", [0.2, 0.4])
def test_waiting_for_the_processor_is_no_sign_of_an_empty_socket(held_up_share):
    """It begins 7 s behind, and a server drops a client that stays there."""
    batching, now, chance, lags = ReadBatching(0), 7.0, random.Random(0), []
    for number in range(1, 1501):
        arrival, held_up = number * STEP, chance.random() < held_up_share
        waited = max(arrival - now, 0) + held_up * chance.uniform(0.005, 0.02)
        now += waited
        lags.append(now - arrival)
        now += batching.seconds_after(now, waited, arrival, number * PACKET_BYTES)
    assert max(lags[750:]) < 1
