from monitor.daemon.life import Life, Phase
from monitor.errors import Reason

PATIENCE = 10


def up_since(now):
    life = Life(now)
    life.packet(now)
    life.picture(now)
    return life


def test_from_connecting_to_up():
    life = Life(0)
    states = [life.standing(1, PATIENCE).connection]
    for event in (life.packet, life.picture):
        event(2)
        states.append(life.standing(3, PATIENCE).connection)
    assert states == ["connecting", "waiting for a keyframe", "up"]


def test_silence_is_a_stall_by_the_clock_alone_and_a_packet_ends_it():
    life = up_since(0)
    assert life.standing(10.9, PATIENCE) == (Phase.UP, None)
    assert life.standing(30, PATIENCE) == (Phase.STALLED, 11)
    life.packet(31)
    assert life.standing(32, PATIENCE) == (Phase.UP, None)


def test_a_recording_may_rest_for_longer_than_its_patience():
    life = up_since(0)
    life.rest(until=60)
    assert life.standing(65, PATIENCE).phase == Phase.UP


def test_it_is_down_from_the_first_sign_until_the_next_picture():
    life = up_since(0)
    delays = [life.fail(15, PATIENCE, Reason.TIMEOUT)]
    assert life.standing(16, PATIENCE) == (Phase.AWAITING_RETRY, 11)
    for now in (20, 30, 40):
        life.connect(now)
        delays.append(life.fail(now, PATIENCE, Reason.REFUSED))
    life.connect(50)
    life.packet(51)
    assert life.standing(52, PATIENCE) == (Phase.AWAITING_KEYFRAME, 11)
    assert life.standing(52, PATIENCE).connection == "down"
    life.picture(53)
    assert life.standing(54, PATIENCE).connection == "up"
    assert delays == sorted(delays)
    assert (life.failure_counts["timeout"], life.failure_counts["refused"]) == (1, 3)
